/* Networks, sweeps and their reports, on the built command. */
#include "tests/support/command.h"

#define FAST " --rate 100Gbps --delay 1us --policy fifo"
#define TREE "bench --topology fat-tree:4 --load 0.5 --messages 2000" FAST

static json_t *first_run(const char *arguments)
{
    return json_at(alphanic_json(arguments), "runs.0");
}

TEST(a_hosts_utilisation_does_not_depend_on_the_links_delay)
{
    json_t *run = first_run("bench --policy fifo --load 0.8 --messages 10000 --warmup 0 --delay "
                            "100ms --tick 10us --task 'log:slots(1):5us'");
    assert_near(number_at(run, "host.utilisation"), 0.5, 1e-3);
}

TEST(like_senders_share_the_drops)
{
    const char *const networks[] = {"crossbar", "star"};
    for (size_t i = 0; i < COUNT_OF(networks); i++) {
        json_t *run = first_run(text_of("bench --nodes 5 --pattern incast --rate 100Gbps "
                                        "--flow-control drop --sizes 1 --load 1.2 "
                                        "--messages 40000 --policy fifo --topology %s",
                                        networks[i]));
        for (int node = 1; node < 5; node++)
            assert_close(number_at(run, text_of("by_node.%d.from.delivered", node)),
                         number_at(run, "messages.delivered") / 4, 0.08);
    }
}

/* An M/D/1 queue at load 0.5 waits half a service time, and 154 bytes take 12.32 ns. */
TEST(the_default_buffer_suffices_for_short_packets)
{
    const char *const networks[] = {"crossbar", "star"};
    for (size_t i = 0; i < COUNT_OF(networks); i++) {
        json_t *run =
            first_run(text_of("bench --nodes 4 --pattern permutation --rate 100Gbps --sizes 64B "
                              "--last-packet short --load 0.5 "
                              "--delay 10us --messages 100000 --policy fifo --topology %s",
                              networks[i]));
        assert_true(json_is_false(json_at(run, "saturated")));
        assert_close(number_at(run, "latency_ns.queue.mean"), 6.16, 0.04);
    }
}

static void write_incast(const char *name, int senders, int packets_each, int packets_more)
{
    const char *text = "time_ns,src,dst,packets\n";
    for (int src = 1; src <= senders; src++)
        text = text_of("%s0,%d,0,%d\n", text, src, packets_each + src * packets_more);
    write_text(name, text);
}

/* Live figures can only be later. A switch of another kind would move a hundred milliseconds. */
TEST(a_live_run_waits_where_the_simulated_one_does)
{
    const char *const networks[] = {"crossbar", "fat-tree:4"};
    write_incast("four-each.csv", 8, 4, 0);
    for (size_t i = 0; i < COUNT_OF(networks); i++) {
        json_t *runs =
            json_at(alphanic_json(text_of(
                        "replay four-each.csv --backend sim,udp --policy fifo --switch-buffer %zu "
                        "--packet-time 5ms --topology %s",
                        i ? 1 : (size_t)4, networks[i])),
                    "runs");
        assert_near(number_at(runs, "1.messages.delivered"), 8, 0);
        assert_near(number_at(runs, "1.network.hops_mean"), number_at(runs, "0.network.hops_mean"),
                    0);
        assert_true(number_at(runs, "1.latency_ns.queue.mean") >
                    0.7 * number_at(runs, "0.latency_ns.queue.mean"));
        assert_true(number_at(runs, "1.completion_ns") >= number_at(runs, "0.completion_ns") * 0.9);
    }
}

TEST(a_slowdown_on_an_idle_network_and_a_tie_are_explained)
{
    write_text("lone.csv", "time_ns,src,dst,bytes\n0,2,0,1400000\n");
    assert_contains(alphanic_text("replay lone.csv --nodes 4 --delay 10us --switch-buffer 32"),
                    "less than the 86 packets");
    assert_near(number_at(first_run("replay lone.csv --nodes 4 --delay 10us --switch-buffer 86"),
                          "slowdown.mean"),
                1, 1e-9);
    assert_lacks(alphanic_text("replay lone.csv --nodes 4 --delay 10us --switch-buffer 86"),
                 "less than");
    write_incast("one-each.csv", 16, 0, 10);
    assert_contains(alphanic_text("replay one-each.csv --policy fifo,rr,sf"), "POLICIES TIE");
    assert_lacks(alphanic_text("replay one-each.csv --policy sf"), "POLICIES TIE");
}

TEST(topology_info_gives_the_counts)
{
    json_t *root = alphanic_json("topology info leaf-spine:9:4:16");
    assert_string_equal(text_at(root, "topology_format"), "leaf-spine");
    assert_near(number_at(root, "hosts") + 1000 * number_at(root, "switches"), 13144, 0);
    assert_near(number_at(root, "links") + 1000 * number_at(root, "diameter"), 4180, 0);
    assert_near(number_at(root, "mean_hops"), 3.7902, 1e-4);
    assert_near(number_at(alphanic_json("topology info crossbar --nodes 7"), "links"), 7, 0);
    assert_contains(alphanic_text("topology info " SOURCE_ROOT "/examples/two-racks.topo"),
                    "25 Gb/s");
}

TEST(the_options_reach_the_links_and_switches)
{
    write_text("one.csv", "time_ns,src,dst,packets\n0,0,3,10\n");
    const char *lone = "replay one.csv --policy fifo --topology leaf-spine:2:2:2 --packet-size "
                       "1250 --packet-overhead 0 --rate 10Gbps "
                       "--delay 1us --fabric-rate 40Gbps --fabric-delay 3us --switch-delay 100ns";
    assert_near(number_at(first_run(lone), "latency_ns.total.mean"), 11000 + 500 + 8000 + 300, 0);
    json_t *run = first_run(
        text_of("%s --link 'leaf0 spine0 down' --link 'spine1 leaf1 rate=5Gbps delay=0'", lone));
    assert_near(number_at(run, "latency_ns.total.mean"), 2000 + 250 + 20000 + 5000 + 300, 0);
    assert_string_equal(text_at(run, "network.busiest.0.from"), "spine1");
    assert_string_equal(text_at(run, "network.busiest.0.to"), "leaf1");
    assert_near(number_at(run, "network.busiest.0.utilisation"), 20000.0 / 27550, 1e-9);
    assert_near(number_at(run, "by_node.3.total_mean_to_ns"), 27550, 0);
    assert_true(
        number_at(first_run(text_of("%s --link 'leaf1 3 rate=1Gbps' --ecn-threshold 2", lone)),
                  "packets.marked") == 7);
}

TEST(a_flow_file_replays_on_its_own_topology)
{
    /* Nodes 1 and 2 are the switches, so the hosts' numbers are not their places. */
    write_text(
        "net.txt",
        "5 2 4\n1 2\n0 1 10Gbps 1us 0\n3 1 10Gbps 1us 0\n4 2 10Gbps 1us 0\n1 2 10Gbps 5us 0\n");
    write_text("flows.txt", "2\n0 3 3 100 1250 2\n0 4 3 100 1250 3\n");
    json_t *run = first_run(
        "replay flows.txt --topology net.txt --policy fifo --packet-size 1250 --packet-overhead 0");
    assert_string_equal(text_at(run, "by_node.2.name"), "4");
    assert_near(number_at(run, "by_node.1.total_mean_to_ns"), 4000, 0);
    assert_near(number_at(run, "by_node.2.total_mean_to_ns"), 10000, 0);
    write_text("stray.txt", "1\n0 2 3 100 1250 2\n");
    check_refusal("replay stray.txt --topology net.txt",
                  "the trace's node 2 is not one of its hosts");
    assert_contains(alphanic("replay flows.txt --topology net.txt --rate 1Gbps").err,
                    "wins over --rate");
}

TEST(a_real_flow_file_replays_on_a_real_topology)
{
    json_t *run = first_run(text_of("replay '%s' --topology '%s' --policy fifo --stop 1ms",
                                    real_data_path("traces/hpcc_flow.txt"),
                                    real_data_path("topologies/hpcc_star65.txt")));
    assert_true(number_at(run, "packets.received") > 1000);
    assert_near(number_at(run, "network.hops_mean"), 2, 0);
}

TEST(a_saturated_run_names_its_link)
{
    const char *text = alphanic_text(
        "bench --topology leaf-spine:2:1:4 --link 'leaf1 spine0 rate=50Gbps' --pattern next-group "
        "--sizes 1 --load 0.2 --messages 40000" FAST);
    assert_contains(text, "SATURATED: the link from ");
    require(strstr(text, "leaf1 to spine0 is offered 1.6") ||
                strstr(text, "spine0 to leaf1 is offered 1.6"),
            "%s", text);
}

TEST(a_point_of_a_sweep_equals_the_run_on_its_own)
{
    json_t *root = alphanic_json(
        TREE " --sweep routing=ecmp,spray --sweep 'sizes=1;1:0.5,9:0.5' --log log.csv");
    json_t *alone = first_run(TREE " --routing spray --sizes 1");
    assert_int_equal(json_array_size(json_at(root, "runs")), 4);
    assert_string_equal(text_at(root, "runs.1.swept.sizes"), "1:0.5,9:0.5");
    assert_string_equal(text_at(root, "runs.2.swept.routing"), "spray");
    assert_true(json_equal(json_at(root, "runs.2.latency_ns"), json_at(alone, "latency_ns")));
    assert_false(
        json_equal(json_at(root, "runs.1.latency_ns"), json_at(root, "runs.3.latency_ns")));
    assert_true(json_is_null(json_at(root, "scenario.routing")));
    assert_contains(read_text(scratch_path("log.csv")), ",swept_routing,swept_sizes\n");
    assert_contains(read_text(scratch_path("log.csv")), ",spray,\"1:0.5,9:0.5\"\n");

    alphanic_text(TREE " --sweep nodes=4,16 --format json --output a.json");
    assert_contains(alphanic_text("compare a.json a.json"), "nodes=16");
    assert_contains(alphanic_text(TREE " --sweep nodes=4,16"), "\n16     fifo");
    assert_contains(alphanic_text(TREE " --sweep nodes=4,16 --format csv"), ",swept_nodes\n");
}

TEST(a_flag_overrides_a_files_sweep_and_a_sweep_a_files_value)
{
    write_text("s.ini", "seed = 3\nsweep = nodes=4,8\n");
    assert_int_equal(json_array_size(json_at(alphanic_json(TREE " s.ini --nodes 6"), "runs")), 1);
    assert_int_equal(
        json_array_size(json_at(alphanic_json(TREE " s.ini --sweep seed=1,2,4"), "runs")), 3);
}

TEST(a_series_adds_up_to_what_was_delivered)
{
    write_incast("incast.csv", 3, 100, 0);
    json_t *series =
        json_at(first_run("replay incast.csv --topology star --sample 5us" FAST), "series");
    double bits = 0;
    for (size_t i = 0; i < json_array_size(json_at(series, "time_ns")); i++)
        bits += 5e-6 * number_at(series, text_of("goodput_bits_per_s.%zu", i));
    assert_close(bits, 300 * 1400 * 8, 1e-9);
    assert_contains(alphanic_text("replay incast.csv --sample 5us" FAST), "Over time");
}

TEST(tune_goes_by_total_latency_on_a_topology)
{
    json_t *root =
        alphanic_json("tune --topology star:4 --rate 100Gbps --load 0.5 --messages 30000");
    assert_string_equal(text_at(root, "scenario.stage"), "total");
    assert_true(number_at(root, "best.alpha") > 0);
}

TEST(the_examples_show_what_they_say)
{
    json_t *runs = json_at(
        alphanic_json("bench " SOURCE_ROOT "/examples/hot-spot.ini --messages 4000"), "runs");
    assert_true(number_at(runs, "0.by_node.1.total_mean_to_ns") >
                1.3 * number_at(runs, "1.by_node.1.total_mean_to_ns"));
    runs = json_at(
        alphanic_json("bench " SOURCE_ROOT "/examples/ecmp-or-spray.ini --messages 1000"), "runs");
    assert_true(number_at(runs, "0.latency_ns.total.mean") >
                1.3 * number_at(runs, "1.latency_ns.total.mean"));
}

TEST(a_bad_network_is_refused_with_its_cause)
{
    write_text("bad.ini", "link = 0 edge0 down\nlink = 0 core9 down\n");
    write_text("split.topo", "alphanic-topology 1\nhost a b c d\nlink a b\nlink c d\n");
    const char *const cases[][2] = {
        {"bench --topology fattree:4",
         "--topology: 'fattree:4' is no file, and none of crossbar, star"},
        {"bench --topology fat-tree:5", "must be even"},
        {"bench --topology fat-tree:66", "71874 hosts, past the limit"},
        {TREE " --nodes 17", "--nodes: the topology has only 16 hosts"},
        {TREE " --routing ugal", "--routing: ugal is for a dragonfly"},
        {TREE " bad.ini", "bad.ini:2: link: the topology has no 'core9'"},
        {TREE " --link '0 1 down'", "no link joins 0 to 1; it is joined to edge0"},
        {TREE " --link '0 edge0 speed=1'", "'speed=1' is none of"},
        {TREE " --link '0 edge0 down'", "no route from"},
        {"bench --topology torus:4x4 --routing minimal --link 'switch0 switch1 down'",
         "cannot avoid the link"},
        {"bench --topology split.topo", "no route from"},
        {"bench --link '0 1 down'", "try --topology star"},
        {"bench --nodes 8 --pattern transpose", "--pattern: transpose needs"},
        {"bench --loss 80% --loss-burst 2", "needs runs of at least 4"},
        {"bench --topology star --peer 127.0.0.1:1", "without --peer"},
        {"bench --sample 1ms --peer 127.0.0.1:1", "without --peer"},
        {"bench --sweep format=csv,json", "cannot be swept"},
        {"bench --sweep dealy=1us", "did you mean delay?"},
        {"bench --sweep delay=1us,2", "with delay=2: --delay"},
        {"bench --sweep delay=1us --delay 2us", "give it in one place"},
        {"replay - --sweep delay=0,1us </dev/null", "read only once"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        check_refusal(cases[i][0], cases[i][1]);
    assert_contains(alphanic("topology info split.topo").err, "in 2 pieces");
    assert_contains(alphanic("bench --messages 10 --nodes 4 --fabric-rate 1Gbps").err,
                    "--fabric-rate has no effect");
}

RUN_TESTS(T(a_hosts_utilisation_does_not_depend_on_the_links_delay),
          T(like_senders_share_the_drops), T(the_default_buffer_suffices_for_short_packets),
          T(a_live_run_waits_where_the_simulated_one_does),
          T(a_slowdown_on_an_idle_network_and_a_tie_are_explained),
          T(topology_info_gives_the_counts), T(the_options_reach_the_links_and_switches),
          T(a_flow_file_replays_on_its_own_topology),
          T(a_real_flow_file_replays_on_a_real_topology), T(a_saturated_run_names_its_link),
          T(a_point_of_a_sweep_equals_the_run_on_its_own),
          T(a_flag_overrides_a_files_sweep_and_a_sweep_a_files_value),
          T(a_series_adds_up_to_what_was_delivered), T(tune_goes_by_total_latency_on_a_topology),
          T(the_examples_show_what_they_say), T(a_bad_network_is_refused_with_its_cause))
