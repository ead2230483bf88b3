/* Collectives on every fabric, responses, incasts and repeats, on the built command. */
#include "emulator/ports/port.h"
#include "tests/support/browser.h"
#include "tests/support/command.h"

#define LINK "--packet-size 1000 --packet-time 1us --policy fifo"

static json_t *first_run(const char *arguments)
{
    return json_at(alphanic_json(arguments), "runs.0");
}

TEST(a_collective_finishes_on_every_topology_and_transport)
{
    json_t *runs = json_at(
        alphanic_json("collective all-reduce,all-to-all --nodes 7 --bytes 70kB --policy alpha:10 "
                      "--transport none,window,dctcp,grant --delay 1us --sweep "
                      "'topology=crossbar;fat-tree:4;torus:3x3;dragonfly:2:2:1;leaf-spine:2:2:4'"),
        "runs");
    assert_int_equal(json_array_size(runs), 40);
    for (size_t i = 0; i < 40; i++) {
        json_t *run = json_array_get(runs, i);
        bool reduces = !strcmp(text_at(run, "collective.name"), "all-reduce");
        assert_near(number_at(run, "messages.delivered"), reduces ? 84 : 42, 0);
        assert_in_range(number_at(run, "collective.bus_bits_per_s"), 1e9, 100e9);
    }
}

TEST(a_lost_message_stops_a_collective_unless_a_transport_sends_it_again)
{
    const char *lossy = "collective all-reduce --nodes 4 --bytes 100kB --loss 2% " LINK;
    assert_true(json_is_null(json_at(first_run(lossy), "collective.time_ns")));
    assert_contains(alphanic(lossy).err, "all-reduce waits for rank");
    assert_true(number_at(first_run(text_of("%s --transport window", lossy)),
                          "collective.time_ns") > 6 * 26000);
}

/* A real port can only add to the model's time. */
TEST(a_collective_runs_live)
{
    const char *const cases[] = {"ping-pong --backend sim,udp", "broadcast --backend sim,udp",
                                 "all-reduce --nodes 3 --backend sim,udp --transport window",
                                 port_kind_dpdk.open ? "all-gather --nodes 3 --backend sim,dpdk"
                                                     : "all-gather --nodes 3 --backend sim,udp"};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        json_t *root = alphanic_json(text_of(
            "collective %s --bytes 3000 --repeat 3 --packet-time 50us --policy fifo", cases[i]));
        assert_true(json_equal(json_at(root, "runs.0.messages"), json_at(root, "runs.1.messages")));
        assert_true(number_at(root, "runs.1.collective.time_ns") >=
                    0.99 * number_at(root, "runs.0.collective.time_ns"));
    }
}

TEST(each_size_has_a_row_in_every_format)
{
    const char *command = "collective all-reduce --nodes 4 --bytes 4000-16000,40kB " LINK;
    assert_contains(alphanic_text(text_of("%s --format markdown", command)), " 66.000 ");
    assert_contains(alphanic_text(text_of("%s --format csv", command)),
                    ",all-reduce,ring,8000,18000,,");
    assert_int_equal(json_array_size(json_at(alphanic_json(command), "runs")), 4);
    assert_near(
        number_at(first_run("collective all-reduce --nodes 4 --bytes 4000 --repeat 5 " LINK),
                  "collective.time_ns"),
        12000, 0);
}

TEST(the_page_has_the_collective_the_ranks_and_the_layers)
{
    const char *page =
        page_of("collective all-reduce --nodes 4 --bytes 4kB,40kB --format html " LINK);
    assert_contains(table_in(page, "Time and bandwidth"), "<td>66.00</td>");
    assert_contains(figure_in(page, "Bus bandwidth"), "<polyline");
    assert_contains(figure_in(page_of("collective barrier --load 0.3 --format html"), "Time of"),
                    "error-bar");
    write_text("s.goal",
               "num_ranks 2\nrank 0 { send 1b to 1 }\nrank 1 { calc 250\nrecv 1b from 0 }");
    assert_contains(table_in(page_of("replay s.goal --format html " LINK), "Each rank"),
                    "<td>0.25</td><td>0.75</td>");
    page = page_of(
        "bench --nodes 3 --load 0.2 --messages 500 --response 1 --incast 2:1kB:1ms --format html");
    assert_contains(table_in(page, "Round trip"), "<td>500</td>");
    assert_contains(table_in(page, "Incasts: each whole"), "fifo");
}

TEST(the_policy_decides_a_small_all_reduce_beside_bulk_traffic)
{
    json_t *root = alphanic_json("collective --policy fifo,alpha:10 --scenario " SOURCE_ROOT
                                 "/examples/all-reduce-beside-bulk.ini");
    double alone_ns = 14 * (2 * 119.2 + 2000),
           passing_ns = number_at(root, "runs.1.collective.time_ns");
    assert_in_range(passing_ns, alone_ns, 1.5 * alone_ns);
    assert_true(number_at(root, "runs.0.collective.time_ns") -
                    number_at(root, "runs.0.collective.time_ci95_ns") >
                4 * passing_ns);
    assert_near(number_at(root, "runs.0.messages.offered"), 8 * 20 * 8 * 14, 0);
    /* By Pollaczek and Khinchine, a message of 188 packets waits half its own time at this load. */
    assert_close(number_at(root, "runs.0.background.latency_ns.mean"), 1.5 * 188 * 119.2 + 2119,
                 0.1);
}

TEST(a_round_trip_is_a_request_and_its_response)
{
    write_text("two.csv", "time_ns,src,dst,bytes\n0,0,1,2000\n50000,1,0,1000\n");
    json_t *run = first_run("replay two.csv --response 5kB --delay 100ns --task net:rx:7ns " LINK);
    assert_near(number_at(run, "messages.delivered"), 4, 0);
    assert_near(number_at(run, "round_trip_ns.max"), 7214, 0);
    assert_near(number_at(run, "round_trip_ns.mean"), 6714, 0);

    /* Requests are an M/D/1 queue, and leave it too far apart for their responses to wait. */
    run = first_run("bench --sizes 2 --response 1 --load 0.5 --messages 100k " LINK);
    assert_near(number_at(run, "round_trip_ns.samples"), 100000, 0);
    assert_close(number_at(run, "duration_ns"), 100000 * 4000, 0.01);
    assert_close(number_at(run, "round_trip_ns.mean"), 1000 + 2000 + 1000, 0.02);

    /* A closed loop waits for the response. */
    run = first_run("bench --sizes 2 --response 3 --think 1us --duration 600us --warmup 0 " LINK);
    assert_near(number_at(run, "round_trip_ns.samples"), 100, 0);
    assert_contains(
        alphanic("bench --nodes 4 --sizes 1 --response 3 --load 0.3 --messages 5k " LINK).err,
        "It is full at a load of 0.25");
    assert_true(json_is_true(json_at(
        first_run("bench --sizes 1 --response 9 --load 0.5 --messages 5k " LINK), "saturated")));
}

TEST(incasts_are_reported_apart_from_the_load)
{
    json_t *run = first_run("bench --nodes 6 --incast 4:3kB:100us --load 0 --duration 1ms " LINK);
    assert_near(number_at(run, "messages.offered"), 0, 0);
    assert_near(number_at(run, "incast.incasts"), 10, 0);
    assert_near(number_at(run, "incast.delivered"), 40, 0);
    assert_near(number_at(run, "incast.completion_ns.mean"), 13000, 0);

    const char *load = "bench --nodes 6 --load 0.3 --messages 5000 " LINK;
    run = first_run(text_of("%s --incast 4:20kB:200us --replications 2", load));
    assert_near(number_at(run, "messages.offered"), 10000, 0);
    assert_close(number_at(run, "incast.incasts"), number_at(run, "duration_ns") / 200e3, 0.05);
    assert_true(number_at(run, "latency_ns.total.mean") >
                1.1 * number_at(first_run(load), "latency_ns.total.mean"));
}

TEST(a_trace_repeats_after_its_mean_gap_or_else_when_it_has_ended)
{
    write_text("three.csv", "time_ns,src,dst,bytes\n0,0,1,1\n2000,0,1,1\n10000,0,1,1\n");
    json_t *run = first_run("replay three.csv --repeat 3 " LINK);
    assert_near(number_at(run, "messages.delivered"), 9, 0);
    assert_near(number_at(run, "completion_ns"), 2 * 15000 + 11000, 0);
    write_text("once.csv", "time_ns,src,dst,bytes\n7,0,1,3000\n7,1,0,1\n");
    assert_near(number_at(first_run("replay once.csv --repeat 4 " LINK), "completion_ns"), 12000,
                0);
    write_text("chain.cm", "0->1 start 0 size 2000 recv_done_trigger 1\n1->0 trigger 1 size 1\n");
    assert_near(number_at(first_run("replay chain.cm --repeat 4 " LINK), "completion_ns"), 12000,
                0);
}

TEST(what_cannot_work_is_refused_with_the_reason)
{
    const char *const cases[][2] = {
        {"collective", "collective needs a name"},
        {"collective allreduce", "'allreduce' is not one of all-reduce, all-gather"},
        {"collective all-gather:tree", "which has ring, doubling"},
        {"collective barrier --bytes 8-4", "--bytes: the range '8-4' runs backwards"},
        {"collective all-reduce --nodes 65536", "past the limit of 2^32"},
        {"collective barrier --load 0.5,1", "--load: this background fills a link"},
        {"collective broadcast --sweep bytes=8-64", "give the list to --bytes itself"},
        {"collective ping-pong --peer 127.0.0.1:9", "only the driver can react"},
        {"bench --response 1 --peer 127.0.0.1:9", "--response: between hosts"},
        {"bench --incast 1:1kB:1ms --peer 127.0.0.1:9", "--incast: between hosts"},
        {"bench --incast 2:1kB:1ms", "need 3 nodes, and there are 2"},
        {"bench --incast 2:1kB", "is not N:BYTES:PERIOD"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        check_refusal(cases[i][0], cases[i][1]);
    assert_contains(alphanic("collective barrier --bytes 8").err, "--bytes has no effect");
}

RUN_TESTS(T(a_collective_finishes_on_every_topology_and_transport),
          T(a_lost_message_stops_a_collective_unless_a_transport_sends_it_again),
          T(a_collective_runs_live), T(the_page_has_the_collective_the_ranks_and_the_layers),
          T(each_size_has_a_row_in_every_format),
          T(the_policy_decides_a_small_all_reduce_beside_bulk_traffic),
          T(a_round_trip_is_a_request_and_its_response),
          T(incasts_are_reported_apart_from_the_load),
          T(a_trace_repeats_after_its_mean_gap_or_else_when_it_has_ended),
          T(what_cannot_work_is_refused_with_the_reason))
