/* Tests the readers of topology files against graphs that were worked out from their inputs. */
#include "nicsim/base/units.h"
#include "tests/support/allocations.h"
#include "tests/support/check.h"
#include "tests/support/files.h"
#include "traffic/topologies/topology_file.h"

static struct topology topology;
static struct topology_reading reading;

// NOLINTBEGIN(bugprone-reserved-identifier): the linker's name
char *__wrap_strndup(const char *text, size_t most);

/* The C library's own would allocate where the tests can neither count it nor make it fail. */
char *__wrap_strndup(const char *text, size_t most)
{
    size_t length = strnlen(text, most);
    char *copy = calloc(length + 1, 1);
    return copy ? memcpy(copy, text, length) : NULL;
}
// NOLINTEND(bugprone-reserved-identifier)

static bool read_path(const char *path)
{
    topology_free(&topology);
    topology_init(&topology);
    return topology_file_read(path, &topology, &reading, &error);
}

static bool read_topology(const char *text)
{
    return read_path(write_text("net", text));
}

/* The hosts, a bar, and the switches with any delays. */
static const char *vertices(void)
{
    const char *text = "";
    for (uint32_t i = 0; i < topology.vertex_count; i++) {
        const struct vertex *vertex = &topology.vertices[i];
        text = text_of("%s%s%s%s", text, i ? " " : "", i == topology.host_count ? "| " : "",
                       vertex->name);
        if (vertex->switch_delay_ps != UNSTATED)
            text = text_of("%s(%s)", text, time_label(vertex->switch_delay_ps).text);
    }
    return text;
}

/* Each link's ends, and whatever is stated of it. */
static const char *links(void)
{
    const char *text = "";
    for (uint32_t i = 0; i < topology.link_count; i++) {
        const struct link *link = &topology.links[i];
        const struct link_properties *stated = &link->properties;
        text = text_of("%s%s%s %s", text, i ? ", " : "", topology.vertices[link->ends[0]].name,
                       topology.vertices[link->ends[1]].name);
        if (stated->bits_per_s != UNSTATED)
            text = text_of("%s %s", text, rate_label(stated->bits_per_s).text);
        if (stated->delay_ps != UNSTATED)
            text = text_of("%s %s", text, time_label(stated->delay_ps).text);
        if (stated->delay_packets != UNSTATED)
            text = text_of("%s %g packets", text, stated->delay_packets);
        if (stated->loss != UNSTATED)
            text = text_of("%s loss %g", text, stated->loss);
        if (stated->down)
            text = text_of("%s down", text);
    }
    return text;
}

static const char *notes(bool warning)
{
    const char *text = "";
    for (size_t i = 0; i < reading.note_count; i++)
        if (reading.notes[i].warning == warning)
            text = text_of("%s%s\n", text, reading.notes[i].text);
    return text;
}

static const char *neighbours(const char *name)
{
    uint32_t number = topology_find(&topology, span_of(name));
    require(number != NO_VERTEX, "there is no %s", name);
    const struct vertex *vertex = &topology.vertices[number];
    const char *text = "";
    for (uint32_t i = 0; i < vertex->port_count; i++)
        text = text_of("%s%s%s", text, i ? " " : "",
                       topology.vertices[topology.ports[vertex->first_port + i].to].name);
    return text;
}

/* The text, with the first occurrence of one part replaced. */
static const char *with(const char *text, const char *old, const char *new)
{
    const char *at = strstr(text, old);
    assert_exists(at);
    return text_of("%.*s%s%s", (int)(at - text), text, new, at + strlen(old));
}

#define assert_file_refused(text, part) assert_refused(read_topology(text), part)

static const char edge_list[] = "# A comment may come first.\n"
                                "alphanic-topology 1\n"
                                "switch s t delay=0.3us\n"
                                "host b a # in this order\n"
                                "switch u\n"
                                "host n[09-10]\n"
                                "link a s rate=10Gbps delay=5ns loss=1%\n"
                                "link s t down\n"
                                "link s t rate=1GB/s\n"
                                "link n10 u\n";

static const char hpcc[] = "5 2 4\n"
                           "3 0\n"
                           "1 0 100Gbps 0.001ms 0\n"
                           "2 0 25Gbps 1500ns 0.01\n"
                           "4 3 2.5Gbps 2us 0.000000\n"
                           "0 3 400Gbps 1us 0\n";

static const char simai[] = "4 2 1 1 4 H100\n"
                            "3 2\n"
                            "0 3 2880Gbps 0.000025ms 0\n"
                            "1 3 2880Gbps 0.000025ms 0\n"
                            "0 2 400Gbps 0.0005ms 0\n"
                            "1 2 400Gbps 0.0005ms 0\n";

static const char two_tiers[] = "nodes 4\nTIERS 2\nPodsize 4\n"
                                "Tier 0\nRadix_Down 2\nRadix_Up 2\nDownlink_speed_Gbps 10\n"
                                "Switch_Latency_ns 50\nDownlink_Latency_ns 100\n"
                                "Tier 1\nRadix_Down 4\nBundle 2\nDownlink_speed_Gbps 10\n"
                                "Downlink_Latency_ns 700\n";

static const char anynet[] = "router 1 node 10 node 2 3 router 0 5\n"
                             "router 0 router 1 5 node 7\n"
                             "node 7 router 0\n";

static const char slurm[] = "SwitchName=top Switches=s[0-1]\n"
                            "switchname=s0 NODES=n[008-010,20],m5 # a rack\n"
                            "SwitchName = s1\\\n"
                            "  Nodes=r[1-2]c[9-10]-ib,\\\n"
                            "  m5,m5\n";

static const char records[] =
    "vendid=0x2c9\n"
    "Switch 8 \"S-a\" # \"MF0;top:QM8700/U1\" enhanced port 0 lid 1 lmc 0\n"
    "[1] \"H-1\"[1](11) # \"login mlx5_0\" lid 2 4xHDR\n"
    "[2][ext 7] \"H-2\"[1](21) # \"gpu mlx5_0\" lid 3 2xNDR s=4 w=16\n"
    "[3] \"S-b\"[3] # \"Unmanaged switch\" lid 4 4xFDR\n"
    "[4] \"S-b\"[4] # \"Unmanaged switch\" lid 4 4xFDR10\n"
    "[8] \"H-9\"[1](91) # \"Acme Aggregation Node\" lid 9 4xHDR\n\n"
    "Switch 8 \"S-b\" # \"Unmanaged switch\" base port 0 lid 4 lmc 0\n"
    "[1] \"H-3\"[1](31) # \"gpu mlx5_1\" lid 5 1xSDR\n"
    "[2] \"H-1\"[2](12) # \"login mlx5_0\" lid 6 12xQDR\n"
    "[3] \"S-a\"[3] # \"MF0;top:QM8700/U1\" lid 1 4xFDR\n"
    "[4] \"S-a\"[4] # \"MF0;top:QM8700/U1\" lid 1 4xFDR10\n\n"
    "Ca 2 \"H-1\" # \"login mlx5_0\"\n"
    "[1](11) \"S-a\"[1] # lid 2 lmc 0 \"MF0;top:QM8700/U1\" lid 1 4xHDR\n"
    "[2](12) \"S-b\"[2] # lid 6 lmc 0 \"Unmanaged switch\" lid 4 12xQDR\n\n"
    "Ca 1 \"H-2\" # \"gpu mlx5_0\"\n"
    "[1](21) \"S-a\"[2][ext 7] # lid 3 lmc 0 \"MF0;top:QM8700/U1\" lid 1 2xNDR\n\n"
    "Ca 1 \"H-9\" # \"Acme Aggregation Node\"\n"
    "[1](91) \"S-a\"[8] # lid 9 lmc 0 \"MF0;top:QM8700/U1\" lid 1 4xHDR\n\n"
    "Ca 1 \"H-3\" # \"gpu mlx5_1\"\n"
    "[1](31) \"S-b\"[1] # lid 5 lmc 0 \"Unmanaged switch\" lid 4 1xSDR\n";

static const char port_list[] =
    "SW 1 3 0xa0 4x SDR        'core'\n"
    "SW 1 2 0xa0 4x EDR - CA 3 1 0xc1 ( 'core' - 'X100 Acme adapter' )\n"
    "SW 1 1 0xa0 4x DDR - CA 2 1 0xb1 ( 'core' - 'io-1 HCA-1' )\n"
    "CA 2 1 0xb1 4x DDR - SW 1 1 0xa0 ( 'io-1 HCA-1' - 'core' )\n"
    "CA 3 1 0xc1 4x EDR - SW 1 2 0xa0 ( 'X100 Acme adapter' - 'core' )\n";

static const char *const every_format[] = {edge_list, hpcc,  simai,   two_tiers,
                                           anynet,    slurm, records, port_list};

TEST(our_edge_list_keeps_its_names_and_what_it_states)
{
    assert_ok(read_topology(edge_list));
    assert_string_equal(reading.format, "alphanic");
    assert_string_equal(vertices(), "b a n09 n10 | s(300ns) t(300ns) u");
    assert_string_equal(links(), "a s 10Gbps 5ns loss 0.01, s t down, s t 8Gbps, n10 u");
    assert_contains(notes(false), "no rate for 2 of its 4 links");
    assert_string_equal(notes(true), "");

    assert_ok(read_path(SOURCE_ROOT "/examples/two-racks.topo"));
    assert_string_equal(neighbours("rack-b"), "b1 b2 b3 b4 spine1 spine2");
    assert_int_equal(reading.note_count, 0);
}

TEST(a_mistake_in_an_edge_list_is_refused_with_its_line)
{
    assert_file_refused(with(edge_list, "topology 1", "topology 2"),
                        "net:2: the file is in version 2");
    assert_file_refused("host a b\nlink a b\n", "net:1: an alphanic topology must start with");
    assert_file_refused(with(edge_list, "n10 u", "n10 U"),
                        "net:10: no host or switch line above declares 'U'");
    assert_file_refused(with(edge_list, "switch u", "switch a"),
                        "net:5: 'a' is already the name of a host");
    assert_file_refused(with(edge_list, "switch u", "switch"),
                        "net:5: the line ends before its first name");
    assert_file_refused(with(edge_list, "switch u", "router u"),
                        "net:5: a line starts with host, switch or link");
    assert_file_refused(with(edge_list, "delay=0.3us", "rate=1Gbps"),
                        "net:3: a switch takes only delay=");
    assert_file_refused(with(edge_list, "b a", "b a delay=1us"),
                        "net:4: the line should end after its names");
    assert_file_refused(with(edge_list, "b a", "b a caf\xe9"), "net:4: a name here is not UTF-8");
    assert_file_refused(with(edge_list, "s t down", "s s"),
                        "net:8: a link cannot join s to itself");
    assert_file_refused(with(edge_list, "t down", "rate=1Gbps"),
                        "net:8: a link needs the names of both");
    assert_file_refused(with(edge_list, "10Gbps", "10"), "net:7: rate: '10' is not a rate");
    assert_file_refused(with(edge_list, "loss=1%", "rate=1Gbps"),
                        "net:7: 'rate=1Gbps' sets a property");
    assert_file_refused("alphanic-topology 1\nhost a\n", "net: a topology needs two hosts");
}

TEST(hpcc_hosts_keep_their_numbers_among_the_switches)
{
    assert_ok(read_topology(hpcc));
    assert_string_equal(reading.format, "hpcc");
    assert_string_equal(vertices(), "1 2 4 | switch3 switch0");
    assert_string_equal(links(),
                        "1 switch0 100Gbps 1us loss 0, 2 switch0 25Gbps 1.5us loss 0.01, "
                        "4 switch3 2.5Gbps 2us loss 0, switch0 switch3 400Gbps 1us loss 0");
    assert_int_equal(reading.note_count, 0);

    assert_ok(read_topology("2 0 1\n\n0 1 1Gbps 0,5ms 0\n"));
    assert_string_equal(links(), "0 1 1Gbps 500us loss 0");
    assert_contains(notes(false), "the hosts forward");

    assert_ok(read_topology(simai));
    assert_string_equal(reading.format, "simai");
    assert_string_equal(vertices(), "0 1 | nvswitch3 switch2");
    assert_contains(links(), "1 nvswitch3 2.88Tbps 25ns loss 0, 0 switch2 400Gbps 500ns loss 0");
}

TEST(hpcc_stops_at_its_count_and_warns_only_of_links_that_it_left)
{
    assert_ok(read_topology(text_of("%s\nThe first line has the counts.", hpcc)));
    assert_contains(notes(false), "after the last link, on line 6");
    assert_string_equal(notes(true), "");
    assert_ok(read_topology(with(hpcc, "5 2 4", "5 2 3")));
    assert_int_equal(topology.link_count, 3);
    assert_contains(notes(true), "counts 3 links, but the file lists 4. Those after line 5");
}

TEST(hpcc_counts_must_fit_the_file_and_the_limits)
{
    assert_file_refused(with(hpcc, "5 2 4", "5 2 5"),
                        "net:6: the header counts 5 links, but the file ends after 4");
    assert_file_refused(with(hpcc, "5 2 4", "5 3 4"),
                        "net:3: the header counts 3 switches, but the links begin after 2");
    assert_file_refused(with(hpcc, "5 2 4", "5 1 4"),
                        "net:2: the header counts 1 switches, but more");
    assert_file_refused(with(hpcc, "5 2 4", "5 6 4"),
                        "net:1: the header counts 6 switches among only 5");
    assert_file_refused(with(hpcc, "5 2 4", "70000 2 4"), "net:1: the header counts 69998 hosts");
    assert_file_refused(with(hpcc, "5 2 4", "5 2 99999999999"),
                        "net:1: count of links: '99999999999' is outside");
    assert_file_refused(with(hpcc, "3 0\n", "3 3\n"), "net:2: node 3 is listed as a switch twice");
    assert_file_refused(with(hpcc, "4 3 2.5", "5 3 2.5"),
                        "net:5: first node: '5' is outside the limits, 0 to 4");
    assert_file_refused(with(hpcc, "1500ns", "1500"), "net:4: '1500' is not a time");
    assert_file_refused(with(hpcc, " 0.01", ""), "net:4: the line ends before its loss");
    assert_file_refused(with(hpcc, "0.01", "2"), "net:4: a link's loss is at most 1");
}

TEST(htsim_bundles_are_parallel_links)
{
    assert_ok(read_topology(two_tiers));
    assert_string_equal(reading.format, "htsim");
    assert_string_equal(vertices(), "0 1 2 3 | leaf0(50ns) leaf1(50ns) spine0");
    assert_string_equal(links(),
                        "0 leaf0 10Gbps 100ns, 1 leaf0 10Gbps 100ns, 2 leaf1 10Gbps 100ns, "
                        "3 leaf1 10Gbps 100ns, leaf0 spine0 10Gbps 700ns, "
                        "leaf0 spine0 10Gbps 700ns, leaf1 spine0 10Gbps 700ns, "
                        "leaf1 spine0 10Gbps 700ns");
    assert_int_equal(reading.note_count, 0);

    assert_ok(
        read_topology(with(two_tiers, "Tier 1", "Queue_Up 9\nOversubscribed 4\nBundel 2\nTier 1")));
    assert_contains(notes(true), "Queue_Up and Queue_Down are not used");
    assert_contains(notes(true), "oversubscribe it 1 to 1");
    assert_contains(notes(true), "'Bundel' on line 12");
}

/* Three pods of two leaves and two middle switches, each of which joins three of six cores. */
TEST(htsim_middle_switches_take_the_cores_in_turn)
{
    assert_ok(read_topology(
        "Nodes 12\nTiers 3\nPodsize 4\n"
        "Tier 0\nRadix_Down 2\nRadix_Up 2\nDownlink_speed_Gbps 30\nDownlink_Latency_ns 1\n"
        "Tier 1\nRadix_Down 2\nRadix_Up 3\nDownlink_speed_Gbps 30\nDownlink_Latency_ns 2\n"
        "Tier 2\nRadix_Down 3\nDownlink_speed_Gbps 20\nDownlink_Latency_ns 3\n"));
    assert_int_equal(topology.switch_count, 6 + 6 + 6);
    assert_int_equal(topology.link_count, 12 + 12 + 18);
    assert_string_equal(neighbours("edge3"), "6 7 agg2 agg3");
    assert_string_equal(neighbours("agg3"), "edge2 edge3 core1 core3 core5");
    assert_string_equal(neighbours("core4"), "agg0 agg2 agg4");
    assert_contains(links(), "edge5 agg5 30Gbps 2ns, agg0 core0 20Gbps 3ns");
    assert_int_equal(reading.note_count, 0);
}

TEST(htsim_keys_must_add_up)
{
    assert_file_refused(with(two_tiers, "Radix_Down 4", "Radix_Down 6"),
                        "net:11: Radix_Down is 6, but a switch of tier 1 joins 2 leaves");
    assert_file_refused(with(two_tiers, "Radix_Up 2", "Radix_Up 3"),
                        "net:6: Radix_Up 3 is not a multiple");
    assert_file_refused(with(two_tiers, "Podsize 4", "Podsize 2"), "net:3: two tiers make one pod");
    assert_file_refused(with(two_tiers, "Podsize 4", "Podsize 0"),
                        "net:3: Podsize must be above 0");
    assert_file_refused(with(two_tiers, "TIERS 2", "Tiers 3"),
                        "net:2: Tiers is 3, but the file has no Tier 2");
    assert_file_refused(with(two_tiers, "Radix_Up 2\n", ""), "net:4: tier 0 needs a Radix_Up");
    assert_file_refused(with(two_tiers, "Tier 1\n", ""),
                        "net:10: Radix_Down was given already, on line 5");
    assert_file_refused(with(two_tiers, "ns 700", "ns 1.000"),
                        "net:14: Downlink_Latency_ns: '1.000' could be thousands");
    assert_file_refused(with(two_tiers, "nodes 4", "nodes 4000000000"),
                        "net:1: Nodes: '4000000000' is outside");
}

TEST(anynet_repeats_are_one_link_and_cycles_are_packet_times)
{
    assert_ok(read_topology(anynet));
    assert_string_equal(reading.format, "anynet");
    assert_string_equal(vertices(), "2 7 10 | router0 router1");
    assert_string_equal(links(),
                        "10 router1, 2 router1 3 packets, router0 router1 5 packets, 7 router0");
    assert_contains(notes(false), "gives no link a rate");
    assert_contains(notes(true), "no delay for 2 of its 4 links");
    assert_lacks(notes(true), "directions");

    assert_ok(read_topology(with(anynet, "router 1 5", "router 1 8 router 4")));
    assert_contains(links(), "router0 router1 8 packets");
    assert_contains(notes(true), "differ in delay on 1 of the links");
    assert_contains(notes(true), "Line 2 names router 4");

    assert_file_refused(with(anynet, "7 router 0", "7 router 1"),
                        "net:3: node 7 is joined to a second router");
    assert_file_refused(with(anynet, "7 router 0", "7 node 2"),
                        "net:3: node 2 is joined to node 7");
    assert_file_refused(with(anynet, "7 router 0", "8"), "net:3: node 8 is joined to no router");
    assert_file_refused(with(anynet, "router 1 5", "router 0"),
                        "net:2: a link cannot join router0 to itself");
    assert_file_refused(with(anynet, "node 10", "host 10"), "net:1: 'host' stands where");
    assert_file_refused(with(anynet, "node 10", "node 65536"),
                        "net:1: node's number: '65536' is outside");
}

TEST(slurm_lists_expand_with_their_zeros)
{
    assert_ok(read_topology(slurm));
    assert_string_equal(reading.format, "slurm");
    assert_string_equal(vertices(),
                        "n008 n009 n010 n20 m5 r1c9-ib r1c10-ib r2c9-ib r2c10-ib | top s0 s1");
    assert_string_equal(neighbours("s1"), "top r1c9-ib r1c10-ib r2c9-ib r2c10-ib m5");
    assert_string_equal(neighbours("m5"), "s0 s1");
    assert_contains(notes(true), "one is assumed");

    assert_ok(read_topology("SwitchName=s Level=0 LinkSpeed=1 Nodes=\"a, b\"\n"
                            "SwitchName=top Level=1 LinkSpeed=1 Nodes=a,b Switches=s\n"));
    assert_string_equal(links(), "a s, b s, s top");
    assert_contains(notes(true), "LinkSpeed");
}

TEST(a_wrong_or_huge_slurm_list_is_refused)
{
    assert_file_refused(with(slurm, "s[0-1]", "s[0-2]"),
                        "net:1: switch s2 is listed here, but has no");
    assert_file_refused(with(slurm, "s[0-1]", "s[0-1"),
                        "net:1: the brackets of 's[0-1' do not pair up");
    assert_file_refused(with(slurm, "s[0-1]", "s[1-0]"), "net:1: the range 1-0 runs backwards");
    assert_file_refused(with(slurm, "s[0-1]", "s[a-b]"),
                        "net:1: 'a-b' in brackets is not a number");
    assert_file_refused(with(slurm, "s[0-1]", "s[0-1] Nodes=x"), "net:1: a switch needs either");
    assert_file_refused(with(slurm, "Switches", "Swiches"), "net:1: 'Swiches=s[0-1]' is none of");
    assert_file_refused(with(slurm, "name=s0", "name=top"),
                        "net:2: switch top was defined already, on line 1");
    assert_file_refused(with(slurm, ",m5 ", ",top "),
                        "net:2: 'top' names both a node and a switch");
    assert_file_refused(with(slurm, "008-010", "0-9999999999999999999"),
                        "net:2: the range 0-9999999999999999999 is past");
    assert_file_refused("SwitchName=s Nodes=a[0-9999]b[0-9999]c[0-9999]\n",
                        "net:1: a topology is limited to 65536 hosts");
    assert_file_refused("SwitchName=s Nodes=n[1-50000,1-50000,1-50000]\n",
                        "net:1: the lists have more than 65536 repeated");
    assert_file_refused("BlockName=b Nodes=n[1-4]\n", "net:1: Slurm's blocks do not say");
}

TEST(ibnetdiscover_records_give_each_link_once_with_its_rate)
{
    assert_ok(read_topology(records));
    assert_string_equal(reading.format, "ibnetdiscover");
    assert_string_equal(vertices(), "login H-2 H-3 | top S-b");
    assert_string_equal(links(), "top login 200Gbps, top H-2 200Gbps, top S-b 54.56Gbps, "
                                 "top S-b 40Gbps, S-b H-3 2Gbps, S-b login 96Gbps");
    assert_contains(notes(false), "2 of the 3 hosts go by their ids");
    assert_contains(notes(false), "part of a switch, and were left out: 1");
    assert_string_equal(notes(true), "");

    assert_ok(read_topology(
        text_of("ibwarn: a query timed out\n%s", with(records, "2 4xHDR", "2 4xEDR"))));
    assert_contains(links(), "top login 100Gbps");
    assert_contains(notes(true), "disagree on the rate of 1 of the links");
    assert_contains(notes(true), "ignored: 1, from line 1 on");

    assert_ok(read_topology(with(with(records, "1xSDR", "1x???"), "1xSDR", "1x???")));
    assert_contains(links(), "S-b H-3, ");
    assert_contains(notes(true), "no rate for 1 of its 6 links");

    assert_ok(read_topology(with(records, "Ca 1 \"H-3\"", "Rt 1 \"H-3\"")));
    assert_string_equal(vertices(), "login gpu | top S-b");
    assert_contains(notes(true), "Routers to other subnets were left out: 1");

    assert_file_refused(with(records, "[3] \"S-b\"[3]", "[3] \"S-b\"[4]"),
                        "net:5: this link leads to port 4 of S-b, which line 13 joins");
    assert_file_refused(with(records, "[4] \"S-b\"", "[3] \"S-b\""),
                        "net:6: port 3 of S-a was listed already, on line 5");
}

TEST(ibnetdiscover_ports_without_a_cable_are_no_links)
{
    assert_ok(read_topology(port_list));
    assert_string_equal(vertices(), "0xc1 io-1 | core");
    assert_string_equal(links(), "core 0xc1 100Gbps, core io-1 16Gbps");

    assert_ok(read_topology(
        "Hca 1 \"left one\"\n[1] \"right\"[1]\nHca 1 \"right\"\n[1] \"left one\"[1]\n"));
    assert_string_equal(links(), "left_one right");
}

TEST(a_file_that_is_no_topology_is_told_what_it_is)
{
    assert_file_refused("", "net: the file is empty");
    assert_file_refused("# later\n\n", "but for blank lines and comments");
    assert_file_refused("Nodes 4\nConnections 1\n0->1 start 0 size 9\n",
                        "net:1: this looks like a trace");
    assert_file_refused("1\n0 1 3 100 5000 2.0\n", "looks like a trace");
    assert_file_refused("time_ns,src,dst,bytes\n0,a,b,100\n", "looks like a trace");
    assert_file_refused("6 1 0\n9 1 0.5\n20 1 1\n", "a size CDF");
    assert_file_refused("\ngraph { a -- b }\n",
                        "net:2: 'graph { a -- b }' does not start a topology");
    assert_refused(read_path(write_bytes("net", "\177ELF\2\1\1\0\0\0", 10)),
                   "net: this is a binary file");
    assert_refused(read_path(scratch_path("absent")), "absent: No such file");
}

TEST(the_way_in_which_a_file_was_saved_changes_nothing)
{
    for (size_t i = 0; i < COUNT_OF(every_format); i++) {
        assert_ok(read_topology(every_format[i]));
        const char *expected = links(), *warnings = notes(true), *saved = "";
        for (const char *line = every_format[i], *end; (end = strchr(line, '\n')); line = end + 1)
            saved = text_of("%s\t%.*s \r\n", saved, (int)(end - line), line);
        assert_ok(read_path(write_encoded("net", saved, "UTF-16")));
        assert_string_equal(links(), expected);
        assert_string_equal(notes(true), warnings);
    }
    assert_ok(read_topology("router\u00a00\u00a0node 1 node\u00a02\n"));
    assert_string_equal(links(), "1 router0, 2 router0");
}

/* Three of the formats count nothing, so a cut between two of their lines cannot always show. */
TEST(a_file_that_is_cut_off_is_refused_or_warned_of_or_complete)
{
    for (size_t i = 0; i < COUNT_OF(every_format); i++) {
        const char *text = every_format[i];
        bool has_counts = text != edge_list && text != anynet && text != slurm;
        assert_ok(read_topology(text));
        const char *expected = links();
        for (size_t length = 1; length < strlen(text); length++) {
            if (!read_path(write_bytes("net", text, length)))
                assert_int_equal(error.kind, ERROR_INPUT);
            else if (strcmp(links(), expected) != 0 && (has_counts || text[length - 1] != '\n'))
                assert_contains(notes(true), "may have been cut off");
        }
    }
}

TEST(nothing_leaks_whichever_allocation_fails)
{
    for (size_t i = 0; i < COUNT_OF(every_format); i++) {
        const char *path = write_text("net", every_format[i]);
        topology_free(&topology);
        int64_t held = allocations_held();
        bool ok = false;
        for (uint64_t failing = 1; !ok; failing++) {
            allocations_fail(failing, failing + 1);
            ok = read_path(path);
            assert_int_equal(ok, allocations_tried() < failing);
            allocations_fail(0, 0);
            if (!ok)
                assert_contains(error.message, "out of memory");
            topology_free(&topology);
            assert_int_equal(allocations_held(), held);
        }
    }
}

static void check_real_file(const char *name, uint32_t hosts, uint32_t switches,
                            uint32_t link_count)
{
    assert_ok(read_path(real_data_path(text_of("topologies/%s", name))));
    assert_contains(name, reading.format);
    assert_int_equal(topology.host_count, hosts);
    assert_int_equal(topology.switch_count, switches);
    assert_int_equal(topology.link_count, link_count);
}

TEST(other_projects_files_give_their_counts)
{
    check_real_file("hpcc_star65.txt", 65, 1, 65);
    check_real_file("hpcc_fat.txt", 320, 56, 480);
    check_real_file("hpcc_ns3-rdma.txt", 3, 1, 3);
    check_real_file("hpcc_astra-128.txt", 128, 16, 192);
    check_real_file("hpcc_astra-ring8.txt", 8, 0, 8);
    check_real_file("hpcc_simai-spectrum-x-128.txt", 128, 88, 768);
    check_real_file("htsim_fat_tree_1024.topo", 1024, 320, 3072);
    check_real_file("htsim_leaf_spine_tiny.topo", 32, 6, 40);
    check_real_file("anynet_booksim.txt", 9, 3, 12);
    check_real_file("anynet_galaxyfly-small.txt", 16, 8, 28);
    check_real_file("slurm_topograph-oci.conf", 96, 19, 114);
    check_real_file("slurm_nstda.conf", 10, 5, 14);
    check_real_file("ibnetdiscover_ibsim-2sw.txt", 4, 2, 6);
    check_real_file("ibnetdiscover_plafrim2-small.txt", 23, 1, 23);

    /* 40 of its 582 adapters are aggregation nodes, each with one of the 1,114 links. */
    check_real_file("ibnetdiscover_dgx-ndr.txt", 582 - 40, 40, 1114 - 40);
    for (uint32_t i = 0; i < topology.link_count; i++)
        assert_near(topology.links[i].properties.bits_per_s, 400e9, 0);
}

RUN_TESTS(T(our_edge_list_keeps_its_names_and_what_it_states),
          T(a_mistake_in_an_edge_list_is_refused_with_its_line),
          T(hpcc_hosts_keep_their_numbers_among_the_switches),
          T(hpcc_stops_at_its_count_and_warns_only_of_links_that_it_left),
          T(hpcc_counts_must_fit_the_file_and_the_limits), T(htsim_bundles_are_parallel_links),
          T(htsim_middle_switches_take_the_cores_in_turn), T(htsim_keys_must_add_up),
          T(anynet_repeats_are_one_link_and_cycles_are_packet_times),
          T(slurm_lists_expand_with_their_zeros), T(a_wrong_or_huge_slurm_list_is_refused),
          T(ibnetdiscover_records_give_each_link_once_with_its_rate),
          T(ibnetdiscover_ports_without_a_cable_are_no_links),
          T(a_file_that_is_no_topology_is_told_what_it_is),
          T(the_way_in_which_a_file_was_saved_changes_nothing),
          T(a_file_that_is_cut_off_is_refused_or_warned_of_or_complete),
          T(nothing_leaks_whichever_allocation_fails), T(other_projects_files_give_their_counts))
