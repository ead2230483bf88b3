/* The HTML page shows a result truthfully. Each test loads one in a browser and reads its DOM. */
#include <glob.h>

#include "tests/support/browser.h"

#define OLD_RESULTS SOURCE_ROOT "/tests/release/0.1.0/results"

/* Saves the result as "saved", for `report`. */
static json_t *save(const char *arguments)
{
    const char *text = alphanic_text(text_of("%s --format json", arguments));
    write_text("saved", text);
    return parse_json(text);
}

static const char *cell_of(double value)
{
    return text_of("<td>%.2f</td>", value);
}

static const char *colour_of(const char *page, const char *policy)
{
    return between(page, text_of("data-name=\"%s\" data-colour=\"", policy), "\"");
}

TEST(names_stay_text)
{
    const char *page = page_of("bench --load 0.5,0.8 --rx-buffer 2,4 --task "
                               "'<b>&\"</script>:rx:1us' --messages 3k --format html");
    assert_int_equal(occurrences(page, "<h2>At load"), 4);
    assert_int_equal(occurrences(figure_in(page, "Rejections against"), "<polyline"), 2 * 5);
    assert_contains(page, "<td>&lt;b&gt;&amp;\"&lt;/script&gt;</td>");
    assert_lacks(page, "<b>");
}

TEST(a_mean_has_its_interval_and_a_trace_has_none)
{
    json_t *result = save("bench --policy fifo --sizes 1,8 --load 0.5 --messages 100k");
    const char *page = page_of("report saved"), *plot = figure_in(page, "Queue latency by size");
    assert_int_equal(occurrences(plot, "error-bar"), 2);
    assert_close(strtod(between(plot, " ± ", "<"), NULL),
                 number_at(result, "runs.0.by_size.0.latency_ns.queue.ci95") / 1000, 1e-3);
    assert_lacks(page, "class=\"warning\"");
    assert_lacks(page, "Survivors");
    page = page_of("replay " SOURCE_ROOT "/examples/requests.csv --format html");
    assert_contains(figure_in(page, "Slowdown by size"), "<polyline");
    assert_lacks(page, "error-bar");
    assert_lacks(page, "±");
}

TEST(warnings_come_first_and_unsettled_points_are_hollow)
{
    json_t *result = save("bench --policy fifo --sizes 1,8 --load 0.3,0.95,1.2 --messages 20k");
    const char *page = page_of("report saved"), *top = between(page, "<h1>", "<figure>");
    assert_contains(top, "load 0.95: TOO SHORT");
    assert_contains(top, "load 1.2: SATURATED");
    assert_int_equal(occurrences(top, "class=\"warning\""),
                     json_array_size(json_at(result, "warnings")));
    assert_int_equal(occurrences(figure_in(page, "Queue latency against load"), "marker hollow"),
                     2);
}

TEST(loss_is_plotted_and_latencies_are_called_the_survivors)
{
    json_t *result = save("bench --policy fifo --sizes 1,40 --load 0.5 --loss 1% --messages 20k");
    const char *page = page_of("report saved");
    assert_contains(between(page, "<h1>", "<figure>"), "SURVIVORS ONLY");
    assert_contains(figure_in(page, "Queue latency by size"), "Survivors only");
    assert_contains(figure_in(page, "The tail"), "Survivors only");
    assert_contains(table_in(page, "Total latency"), "Survivors only");
    double lost = 100 * number_at(result, "runs.0.by_size.1.messages.lost") /
                  number_at(result, "runs.0.by_size.1.messages.offered");
    assert_close(strtod(between(figure_in(page, "Loss by size"), "fifo at 40: ", "<"), NULL), lost,
                 1e-3);
    assert_contains(table_in(page, "Lost or rejected by size"), cell_of(lost));
}

TEST(a_policy_keeps_its_colour_and_equal_lines_stay_apart)
{
    const char *const policies[] = {"fifo", "sf", "alpha:3", "alpha:10"};
    const char *one = page_of("bench --policy fifo,sf,alpha:3,alpha:10 --sizes 1 --load 0.3,0.5 "
                              "--messages 3k --format html");
    const char *other =
        page_of("bench --policy rr,alpha:10,alpha:3,sf,fifo --messages 3k --format html");
    for (size_t i = 0; i < 4; i++) {
        assert_string_equal(colour_of(one, policies[i]), colour_of(other, policies[i]));
        assert_string_not_equal(colour_of(one, policies[i]), colour_of(one, policies[(i + 1) % 4]));
    }
    /* With one size, all policies give the same latency. */
    const char *plot = figure_in(one, "Queue latency against load");
    const char *fifo = between(plot, "data-name=\"fifo\"", "</polyline>");
    const char *sf = between(plot, "data-name=\"sf\"", "</polyline>");
    assert_string_not_equal(between(fifo, "points=\"", ","), between(sf, "points=\"", ","));
    assert_string_not_equal(between(fifo, "dasharray=\"", "\""), between(sf, "dasharray=\"", "\""));
}

TEST(the_tuner_marks_its_winner_only_if_it_has_one)
{
    json_t *result = save("tune --sizes 1,8 --load 0.7 --messages 100k");
    const char *page = page_of("report saved");
    const char *mark = text_of(">best: %s<", text_at(result, "best.policy"));
    assert_contains(figure_in(page, "The trade-off"), mark);
    assert_contains(figure_in(page, "Mean against tail"), mark);
    assert_int_equal(occurrences(table_in(page, "Queue latency"), "<td>best</td>"), 1);
    page = page_of("tune --messages 2k --format html");
    assert_contains(page, "No alpha is recommended");
    assert_contains(figure_in(page, "The trade-off"), "<polyline");
    assert_lacks(page, "class=\"winner\"");
}

TEST(tables_have_goodput_further_percentiles_bytes_and_one_time_unit)
{
    json_t *result = save("bench --policy sf --sizes 200B,30KB --rate 10Gbps --delay 5ms "
                          "--load 0.5 --percentiles 95 --messages 20k");
    const char *page = page_of("report saved"), *total = table_in(page, "Total latency (ms)");
    assert_contains(total, "<th>p50</th><th>p95</th><th>p99</th>");
    assert_contains(total,
                    cell_of(number_at(result, "runs.0.latency_ns.total.percentiles.95") / 1e6));
    assert_contains(table_in(page, "Messages"),
                    cell_of(number_at(result, "runs.0.goodput_bits_per_s") / 1e9));
    assert_contains(table_in(page, "Mean queue latency by size (ms)"), "<td>30000</td>");
    assert_contains(figure_in(page, "Queue latency by size"), "message size (bytes)");
    assert_lacks(page, "µs");
}

TEST(analyses_show_their_answers)
{
    json_t *result = save("analyze host " SOURCE_ROOT "/examples/polled-host.ini");
    const char *page = page_of("report saved");
    assert_contains(table_in(page, "Each task's sojourn"),
                    cell_of(number_at(result, "tasks.1.message_mean_ns") / 1000));
    assert_contains(figure_in(page, "Mean delays"), ">message for net<");
    assert_contains(page, "data-figures=\"3\"");
    page = page_of("analyze buffer --lambda 0.9 --mu 1 --gamma 0.1 --format html");
    assert_contains(figure_in(page, "Gain"), "<polyline");
}

TEST(many_cases_are_folded_and_many_warnings_are_summed_up)
{
    const char *page = page_after(
        "bench --policy fifo --load 0.90,0.91,0.92,0.93,0.94,0.95,0.96 --rx-buffer 50,60 "
        "--messages 1k --format html",
        "document.querySelector('main > details:last-of-type').dispatchEvent(new Event('toggle'))");
    assert_contains(between(page, "id=\"warnings\"", "<details>"), "TOO SHORT (");
    assert_int_equal(occurrences(page, "<summary>At load"), 14);
    assert_int_equal(occurrences(page, "<caption>Total latency"), 1);
}

TEST(a_plot_can_be_saved)
{
    const char *page = page_after("bench --policy fifo --load 0.5 --messages 3k --format html",
                                  "document.querySelector('figure a')"
                                  ".dispatchEvent(new Event('contextmenu'))");
    assert_contains(between(page, "href=\"data:image/svg+xml,", "\""), "Queue%20latency");
}

/* Each page is a frame of one document, so that the browser starts only once. */
TEST(every_result_of_the_first_release_draws)
{
    glob_t found;
    assert_int_equal(glob(OLD_RESULTS "/*.json", 0, NULL, &found), 0);
    const char *frames = "";
    size_t count = 0;
    for (char **path = found.gl_pathv; *path; path++) {
        if (strstr(*path, "trace-info"))
            continue;
        alphanic_text(text_of("report '%s' --output %zu.html", *path, count));
        frames = text_of("%s<iframe src=\"%zu.html\"></iframe>", frames, count++);
    }
    globfree(&found);
    write_text("all.html",
               text_of("<!DOCTYPE html><main></main>%s<script>onload = () => { "
                       "document.querySelector('main').innerHTML = Array.from(frames, (frame) => "
                       "frame.document.querySelector('main').innerHTML).join('') }</script>",
                       frames));
    const char *pages = browse("all.html");
    assert_int_equal(occurrences(pages, "<h1>"), count);
    assert_contains(pages, "SATURATED (1 of 1 runs)");
    assert_contains(pages, "SURVIVORS ONLY (1 of 1 runs)");
}

RUN_TESTS(T(names_stay_text), T(a_mean_has_its_interval_and_a_trace_has_none),
          T(warnings_come_first_and_unsettled_points_are_hollow),
          T(loss_is_plotted_and_latencies_are_called_the_survivors),
          T(a_policy_keeps_its_colour_and_equal_lines_stay_apart),
          T(the_tuner_marks_its_winner_only_if_it_has_one),
          T(tables_have_goodput_further_percentiles_bytes_and_one_time_unit),
          T(analyses_show_their_answers), T(many_cases_are_folded_and_many_warnings_are_summed_up),
          T(a_plot_can_be_saved), T(every_result_of_the_first_release_draws))
