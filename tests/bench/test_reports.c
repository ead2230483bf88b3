/* Tables, JSON, CSV and the log, on the built command. */
#include <glob.h>
#include <signal.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tests/support/command.h"

#define LOSSY                                                                                      \
    "bench --policy rr,sf --load 0.8 --messages 3000 --loss 1% --rx-buffer 3 --task net:rx:1us"

static size_t widest_line(const char *text)
{
    size_t widest = 0;
    for (; *text; text += strcspn(text, "\n") + 1)
        widest = max_u64(widest, strcspn(text, "\n"));
    return widest;
}

static const char *line_starting(const char *text, const char *start)
{
    const char *line = strstr(text, text_of("\n%s", start));
    require(line, "no line starts with %s in:\n%s", start, text);
    return text_of("%.*s", (int)strcspn(line + 1, "\n"), line + 1);
}

static const char *squeezed(const char *line)
{
    char *text = text_of("%s", line), *end = text;
    for (; *line; line++)
        if (*line != ' ' || line[1] != ' ')
            *end++ = *line;
    *end = '\0';
    return text;
}

TEST(the_default_table_reads_like_the_papers_and_shows_the_jsons_figures)
{
    const char *table = alphanic_text(LOSSY);
    json_t *runs = json_at(alphanic_json(LOSSY), "runs");
    assert_contains(table, "Queue latency (us), load 0.8");
    assert_string_equal(
        squeezed(line_starting(table, "policy")),
        "policy qlen 1 pkt 2 pkt 3 pkt 4 pkt 5 pkt 20 pkt mean +- p99 vs sf +- rejected");
    const char *row = text_of("rr %.2f", number_at(runs, "0.queue_packets_mean"));
    for (int size = 0; size < 6; size++)
        row = text_of("%s %.2f", row,
                      number_at(runs, text_of("0.by_size.%d.latency_ns.queue.mean", size)) / 1000);
    double mean = number_at(runs, "0.latency_ns.queue.mean");
    row = text_of("%s %.2f %.2f %.2f %.2f ", row, mean / 1000,
                  number_at(runs, "0.latency_ns.queue.ci95") / 1000,
                  number_at(runs, "0.latency_ns.queue.p99") / 1000,
                  mean / number_at(runs, "1.latency_ns.queue.mean"));
    assert_contains(squeezed(line_starting(table, "rr ")), row);
    assert_contains(table, text_of(" %.2f%%\n", number_at(runs, "0.messages.rejected") / 30));
    assert_contains(table, text_of(" %.2f%%\n", number_at(runs, "0.messages.lost") / 30));
    assert_lacks(alphanic_text("bench --messages 100"), "rejected");
}

TEST(tables_and_help_fit_100_columns)
{
    assert_in_range(
        widest_line(alphanic_text(
            "bench --policy paper --sizes 1-3000 --messages 300 --nodes 3 --tables all")),
        80, 100);
    assert_in_range(widest_line(alphanic_text("bench --help")), 80, 100);
}

TEST(the_json_has_the_promised_keys)
{
    json_t *root = alphanic_json(LOSSY);
    assert_near(number_at(root, "format"), 1, 0);
    assert_contains(alphanic_text("--version"), text_at(root, "alphanic"));
    json_t *run = json_at(root, "runs.0");
    assert_string_equal(text_at(run, "policy"), "rr");
    assert_string_equal(text_at(run, "backend"), "sim");
    assert_string_equal(text_at(run, "tasks.0.name"), "net");
    const char *const numbers[] = {"load",
                                   "messages.unfinished",
                                   "packets.sent",
                                   "packets.received",
                                   "queue_packets_mean",
                                   "by_size.5.min_packets",
                                   "by_size.5.max_packets",
                                   "by_size.5.count",
                                   "by_node.1.to.rejected"};
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        assert_true(number_at(run, numbers[i]) >= 0);
    const char *const stats[] = {
        "latency_ns.queue",           "latency_ns.fabric",  "latency_ns.host",
        "latency_ns.total",           "slowdown",           "by_size.0.latency_ns.queue",
        "by_size.0.latency_ns.total", "by_size.0.slowdown", "tasks.0.wait_ns",
        "tasks.0.sojourn_ns"};
    for (size_t i = 0; i < COUNT_OF(stats); i++) {
        json_t *values = json_at(run, stats[i]);
        assert_true(number_at(values, "p50") <= number_at(values, "p99") &&
                    number_at(values, "p99") <= number_at(values, "p999") &&
                    number_at(values, "p999") <= number_at(values, "max") &&
                    number_at(values, "mean") <= number_at(values, "max"));
        assert_non_null(json_at(values, "ci95"));
    }
    assert_true(json_is_null(json_at(run, "live")) &&
                json_is_null(json_at(run, "deadline.miss_ratio")));
    assert_near(number_at(run, "messages.delivered") +
                    number_at(run, "rejected_by_cause.buffer_messages") +
                    number_at(run, "lost_by_cause.link"),
                3000, 0);
}

static const char *field(const char *line, int index)
{
    while (index--)
        line += strcspn(line, ",\n") + 1;
    return text_of("%.*s", (int)strcspn(line, ",\n"), line);
}

TEST(the_csv_has_a_row_for_each_run)
{
    const char *csv = alphanic_text(LOSSY " --format csv");
    json_t *run = json_at(alphanic_json(LOSSY), "runs.1");
    const char *const columns[][2] = {{"rejected", "messages.rejected"},
                                      {"total_p99_ns", "latency_ns.total.p99"},
                                      {"size_20_queue_ns", "by_size.5.latency_ns.queue.mean"},
                                      {"task_1_sojourn_max_ns", "tasks.0.sojourn_ns.max"}};
    for (size_t i = 0; i < COUNT_OF(columns); i++) {
        int index = 0;
        while (strcmp(field(csv, index), columns[i][0]) != 0)
            assert_true(++index < 100);
        assert_near(strtod(field(line_starting(csv, "sf,"), index), NULL),
                    number_at(run, columns[i][1]), 0);
    }
}

TEST(the_log_has_each_message_once_and_adds_up_to_the_result)
{
    json_t *run = json_at(alphanic_json(LOSSY " --log log.csv"), "runs.1");
    const char *log = read_text(scratch_path("log.csv"));
    const char header[] =
        "policy,load,id,src,dst,bytes,packets,outcome,arrival_ns,queue_ns,fabric_ns,host_ns\n";
    assert_memory_equal(log, header, strlen(header));
    bool seen[3000] = {0};
    double total_ns = 0, packets = 0, rejected = 0;
    for (const char *row = strstr(log, "\nsf,0.8,"); row && row[1]; row = strchr(row + 1, '\n')) {
        long id = strtol(field(row + 1, 2), NULL, 10);
        require(id >= 0 && id < 3000 && !seen[id], "id %ld", id);
        seen[id] = true;
        packets += strtod(field(row + 1, 6), NULL);
        rejected += !strcmp(field(row + 1, 7), "rejected");
        for (int stage = 9; stage < 12; stage++)
            total_ns += strtod(field(row + 1, stage), NULL);
    }
    assert_null(memchr(seen, false, sizeof seen));
    assert_near(packets, number_at(run, "packets.sent"), 0);
    assert_near(rejected, number_at(run, "messages.rejected"), 0);
    assert_close(total_ns / number_at(run, "messages.delivered"),
                 number_at(run, "latency_ns.total.mean"), 1e-12);
}

TEST(results_do_not_depend_on_the_number_of_threads)
{
    const char *sweep =
        "bench --policy paper --load 0.3,0.9 --nodes 5 --messages 2000 --rx-buffer 2,unlimited";
    json_t *one = json_at(alphanic_json(text_of("%s --jobs 1 --log one.csv", sweep)), "runs");
    json_t *many = json_at(alphanic_json(text_of("%s --jobs 5 --log many.csv", sweep)), "runs");
    assert_int_equal(json_array_size(one), 52);
    assert_true(json_equal(one, many));
    assert_true(!strcmp(read_text(scratch_path("one.csv")), read_text(scratch_path("many.csv"))));
    assert_false(json_equal(one, json_at(alphanic_json(text_of("%s --seed 2", sweep)), "runs")));
}

TEST(a_users_text_stays_text)
{
    const char *command = "bench --messages 10 --task '<b>&\"|*:rx:1us'";
    assert_string_equal(text_at(alphanic_json(command), "runs.0.tasks.0.name"), "<b>&\"|*");
    assert_contains(alphanic_text(text_of("%s --format markdown", command)),
                    "\n| \\<b\\>\\&\"\\|\\* | fifo |");
}

TEST(an_overloaded_run_ends_and_says_so_in_every_format)
{
    const char *command = "bench --policy fifo --load 0.5,1.2 --messages 20000";
    struct reply reply = alphanic(command);
    assert_int_equal(reply.status, 0);
    assert_contains(reply.out, "\nfifo* ");
    assert_contains(reply.out, "* SATURATED");
    assert_contains(reply.err, "load 1.2: SATURATED");
    assert_lacks(reply.err, "load 0.5");
    json_t *runs = json_at(alphanic_json(command), "runs");
    assert_true(json_is_false(json_at(runs, "0.saturated")) &&
                json_is_true(json_at(runs, "1.saturated")));
    assert_true(json_is_null(json_at(runs, "1.latency_ns.queue.ci95")));
    assert_contains(alphanic_text(text_of("%s --format csv", command)), "fifo,1.2,sim,,true,");

    json_t *run = json_at(
        alphanic_json("bench --policy sf --load 3 --messages 1e11 --max-backlog 5000 --warmup 0"),
        "runs.0");
    assert_string_equal(text_at(run, "cut_short"), "backlog_limit");
    assert_near(number_at(run, "messages.unfinished"), 5001, 0);
}

static size_t count_files(const char *pattern)
{
    glob_t found;
    size_t count = glob(scratch_path(pattern), 0, NULL, &found) ? 0 : found.gl_pathc;
    globfree(&found);
    return count;
}

TEST(ctrl_c_prints_what_was_measured)
{
    pid_t child = alphanic_start("bench --policy fifo --load 0.9 --messages 1e10 --warmup 0 "
                                 "--format json --output partial.json --log partial.csv");
    /* The log's first block shows that the run is under way. */
    for (int tries = 0; tries < 6000; tries++) {
        const char *draft = scratch_path(text_of("partial.csv.%ld.part", (long)child));
        struct stat status;
        if (stat(draft, &status) == 0 && status.st_size > 0)
            break;
        usleep(10000);
    }
    kill(child, SIGINT);
    assert_int_equal(alphanic_wait(child).status, 130);
    json_t *run = json_at(parse_json(read_text(scratch_path("partial.json"))), "runs.0");
    assert_string_equal(text_at(run, "cut_short"), "interrupted");
    assert_true(number_at(run, "messages.delivered") > 0);
    assert_near(number_at(run, "messages.delivered") + number_at(run, "messages.unfinished"),
                number_at(run, "messages.offered"), 0);
}

TEST(output_never_destroys_what_was_there)
{
    write_text("keep.json", "earlier");
    write_text("in.ini", "messages = 10\n");
    write_text("in.cdf", "100 1\n");
    check_refusal(
        "bench --messages 10 --load 9 --sizes 1-9 --packet-time 'exp(100h)' --output keep.json",
        "50 days");
    check_refusal("bench in.ini --output ./in.ini", "is an input");
    check_refusal("bench --sizes in.cdf --log in.cdf", "is an input");
    write_text("in.csv", "time_ns,bytes\n0,1\n");
    check_refusal("trace convert - --output in.csv <in.csv", "is an input");
    check_refusal("bench --output same --log ./same", "same file");
    assert_string_equal(read_text(scratch_path("keep.json")), "earlier");
    assert_string_equal(read_text(scratch_path("in.cdf")), "100 1\n");
    assert_int_equal(count_files("*.part"), 0);
}

TEST(a_full_disk_is_a_failure)
{
    const char *const sinks[] = {"--output /dev/full", "--log /dev/full", ">/dev/full"};
    for (size_t i = 0; i < COUNT_OF(sinks); i++) {
        struct reply reply = alphanic(text_of("bench --messages 1000 %s", sinks[i]));
        assert_int_equal(reply.status, 1);
        assert_contains(reply.err, "No space left");
    }
}

/* The log fits, and the result does not. */
TEST(a_disk_that_fills_up_leaves_both_earlier_files)
{
    write_text("kept.json", "earlier result");
    write_text("kept.csv", "earlier log");
    struct reply reply = alphanic_wait(
        alphanic_start_under("prlimit --fsize=4096",
                             "bench --messages 2 --format json --output kept.json --log kept.csv"));
    assert_int_equal(reply.status, 1);
    assert_contains(reply.err, "cannot write kept.json: File too large");
    assert_string_equal(read_text(scratch_path("kept.json")), "earlier result");
    assert_string_equal(read_text(scratch_path("kept.csv")), "earlier log");
    assert_int_equal(count_files("*.part"), 0);
}

RUN_TESTS(T(the_default_table_reads_like_the_papers_and_shows_the_jsons_figures),
          T(tables_and_help_fit_100_columns), T(the_json_has_the_promised_keys),
          T(the_csv_has_a_row_for_each_run),
          T(the_log_has_each_message_once_and_adds_up_to_the_result),
          T(results_do_not_depend_on_the_number_of_threads), T(a_users_text_stays_text),
          T(an_overloaded_run_ends_and_says_so_in_every_format), T(ctrl_c_prints_what_was_measured),
          T(output_never_destroys_what_was_there), T(a_full_disk_is_a_failure),
          T(a_disk_that_fills_up_leaves_both_earlier_files))
