/* Fuzzes the readers of topology files. */
#include "tests/fuzz/fuzz.h"
#include "traffic/topologies/reader.h"

static void check_graph(const struct topology *topology)
{
    struct index_table names = {0};
    struct error error;
    for (uint32_t i = 0; i < topology->vertex_count; i++) {
        const char *text = topology->vertices[i].name;
        struct span name = {.start = text, .length = strlen(text)};
        expect(is_plain_name(name) && index_table_find(&names, name) == NO_INDEX);
        expect(index_table_add(&names, name, i, &error));
    }
    index_table_free(&names);
    for (uint32_t i = 0; i < topology->link_count; i++) {
        const struct link *link = &topology->links[i];
        const struct link_properties *stated = &link->properties;
        expect(link->ends[0] < topology->vertex_count && link->ends[1] < topology->vertex_count);
        expect(stated->bits_per_s == UNSTATED || stated->bits_per_s >= 1);
        expect(stated->delay_ps >= UNSTATED && stated->delay_packets >= UNSTATED);
        expect(stated->loss == UNSTATED || (stated->loss >= 0 && stated->loss <= 1));
    }
}

static void run_topology(struct span input)
{
    struct topology topology;
    struct topology_reading reading;
    struct error error = {0};
    const char *path = fuzz_file(input);
    topology_init(&topology);
    if (fuzz_accepted(topology_file_read(path, &topology, &reading, &error), &error)) {
        expect(reading.format && reading.note_count <= MOST_TOPOLOGY_NOTES);
        check_graph(&topology);
    } else {
        expect(!strncmp(error.message, path, strlen(path)));
    }
    topology_free(&topology);
}

const struct fuzz_target fuzz_topology = {
    .name = "topology",
    .run = run_topology,
    .seeds = {
        SEED("alphanic-topology 1\nhost a n[1-2] # three\nswitch s t delay=1us\n"
             "link a s rate=1Gbps delay=5ns\nlink n1 t loss=1% down\nlink s t\n"),
        SEED("4 1 2\n3\n0 3 10Gbps 1us 0\n1 3 2.5Gbps 0,001ms 0.01\n2 3 1Gbps 1us 0\nThe end\n"),
        SEED("4 2 1 1 3 H100\n2 3\n0 2 900Gbps 25ns 0\n1 2 900Gbps 25ns 0\n0 3 1Gbps 1us 0\n"),
        SEED("Nodes 8\nTiers 3\nPodsize 4\nTier 0\nRadix_Down 2\nRadix_Up 2\nQueue_Up 9\n"
             "Downlink_speed_Gbps 1\nDownlink_Latency_ns 1\nTier 1\nRadix_Down 2\nRadix_Up 2\n"
             "Downlink_speed_Gbps 1\nDownlink_Latency_ns 1\nOversubscribed 1\nTier 2\nBundle 2\n"
             "Radix_Down 4\nDownlink_speed_Gbps 1\nDownlink_Latency_ns 1\nSwitch_Latency_ns 1\n"),
        SEED(
            "router 0 node 0 2 node 1 router 1 5\nnode 2 router 1\nrouter 1 router 0 3 router 2\n"),
        SEED("SwitchName=top Switches=s[0-1] LinkSpeed=9\nSwitchName=s0 \\\n "
             "Nodes=r[1-2]n[08-10,3],m\n"
             "switchname = s1 Level=0 Nodes=\"m,k\" # two\n"),
    }};

const struct fuzz_target fuzz_subnet = {
    .name = "subnet",
    .run = run_topology,
    .seeds = {
        SEED("vendid=0x1\nSwitch 4 \"S-1\" # \"MF0;top:X/U1\" lid 1\n"
             "[1][ext 2] \"H-2\"[1](2) # \"a d\" lid 2 4xEDR\n[2] \"H-3\"[1] # \"b d\" 1xFDR10\n"
             "[3] \"H-4\"[1]\nCa 1 \"H-2\" # \"a d\"\n[1](2) \"S-1\"[1] # 4xHDR\nHca 1 \"H-3\"\n"
             "[1] \"S-1\"[2]\nCa 1 \"H-4\" # \"Aggregation Node\"\n[1] \"S-1\"[3]\nRt 1 \"R-5\"\n"),
        SEED("DR path slid 0\nCA 2 1 0x2 4x QDR - SW 1 1 0x1 ( 'a d' - 's' )\n"
             "CA 3 1 0x3 4x SDR - SW 1 2 0x1 ( 'a e' - 's' )\nSW 1 3 0x1 4x SDR 's'\n"
             "SW 1 1 0x1 4x QDR - CA 2 1 0x2 ( 's' - 'a d' )\n"
             "SW 1 2 0x1 4x SDR - CA 3 1 0x3 ( 's' - 'a e' )\n"),
    }};
