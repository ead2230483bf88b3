/* The HTML page draws networks, series and sweeps. The tests put small ones, with known loads, into
 * a real result, and read the page's DOM in a browser. */
#include "tests/support/browser.h"

/* Hosts 0 and 2 hang on one leaf and 1 and 3 on the other. The last link doubles the one before. */
#define TREE                                                                                       \
    "{'name': '<b>net', 'shape': null, 'sizes': [], 'hosts': 4, 'down': [6],"                      \
    " 'names': ['0', '1', '2', '3', 'top', '<b>left', 'right'],"                                   \
    " 'links': [[0, 5], [1, 6], [2, 5], [3, 6], [5, 4], [6, 4], [4, 6]]}"

struct place {
    double x, y;
};

/* Reads JSON that is written with single quotes. */
static json_t *json_of(const char *text)
{
    char *quoted = text_of("%s", text);
    for (char *quote = quoted; (quote = strchr(quote, '\''));)
        *quote = '"';
    return json_at(parse_json(text_of("[%s]", quoted)), "0");
}

static void put(json_t *result, const char *path, const char *key, const char *value)
{
    assert_int_equal(json_object_set(*path ? json_at(result, path) : result, key, json_of(value)),
                     0);
}

static const char *show(json_t *result, const char *script)
{
    assert_int_equal(json_dump_file(result, scratch_path("saved"), 0), 0);
    return page_after("report saved", script);
}

static json_t *two_runs(void)
{
    return alphanic_json("bench --nodes 4 --policy fifo,sf --sizes 1,8 --load 0.5 --messages 3k");
}

static json_t *runs_on_tree(void)
{
    json_t *result = two_runs();
    put(result, "", "topologies", "[" TREE "]");
    put(result, "runs.0", "network",
        "{'topology': '<b>net', 'routing': 'ecmp', 'hops_mean': 3, 'graph': 0,"
        " 'utilisation': [0.1, 0.9, 0.2, 0.2, 0, 0, 0.3, 0.1, 0.5, 0.4, 0.4, 0.5, 0, 0],"
        " 'busiest': [{'from': '<b>left', 'to': '0', 'utilisation': 0.9, 'queue_mean_packets': 2.5,"
        "  'queue_max_packets': 17, 'drops': 3, 'marks': 4, 'blocked_share': 0.25}]}");
    put(result, "runs.1", "network",
        "{'topology': 'huge', 'routing': null, 'hops_mean': null, 'graph': null,"
        " 'utilisation': null, 'busiest': []}");
    return result;
}

static const char *choose(const char *control, const char *value)
{
    return text_of("{ const control = document.getElementById('network-%s'); control.value = %s; "
                   "control.dispatchEvent(new Event('change')); }",
                   control, value);
}

/* The start tag of the element that has this tooltip. */
static const char *tag_titled(const char *drawing, const char *title)
{
    const char *start = text_of("><title>%s", title);
    assert_contains(drawing, start);
    const char *end = strstr(drawing, start), *tag = memrchr(drawing, '<', (size_t)(end - drawing));
    return text_of("%.*s", (int)(end - tag), tag);
}

/* The centre of a host, or a corner of a switch. */
static struct place place_of(const char *drawing, const char *name)
{
    const char *tag = tag_titled(drawing, text_of("%s<", name));
    return (struct place){strtod(between(tag, "x=\"", "\""), NULL),
                          strtod(between(tag, "y=\"", "\""), NULL)};
}

static double gap(const char *drawing, const char *one, const char *other)
{
    struct place a = place_of(drawing, one), b = place_of(drawing, other);
    return hypot(a.x - b.x, a.y - b.y);
}

TEST(links_show_their_load_and_the_busiest_lie_on_top)
{
    const char *page = show(runs_on_tree(), ""), *drawing = figure_in(page, "Link load: fifo");
    assert_lacks(page, "<b>");
    assert_int_equal(occurrences(drawing, "<path class=\"link"), 7);
    const char *rest = strstr(drawing, "&lt;b&gt;left → host 0: 90%");
    assert_exists(rest);
    assert_int_equal(occurrences(rest, "<path class=\"link"), 1);
    assert_contains(tag_titled(rest, "top – right: down"), "stroke-dasharray");
    assert_string_equal(
        between(tag_titled(drawing, "right → top: 40%"), "stroke=\"", "\""),
        between(tag_titled(drawing, "&lt;b&gt;left → top: 50%"), "stroke=\"", "\""));
    assert_string_not_equal(between(tag_titled(drawing, "right → top"), " d=\"", "\""),
                            between(tag_titled(drawing, "top – right"), " d=\"", "\""));
    assert_contains(table_in(page, "The busiest links"),
                    "<td>&lt;b&gt;left</td><td>host 0</td><td>90.00</td><td>2.50</td><td>17</td>"
                    "<td>3</td><td>4</td><td>25.00</td>");

    assert_true(place_of(drawing, "top").y < place_of(drawing, "right").y);
    assert_true(place_of(drawing, "right").y < place_of(drawing, "host 1").y);
    assert_true(place_of(drawing, "host 2").x < place_of(drawing, "host 1").x);
}

TEST(the_controls_choose_the_run_and_the_links_to_colour)
{
    const char *page = show(runs_on_tree(), choose("share", "0.01"));
    assert_int_equal(occurrences(between(page, "class=\"links\"", "</g>"), "stroke=\"rgb"), 1);
    page = show(runs_on_tree(), choose("run", "1"));
    assert_contains(page, "so it is not drawn");
    assert_lacks(page, "Link load");
}

/* Host i hangs on switch i, and the switches make rings of `ring`. */
static const char *draw_rings(const char *shape_and_sizes, int hosts, int ring)
{
    const char *host_names = "", *switch_names = "", *links = "";
    for (int i = 0; i < hosts; i++) {
        host_names = text_of("%s%s'%d'", host_names, i ? "," : "", i);
        switch_names = text_of("%s,'s%d'", switch_names, i);
        links = text_of("%s%s[%d,%d],[%d,%d]", links, i ? "," : "", i, hosts + i, hosts + i,
                        hosts + i - i % ring + (i + 1) % ring);
    }
    json_t *result = two_runs();
    put(result, "", "topologies",
        text_of("[{'name': 'rings', %s, 'hosts': %d, 'names': [%s%s], 'links': [%s], 'down': []}]",
                shape_and_sizes, hosts, host_names, switch_names, links));
    put(result, "runs.0", "network", "{'topology': 'rings', 'graph': 0}");
    return figure_in(show(result, ""), "Link load");
}

TEST(each_shape_has_its_layout)
{
    const char *torus = draw_rings("'shape': 'torus', 'sizes': [4, 3, 2]", 24, 4);
    assert_near(place_of(torus, "s3").y, place_of(torus, "s0").y, 0);
    assert_near(place_of(torus, "s8").x, place_of(torus, "s0").x, 0);
    assert_true(gap(torus, "s0", "s12") > gap(torus, "s0", "s3"));
    assert_int_equal(occurrences(tag_titled(torus, "s3 – s0"), "M"), 2);

    const char *dragonfly = draw_rings("'shape': 'dragonfly', 'sizes': [1, 3, 1]", 12, 3);
    assert_int_equal(occurrences(dragonfly, "class=\"group\""), 4);
    assert_true(2 * gap(dragonfly, "s0", "s2") < gap(dragonfly, "s0", "s6"));

    /* A ring that is not known to be one still comes out round. */
    const char *file = draw_rings("'shape': null, 'sizes': []", 12, 12);
    assert_close(gap(file, "s0", "s6"), gap(file, "s3", "s9"), 0.1);
    assert_close(gap(file, "s0", "s1"), gap(file, "s0", "s6") * sin(M_PI / 12), 0.1);
}

TEST(destinations_and_series_are_plotted)
{
    json_t *result = two_runs();
    put(result, "runs.0.by_node.1", "total_mean_to_ns", "7000");
    put(result, "runs.0.by_node.2", "total_mean_to_ns", "9000");
    put(result, "runs.0", "series",
        "{'time_ns': [0, 5000, 10000], 'goodput_bits_per_s': [1e9, 2e9, 3e9],"
        " 'sender_queue_packets': [1, 2, 3], 'switch_queue_packets': [0, 0, 0],"
        " 'longest_switch_queue_packets': [0, 0, 0]}");
    const char *times = "0", *lengths = "0";
    for (int i = 1; i < 600; i++) {
        times = text_of("%s,%d", times, 1000 * i);
        lengths = text_of("%s,%d", lengths, i == 301 ? 1000 : 0);
    }
    put(result, "runs.1", "series",
        text_of("{'time_ns': [%s], 'longest_switch_queue_packets': [%s]}", times, lengths));
    const char *page = show(result, "");
    assert_contains(figure_in(page, "Latency by destination"), "fifo at 2: 9<");
    const char *line = between(figure_in(page, "Goodput over time"), "points=\"", "\"");
    assert_int_equal(occurrences(line, ","), 3);
    assert_contains(figure_in(page, "Senders' queues over time"), "time (µs)");
    assert_lacks(page, "Switch queues over time");
    /* A long series is pooled, but its one peak still sets the axis. */
    const char *pooled = figure_in(page, "The longest switch queue");
    assert_int_equal(occurrences(pooled, "class=\"band\""), 1);
    assert_contains(between(pooled, "y-axis", "</g>"), ">1000<");
}

/* Two loads and two policies at each of two values. */
static const char *show_sweep(const char *key, const char *first, const char *second)
{
    const char *command = "bench --policy fifo,sf --sizes 1,8 --load 0.3,0.5 --messages 3k";
    json_t *result = alphanic_json(command), *runs = json_at(result, "runs");
    assert_int_equal(
        json_array_extend(runs, json_at(alphanic_json(text_of("%s --delay 2us", command)), "runs")),
        0);
    for (int i = 0; i < 8; i++)
        put(result, text_of("runs.%d", i), "swept",
            text_of("{'%s': '%s'}", key, i < 4 ? first : second));
    return show(result, "");
}

TEST(swept_values_stand_side_by_side_and_never_share_another_line)
{
    const char *page = show_sweep("delay", "2us", "500ns");
    const char *plot = figure_in(page, "Mean total latency against delay");
    assert_int_equal(occurrences(plot, "<polyline"), 4);
    assert_contains(between(plot, ">500ns<", "y-axis"), ">2us<");
    assert_int_equal(occurrences(table_in(page, "The sweep"), "<td>500ns</td>"), 4);
    assert_int_equal(occurrences(page, "aria-label=\"Queue latency against load"), 2);
    const char *line = between(figure_in(page, "Queue latency against load"), "points=\"", "\"");
    assert_int_equal(occurrences(line, ","), 2);
    assert_int_equal(occurrences(page, "<h2>At delay = "), 4);

    page = show_sweep("routing", "ecmp", "<i>");
    assert_int_equal(occurrences(figure_in(page, "Mean total latency against"), "class=\"bar"), 8);
    assert_contains(table_in(page, "The sweep"), "<td>&lt;i&gt;</td>");
}

RUN_TESTS(T(links_show_their_load_and_the_busiest_lie_on_top),
          T(the_controls_choose_the_run_and_the_links_to_colour), T(each_shape_has_its_layout),
          T(destinations_and_series_are_plotted),
          T(swept_values_stand_side_by_side_and_never_share_another_line))
