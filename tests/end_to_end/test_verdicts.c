/* Figures that a user could wrongly trust, and what the command says about each. */
#include <unistd.h>

#include "tests/support/command.h"

#define BIMODAL "--sizes 1:0.9,100:0.1 --rate 100Gbps --load 0.8 --policy fifo"

static const char *sizes_of(const char *cdf)
{
    return text_of("--sizes '%s'", real_data_path(text_of("cdf/%s", cdf)));
}

#define WEB_SEARCH sizes_of("hpcc_WebSearch_distribution.txt")

/* Runs it once for the JSON, and checks that standard error has the JSON's warnings. */
static json_t *run_warning(const char *arguments, const char *warning)
{
    struct reply reply = alphanic(text_of("%s --format json", arguments));
    assert_int_equal(reply.status, 0);
    json_t *root = parse_json(reply.out);
    for (size_t i = 0; i < json_array_size(json_at(root, "warnings")); i++)
        assert_contains(reply.err, text_at(root, text_of("warnings.%zu", i)));
    if (warning)
        assert_contains(reply.err, warning);
    else
        assert_lacks(reply.err, "warning");
    return root;
}

static bool has_converged(json_t *run)
{
    return json_is_true(json_at(run, "converged"));
}

TEST(ten_messages_for_each_of_a_thousand_senders_are_too_few)
{
    json_t *root = run_warning(
        text_of("bench --nodes 1024 %s --rate 100Gbps --delay 1us --load 0.8 --policy fifo",
                WEB_SEARCH),
        "TOO SHORT");
    assert_true(json_is_false(json_at(root, "runs.0.converged")));
    assert_string_equal(text_at(root, "runs.0.too_short.reason"), "start_up");
    assert_true(number_at(root, "runs.0.too_short.warmup") >= 200000);
}

TEST(a_tail_that_is_barely_drawn_is_named_and_the_advised_length_does)
{
    const char *command =
        text_of("bench %s --rate 100Gbps --load 0.8", sizes_of("pias_CDF_vl2.tcl"));
    const char *tables = alphanic_text(text_of("%s --policy fifo --messages 3000", command));
    assert_contains(tables, "TOO SHORT: the longest messages");
    assert_contains(tables, "299.78  113.91"); /* the mean and its interval */
    json_t *advice = json_at(run_warning(command, "TOO SHORT"), "runs.0.too_short");
    json_t *run =
        json_at(run_warning(text_of("%s --policy fifo --messages %.0f --warmup %.0f", command,
                                    number_at(advice, "messages"), number_at(advice, "warmup")),
                            NULL),
                "runs.0");
    assert_true(has_converged(run));
    assert_close(number_at(run, "latency_ns.queue.mean"), 83.5e6, 0.1);
}

TEST(with_no_length_given_ordinary_work_converges)
{
    json_t *runs = json_at(run_warning("bench --load 0.2,0.9,0.97 --policy fifo,sf", NULL), "runs");
    for (size_t i = 0; i < 6; i++)
        assert_true(has_converged(json_array_get(runs, i)));
    assert_true(number_at(runs, "4.messages.offered") > 2 * number_at(runs, "2.messages.offered"));
    assert_close(number_at(runs, "4.latency_ns.queue.mean"), 179400, 0.08);
    json_t *run = json_at(
        run_warning(text_of("bench %s --rate 100Gbps --load 0.6 --policy fifo", WEB_SEARCH), NULL),
        "runs.0");
    assert_true(has_converged(run));
    assert_close(number_at(run, "latency_ns.queue.mean"), number_at(run, "exact.queue_mean_ns"),
                 0.08);
}

/* The forecast knows nothing of these long bursts, so only the run itself can ask for more. */
TEST(a_run_that_is_noisier_than_forecast_is_lengthened_alike_on_any_threads_and_with_a_log)
{
    const char *command = "bench --sizes 3000 --rate 100Gbps --load 0.5 --policy fifo "
                          "--arrivals 'onoff(mix(1ms:0.98,100ms:0.02),3ms)'";
    json_t *root = run_warning(text_of("%s --jobs 1 --log log.csv", command), NULL);
    assert_true(has_converged(json_at(root, "runs.0")));
    assert_true(number_at(root, "runs.0.messages.offered") > 6000);
    assert_near(number_at(root, "scenario.messages"), number_at(root, "runs.0.messages.offered"),
                0);
    assert_true(json_equal(json_at(root, "runs"), json_at(alphanic_json(command), "runs")));
    double rows = -1;
    for (const char *at = read_text(scratch_path("log.csv")); (at = strchr(at, '\n')); at++)
        rows++;
    assert_near(rows, number_at(root, "runs.0.messages.offered"), 0);
}

TEST(intervals_narrow_with_replications_which_do_not_mend_a_bias)
{
    double wider = INFINITY;
    for (int replications = 1; replications <= 256; replications *= 4) {
        json_t *run = json_at(
            run_warning(text_of("bench --nodes 32 " BIMODAL " --messages 300 --replications %d",
                                replications),
                        "TOO SHORT: the queues start empty"),
            "runs.0");
        double half_width = number_at(run, "latency_ns.total.ci95");
        assert_true(half_width < wider);
        wider = half_width;
    }
    assert_true(wider < 0.05 * 6800);
    json_t *run = json_at(
        run_warning("bench --nodes 16 " BIMODAL " --messages 5000 --replications 100", "TOO SHORT"),
        "runs.0");
    assert_true(json_is_false(json_at(run, "saturated")));
}

TEST(a_precision_lengthens_runs_that_are_too_short)
{
    json_t *run = json_at(
        run_warning("bench --nodes 32 " BIMODAL " --messages 300 --precision 5%", NULL), "runs.0");
    assert_true(json_is_true(json_at(run, "precision_reached")));
    assert_close(number_at(run, "latency_ns.total.mean"), 33000, 0.05);
    run = json_at(run_warning("bench --messages 20 --precision 1% --load 0.5 --policy fifo", NULL),
                  "runs.0");
    assert_true(number_at(run, "latency_ns.queue.ci95") <=
                0.01 * number_at(run, "latency_ns.queue.mean"));
    assert_close(number_at(run, "latency_ns.queue.mean"), 9133.5, 0.015);
}

TEST(a_precision_out_of_reach_ends_and_is_not_claimed)
{
    /* These nodes cost so much each that the limit on work comes soon. */
    json_t *root =
        run_warning("bench --nodes 30000 --sizes 1000 --rate 100Gbps --load 0.9 --policy fifo "
                    "--messages 10 --warmup 0 --stop 1ms --precision 1%",
                    "PRECISION NOT REACHED");
    assert_true(json_is_false(json_at(root, "runs.0.precision_reached")));
    run_warning("bench --load 1.1 --policy fifo --messages 1000 --precision 1%",
                "PRECISION NOT REACHED");
}

static json_t *check_no_advice(const char *arguments, const char *why, const char *remedy)
{
    json_t *root = alphanic_json(text_of("tune %s", arguments));
    assert_true(json_is_null(json_at(root, "best")));
    assert_string_equal(text_at(root, "withheld"), why);
    assert_contains(text_at(root, "verdict"), remedy);
    assert_lacks(text_at(root, "verdict"), "Use --policy");
    assert_lacks(text_at(root, "verdict"), "hardly matters");
    return root;
}

TEST(tune_advises_nothing_from_runs_that_are_saturated_empty_or_too_short)
{
    const char *incast = "--nodes 16 --pattern incast --rate 100Gbps";
    json_t *root = check_no_advice(text_of("%s --messages 20000 --load 0.5", incast), "saturated",
                                   "full at a load of 0.0667; try --load 0.053");
    assert_contains(text_at(root, "warnings.0"), "--load is for each sender");
    assert_true(json_is_false(
        json_at(alphanic_json(text_of("bench %s --load 0.053 --policy sf --messages 20k", incast)),
                "runs.0.saturated")));
    const char *nothing = "--sizes 1GB --rate 100Gbps --duration 10ms --load 0.5";
    check_no_advice(nothing, "empty", "no message arrived");
    assert_contains(alphanic_text(text_of("bench %s", nothing)), "NO MESSAGES: no message arrived");
    check_no_advice("--load 0.9 --messages 5000", "too_short", "would do");
    check_no_advice("--load 0.1 --messages 5000 --objective p999", "too_short",
                    "--messages 100000 would do");
    check_no_advice("--loss 100% --messages 100k", "empty", "no message was delivered");
}

/* No machine sends a packet in a nanosecond. */
TEST(tune_advises_nothing_where_the_link_belies_the_prediction)
{
    check_no_advice("--backend udp --packet-time 1ns --messages 2000", "badly_predicted",
                    "off its prediction");
}

TEST(lost_messages_are_shown_and_their_survivors_not_compared)
{
    const char *tables = alphanic_text("tune " SOURCE_ROOT
                                       "/examples/incast.ini --flow-control drop --messages 50000");
    assert_contains(tables, "undelivered");
    assert_contains(tables, "SURVIVORS ONLY");

    const char *command =
        "bench --sizes 1:0.8,2000:0.2 --rate 100Gbps --load 0.5 --policy sf --messages 5000";
    alphanic_text(text_of("%s --format json --output clean", command));
    assert_contains(alphanic(text_of("%s --loss 0.1%% --format json --output lossy", command)).err,
                    "the survivors'");
    json_t *root = alphanic_json("compare clean lossy");
    assert_true(number_at(root, "differences.1.after") <
                number_at(root, "differences.1.before") / 2);
    assert_string_equal(text_at(root, "differences.1.verdict"), "not comparable");
    assert_string_equal(text_at(root, "differences.4.verdict"), "worse");
    assert_contains(alphanic_text("compare clean lossy"), "SURVIVORS ONLY");
    assert_int_equal(alphanic("compare clean lossy --fail-above 5%").status, 1);
}

/* A delay of 10 ns is a fiftieth of either run's own interval. */
TEST(compare_pairs_runs_that_had_the_same_traffic)
{
    const char *command = "bench --policy fifo --load 0.8 --messages 100k --format json";
    alphanic_text(text_of("%s --output a", command));
    alphanic_text(text_of("%s --delay 10ns --output b", command));
    alphanic_text(text_of("%s --delay 10ns --seed 2 --output c", command));
    json_t *row = json_at(alphanic_json("compare a b"), "differences.1");
    assert_true(json_is_true(json_at(row, "paired")));
    assert_string_equal(text_at(row, "verdict"), "worse");
    assert_true(json_is_false(json_at(alphanic_json("compare a c"), "differences.1.paired")));
}

TEST(a_trace_that_loses_messages_has_no_completion_time)
{
    const char *trace = "time_ns,src,dst,bytes\n";
    for (int src = 1; src <= 32; src++)
        trace = text_of("%s0,%d,0,140000\n", trace, src);
    write_text("incast.csv", trace);
    const char *command = "replay incast.csv --delay 1us --policy fifo";
    assert_contains(alphanic_text(text_of("%s --flow-control drop", command)), "incomplete");
    json_t *run = json_at(alphanic_json(text_of("%s --flow-control drop", command)), "runs.0");
    assert_true(json_is_null(json_at(run, "completion_ns")) &&
                json_is_null(json_at(run, "converged")));

    /* One port carries 3,200 packets of 1,400 + 90 bytes. */
    run = json_at(alphanic_json(command), "runs.0");
    assert_near(number_at(run, "completion_ns"), 3201 * 119.2 + 2000, 1e-6);
    assert_close(number_at(run, "goodput_bits_per_s"), 32 * 140000 * 8 / (3201 * 119.2e-9 + 2e-6),
                 1e-9);
}

TEST(an_endless_replay_says_so_at_the_start_and_can_be_stopped)
{
    write_text("endless.txt",
               "2\n1 16 3 10001 1000000000000 0.15\n2 16 3 10002 1000000000000 0.15\n");
    pid_t child = alphanic_start("replay endless.txt --duration 10ms");
    assert_contains(alphanic_await(child, "each run must drain"), "--stop");
    alphanic_end(child, SIGKILL);
    json_t *run = json_at(
        run_warning("replay endless.txt --stop 10ms --policy fifo", "--stop ended it"), "runs.0");
    assert_string_equal(text_at(run, "cut_short"), "stopped");
    assert_near(number_at(run, "messages.unfinished"), 2, 0);
    assert_near(number_at(run, "packets.received"), 10e6 / 119.2, 130);
}

/* The messages end at 12, 22 and 32 us, and the host takes 1 us more. */
TEST(what_ends_after_the_stop_is_unfinished)
{
    write_text("three.csv", "time_ns,packets\n5000,10\n5000,10\n5000,10\n");
    const struct {
        const char *options;
        double delivered;
    } cases[] = {{"--stop 21.9us", 1},
                 {"--stop 22us", 2},
                 {"--stop 22us --task a:rx:1us", 1},
                 {"--stop 32us", 3},
                 {"--stop 22us --nodes 3", 1}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        json_t *run = json_at(
            alphanic_json(text_of("replay three.csv --policy fifo --packet-time 1us --delay 2us %s",
                                  cases[i].options)),
            "runs.0");
        assert_near(number_at(run, "messages.delivered"), cases[i].delivered, 0);
        assert_near(check_outcomes_add_up(run), 3, 0);
        assert_int_equal(json_is_null(json_at(run, "cut_short")), cases[i].delivered == 3);
    }
    json_t *run =
        json_at(alphanic_json(
                    "replay three.csv --policy fifo --packet-time 100ms --stop 50ms --backend udp"),
                "runs.0");
    assert_string_equal(text_at(run, "cut_short"), "stopped");
    assert_near(number_at(run, "messages.unfinished"), 3, 0);
}

TEST(thinking_starts_at_the_rejection)
{
    json_t *run =
        json_at(alphanic_json("bench --think 100us --delay 1ms --sizes 1 --packet-time 1us "
                              "--rx-buffer-bytes 1 --policy fifo --messages 11"),
                "runs.0");
    assert_near(number_at(run, "duration_ns"), 11 * 1101000, 0);
}

TEST(goodput_and_padding_are_shown_and_sizes_keep_their_unit)
{
    const char *command = "bench --sizes 149B,2000B --rate 100Gbps --load 0.8 --policy fifo";
    const char *tables = alphanic_text(command);
    assert_contains(tables, "149 B  2000 B");
    assert_contains(tables, "48.1% is payload, 45.9% padding and 6.0%");
    json_t *run = json_at(alphanic_json(command), "runs.0");
    assert_close(number_at(run, "goodput_bits_per_s"), 0.8 * 100e9 * 2149 / (3 * 1490), 0.005);
    assert_near(number_at(run, "by_size.1.min_bytes"), 2000, 0);

    /* A link that is offered twice what it can carry still carries no more. */
    run =
        json_at(alphanic_json("bench --sizes 1 --rate 100Gbps --load 2 --policy sf --messages 50k"),
                "runs.0");
    assert_close(number_at(run, "goodput_bits_per_s"), 100e9 * 1400 / 1490, 0.001);
}

/* The messages wait 0, 1, ... 99 us. */
TEST(further_percentiles_are_in_every_format)
{
    const char *trace = "time_ns,packets\n";
    for (int i = 0; i < 100; i++)
        trace = text_of("%s0,1\n", trace);
    write_text("hundred.csv", trace);
    const char *command =
        "replay hundred.csv --packet-time 1us --policy fifo --percentiles 90,p75,99.5";
    json_t *further = json_at(alphanic_json(command), "runs.0.latency_ns.queue.percentiles");
    assert_close(number_at(further, "75"), 74000, 0.008);
    assert_close(number_at(further, "90"), 89000, 0.008);
    assert_contains(alphanic_text(command), "p75    p90     p99   p99.5");
    assert_contains(alphanic_text(text_of("%s --format csv", command)), ",total_p99.5_ns,");
    check_refusal("bench --percentiles 0.95", "--percentiles: '0.95' must be from 1");
}

TEST(one_unit_serves_a_whole_report_and_nothing_rounds_to_zero)
{
    const char *tables =
        alphanic_text("bench --sizes 1,2 --rate 100Gbps --delay 10us --load 0.001,0.9 "
                      "--task a:rx:50ns --messages 5k --tables all");
    assert_contains(tables, "Queue latency (us)");
    assert_contains(tables, "Host tasks: from release to start and to end (us)");
    assert_lacks(tables, "(ns)");
    assert_contains(tables, " 0.050 ");
}

TEST(an_option_without_effect_gets_a_warning)
{
    const char *const cases[][2] = {
        {"bench --switch-buffer 4 --flow-control drop",
         "--switch-buffer has no effect with two nodes"},
        {"bench --flow-control drop", "--flow-control has no effect"},
        {"bench --nodes 4 --hotspot-share 0.5",
         "--hotspot-share has no effect without --pattern hotspot"},
        {"bench --interpolate step", "--interpolate has no effect"},
        {"bench --tick 1us --task a:rx:1us", "--tick has no effect"},
        {"tune --speed 2", "--speed has no effect without --trace"},
        {"replay " SOURCE_ROOT "/examples/requests.csv --burst-gap 1ms",
         "--burst-gap has no effect"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        run_warning(text_of("%s --messages 10", cases[i][0]), cases[i][1]);
    assert_lacks(alphanic("bench --messages 10 --nodes 4 --pattern hotspot --hotspot-share 0.5 "
                          "--switch-buffer 4 --flow-control drop")
                     .err,
                 "no effect");
}

TEST(a_trace_in_place_of_a_scenario_gets_the_right_command)
{
    check_refusal("tune " SOURCE_ROOT "/examples/requests.csv", "try 'alphanic tune --trace ");
    check_refusal(text_of("tune '%s'", real_data_path("pcap/ppp_sll.pcap")), "--trace");
    write_text("typo.ini", "laod = 0.5\n");
    assert_lacks(alphanic("bench typo.ini").err, "trace");
}

TEST(the_live_wire_rate_counts_the_overhead_that_the_rate_does)
{
    json_t *live = json_at(
        alphanic_json("bench --backend udp --rate 1Mbps --packet-size 200 --sizes 10 --think 0 "
                      "--apps 4 --policy fifo --messages 24"),
        "runs.0.live");
    assert_close(number_at(live, "wire_bits_per_s"), 8 * 290 * number_at(live, "packets_per_s"),
                 1e-9);
    assert_true(number_at(live, "port_bits_per_s") > number_at(live, "wire_bits_per_s"));
}

TEST(an_interruption_in_the_warm_up_shows_no_figures)
{
    /* The warning about the idle option shows that signals are caught. */
    pid_t child = alphanic_start(
        "bench --backend udp --packet-time 1ms --policy fifo --warmup 1M --tick 1us");
    alphanic_await(child, "has no effect");
    usleep(300000);
    struct reply reply = alphanic_end(child, SIGINT);
    assert_int_equal(reply.status, 130);
    assert_lacks(reply.out, "kept up");
    if (strstr(reply.out, "CUT SHORT"))
        assert_contains(reply.out, "during the warm-up, so nothing was measured");
}
RUN_TESTS(T(ten_messages_for_each_of_a_thousand_senders_are_too_few),
          T(a_tail_that_is_barely_drawn_is_named_and_the_advised_length_does),
          T(with_no_length_given_ordinary_work_converges),
          T(a_run_that_is_noisier_than_forecast_is_lengthened_alike_on_any_threads_and_with_a_log),
          T(intervals_narrow_with_replications_which_do_not_mend_a_bias),
          T(a_precision_lengthens_runs_that_are_too_short),
          T(a_precision_out_of_reach_ends_and_is_not_claimed),
          T(tune_advises_nothing_from_runs_that_are_saturated_empty_or_too_short),
          T(tune_advises_nothing_where_the_link_belies_the_prediction),
          T(lost_messages_are_shown_and_their_survivors_not_compared),
          T(compare_pairs_runs_that_had_the_same_traffic),
          T(a_trace_that_loses_messages_has_no_completion_time),
          T(an_endless_replay_says_so_at_the_start_and_can_be_stopped),
          T(what_ends_after_the_stop_is_unfinished), T(thinking_starts_at_the_rejection),
          T(goodput_and_padding_are_shown_and_sizes_keep_their_unit),
          T(further_percentiles_are_in_every_format),
          T(one_unit_serves_a_whole_report_and_nothing_rounds_to_zero),
          T(an_option_without_effect_gets_a_warning),
          T(a_trace_in_place_of_a_scenario_gets_the_right_command),
          T(the_live_wire_rate_counts_the_overhead_that_the_rate_does),
          T(an_interruption_in_the_warm_up_shows_no_figures))
