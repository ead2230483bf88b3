/* Generated topologies against their known counts, and routes against a plain search. */
#include "nicsim/network/distances.h"
#include "nicsim/network/shape.h"
#include "tests/support/rig.h"

TEST(each_shape_has_its_known_counts_and_distances)
{
    const struct {
        const char *spec;
        uint32_t hosts, switches, links, diameter;
        double mean_hops;
    } cases[] = {
        {"star:7", 7, 1, 7, 2, 2},
        {"leaf-spine:9:4:16", 144, 13, 180, 4, 3.7902},
        {"fat-tree:8", 128, 80, 384, 6, 5.7165},
        {"mesh:8x8", 64, 64, 176, 16, 7.3333},
        {"torus:8x8", 64, 64, 192, 10, 6.0635},
        {"dragonfly:2:4:2", 72, 36, 162, 5, 4.3192},
        {"torus:2x2x2", 8, 8, 20, 5, 2 + 12.0 / 7},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct topology topology;
        struct distances distances;
        topology_init(&topology);
        assert_ok(shape_build(span_of(cases[i].spec), 0, &topology, &error));
        assert_int_equal(topology.host_count, cases[i].hosts);
        assert_int_equal(topology.switch_count, cases[i].switches);
        assert_int_equal(topology.link_count, cases[i].links);

        /* Without its shape, a grid is searched like any other graph. */
        for (int pass = 0; pass < 2; pass++, topology.shape = NULL) {
            assert_true(topology_distances(&topology, &distances));
            assert_int_equal(distances.diameter, cases[i].diameter);
            assert_near(distances.mean_hops, cases[i].mean_hops, 5e-5);
        }
        topology_free(&topology);
    }
}

TEST(a_bad_spec_names_its_fault_before_anything_is_built)
{
    const char *const cases[][2] = {
        {"fat-tree", "write this topology as fat-tree:K"},
        {"fat-tree:5", "must be even"},
        {"fat-tree:66", "71874 hosts, past the limit of 65536"},
        {"leaf-spine:4:2", "LEAVES:SPINES:HOSTS"},
        {"leaf-spine:60000:60000:1", "links, past the limit"},
        {"mesh:8x1", "a size of 2 or more"},
        {"torus:8x", "torus:XxY"},
        {"dragonfly:9999:9999:9999", "past the limit"},
        {"star:1", "two hosts"},
        {"mesh:2x2x2x2x2x2x2x2x2x2x2x2x2x2x2x2x2", "16 dimensions"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct topology topology;
        topology_init(&topology);
        assert_refused(shape_build(span_of(cases[i][0]), 0, &topology, &error), cases[i][1]);
        topology_free(&topology);
    }
}

#define MOST_VERTICES 128
#define MOST_WAITS (400 * 10)

static uint64_t any_load(const void *rng, uint32_t port)
{
    (void)port;
    return 1000 * rng_below((struct rng *)rng, 50);
}

/* By Floyd and Warshall. */
static void find_distances(const struct topology *topology, int distances[][MOST_VERTICES])
{
    uint32_t count = topology->vertex_count;
    for (uint32_t a = 0; a < count; a++)
        for (uint32_t b = 0; b < count; b++)
            distances[a][b] = a == b ? 0 : 1000;
    for (uint32_t port = 0; port < topology->port_count; port++)
        if (topology_port_is_up(topology, port))
            distances[topology->ports[port].from][topology->ports[port].to] = 1;
    for (uint32_t via = 0; via < count; via++)
        for (uint32_t a = 0; topology_forwards(topology, via) && a < count; a++)
            for (uint32_t b = 0; b < count; b++)
                if (distances[a][via] + distances[via][b] < distances[a][b])
                    distances[a][b] = distances[a][via] + distances[via][b];
}

static bool waits[MOST_WAITS][MOST_WAITS];

/* Follows one packet, notes which buffer waits for which, and returns its hops. */
static int walk(const struct routes *routes, struct rng *rng, uint32_t src, uint32_t dst)
{
    const struct topology *topology = routes->topology;
    struct packet packet = {
        .dst = dst, .flow = (uint32_t)rng_next(rng), .index = rng_below(rng, 9), .hops = 1};
    struct port_loads loads = {any_load, rng, 1000};
    uint32_t port = routes_first_port(routes, src, dst, packet.flow);
    for (; topology->ports[port].to != dst; packet.hops++) {
        size_t held = port * routes->class_count + packet.buffer_class;
        uint32_t vertex = topology->ports[port].to;
        port = routes->routing->next_port(routes, &loads, vertex, &packet);
        require(topology->ports[port].from == vertex && topology_port_is_up(topology, port) &&
                    packet.buffer_class < routes->class_count && packet.hops < routes->longest_path,
                "%s strays on its way from %u to %u", routes->routing->name, src, dst);
        waits[held][port * routes->class_count + packet.buffer_class] = true;
    }
    return (int)packet.hops;
}

/* Takes away the buffers that wait for none that is left. A cycle would stay. */
static bool has_cycle(size_t count)
{
    static bool gone[MOST_WAITS];
    size_t left = count;
    memset(gone, 0, sizeof gone);
    for (size_t before = 0; left != before;) {
        before = left;
        for (size_t a = 0; a < count; a++) {
            size_t b = 0;
            while (!gone[a] && b < count && (gone[b] || !waits[a][b]))
                b++;
            left -= b == count;
            gone[a] |= b == count;
        }
    }
    return left > 0;
}

static void check_routes(const struct routes *routes, bool shortest)
{
    static int distances[MOST_VERTICES][MOST_VERTICES];
    const struct topology *topology = routes->topology;
    struct rng rng = rng_stream(1, 0, 0);
    size_t buffers = topology->port_count * routes->class_count;
    require(buffers <= MOST_WAITS, "%zu buffers", buffers);
    for (size_t i = 0; i < buffers; i++)
        memset(waits[i], 0, buffers);
    find_distances(topology, distances);
    for (uint32_t pair = 0; pair < topology->host_count * topology->host_count; pair++) {
        uint32_t src = pair / topology->host_count, dst = pair % topology->host_count;
        for (int i = 0; src != dst && i < 12; i++) {
            int hops = walk(routes, &rng, src, dst);
            assert_true(shortest ? hops == distances[src][dst] : hops >= distances[src][dst]);
        }
    }
    assert_false(has_cycle(buffers));
}

TEST(routes_are_shortest_and_their_buffers_never_wait_in_a_cycle)
{
    const struct {
        const char *spec, *routing;
        uint32_t classes;
        bool shortest;
    } cases[] = {
        {"fat-tree:4", "ecmp", 1, true},          {"leaf-spine:4:3:2", "spray", 1, true},
        {"mesh:4x3x2", "minimal", 1, true},       {"torus:6x5", "minimal", 2, true},
        {"torus:2x7", "minimal", 2, true},        {"torus:4x4", "adaptive", 4, true},
        {"mesh:3x3", "spray", 4, true},           {"dragonfly:2:4:2", "minimal", 2, false},
        {"dragonfly:2:4:2", "valiant", 3, false}, {"dragonfly:1:3:2", "ugal", 3, false},
        {"dragonfly:1:1:1", "valiant", 3, true},  {"dragonfly:1:4:1", "ecmp", 3, true},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct rig *rig = rig_new();
        rig_topology(rig, cases[i].spec, cases[i].routing, PATTERN_UNIFORM);
        assert_int_equal(rig->routes.class_count, cases[i].classes);
        check_routes(&rig->routes, cases[i].shortest);
        rig_free(rig);
    }
}

TEST(a_trees_arithmetic_gives_the_ports_of_its_table)
{
    const char *const specs[] = {"star:7",     "leaf-spine:5:3:7", "leaf-spine:1:1:2",
                                 "fat-tree:2", "fat-tree:6",       "fat-tree:10"};
    for (size_t i = 0; i < 2 * COUNT_OF(specs); i++) {
        struct rig *rig = rig_new();
        rig_topology(rig, specs[i / 2], i % 2 ? "spray" : "ecmp", PATTERN_UNIFORM);
        struct routes by_table = rig->routes;
        by_table.tree = NULL;
        assert_non_null(rig->routes.tree);
        for (uint32_t dst = 0; dst < rig->topology.host_count; dst++) {
            uint32_t src = (dst + 1) % rig->topology.host_count;
            assert_int_equal(routes_first_port(&rig->routes, src, dst, 0),
                             routes_first_port(&by_table, src, dst, 0));
            for (uint32_t vertex = rig->topology.host_count; vertex < rig->topology.vertex_count;
                 vertex++) {
                struct packet packet = {.dst = dst, .flow = 7 * dst + vertex, .index = dst % 5};
                assert_int_equal(by_table.routing->next_port(&rig->routes, NULL, vertex, &packet),
                                 by_table.routing->next_port(&by_table, NULL, vertex, &packet));
            }
        }
        rig_free(rig);
    }
}

TEST(routes_avoid_dead_links_or_are_refused)
{
    for (uint64_t seed = 0; seed < 20; seed++) {
        struct rig *rig = rig_new();
        struct rng rng = rng_stream(seed, 0, 0);
        assert_ok(
            shape_build(span_of(seed % 2 ? "fat-tree:4" : "torus:4x4"), 0, &rig->topology, &error));
        rig->topology.links[16 + rng_below(&rng, 32)].properties.down = true;
        if (seed % 2 == 0)
            assert_refused(routes_init(&rig->routes, &rig->topology, "minimal", 16, &error),
                           "which is down");
        rig_topology(rig, NULL, NULL, PATTERN_UNIFORM);
        assert_string_equal(rig->routes.routing->name, "ecmp");
        check_routes(&rig->routes, true);
        rig_free(rig);
    }
}

TEST(a_graph_in_pieces_is_named_and_traffic_between_them_refused)
{
    struct rig *rig = rig_new();
    struct pieces pieces;
    assert_ok(shape_build(span_of("leaf-spine:2:1:3"), 0, &rig->topology, &error));
    rig->topology.links[7].properties.down = true;
    assert_true(topology_pieces(&rig->topology, &pieces));
    assert_true(pieces.count == 2 && pieces.named[1].first_host == 3 && pieces.named[1].hosts == 3);
    rig_topology(rig, NULL, NULL, PATTERN_UNIFORM);
    rig_script(rig, (struct arrival[]){{0, 1, 3, 5}}, 1);
    rig_simulate(rig);
    rig_script(rig, (struct arrival[]){{0, 1, 0, 5}}, 1);
    assert_refused(rig_try(rig, NULL), "no route from 0 to 5");
    rig_free(rig);
}

TEST(the_grid_patterns_go_where_their_definitions_say)
{
    const struct {
        const char *spec;
        enum pattern_kind kind;
        uint32_t src, dst, senders;
    } cases[] = {
        {"mesh:8x8", PATTERN_TRANSPOSE, 1 + 8 * 6, 6 + 8 * 1, 56},
        {"torus:8x8", PATTERN_TORNADO, 1 + 8 * 6, 4 + 8 * 1, 64},
        {"mesh:5x3", PATTERN_COMPLEMENT, 1, 3 + 5 * 2, 14},
        {"star:9", PATTERN_TORNADO, 7, 2, 9},
        {"fat-tree:4", PATTERN_TRANSPOSE, 7, 13, 12},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct rig *rig = rig_new();
        uint32_t partners[64];
        rig_topology(rig, cases[i].spec, NULL, cases[i].kind);
        pattern_choose_partners(&rig->workload.pattern, 1, partners);
        assert_int_equal(partners[cases[i].src], cases[i].dst);
        rig->model.length.messages = 3000;
        rig_simulate(rig);
        uint32_t senders = 0;
        for (size_t node = 0; node < rig->result.node_count; node++)
            senders += rig->result.nodes[node].from.offered > 0;
        assert_int_equal(senders, cases[i].senders);
        rig_free(rig);
    }
    assert_refused(pattern_arrange(&(struct pattern){PATTERN_TRANSPOSE, 8}, NULL, &error),
                   "square");
    assert_refused(pattern_arrange(&(struct pattern){PATTERN_TORNADO, 2}, NULL, &error),
                   "to itself");
    assert_refused(pattern_arrange(&(struct pattern){PATTERN_NEXT_GROUP, 8}, NULL, &error),
                   "groups");
}

RUN_TESTS(T(each_shape_has_its_known_counts_and_distances),
          T(a_bad_spec_names_its_fault_before_anything_is_built),
          T(routes_are_shortest_and_their_buffers_never_wait_in_a_cycle),
          T(a_trees_arithmetic_gives_the_ports_of_its_table),
          T(routes_avoid_dead_links_or_are_refused),
          T(a_graph_in_pieces_is_named_and_traffic_between_them_refused),
          T(the_grid_patterns_go_where_their_definitions_say))
