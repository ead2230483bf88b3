/* Flags and scenario files, on the built command. */
#include <sys/stat.h>

#include "bench/options/option.h"
#include "tests/support/command.h"

#define QUICK "bench --policy fifo --load 0.5 --messages 100"

TEST(a_bad_option_names_itself_and_exits_2)
{
    const char *const cases[][2] = {
        {"--lod 0.5", "unknown option --lod; did you mean --load?"},
        {"--frobnicate", "unknown option --frobnicate"},
        {"-x", "unknown option -x"},
        {"--seed", "--seed needs a value"},
        {"--seed --jobs 1", "--seed needs a value"},
        {"--load nan", "--load: 'nan'"},
        {"--load -0.5", "--load: '-0.5' is negative"},
        {"--load 80", "write a share as 0.8 or 80%"},
        {"--load 0,8", "decimal comma"},
        {"--load 0.5,", "--load: the list has an empty item"},
        {"--load 0", "needs --duration"},
        {"--load 1e-12", "--messages: at this --load"},
        {"--policy alpha", "--policy: write this policy as alpha:A"},
        {"--node-policy 2:sf", "--node-policy: there is no node 2"},
        {"--nodes 99999999999", "--nodes: '99999999999' is outside the limits, 2 to 65536"},

        {"--packet-size 70000 --backend udp", "--packet-size: on udp the limit is 65455 bytes"},
        {"--pattern ring", "--pattern: 'ring' is not one of pair|"},
        {"--backend tcp", "--backend: 'tcp'"},
        {"--messages 0", "--messages: '0'"},
        {"--delay 5", "--delay: '5' is not a time with a unit"},
        {"--loss 2", "--loss: '2' is above 1"},
        {"--packet-time 0", "--packet-time: its mean must be above 0"},
        {"--rate 1Gbps --packet-time 1us", "--rate: give either"},
        {"--rate 1e9Tbps", "--rate: a packet must take"},
        {"--rx-buffer 0", "--rx-buffer: '0'"},
        {"--sizes missing.txt", "--sizes: missing.txt: No such file"},
        {"--task 'a:slots(1):1us'", "--task: 'a' runs on a clock, so it needs --tick"},
        {"--task a:rx:1us --task a:rx:1us", "already a task named 'a'"},
        {"--output no/such/folder/x", "--output: cannot write no/such/folder/x"},

        {"a.ini b.ini", "unexpected argument 'b.ini'"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        check_refusal(text_of(QUICK " %s", cases[i][0]), cases[i][1]);
    check_refusal("bench --apps 256 --nodes 60000 --think 0",
                  "--apps: the windows at all senders add up to 15360000 messages");
    check_refusal("", "Usage");
    check_refusal("bnech", "'bnech' is not a command");
}

TEST(every_option_is_in_the_help_the_echo_and_the_manual)
{
    const char *help = alphanic_text("bench --help");
    const char *manual = read_text(SOURCE_ROOT "/docs/options.md");
    json_t *echo = json_at(alphanic_json(QUICK), "scenario");
    for (const struct option_row *row = option_rows; row < option_rows + option_row_count; row++) {
        if (row->group)
            assert_contains(manual, text_of("`--%s%c", row->name, *row->value ? ' ' : '`'));
        if (!(row->commands & COMMAND_BENCH))
            continue;
        assert_non_null(json_object_get(echo, row->name));
        if (row->group)
            assert_contains(help, text_of("\n  --%s ", row->name));
    }
    assert_contains(help, "Examples:");
}

TEST(the_echo_shows_options_as_resolved)
{
    json_t *echo = json_at(alphanic_json("bench --policy=sf,paper --load 50% --messages 2k --nodes "
                                         "4 --rate 100Gbps --delay 1us"),
                           "scenario");
    assert_int_equal(json_array_size(json_at(echo, "policy")), 13);
    assert_near(number_at(echo, "load.0"), 0.5, 0);
    assert_near(number_at(echo, "warmup"), 200, 0);
    assert_near(number_at(echo, "switch-buffer"), 128 + 9, 0);
    assert_string_equal(text_at(echo, "pattern"), "uniform");
    assert_string_equal(text_at(echo, "rate"), "100Gbps");
    assert_true(json_is_null(json_at(echo, "packet-time")));
}

TEST(a_rate_counts_the_overhead)
{
    assert_near(number_at(alphanic_json(QUICK " --rate 100Gbps"), "runs.0.latency_ns.fabric.mean"),
                119.2, 1e-9);
    assert_near(
        number_at(
            alphanic_json(QUICK " --rate 1Gbps --packet-size 1KB --packet-overhead 0 --delay 2us"),
            "runs.0.latency_ns.fabric.max"),
        10000, 0);
}

static const char scenario[] = "# A comment\n"
                               "scenario-version = 1\n"
                               "[traffic]\n"
                               "  Load = 0.6, 0.7 ; two of them\n"
                               "  sizes = sizes.cdf\n"
                               "messages: 500\n"
                               "[nic]\n"
                               "policy = \"fifo,alpha:2\"\n"
                               "packet_time = 2\xc2\xb5s\n"
                               "tick = 4us\n"
                               "task = clock:slots(10):1us\n"
                               "task = net:rx:exp(1us)";

TEST(a_scenario_file_equals_its_flags_however_it_was_saved)
{
    mkdir(scratch_path("sub"), 0700);
    write_text("sub/sizes.cdf", "1000 0.5\n9000 1\n");
    json_t *expected = json_at(
        alphanic_json(
            "bench --load 0.6,0.7 --sizes sub/sizes.cdf --messages 500 --policy fifo,alpha:2 "
            "--packet-time 2us --tick 4us --task 'clock:slots(10):1us' --task 'net:rx:exp(1us)'"),
        "runs");
    write_text("sub/plain.ini", scenario);
    write_encoded("sub/wide.ini", scenario, "UTF-16");
    assert_true(json_equal(json_at(alphanic_json("bench sub/plain.ini"), "runs"), expected));
    assert_true(json_equal(json_at(alphanic_json("bench sub/wide.ini"), "runs"), expected));

    json_t *echo =
        json_at(alphanic_json("bench --load 0.1 sub/plain.ini --task only:rx:1us --rate 1Gbps"),
                "scenario");
    assert_int_equal(json_array_size(json_at(echo, "load")), 1);
    assert_int_equal(json_array_size(json_at(echo, "task")), 1);
    assert_true(json_is_null(json_at(echo, "packet-time")));
}

TEST(a_fault_in_a_scenario_file_names_its_line)
{
    const char *const cases[][2] = {
        {"seed = 1\n\npolcy = sf\n", "s.ini:3: unknown option polcy; did you mean policy?"},
        {"seed = 1\nload = high\n", "s.ini:2: load: 'high'"},
        {"seed = 1\nseed = 2\n", "s.ini:2: seed is already set in line 1"},
        {"[a]\njust words\nseed = 1\n", "s.ini:2: expected KEY = VALUE"},
        {"seed =\n", "s.ini:1: seed needs a value"},
        {"scenario-version = 2\n", "s.ini:1: scenario-version"},
        {"backend = udp\npacket-size = 70000\n", "s.ini:2: packet-size: on udp"},
        {"task = caf\xe9:rx:1us\n", "s.ini:1: task: the task's name is not UTF-8"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        write_text("s.ini", cases[i][0]);
        check_refusal("bench s.ini", cases[i][1]);
    }
    check_refusal("bench absent.ini", "absent.ini: No such file");
}

TEST(a_long_line_in_a_scenario_file_is_read_whole)
{
    write_text("s.ini", text_of("load = 0.1,%*s0.2\n", 5000, ""));
    assert_near(number_at(alphanic_json("bench s.ini --messages 10"), "scenario.load.1"), 0.2, 0);
}

TEST(a_file_of_measured_times_serves_as_a_distribution)
{
    write_text("times.csv", "time_ns,count\n700,1\n");
    json_t *run =
        json_at(alphanic_json(QUICK " --packet-time times.csv --task net:rx:times.csv"), "runs.0");
    assert_near(number_at(run, "latency_ns.fabric.mean"), 700, 0);
    assert_near(number_at(run, "latency_ns.host.mean"), 700, 0);
}

RUN_TESTS(T(a_bad_option_names_itself_and_exits_2),
          T(every_option_is_in_the_help_the_echo_and_the_manual),
          T(the_echo_shows_options_as_resolved), T(a_rate_counts_the_overhead),
          T(a_scenario_file_equals_its_flags_however_it_was_saved),
          T(a_fault_in_a_scenario_file_names_its_line),
          T(a_long_line_in_a_scenario_file_is_read_whole),
          T(a_file_of_measured_times_serves_as_a_distribution))
