#include "emulator/ports/port.h"
#include "tests/support/command.h"

#define LINK "--packet-size 1000 --packet-time 1us"

static const char *log_of(const char *arguments)
{
    alphanic_text(text_of("%s --log log.csv", arguments));
    return read_text(scratch_path("log.csv"));
}

TEST(schedules_worked_out_on_paper_are_logged_to_the_nanosecond)
{
    write_text("three.csv", "time_ns,src,dst,bytes\n0,0,1,5000\n500,0,1,2001\n1500,0,1,7\n");
    const struct {
        const char *policy;
        int queue_ns[3];
    } schedules[] = {
        {"fifo", {4000, 6500, 6500}},    /* A A A A A B B B C */
        {"rr", {8000, 6500, 2500}},      /* A A B A C B A B A */
        {"rr-front", {8000, 5500, 500}}, /* A B C A B A B A A */
        {"sf", {8000, 3500, 500}},       /* A B C B B A A A A */
        {"alpha:1", {4000, 7500, 3500}}, /* A A A A A C B B B: A wins two ties */
        {"tracking", {5000, 7500, 500}}, /* A A C A A A B B B: keys 25, 22 and 9 */
    };
    const char *const rows[] = {"0,0,1,5000,5,delivered,0", "1,0,1,2001,3,delivered,500",
                                "2,0,1,7,1,delivered,1500"};
    for (size_t i = 0; i < COUNT_OF(schedules); i++) {
        const char *log =
            log_of(text_of("replay three.csv " LINK " --delay 30ns --task net:rx:7ns --policy %s",
                           schedules[i].policy));
        for (size_t id = 0; id < 3; id++)
            assert_contains(log, text_of(",%s,%d,1030,7\n", rows[id], schedules[i].queue_ns[id]));
    }
    assert_near(number_at(alphanic_json("replay three.csv " LINK), "runs.0.completion_ns"), 9000,
                0);
}

TEST(a_generated_trace_replays_as_bench_ran)
{
    const char *const workloads[] = {
        "--load 0.9", "--nodes 5 --load 0.7 --sizes 'exp(4kB)' --arrivals 'onoff(exp(50us),20us)'"};
    for (size_t i = 0; i < COUNT_OF(workloads); i++) {
        const char *traffic = text_of("%s --messages 20000 --seed 7 " LINK, workloads[i]);
        alphanic_text(text_of("trace generate %s --output made.csv", traffic));
        json_t *benched = json_at(alphanic_json(text_of("bench %s --warmup 0", traffic)), "runs");
        json_t *replayed = json_at(alphanic_json("replay made.csv " LINK), "runs");
        for (size_t run = 0; run < 5; run++)
            assert_true(
                json_equal(json_at(json_array_get(benched, run), "latency_ns.total.mean"),
                           json_at(json_array_get(replayed, run), "latency_ns.total.mean")) &&
                json_equal(json_at(json_array_get(benched, run), "latency_ns.queue.p99"),
                           json_at(json_array_get(replayed, run), "latency_ns.queue.p99")));
    }
}

/* Through the switch, a message of n packets takes n + 1 packet times. */
/* A receive buffer that can never fill changes no figure, but rules the express path out. */
TEST(the_express_path_replays_as_the_general_one_does)
{
    const char *const options[] = {"", "--warmup 777", "--repeat 2 --speed 1.1",
                                   "--messages 1000 --warmup 3", "--duration 5ms"};
    const char *const figures[] = {"messages",    "packets",           "latency_ns",
                                   "duration_ns", "completion_ns",     "goodput_bits_per_s",
                                   "by_node",     "queue_packets_mean"};
    alphanic_text("trace generate --messages 5k --load 0.8 --output t.csv");
    for (size_t i = 0; i < COUNT_OF(options); i++) {
        const char *command =
            text_of("replay t.csv --policy fifo,rr,alpha:3 --jobs 1 %s", options[i]);
        json_t *express = alphanic_json(command),
               *general = alphanic_json(text_of("%s --rx-buffer 100k", command));
        for (size_t j = 0; j < 3 * COUNT_OF(figures); j++) {
            const char *path = text_of("runs.%zu.%s", j % 3, figures[j / 3]);
            require(json_equal(json_at(express, path), json_at(general, path)), "%s: %s differs",
                    command, path);
        }
    }
}

TEST(triggers_start_messages_when_others_end)
{
    write_text("chain.cm", "Nodes 6\nConnections 4\nTriggers 2\n"
                           "0->1 id 1 start 0 size 3000 recv_done_trigger 1\n"
                           "2->3 id 2 start 0 size 7000 send_done_trigger 1\n"
                           "4->5 id 3 trigger 1 size 1000 recv_done_trigger 2\n"
                           "5->0 id 4 trigger 2 size 2000\n"
                           "trigger id 1 barrier count 2\ntrigger id 2 oneshot\n");
    const char *log = log_of("replay chain.cm --policy fifo " LINK);
    assert_contains(log, ",4,5,1000,1,delivered,8000,0,2000,0\n");
    assert_contains(log, ",5,0,2000,2,delivered,10000,1000,2000,0\n");

    json_t *live =
        json_at(alphanic_json("replay chain.cm --policy fifo --backend udp " LINK), "runs.0");
    assert_near(number_at(live, "messages.delivered"), 4, 0);
    assert_true(number_at(live, "completion_ns") >= 13000);
    assert_contains(alphanic_text("replay chain.cm --rx-buffer-bytes 5000"), "NEVER STARTED");
}

TEST(a_flow_fires_its_send_trigger_before_its_receive_trigger)
{
    write_text("both.cm", "0->1 start 0 size 1000 recv_done_trigger 1 send_done_trigger 2\n"
                          "1->0 trigger 1 size 1000\n1->0 trigger 2 size 2000\n"
                          "trigger id 1 multishot\ntrigger id 2 oneshot\n");
    assert_contains(log_of("replay both.cm --policy fifo " LINK),
                    ",1,0,1000,1,delivered,1000,2000,");
}

TEST(a_multishot_trigger_starts_one_message_each_time)
{
    write_text("multi.cm",
               "Nodes 4\nConnections 3\nTriggers 1\n0->1 start 0 size 1000 send_done_trigger 1\n"
               "1->2 trigger 1 size 1000 send_done_trigger 1\n2->3 trigger 1 size 1000\ntrigger id "
               "1 multishot\n");
    assert_contains(log_of("replay multi.cm --policy fifo " LINK), ",2,3,1000,1,delivered,4000,");
}

TEST(speed_and_load_scale_the_arrivals)
{
    write_text("even.csv", "time_us,bytes\n0,1000\n10,1000\n20,1000\n30,1000\n");
    assert_contains(log_of("replay even.csv --policy sf --speed 4 " LINK), "delivered,7500,0,");
    /* Four packet times in 30 us are a load of 2/15. */
    json_t *run = json_at(alphanic_json("replay even.csv --load 0.4 " LINK), "runs.0");
    assert_close(number_at(run, "speed"), 3, 1e-9);
    assert_near(number_at(run, "completion_ns"), 11000, 0.01);
}

TEST(a_message_past_four_gigabytes_takes_its_whole_time)
{
    write_text("huge.csv", "time_ns,bytes\n0,5000000001\n");
    assert_contains(log_of("replay huge.csv --policy sf " LINK),
                    ",5000000001,5000001,delivered,0,5000000000,1000,0\n");
}

TEST(every_backend_replays_in_the_same_order)
{
    json_t *runs = json_at(
        alphanic_json(text_of("replay " SOURCE_ROOT
                              "/examples/requests.csv --policy sf --packet-time 20us --backend %s",
                              port_kind_dpdk.open ? "sim,udp,dpdk" : "sim,udp")),
        "runs");
    for (size_t i = 1; i < json_array_size(runs); i++) {
        json_t *run = json_array_get(runs, i);
        assert_true(json_equal(json_at(run, "packets"), json_at(runs, "0.packets")));
        assert_near(number_at(run, "messages.delivered"), 15, 0);
    }
}

TEST(memory_does_not_grow_with_the_length_of_a_trace)
{
    alphanic_text("trace generate --messages 200k --output short.csv");
    alphanic_text("trace generate --messages 2M --output long.csv");
    struct reply brief = alphanic("replay - --policy sf <short.csv"),
                 lengthy = alphanic("replay - --policy sf <long.csv");
    assert_int_equal(brief.status + lengthy.status, 0);
    assert_in_range(lengthy.peak_kib, 1, brief.peak_kib + 2000);
}

RUN_TESTS(T(schedules_worked_out_on_paper_are_logged_to_the_nanosecond),
          T(a_generated_trace_replays_as_bench_ran),
          T(the_express_path_replays_as_the_general_one_does),
          T(triggers_start_messages_when_others_end),
          T(a_flow_fires_its_send_trigger_before_its_receive_trigger),
          T(a_multishot_trigger_starts_one_message_each_time), T(speed_and_load_scale_the_arrivals),
          T(a_message_past_four_gigabytes_takes_its_whole_time),
          T(every_backend_replays_in_the_same_order),
          T(memory_does_not_grow_with_the_length_of_a_trace))
