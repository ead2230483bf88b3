/* Links and switches, against formulas, schedules worked out on paper, and a plain reference. */
#include "nicsim/base/units.h"
#include "nicsim/network/shape.h"
#include "tests/support/reference_network.h"

static const char *const networks[][2] = {
    {"star:5", "ecmp"},
    {"leaf-spine:3:2:2", "ecmp"},
    {"leaf-spine:3:2:2", "spray"},
    {"fat-tree:4", "adaptive"},
    {"fat-tree:4", "ecmp"},
    {"fat-tree:4", "spray"},
    {"mesh:4x3", "minimal"},
    {"mesh:3x3", "adaptive"},
    {"torus:5x4", "minimal"},
    {"torus:4x4", "spray"},
    {"torus:6", "ecmp"},
    {"dragonfly:2:4:2", "minimal"},
    {"dragonfly:2:4:2", "valiant"},
    {"dragonfly:2:4:2", "ugal"},
    {"dragonfly:1:3:1", "adaptive"},
};

static struct rig *network_rig(const char *spec, const char *routing, enum pattern_kind pattern)
{
    struct rig *rig = rig_new();
    rig_topology(rig, spec, routing, pattern);
    rig->model.switches.port_packets = 0;
    return rig;
}

static picos total_ps(const struct rig *rig, size_t id)
{
    return rig_queue_ps(rig, id) + rig_fabric_ps(rig, id);
}

TEST(a_lone_message_takes_the_time_of_a_pipeline)
{
    const struct {
        const char *spec;
        uint32_t dst;
        picos hops;
    } cases[] = {{"star:4", 3, 2},      {"leaf-spine:9:4:16", 143, 4}, {"fat-tree:8", 3, 2},
                 {"fat-tree:8", 15, 4}, {"fat-tree:8", 127, 6},        {"mesh:8x8", 63, 16},
                 {"torus:8x8", 63, 4},  {"dragonfly:2:4:2", 71, 5}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct rig *rig = network_rig(cases[i].spec, NULL, PATTERN_UNIFORM);
        picos hops = cases[i].hops;
        rig->model.link.delay_ps = 70 * US; /* The default buffers must cover even this. */
        rig->model.switches.delay_ps = 300 * NS;
        rig_script(rig, (struct arrival[]){{5 * US, 1000, 0, cases[i].dst}}, 1);
        rig_simulate(rig);
        assert_int_equal(total_ps(rig, 0), 999 * US + hops * 71 * US + (hops - 1) * 300 * NS);
        assert_near(rig->result.slowdown.mean, 1, 1e-12);
        assert_near(rig->result.network.hops_mean, hops, 0);
        rig_free(rig);
    }
}

TEST(credit_takes_the_links_delay_to_come_back)
{
    /* A place is held for 1us on the link, 3 of delay and 1 at the output, and returns in 3 more.
     */
    struct rig *rig = network_rig("star:2", NULL, PATTERN_PAIR);
    rig->model.link.delay_ps = 3 * US;
    rig->model.switches.port_packets = 2;
    rig_script(rig, (struct arrival[]){{0, 7, 0, 1}}, 1);
    rig_simulate(rig);
    assert_int_equal(rig_queue_ps(rig, 0), 24 * US); /* It starts at 0, 1, 8, 9, 16, 17 and 24. */
    rig_free(rig);
}

static uint32_t add_vertex(struct rig *rig, bool is_switch)
{
    uint32_t vertex;
    struct label name = label_printf("v%zu", rig->topology.vertex_list.count);
    assert_ok(is_switch ? topology_add_switch(&rig->topology, span_of(name.text), UNSTATED, &vertex,
                                              &error)
                        : topology_add_host(&rig->topology, span_of(name.text), &vertex, &error));
    return vertex;
}

/* A random connected graph. Some have no switch, and in some a host has two links. */
static void draw_graph(struct rig *rig, struct rng *rng)
{
    uint32_t hosts = 3 + rng_below(rng, 5), switches = rng_below(rng, 6);
    uint32_t first = switches ? hosts : 0, count = switches ? switches : hosts;
    for (uint32_t i = 0; i < hosts + switches; i++)
        add_vertex(rig, i >= hosts);
    for (uint32_t i = 1; i < 2 * count && count > 1; i++) {
        uint32_t a = i < count ? i : 1 + rng_below(rng, count - 1);
        assert_ok(shape_join(&rig->topology, first + a,
                             first + (i < count ? i - 1 : rng_below(rng, a)), &error));
    }
    for (uint32_t i = 0; switches && i < hosts + 2; i++)
        assert_ok(shape_join(&rig->topology, i % max_u64(1, hosts), first + rng_below(rng, count),
                             &error));
    assert_ok(topology_seal(&rig->topology, &error));
}

static struct rig *draw_network(struct rng *rng, uint64_t seed)
{
    static const char *const routings[] = {"ecmp", "spray", "adaptive"};
    struct rig *rig = rig_new();
    const char *const *network = networks[seed / 2 % COUNT_OF(networks)];
    if (seed % 2)
        draw_graph(rig, rng);
    else
        assert_ok(shape_build(span_of(network[0]), 0, &rig->topology, &error));
    for (uint32_t i = 0; seed % 3 == 0 && i < rig->topology.link_count; i++) {
        rig->topology.links[i].properties.bits_per_s = 2e9 * (double)(1 << rng_below(rng, 4));
        rig->topology.links[i].properties.delay_ps = (picos)rng_below(rng, 12) * 250 * NS;
    }
    rig_topology(rig, NULL, seed % 2 ? routings[rng_below(rng, 3)] : network[1], PATTERN_UNIFORM);
    rig_sizes(rig, "1-24");
    rig->model.seed = seed;
    rig->model.link.delay_ps = (picos)rng_below(rng, 4) * 500 * NS;
    rig->model.switches =
        (struct switch_config){.port_packets = 1 + rng_below(rng, 5),
                               .flow_control = rng_below(rng, 3) ? FLOW_CREDIT : FLOW_DROP,
                               .delay_ps = (picos)rng_below(rng, 2) * 250 * NS,
                               .priority_count = 2,
                               .marks = true,
                               .ecn_packets = rng_below(rng, 3)};
    return rig;
}

/* Times lie on a coarse grid, so that many events fall together. */
TEST(random_networks_give_the_times_of_a_plain_reference)
{
    uint64_t dropped = 0, marked = 0;
    for (uint64_t seed = 0; seed < 300; seed++) {
        struct rng rng = rng_stream(seed, 0, 0);
        struct rig *rig = draw_network(&rng, seed);
        struct arrival arrivals[40];
        struct reference_outcome expected[COUNT_OF(arrivals)];
        uint32_t hosts = rig->model.node_count;
        picos now_ps = 0;
        for (size_t i = 0; i < COUNT_OF(arrivals); i++) {
            uint32_t dst = seed % 5 ? rng_below(&rng, rng_below(&rng, 2) ? hosts : 2) : 0;
            now_ps += (picos)rng_below(&rng, 3) * 250 * NS;
            arrivals[i] = (struct arrival){now_ps, 1 + rng_below(&rng, seed % 5 ? 6 : 24),
                                           (dst + 1 + rng_below(&rng, hosts - 1)) % hosts, dst,
                                           !rng_below(&rng, 5)};
        }
        rig_script(rig, arrivals, COUNT_OF(arrivals));
        rig_simulate(rig);
        reference_network_run(rig, expected);
        struct packet_counts sums = {0};
        for (size_t id = 0; id < COUNT_OF(arrivals); id++) {
            const struct journey *journey = &rig->journeys[id];
            sums.lost_switch += expected[id].dropped;
            sums.marked += expected[id].marked;
            require(expected[id].dropped
                        ? journey->outcome == OUTCOME_LOST_SWITCH
                        : journey->outcome == OUTCOME_DELIVERED &&
                              journey->last_start_ps == expected[id].last_start_ps &&
                              journey->received_ps == expected[id].received_ps,
                    "seed %d, message %zu", (int)seed, id);
        }
        require(rig->result.packets.lost_switch == sums.lost_switch &&
                    rig->result.packets.marked == sums.marked,
                "seed %d", (int)seed);
        dropped += sums.lost_switch;
        marked += sums.marked;
        rig_check_accounts(rig);
        rig_free(rig);
    }
    assert_true(dropped > 1000 && marked > 1000);
}

static struct rig *draw_scanned_network(uint64_t seed)
{
    static const char *const scanned[][2] = {
        {"fat-tree:4", "spray"},  {"fat-tree:6", "ecmp"},         {"star:9", "ecmp"},
        {"torus:4x3", "minimal"}, {"dragonfly:2:2:1", "valiant"}, {"leaf-spine:3:2:4", "spray"}};
    struct rng rng = rng_stream(seed, 0, 0);
    const char *const *network = scanned[seed % COUNT_OF(scanned)];
    struct rig *rig =
        network_rig(network[0], network[1], rng_below(&rng, 3) ? PATTERN_UNIFORM : PATTERN_INCAST);
    rig->model.seed = seed;
    rig->model.length =
        (struct run_length){.warmup = 100, .messages = 700, .duration_ps = PICOS_NEVER};
    rig->model.link.delay_ps = (picos)(1 + rng_below(&rng, 40)) * 250 * NS;
    rig->model.link.loss = rng_below(&rng, 4) ? 0 : 0.02;
    rig->model.link.short_last_packet = rng_below(&rng, 2);
    rig->model.switches =
        (struct switch_config){.port_packets = rng_below(&rng, 2) ? 0 : 1 + rng_below(&rng, 40),
                               .flow_control = rng_below(&rng, 3) ? FLOW_CREDIT : FLOW_DROP,
                               .marks = true,
                               .ecn_packets = 3};
    rig->workload.load = 0.2 + rng_unit(&rng);
    if (!rng_below(&rng, 5))
        rig_packet_time(rig, "0.5us+exp(0.5us)");
    if (rig->model.link.short_last_packet)
        rig_sizes(rig, "300B-9000B");
    return rig;
}

/* The buffers here are often so large that credit is given early, and often so small that ports
 * block. */
TEST(scans_give_the_figures_of_the_loop_of_events_at_every_link)
{
    double blocked_ps = 0, drops = 0;
    for (uint64_t seed = 0; seed < 60; seed++) {
        struct rig *scanned = draw_scanned_network(seed), *general = draw_scanned_network(seed);
        general->model.general_path_only = true;
        rig_simulate(scanned);
        rig_simulate(general);
        check_same_results(&scanned->result, &general->result);
        const struct network_result *own = &scanned->result.network;
        assert_memory_equal(own->links, general->result.network.links,
                            own->link_count * sizeof *own->links);
        for (size_t port = scanned->model.node_count; port < own->link_count; port++) {
            blocked_ps += own->links[port].counts.blocked_ps;
            drops += (double)own->links[port].counts.drops;
        }
        rig_free(scanned);
        rig_free(general);
    }
    assert_true(blocked_ps > 1000.0 * US && drops > 1000);
}

TEST(no_routing_deadlocks_under_overload_with_tiny_buffers)
{
    for (uint64_t i = 0; i < 2 * (COUNT_OF(networks) + 10); i++) {
        struct rng rng = rng_stream(i, 0, 0);
        struct rig *rig = i / 2 < COUNT_OF(networks)
                              ? network_rig(networks[i / 2][0], networks[i / 2][1], PATTERN_UNIFORM)
                              : draw_network(&rng, 2 * i + 1);
        rig->model.switches = (struct switch_config){.port_packets = 2};
        rig->model.link.delay_ps = (picos)(i % 2) * 700 * NS;
        rig->model.link.short_last_packet = i % 2;
        rig_sizes(rig, "1B-9000B");
        rig->workload.load = 1.5;
        rig->model.length.messages = 6000;
        rig_simulate(rig);
        assert_int_equal(rig_count(rig, OUTCOME_DELIVERED), 6000);
        rig_free(rig);
    }
}

static uint32_t without_classes(const struct routes *routes, const struct port_loads *loads,
                                uint32_t vertex, struct packet *packet)
{
    uint32_t port = routing_torus.next_port(routes, loads, vertex, packet);
    packet->buffer_class = 0;
    return port;
}

TEST(a_network_that_stops_moving_ends_and_names_its_links)
{
    struct rig *rig = network_rig("torus:8", NULL, PATTERN_TORNADO);
    rig->routes.routing = &(struct routing){.next_port = without_classes};
    rig->model.switches.port_packets = 2;
    rig->workload.load = 1.5;
    assert_false(rig_try(rig, NULL));
    assert_contains(error.message,
                    "stopped moving, with packets that wait for credit from switch0 to switch1");
    rig_free(rig);
}

/* The bounds follow from the load on the busiest link, for messages of one packet. */
TEST(a_network_is_stable_below_its_bound_and_saturated_above)
{
    const struct {
        const char *spec;
        enum pattern_kind pattern;
        double bound;
    } cases[] = {
        {"mesh:8x8", PATTERN_UNIFORM, 63.0 / 128}, {"mesh:8x8", PATTERN_TRANSPOSE, 1.0 / 7},
        {"mesh:8x8", PATTERN_TORNADO, 1.0 / 3},    {"mesh:8x8", PATTERN_COMPLEMENT, 1.0 / 4},
        {"torus:8x8", PATTERN_UNIFORM, 63.0 / 64}, {"torus:8x8", PATTERN_TRANSPOSE, 2.0 / 7},
        {"torus:8x8", PATTERN_TORNADO, 1.0 / 3},   {"torus:8x8", PATTERN_COMPLEMENT, 1.0 / 2},
        {"dragonfly:2:4:2", PATTERN_UNIFORM, 1},   {"dragonfly:2:4:2", PATTERN_NEXT_GROUP, 1.0 / 8},
    };
    for (size_t i = 0; i < 2 * COUNT_OF(cases); i++) {
        struct rig *rig = network_rig(cases[i / 2].spec, NULL, cases[i / 2].pattern);
        double share = i % 2 ? 1.1 : 0.9;
        rig_sizes(rig, "1");
        rig->workload.load = share * cases[i / 2].bound;
        rig->model.length = (struct run_length){20000, 100000, PICOS_NEVER};
        rig_simulate(rig);
        const struct result *result = &rig->result;
        require(!result->saturation == (share < 1), "case %zu at %g of its bound", i / 2, share);
        assert_close(result->network.bottleneck_load, share, 0.09);
        if (share < 1) /* It drains at once. */
            assert_true(result->completion_ps < result->window_ps + 200 * US &&
                        result->latency[STAGE_TOTAL].mean < 60 * US);
        rig_free(rig);
    }
}

TEST(ugal_carries_traffic_that_minimal_routes_cannot_and_takes_no_detour_without_need)
{
    struct rig *rig = network_rig("dragonfly:2:4:2", "ugal", PATTERN_NEXT_GROUP);
    rig_sizes(rig, "1");
    rig->workload.load = 0.4;
    rig->model.length = (struct run_length){150000, 150000, PICOS_NEVER};
    rig_simulate(rig);
    assert_int_equal(rig->result.saturation, SATURATION_NONE);
    assert_true(rig->result.queue_packets_mean < 1);
    rig->workload.load = 0.01;
    rig->model.length = (struct run_length){0, 5000, PICOS_NEVER};
    rig_simulate(rig);
    assert_close(rig->result.network.hops_mean, 3 + 2 * 0.75, 0.01);
    rig_free(rig);
}

/*
 * htsim's set-up: 100 Gb/s, 1 us links, packets of 4,000 + 64 bytes, and messages of 2 MB. It
 * pauses an input at 15 packets. It also acknowledges each packet with 64 bytes, which under a
 * permutation cross the same links as the data, so there they lengthen the packet time.
 */
static struct rig *run_like_htsim(const char *routing, const struct arrival *arrivals, size_t count,
                                  uint64_t seed)
{
    struct rig *rig = network_rig("fat-tree:8", routing, PATTERN_UNIFORM);
    rig_packet_time(rig, count == rig->model.node_count ? "330.24ns" : "325.12ns");
    rig->model.switches.port_packets = 15;
    rig->model.link.delay_ps = US;
    rig->model.seed = seed;
    rig_script(rig, arrivals, count);
    rig_simulate(rig);
    return rig;
}

/* Its times include the way back of the last acknowledgement. */
#define HTSIM_ACK_US 6

static void time_permutation(const char *routing, uint64_t seed, double *mean_us, double *last_us)
{
    struct arrival arrivals[128];
    uint32_t partners[128];
    pattern_choose_partners(&(struct pattern){PATTERN_PERMUTATION, 128}, seed, partners);
    for (uint32_t i = 0; i < 128; i++)
        arrivals[i] = (struct arrival){0, 500, i, partners[i]};
    struct rig *rig = run_like_htsim(routing, arrivals, 128, seed);
    *mean_us = rig->result.latency[STAGE_TOTAL].mean / US + HTSIM_ACK_US;
    *last_us = rig->result.latency[STAGE_TOTAL].max / US + HTSIM_ACK_US;
    rig_free(rig);
}

TEST(a_fat_tree_gives_htsims_times)
{
    struct arrival incast[32];
    struct rig *rig = run_like_htsim("ecmp", (struct arrival[]){{0, 500, 0, 127}}, 1, 1);
    assert_near(total_ps(rig, 0), 170.19 * US, 0.005 * US);
    rig_free(rig);
    for (uint32_t i = 0; i < 32; i++)
        incast[i] = (struct arrival){0, 500, 1 + 4 * i, 0};
    rig = run_like_htsim("ecmp", incast, 32, 1);
    assert_close(rig->result.completion_ps / US + HTSIM_ACK_US, 5216, 0.002);
    rig_free(rig);

    double mean_us, last_us, means_us = 0, lasts_us = 0;
    for (uint64_t seed = 1; seed <= 7; seed++) {
        time_permutation("ecmp", seed, &mean_us, &last_us);
        means_us += mean_us / 7;
        lasts_us += last_us / 7;
    }
    assert_in_range(means_us, 425, 516);
    assert_in_range(lasts_us, 672, 1150);
    time_permutation("spray", 1, &mean_us, &last_us);
    assert_close(mean_us, 200, 0.1);
    assert_close(last_us, 209, 0.1);
    time_permutation("adaptive", 1, &mean_us, &last_us);
    assert_close(mean_us, 193, 0.1);
    assert_close(last_us, 205, 0.1);
}

static const struct port_counts *counts_between(const struct rig *rig, const char *from,
                                                const char *to)
{
    const struct link_result *link = rig->result.network.links;
    while (strcmp(rig->topology.vertices[link->from].name, from) != 0 ||
           strcmp(rig->topology.vertices[link->to].name, to) != 0)
        link++;
    return &link->counts;
}

/* Both packets reach the switch at 1, 2 and 3 us, and one leaves each microsecond until 7 us. */
TEST(a_links_figures_follow_a_schedule_worked_on_paper)
{
    struct rig *rig = network_rig("star:3", NULL, PATTERN_UNIFORM);
    rig->model.switches = (struct switch_config){.marks = true, .ecn_packets = 1};
    rig->model.sample_ps = 2 * US;
    rig_script(rig, (struct arrival[]){{0, 3, 1, 0}, {0, 3, 2, 0}, {10 * US, 1, 0, 1}}, 3);
    rig_simulate(rig);
    const struct port_counts *counts = counts_between(rig, "switch0", "0");
    assert_near(rig->result.network.period_ps, 10 * US, 0);
    assert_near(counts->busy_ps, 6 * US, 0);
    assert_near(counts->queue_area, (1 + 2 + 3 + 2 + 1) * US, 0);
    assert_int_equal(counts->queue_peak, 3);
    assert_int_equal(counts->marks, 3); /* The arrivals find 0, 1; 1, 2; and 2, 3 packets. */
    assert_int_equal(rig->result.packets.marked, 3);
    assert_near(counts_between(rig, "1", "switch0")->queue_area, (2 + 1) * US, 0);

    const double received[] = {1, 2, 2, 1, 0, 1}, waiting[] = {3, 3, 1, 0, 0, 0};
    assert_int_equal(rig->result.sample_count, COUNT_OF(received));
    for (size_t i = 0; i < COUNT_OF(received); i++) {
        assert_near(rig->result.samples[i].received_bytes, received[i] * RIG_PACKET_BYTES, 0);
        assert_near(rig->result.samples[i].switch_packets, waiting[i], 0);
    }

    /* With room for one packet, a sender's link waits 1 us of every 2 for its credit. */
    rig->model.switches.port_packets = 1;
    rig_script(rig, (struct arrival[]){{0, 3, 1, 0}, {10 * US, 1, 0, 1}}, 2);
    rig_simulate(rig);
    assert_near(counts_between(rig, "1", "switch0")->blocked_ps, 2 * US, 0);
    rig_free(rig);
}

TEST(losses_come_in_bursts_of_the_stated_length_at_the_stated_rate)
{
    struct rig *rig = rig_new();
    rig_sizes(rig, "1");
    rig->model.link.loss = 0.1;
    rig->model.link.loss_burst = 5;
    rig->model.length.messages = 200000;
    rig_simulate(rig);
    double bursts = 0, lost = (double)rig_count(rig, OUTCOME_LOST_LINK);
    for (size_t id = 1; id < 200000; id++)
        bursts += rig->journeys[id].outcome && !rig->journeys[id - 1].outcome;
    assert_close(lost, 20000, 0.05);
    assert_close(lost / bursts, 5, 0.05);
    rig_free(rig);
}

TEST(jitter_delays_packets_and_keeps_their_order)
{
    struct rig *rig = rig_new();
    rig_sizes(rig, "1");
    assert_ok(dist_parse(span_of("uniform(0,20us)"), &rig->model.link.jitter, &error));
    rig->model.length.messages = 20000;
    rig_simulate(rig);
    for (size_t id = 1; id < 20000; id++)
        assert_true(rig->journeys[id].received_ps > rig->journeys[id - 1].received_ps);
    rig->workload.load = 0.0001;
    rig_simulate(rig);
    assert_close(rig->result.latency[STAGE_FABRIC].mean, 11 * US, 0.02);
    rig_free(rig);
}

TEST(a_slow_link_sets_the_pace_and_the_idle_time)
{
    struct rig *rig = rig_new();
    assert_ok(shape_build(span_of("leaf-spine:2:1:1"), 0, &rig->topology, &error));
    rig->topology.links[3].properties.bits_per_s = 2e9;
    rig_topology(rig, NULL, NULL, PATTERN_PAIR);
    rig->model.switches = (struct switch_config){
        .fabric_bits_per_s = 16e9, .has_fabric_delay = true, .fabric_delay_ps = 5 * US};
    rig_script(rig, (struct arrival[]){{0, 10, 0, 1}}, 1);
    rig_simulate(rig);
    assert_int_equal(total_ps(rig, 0), (1 + 0.5 + 10 * 4 + 1 + 2 * 5) * US);
    assert_near(rig->result.slowdown.mean, 1, 1e-12);
    rig_free(rig);
}

RUN_TESTS(T(a_lone_message_takes_the_time_of_a_pipeline),
          T(credit_takes_the_links_delay_to_come_back),
          T(random_networks_give_the_times_of_a_plain_reference),
          T(scans_give_the_figures_of_the_loop_of_events_at_every_link),
          T(no_routing_deadlocks_under_overload_with_tiny_buffers),
          T(a_network_that_stops_moving_ends_and_names_its_links),
          T(a_network_is_stable_below_its_bound_and_saturated_above),
          T(ugal_carries_traffic_that_minimal_routes_cannot_and_takes_no_detour_without_need),
          T(a_fat_tree_gives_htsims_times), T(a_links_figures_follow_a_schedule_worked_on_paper),
          T(losses_come_in_bursts_of_the_stated_length_at_the_stated_rate),
          T(jitter_delays_packets_and_keeps_their_order),
          T(a_slow_link_sets_the_pace_and_the_idle_time))
