/* The transports across a network, on the built command. */
#include "tests/support/command.h"
#include <unistd.h>

/* A full packet then takes 119.2 ns, and a control packet 7.2 ns. */
#define FAST " --rate 100Gbps --delay 1us"
#define PACKET_NS 119.2
#define CONTROL_NS 7.2
#define DELAY_NS 1000
#define ROUND_TRIP_NS (PACKET_NS + CONTROL_NS + 2 * DELAY_NS)

static const char *const reliable[] = {"window", "dctcp", "grant"};

static json_t *first_run(const char *arguments)
{
    return json_at(alphanic_json(arguments), "runs.0");
}

static void write_incast(const char *name, int senders, long bytes_each, long bytes_more)
{
    const char *text = "time_ns,src,dst,bytes\n";
    for (int src = 1; src <= senders; src++)
        text = text_of("%s0,%d,0,%ld\n", text, src, bytes_each + src * bytes_more);
    write_text(name, text);
}

static double total_for(int packets, const char *options)
{
    write_incast("one.csv", 1, 1400L * packets, 0);
    return number_at(first_run(text_of("replay one.csv --policy fifo" FAST " %s", options)),
                     "latency_ns.total.mean");
}

TEST(an_idle_network_costs_a_transport_nothing)
{
    for (size_t i = 0; i < COUNT_OF(reliable); i++)
        assert_near(total_for(500, text_of("--transport %s", reliable[i])),
                    500 * PACKET_NS + DELAY_NS, 1e-3);
}

TEST(a_window_of_one_packet_stops_and_waits)
{
    assert_near(total_for(10, "--transport window --window 1400"),
                9 * ROUND_TRIP_NS + PACKET_NS + DELAY_NS, 1e-3);
}

/* Packet 1 ends a packet time after packet 0, and its grant releases packet 3. */
TEST(each_packet_that_arrives_is_granted_another)
{
    assert_near(total_for(4, "--transport grant --unscheduled 2800"),
                PACKET_NS + ROUND_TRIP_NS + PACKET_NS + DELAY_NS, 1e-3);
}

TEST(what_is_lost_is_sent_again_and_little_else)
{
    for (size_t i = 0; i < COUNT_OF(reliable); i++) {
        json_t *run = first_run(
            text_of("bench --topology leaf-spine:2:2:2 --load 0.2 --loss 5%% --messages 5000 "
                    "--policy alpha:10 --transport %s" FAST,
                    reliable[i]));
        double lost = number_at(run, "packets.lost_link"),
               resent = number_at(run, "packets.resent");
        assert_string_equal(text_at(run, "transport"), reliable[i]);
        assert_near(number_at(run, "messages.delivered"), 5000, 0);
        assert_near(resent, lost + number_at(run, "packets.needless"), 0);
        assert_close(resent, lost, 0.1);
        assert_close(lost / number_at(run, "packets.sent"),
                     1 - (pow(0.95, 2) + 2 * pow(0.95, 4)) / 3, 0.05);
        assert_true(number_at(run, "packets.control") > 0);
    }
}

TEST(without_marks_dctcp_is_window)
{
    json_t *root = alphanic_json(
        "bench --loss 2% --load 0.2 --messages 5000 --policy sf --transport window,dctcp" FAST);
    assert_near(number_at(root, "runs.1.latency_ns.total.mean"),
                number_at(root, "runs.0.latency_ns.total.mean"), 0);
}

TEST(spraying_is_not_taken_for_loss)
{
    for (size_t i = 0; i < COUNT_OF(reliable); i++) {
        json_t *run = first_run(text_of("bench --topology fat-tree:4 --routing spray --sizes 1-200 "
                                        "--load 0.7 --jitter 'exp(200ns)' "
                                        "--messages 1000 --policy alpha:10 --transport %s" FAST,
                                        reliable[i]));
        assert_true(number_at(run, "packets.resent") < 0.005 * number_at(run, "packets.sent"));
    }
}

TEST(an_incast_through_dropping_switches_ends_near_its_bytes_time)
{
    const char *const networks[] = {"crossbar", "fat-tree:8",
                                    "leaf-spine:4:4:16 --switch-buffer 32"};
    write_incast("incast.csv", 32, 2000000, 0);
    for (size_t i = 0; i < COUNT_OF(networks); i++) {
        json_t *runs =
            json_at(alphanic_json(text_of("replay incast.csv --flow-control drop --policy fifo,sf "
                                          "--transport window,dctcp,grant --topology %s" FAST,
                                          networks[i])),
                    "runs");
        assert_int_equal(json_array_size(runs), 6);
        for (size_t at = 0; at < 6; at++) {
            json_t *run = json_array_get(runs, at);
            assert_true(number_at(run, "packets.lost_switch") > 0);
            assert_close(number_at(run, "completion_ns"), 32 * 1429 * PACKET_NS,
                         at < 2 ? 0.3 : 0.1);
            /* Windows that did not shrink would send most packets several times. */
            assert_true(number_at(run, "packets.resent") < 32 * 1429 / 2.0);
        }
    }
}

/* Each flow is a train of messages that never runs dry, so those delivered by the stop tell its
 * share. */
TEST(long_dctcp_flows_fill_a_port_fairly_with_a_short_queue)
{
    for (int flows = 2; flows <= 32; flows *= 4) {
        json_t *run = first_run(
            text_of("bench --topology star --nodes %d --pattern incast --sizes 20 --think 0 "
                    "--app 'flow window=8' --flow-control drop --transport dctcp --policy fifo "
                    "--ecn-threshold 20 --warmup 1000 --duration 30ms" FAST,
                    flows + 1));
        double sum = 0, squares = 0;
        for (int node = 1; node <= flows; node++) {
            double delivered = number_at(run, text_of("by_node.%d.from.delivered", node));
            sum += delivered;
            squares += delivered * delivered;
        }
        assert_string_equal(text_at(run, "network.busiest.0.to"), "0");
        assert_true(number_at(run, "network.busiest.0.utilisation") > 0.95);
        assert_true(number_at(run, "network.busiest.0.queue_mean_packets") < 2 * 20);
        assert_true(number_at(run, "packets.marked") > 0);
        assert_true(sum * sum / (flows * squares) > 0.95);
    }
}

/* Served shortest first, message i of 100 i packets ends after 50 i (i + 1) packet times. */
TEST(a_receiver_that_grants_breaks_the_tie_of_an_incast)
{
    write_incast("one-each.csv", 16, 0, 140000);
    struct reply reply =
        alphanic("replay one-each.csv --policy fifo,sf --transport grant --format json" FAST);
    json_t *root = parse_json(reply.out);
    assert_lacks(reply.err, "POLICIES TIE");
    assert_close(number_at(root, "runs.1.latency_ns.total.mean"), 50.0 * 17 * 18 / 3 * PACKET_NS,
                 0.08);
    assert_true(number_at(root, "runs.0.latency_ns.total.mean") >
                1.2 * number_at(root, "runs.1.latency_ns.total.mean"));
    assert_contains(alphanic("replay one-each.csv --policy fifo,sf --transport window" FAST).err,
                    "POLICIES TIE");
}

/* Four senders fill the port for a while. Alone, the long message would take 0.12 ms. */
static double long_message_ns(int short_packets, double stream_ns, const char *options)
{
    FILE *file = fopen(scratch_path("stream.csv"), "w");
    assert_exists(file);
    fprintf(file, "time_ns,src,dst,packets\n0,1,0,1000\n");
    for (int i = 0; i * short_packets * PACKET_NS < stream_ns; i++)
        fprintf(file, "%.1f,%d,0,%d\n", i * short_packets * PACKET_NS, 2 + i % 4, short_packets);
    assert_int_equal(fclose(file), 0);
    json_t *run = first_run(text_of("replay stream.csv --transport grant" FAST " %s", options));
    return number_at(run, "by_node.1.total_mean_ns");
}

TEST(alpha_keeps_short_messages_from_starving_a_long_one)
{
    const char *const networks[] = {"", "--topology star", "--flow-control drop"};
    for (size_t i = 0; i < COUNT_OF(networks); i++) {
        for (int packets = 4; packets <= 100;
             packets *= 25) { /* They need no grants, and then they do. */
            const char *alpha = text_of("--policy alpha:2 %s", networks[i]);
            assert_true(long_message_ns(packets, 6e6, text_of("--policy sf %s", networks[i])) >
                        6e6);
            assert_near(long_message_ns(packets, 6e6, alpha), long_message_ns(packets, 4e6, alpha),
                        0);
        }
    }
}

/* A receiver that grants has a queue of its own to tune. A larger budget shortens the tail. */
TEST(auto_alpha_spends_its_budget_at_the_receiver)
{
    json_t *root = alphanic_json(
        "bench --nodes 17 --pattern incast --sizes 8:0.9,80:0.1 --unscheduled 2800 --rate 100Gbps "
        "--load 0.055 "
        "--messages 20000 --transport grant --policy sf,auto-alpha,auto-alpha:50% --sample 5ms");
    double least = number_at(root, "runs.0.latency_ns.total.mean");
    assert_close(number_at(root, "runs.1.latency_ns.total.mean"), least, 0.05);
    assert_close(number_at(root, "runs.2.latency_ns.total.mean"), 1.3 * least, 0.2);
    assert_true(number_at(root, "runs.2.by_size.1.latency_ns.total.p99") <
                number_at(root, "runs.0.by_size.1.latency_ns.total.p99"));
    assert_true(number_at(root, "runs.2.alpha") < number_at(root, "runs.1.alpha"));
    assert_true(number_at(root, "runs.1.series.alpha.3") > 0);
    assert_true(json_is_null(json_at(root, "runs.0.alpha")));
}

TEST(a_dead_path_ends_in_an_outcome)
{
    write_incast("three.csv", 3, 100000, 0);
    for (size_t i = 0; i < COUNT_OF(reliable); i++) {
        json_t *run = first_run(
            text_of("replay three.csv --topology star --link '2 switch0 loss=100%%' --policy rr "
                    "--give-up 5ms --transport %s" FAST,
                    reliable[i]));
        assert_near(number_at(run, "lost_by_cause.gave_up"), 1, 0);
        assert_near(number_at(run, "messages.delivered"), 2, 0);
    }
}

/* With so little patience, several probes are on their way at any time. */
TEST(probes_end_once_their_data_is_acknowledged)
{
    for (size_t i = 0; i < COUNT_OF(reliable); i++) {
        write_incast("one.csv", 1, 1400, 0);
        json_t *run = first_run(
            text_of("replay one.csv --policy fifo --give-up 20us --stop 10ms --transport %s" FAST,
                    reliable[i]));
        assert_near(number_at(run, "latency_ns.total.mean"), PACKET_NS + DELAY_NS, 1e-3);
        assert_in_range(number_at(run, "packets.control"), 2, 10);
    }
}

TEST(a_message_leaves_a_path_that_loses_everything)
{
    for (size_t i = 0; i < COUNT_OF(reliable); i++) {
        json_t *run = first_run(text_of(
            "bench --topology leaf-spine:2:2:2 --link 'leaf0 spine0 loss=100%%' --load 0.01 "
            "--messages 300 --policy fifo --transport %s" FAST,
            reliable[i]));
        assert_true(number_at(run, "packets.lost_link") > 100);
        assert_near(number_at(run, "messages.delivered"), 300, 0);
    }
}

TEST(a_rejection_stops_its_sender)
{
    write_incast("large.csv", 1, 14000000, 0);
    for (size_t i = 0; i < COUNT_OF(reliable); i++) {
        json_t *run = first_run(
            text_of("replay large.csv --rx-buffer-bytes 1MB --policy fifo --transport %s" FAST,
                    reliable[i]));
        assert_near(number_at(run, "messages.rejected"), 1, 0);
        assert_near(number_at(run, "packets.sent"), ceil(ROUND_TRIP_NS / PACKET_NS), 0);
    }
}

TEST(live_runs_deliver_everything_across_loss)
{
    pid_t node = alphanic_start("node --listen 127.0.0.1:0");
    const char *const places[] = {
        "--backend udp",
        "--backend udp --topology fat-tree:4",
        text_of("--peer %s", alphanic_await(node, "listening on ")),
    };
    for (size_t i = 0; i < COUNT_OF(places); i++) {
        json_t *runs = json_at(
            alphanic_json(text_of(
                "bench %s --packet-time 50us --delay 100us --loss 2%% --load 0.3 --messages 200 "
                "--warmup 0 --policy auto-alpha --transport window,dctcp,grant",
                places[i])),
            "runs");
        for (size_t at = 0; at < COUNT_OF(reliable); at++) {
            json_t *run = json_array_get(runs, at);
            assert_near(number_at(run, "messages.delivered"), 200, 0);
            assert_true(number_at(run, "packets.lost_link") > 0);
            assert_true(number_at(run, "packets.resent") >= number_at(run, "packets.lost_link"));
            assert_true(number_at(run, "alpha") >= 0.5);
            assert_true(number_at(run, "latency_ns.fabric.p50") >= 100e3);
        }
    }
    alphanic_end(node, SIGTERM);
}

TEST(priorities_go_into_dscp_only_if_asked)
{
    if (geteuid())
        skip_test();
    write_text("count.sh", "set -e; ip link set lo up\n"
                           "nft 'add table t; add chain t c { type filter hook output priority 0; "
                           "}; add rule t c ip dscp cs2 counter'\n"
                           "\"$@\" >/dev/null; nft list table t\n");
    for (int asked = 0; asked < 2; asked++) {
        struct reply reply = alphanic_wait(
            alphanic_start_under("unshare --net sh count.sh",
                                 text_of("bench --backend udp --packet-time 50us --messages 20 "
                                         "--policy sf --transport window --dscp=%s",
                                         asked ? "yes" : "no")));
        assert_int_equal(reply.status, 0);
        assert_contains(reply.out, "counter packets");
        assert_int_equal(!strstr(reply.out, "packets 0 "), asked);
    }
}

TEST(homas_network_gives_the_papers_slowdowns)
{
    const char *cdfs = real_data_path("cdf");
    int status =
        system(text_of("ALPHANIC=" ALPHANIC_COMMAND " W3_MESSAGES=150000 W4_MESSAGES=0 " SOURCE_ROOT
                       "/tools/homa.sh %s",
                       cdfs));
    assert_int_equal(status, 0);
}

TEST(tune_and_the_tables_take_a_transport)
{
    const char *text = alphanic_text(
        "bench --nodes 4 --load 0.5 --messages 2000 --loss 1% --transport dctcp" FAST);
    assert_contains(text, "Packets of the transport");
    assert_contains(alphanic_text("bench --load 0.5 --messages 2000 --transport none,grant"),
                    "resent  marked  control");
    assert_contains(alphanic_text("tune --load 0.7 --messages 30000 --transport grant"),
                    "transport grant");
    check_refusal("tune --transport window,grant", "one transport at a time");
    check_refusal("bench --transport tcp", "--transport");
    assert_contains(alphanic("bench --messages 100 --window 1MB").err, "--window has no effect");
    assert_contains(alphanic("bench --messages 100 --transport dctcp").err, "no switch marks");
}

RUN_TESTS(T(an_idle_network_costs_a_transport_nothing), T(a_window_of_one_packet_stops_and_waits),
          T(each_packet_that_arrives_is_granted_another),
          T(what_is_lost_is_sent_again_and_little_else), T(without_marks_dctcp_is_window),
          T(spraying_is_not_taken_for_loss),
          T(an_incast_through_dropping_switches_ends_near_its_bytes_time),
          T(long_dctcp_flows_fill_a_port_fairly_with_a_short_queue),
          T(a_receiver_that_grants_breaks_the_tie_of_an_incast),
          T(alpha_keeps_short_messages_from_starving_a_long_one),
          T(auto_alpha_spends_its_budget_at_the_receiver), T(a_dead_path_ends_in_an_outcome),
          T(probes_end_once_their_data_is_acknowledged),
          T(a_message_leaves_a_path_that_loses_everything), T(a_rejection_stops_its_sender),
          T(live_runs_deliver_everything_across_loss), T(priorities_go_into_dscp_only_if_asked),
          T(homas_network_gives_the_papers_slowdowns), T(tune_and_the_tables_take_a_transport))
