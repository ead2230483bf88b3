/* What the README promises, on the built command. */
#include <glob.h>

#include "emulator/ports/port.h"
#include "tests/support/command.h"

static const char *all_backends(void)
{
    return port_kind_dpdk.open ? "sim,udp,dpdk" : "sim,udp";
}

TEST(the_backends_carry_the_same_traffic_side_by_side)
{
    json_t *runs = json_at(
        alphanic_json(text_of(
            "bench --backend %s --policy alpha:10 --packet-time 20us --messages 1000 --log log.csv",
            all_backends())),
        "runs");
    assert_int_equal(json_array_size(runs), port_kind_dpdk.open ? 3 : 2);
    for (size_t i = 1; i < json_array_size(runs); i++) {
        json_t *run = json_array_get(runs, i);
        assert_true(json_equal(json_at(run, "messages"), json_at(runs, "0.messages")));
        assert_true(json_equal(json_at(run, "packets"), json_at(runs, "0.packets")));
        assert_true(number_at(run, "live.packets_per_s") > 0 &&
                    number_at(run, "live.lateness_ns.max") > 0);
        assert_true(json_is_boolean(json_at(run, "live.kept_up")));
        assert_contains(read_text(scratch_path("log.csv")),
                        text_of(",%s\n", text_at(run, "backend")));
    }
}

TEST(a_real_workload_runs_on_a_switch_and_live_at_the_ports_own_pace)
{
    const char *command =
        text_of("bench --sizes '%s' --load 0.8 --rx-buffer 64 --task net:rx:100ns --policy sf",
                real_data_path("cdf/homa_Google_AllRPC.txt"));
    const char *tables =
        alphanic_text(text_of("%s --nodes 16 --rate 100Gbps --messages 50000", command));
    assert_contains(tables, "for a mean of 2927.35 bytes");
    assert_contains(tables, "Mean total latency (us) by size");
    assert_contains(tables, "Mean slowdown (total over idle total) by size");
    assert_lacks(tables, "SATURATED");

    json_t *runs = json_at(
        alphanic_json(text_of("%s --backend %s --messages 3000", command, all_backends())), "runs");
    for (size_t i = 1; i < json_array_size(runs); i++) {
        json_t *run = json_array_get(runs, i);
        assert_near(number_at(run, "messages.delivered") + number_at(run, "messages.rejected"),
                    3000, 0);
        assert_near(number_at(run, "packets.received"), number_at(runs, "0.packets.sent"), 0);
        assert_true(number_at(run, "live.packet_time_ns") > 0);
    }
}

TEST(memory_does_not_grow_with_the_length_of_a_run)
{
    const char *command = "bench --policy rr --load 0.9 --loss 0.1% --task net:rx:1us --messages";
    struct reply brief = alphanic(text_of("%s 20k", command));
    struct reply lengthy = alphanic(text_of("%s 2M", command));
    assert_int_equal(brief.status + lengthy.status, 0);
    assert_in_range(lengthy.peak_kib, 1, brief.peak_kib + 2000);
}

TEST(every_example_runs)
{
    glob_t found;
    assert_int_equal(glob(SOURCE_ROOT "/examples/*.ini", 0, NULL, &found), 0);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        json_t *root = alphanic_json(text_of(
            "bench '%s' --backend sim --messages 2000 --duration 100ms", found.gl_pathv[i]));
        assert_true(json_is_false(json_at(root, "runs.0.saturated")));
    }
    globfree(&found);
}

RUN_TESTS(T(the_backends_carry_the_same_traffic_side_by_side),
          T(a_real_workload_runs_on_a_switch_and_live_at_the_ports_own_pace),
          T(memory_does_not_grow_with_the_length_of_a_run), T(every_example_runs))
