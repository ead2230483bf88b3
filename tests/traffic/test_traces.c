/* Each reader is seen through `trace convert`, which writes back what it read. */
#include <zlib.h>

#include "tests/support/command.h"

#define HEADER "time_ns,src,dst,bytes\n"

static void check_read(const char *text, const char *options, const char *rows)
{
    write_text("trace", text);
    assert_string_equal(alphanic_text(text_of("trace convert trace %s", options)),
                        text_of(HEADER "%s", rows));
}

static void check_refused(const char *text, const char *part)
{
    write_text("trace", text);
    check_refusal("trace info trace", part);
}

TEST(each_family_is_recognised_and_read)
{
    check_read("2\n2 1 3 100 5000 2.000001\n3 1 3 100 1000000000000 2.5", "",
               "2000001000,2,1,5000\n2500000000,3,1,1000000000000\n");
    check_read("1\n2 1 3 7 2.0 9.5\n\nsrc dst priority packets\n", "--packet-size 100",
               "2000000000,2,1,700\n");
    check_read("Nodes 4\nConnections 2\n1->3 id 1 start 15 size 20\n0->2 start 0 size 9 prio 1\n",
               "--time-unit us", "0,0,2,9\n15000,1,3,20\n");
    check_read("3 4 500 10\n4 3 600 25\n", "", "10,3,4,500\n25,4,3,600\n");
    check_read("1 0 500 0.000002\n2 0 600 0.000001\n", "", "2000,1,0,500\n3000,2,0,600\n");
    check_read("9 1\n1 7 2 0 1 1 5:3.0\n", "", "7000000,0,5,1572864\n7000000,1,5,1572864\n");
}

TEST(a_csv_reads_the_same_however_it_was_saved)
{
    const char *const savings[] = {
        HEADER "0,a,b,64\n1500,b,a,2000\n",
        "\xef\xbb\xbfTIME_NS,Src,Dst,Bytes\r\n0,a,b,64\r\n\r\n1500,b,a,2000",
        "Rack 7, Tuesday\n\nsize;source;destination;Time (us)\n64;a;b;0\n# "
        "lunch\n2000;b;a;1,5\n;;;\n",
        "note\ttime_s\tfrom\tto\tlength\n\"x\ty\"\t0\t\"a\"\tb\t64\n\t1.5e-6\tb\ta\t2kB\n",
        "timestamp,src,dst,size\n2024-02-29T23:59:59.999999Z,a,b,64\n2024-03-01T01:00:00.0000005+"
        "01:00,b,a,2000\n",
        "timestamp,src,dst,size\n1700000000.000000001,a,b,64\n1700000000.000001501,b,a,2000\n",
        HEADER "1700000000000001501,b,a,2000\n1700000000000000001,a,b,64\n",
    };
    for (size_t i = 0; i < COUNT_OF(savings); i++)
        check_read(savings[i], "", "0,a,b,64\n1500,b,a,2000\n");
    write_encoded("wide", savings[2], "UTF-16");
    gzFile packed = gzopen(scratch_path("packed"), "w");
    gzputs(packed, savings[2]);
    gzclose(packed);
    assert_string_equal(alphanic_text("trace convert wide"), savings[0]);
    assert_string_equal(alphanic_text("trace convert - <packed"), savings[0]);
}

TEST(a_window_a_longest_gap_and_a_speed_reshape_a_trace)
{
    const char *text = HEADER "0,0,1,1\n100,0,1,2\n9000,0,1,3\n9010,0,1,4\n";
    check_read(text, "--max-gap 200ns", "0,0,1,1\n100,0,1,2\n300,0,1,3\n310,0,1,4\n");
    check_read(text, "--from 100ns --to 9010ns", "0,0,1,2\n8900,0,1,3\n");
    check_read(text, "--speed 8", "0,0,1,1\n12.5,0,1,2\n1125,0,1,3\n1126.25,0,1,4\n");
}

TEST(ambiguity_is_named_with_its_option)
{
    check_refused("Nodes 2\n0->1 start 15 size 9\n",
                  "trace:2: 'start 15' is picoseconds in csg-htsim");
    check_refused("1\n0 1 3 100 2 9.5\n", "--trace-format hpcc or ns3-rdma");
    check_refused("0 1 500 7\n1 0 500 3\n", "--trace-format opera, homa or csv");
    check_refused("time,src,dst,bytes\n5,0,1,9\n",
                  "trace:2: time: the column 'time' names no unit; give --time-unit");
    check_refused("Nodes 2\n0->1 start 0 size 0\n", "--endless-size");
}

TEST(faults_are_named_with_file_and_line)
{
    check_refused(HEADER, "the trace holds no message");
    check_refused(HEADER "0,0,1,9\n5,0,1,lots\n", "trace:3: size:");
    check_refused("time_ns,src,bytes\n0,0,9\n", "no column for the destination");
    check_refused("Nodes 2\n0->1 start 0 size 9\n1->0 trigger 4 size 9\ntrigger id 4 oneshot\n",
                  "trace:3: this connection waits for trigger 4, which never fires");
    write_text("trace", HEADER "5,0,1,1\n6,0,1,1\n7,0,1,1\n0,0,1,1\n");
    check_refusal("trace info trace --reorder 1", "--reorder");
    write_bytes("packed", "\x1f\x8b\x08\0\0\0\0\0\0\x03\x2b", 11);
    check_refusal("trace info packed", "packed");
}

TEST(a_count_that_disagrees_is_warned_of)
{
    write_text("trace", "1\n0 1 3 100 5000 2.5\n1 0 3 100 6000 2.5\n");
    struct reply reply = alphanic("trace convert trace");
    assert_string_equal(reply.out, HEADER "2500000000,0,1,5000\n");
    assert_contains(reply.err, "warning: The header says 1 flows, but 2 rows follow");
    assert_contains(alphanic_text("trace convert trace --trace-rows all"), "1,0,6000\n");
}

TEST(a_nodes_name_stays_text)
{
    write_text("trace", HEADER "0,\"=cmd,\"\"x\"\"\",fe80::1,9\n");
    alphanic_text("trace convert trace --output again");
    assert_string_equal(read_text(scratch_path("again")),
                        HEADER "0,\"'=cmd,\"\"x\"\"\",fe80::1,9\n");
}

/* The counts are those of the files' own headers, and of awk. */
TEST(other_projects_traces_are_read)
{
    const struct {
        const char *name, *options;
        double messages, bytes;
    } files[] = {
        {"hpcc_flow.txt", "", 2, 4e8},
        {"powertcp_flow-burstExp-10.txt", "", 11, 11e12},
        {"ns3rdma_flow.txt", "--packet-size 1000", 2, 2e10},
        {"htsim_one.cm", "", 1, 2e6},
        {"htsim_incast.cm", "", 15, 30e6},
        {"htsim_incast_128.cm", "", 127, 254e6},
        {"htsim_perm_1024n_1024c_0u_2000000b.cm", "", 1024, 2048e6},
        {"uet_incast_8192n_128c_16us_1Ms.cm", "--time-unit us", 128, 128 << 20},
        {"uet_foo2.cm", "", 12, 24e6},
        {"uet_a2a.cm", "", 240, 480e6},
        {"coflow_FB2010-1Hr-150-0.txt", "", 706397, 35533534.0 * (1 << 20)},
        {"homa_HostidSizeInterarrival.txt", "", 103, 2870000},
        {"opera_websearch_1perc_648hosts.htsim", "", 4361, 8493190080},
    };
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        json_t *info = alphanic_json(text_of("trace info '%s' %s",
                                             real_data_path(text_of("traces/%s", files[i].name)),
                                             files[i].options));
        assert_near(number_at(info, "messages"), files[i].messages, 0);
        assert_near(number_at(info, "bytes"), files[i].bytes, 0);
    }
    check_refusal(text_of("replay '%s'", real_data_path("traces/hpcc_flow_tcp_0.txt")),
                  "holds no message");
    check_refusal(text_of("replay '%s'", real_data_path("traces/htsim_collateral_incast.cm")),
                  ":3: size 0");
}

RUN_TESTS(T(each_family_is_recognised_and_read), T(a_csv_reads_the_same_however_it_was_saved),
          T(a_window_a_longest_gap_and_a_speed_reshape_a_trace),
          T(ambiguity_is_named_with_its_option), T(faults_are_named_with_file_and_line),
          T(a_count_that_disagrees_is_warned_of), T(a_nodes_name_stays_text),
          T(other_projects_traces_are_read))
