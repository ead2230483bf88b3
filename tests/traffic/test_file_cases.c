/* The files in cases/ were each once misread, or refused for the wrong reason. */
#include "tests/support/command.h"

#define CASES SOURCE_ROOT "/tests/traffic/cases/"
#define BURST "--pcap-messages burst"
#define OUT "192.0.2.1,192.0.2.2,"
#define BACK "192.0.2.2,192.0.2.1,"
#define INNER "198.51.100.1,198.51.100.2,"

TEST(each_trace_gives_its_messages)
{
    const char *const cases[][3] = {
        {"synack.pcap", BURST, "0," OUT "300\n10000," BACK "700\n"},
        {"keepalive.pcap", BURST, "0," OUT "300\n10000," BACK "700\n"},
        {"any.pcap", BURST, "0," OUT "1000\n1000000," OUT "1000\n2000000," OUT "1000\n"},
        {"roce.pcap", BURST, "0," OUT "3072\n"},
        {"vxlan.pcap", BURST, "0," INNER "2000\n"},
        {"ipoib.pcap", "",
         "0," INNER "1040\n10000," INNER "1040\n20000,198.51.100.2,198.51.100.1,40\n"},
        {"wireshark.csv", "", "0," OUT "74\n210000," BACK "1514\n480000," BACK "1514\n"},
        {"comment-header.txt", "", "0,1,2,1500\n10000,2,3,64000\n25000,3,1,900\n"},
        {"midnight.csv", "", "0,0,1,100\n200000000,0,1,200\n"},
        {"two-line-cell.csv", "", "0,1,2,1500\n10000,2,3,64\n"},
        {"thousands.csv", "", "0,a,b,262144\n1200,b,a,180\n"},
        {"msg.cm", "", "0,0,1,5000\n0,0,1,5000\n0,0,1,300\n"},
        {"conweave.txt", "", "2000000100,0,5,12000\n2000001500,4,1,900\n2000004000,2,7,350000\n"},
        {"coflow.txt", "",
         "0,3,5,1048576\n100000000,1,4,4194304\n100000000,2,4,4194304\n250000000,2,6,2097152\n"},
        {"nfdump.csv", "", "0," OUT "9000\n200000000,192.0.2.3,192.0.2.2,70\n"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_string_equal(
            alphanic_text(text_of("trace convert '" CASES "%s' %s", cases[i][0], cases[i][1])),
            text_of("time_ns,src,dst,bytes\n%s", cases[i][2]));
    assert_near(number_at(alphanic_json("trace info '" CASES "coflow.txt' --trace-format coflow"),
                          "messages"),
                4, 0);
}

TEST(each_refusal_gives_the_true_reason)
{
    check_refusal("trace convert '" CASES "far.pcapng'", "the trace lasts over");
    check_refusal("trace convert '" CASES "conweave.txt' --trace-format ns3-rdma", "ConWeave");
    check_refusal("trace convert '" CASES "trace.jsonl'", "this is JSON");
    check_refusal("trace convert '" CASES "tcpdump.txt'", "tcpdump -w");
    check_refusal("trace convert '" CASES "trace.xlsx'", "save it as CSV");
    check_refusal("trace info '" CASES "sizes-ns2.tcl'", "--size-unit");
}

TEST(size_tables_give_their_means)
{
    assert_near(number_at(alphanic_json("trace info '" CASES "sizes-kb.csv'"), "mean_bytes"), 15300,
                1e-6);
    assert_near(number_at(alphanic_json("trace info '" CASES "sizes-ns2.tcl' --size-unit bytes"),
                          "mean_bytes"),
                302836, 0.5);
}

TEST(tables_of_times_give_their_means_and_name_their_column)
{
    const struct {
        const char *name;
        double mean_us;
    } cases[] = {{"times-cdf.csv", 23}, {"times-log.csv", 16}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *option = text_of("--packet-time '" CASES "%s'", cases[i].name);
        assert_contains(alphanic_text(text_of("trace info '" CASES "midnight.csv' %s", option)),
                        text_of("mean packet time of %gus", cases[i].mean_us));
        assert_contains(alphanic(text_of("bench --messages 10 --format json %s", option)).err,
                        "duration from 'latency_us' in us");
    }
}

TEST(a_scenario_keeps_a_quoted_hash_and_a_key_after_its_section)
{
    write_text("quoted.ini", read_text(CASES "quoted.ini"));
    alphanic_text("bench quoted.ini");
    assert_contains(read_text(scratch_path("run #1.txt")), "fifo");
    write_text("both.ini", "[a] load = 0.25 ; low\n[b] # load = 1\nmessages = '10' # few\n");
    assert_near(number_at(alphanic_json("bench both.ini"), "runs.0.load"), 0.25, 0);
    json_t *result = alphanic_json("bench '" CASES "same-line.ini'");
    assert_int_equal(json_array_size(json_at(result, "runs")), 1);
    assert_near(number_at(result, "runs.0.load"), 0.5, 0);
}

RUN_TESTS(T(each_trace_gives_its_messages), T(each_refusal_gives_the_true_reason),
          T(size_tables_give_their_means),
          T(tables_of_times_give_their_means_and_name_their_column),
          T(a_scenario_keeps_a_quoted_hash_and_a_key_after_its_section))
