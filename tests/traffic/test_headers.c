/* What a header, a title or a comment says is used or named, and --columns can overrule it. */
#include "tests/support/command.h"

#define ROWS "0,1,2,1000\n5000,2,1,3000\n"

static struct reply check_rows(const char *text, const char *options, const char *rows)
{
    write_text("trace", text);
    struct reply reply = alphanic(text_of("trace convert trace %s", options));
    require(!strcmp(reply.out, text_of("time_ns,src,dst,bytes\n%s", rows)), "%s gives\n%s%s", text,
            reply.out, reply.err);
    return reply;
}

static void check_refused(const char *text, const char *options, const char *part)
{
    write_text("trace", text);
    check_refusal(text_of("trace info trace %s", options), part);
}

TEST(a_unit_is_used_wherever_it_stands)
{
    const char *const texts[] = {
        "# time (us) size in KB src dst\n0 1 1 2\n5 3 2 1\n",
        "// src, dst, size kbytes, start_micros\n1 2 1 0\n2 1 3 5\n",
        "# src dst bytes\xc2\xa0time_us\n1 2 1000 0\n2 1 3000 5\n",
        "time_us,src,dst,bytes,note\r0,1,2,1000,\"a\nb\"\r5,2,1,3000,c\r",
        "ts,sa,da,ibyt\n00:00.0,1,2,1000\n00:00.000005,2,1,3000\nSummary\nflows,bytes\n2,4000\n",
        "# times in us, sizes in kB\n1 2 1 0\n2 1 3 5\n",
        "Times are in microseconds\ntime,src,dst,size_bits\n0,1,2,8000\n5,2,1,24000\n",
        "time,src,dst,size\n# size unit: kbit; time unit: ms\n0,1,2,8\n0.005,2,1,24\n",
        "# src dst size interarrival_us\n1 2 1000 0\n2 1 3000 5\n",
        "# src dst pg port size_kb start_us\n2\n1 2 3 100 1 0\n2 1 3 100 3 5\n",
        "# start in us\nNodes 3\n1->2 start 0 size 1000\n2->1 msg start 5 size 3000\n",
        "frame.time_relative\tip.src\tip.dst\tip.len\n0.000000\t1\t2\t1000\n0.000005\t2\t1\t3000\n",
        "src_rank,dst_rank,packets,total_bytes,flow_start_us\n1,2,1,1000,0\n2,1,3,3000,5\n",
        ("date,time,src,dst,bytes\n2024-02-28,23:59:59.999999,1,2,1000\n2024-02-29,00:00:00.000004,"
         "2,1,3000\n"),
        ("\"Time\n(us)\",src,dst,bytes,note\r\n0,1,2,1000,\"a,\"\"\r\n\r\n# b\"\r\n5,2,1,3000,3\" "
         "disk\r\n"),
    };
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        check_rows(texts[i], "", ROWS);
    check_rows("time_ms;src;dst;bytes\n0,0;1;2;1.000\n0,005;2;1;3.000\n", "", ROWS);
    check_rows("time_ns,bytes\n\"1,200\",\"2,000\"\n", "", "1200,0,1,2000\n");
    check_rows("# the end time in ms is left out\n1 2 1000 0\n2 1 3000 5000\n", "", ROWS);
    check_rows("1 2 3 100 1000 0\n2 1 3 100 3000 0.000005\n", "--trace-format hpcc", ROWS);
    check_rows("time,bytes\n23:59:59,1\n00:00:01,3\n23:59:59.5,2\n00:00:02,4\n", "",
               "0,0,1,1\n500000000,0,1,2\n2000000000,0,1,3\n3000000000,0,1,4\n");
}

TEST(what_is_not_understood_is_named)
{
    struct reply reply =
        check_rows("time_us,src,dst,bytes,repeat\n0,1,2,1000,9\n5,2,1,3000,9\n", "", ROWS);
    assert_contains(reply.err, "time from 'time_us' in us, src from 'src'");
    assert_contains(reply.err, "warning: These columns were not used: 'repeat'");
    assert_contains(check_rows("# a b volume(MB) t\n1 2 1000 0\n2 1 3000 5000\n", "", ROWS).err,
                    "warning: A line above its rows names the unit MB");
    assert_contains(
        check_rows("time,src,dst,size\nus,,,words\n0,1,2,1000\n5,2,1,3000\n", "", ROWS).err,
        "size from 'size (words)'");
    check_refused("# t from to volume\n0 1 2 5\n1 2 1 9\n", "", "one of 'volume'");
    check_refused("# src dst size prio start\n1\n0 1 900 3 2.5\n", "", "the size in column 3");
    check_refused("time,bytes\n0.000000,1\n0.000210,1\n", "", "the column 'time' names no unit");
    check_refused("time_us,src,dst,size_words\n0,1,2,3\n", "",
                  "--columns size=NAME takes one of 'size_words'");
    check_refused("time src dst bytes\n2024-01-01 10:00:00 1 2 9\n", "", "is two fields");
    check_refused("time_us,bytes,note\n0,1,\"open\n5,1,x\n", "", "trace:2: a quote opens a cell");
    check_refused("time_us,bytes,note\n0,1,\"open\n5,1,\"x\"\n", "",
                  "trace:2: a quote opens a cell");
    check_refused("time_us;bytes\n0;2.000\n", "", "could be thousands");
}

TEST(columns_are_chosen_by_name_or_number)
{
    const char *text = "When,a,b,bytes,wire size\n0,1,2,7,1\n5,2,1,7,3\n";
    check_rows(text, "--columns 'time_us=when,src=a,dst=3,size_kb=wire size'", ROWS);
    check_rows("1 2 0 1000\n2 1 5 3000\n", "--columns src=1,dst=2,time=3,bytes=4 --time-unit us",
               ROWS);
    check_rows("a,b,0,1\nb,a,5,3\n", "--columns src=1,dst=2,gap_us=3,packets=4 --packet-size 10",
               "0,a,b,10\n5000,b,a,30\n");
    check_rows("time_us,src,dst,bytes,class\n0,1,2,1000,gold\n5,2,1,3000,gold\n",
               "--columns class=none", ROWS);
    check_refused(text, "--columns time=ts", "there is no such column; the file has 'When', 'a'");
    check_refused(text, "--columns time=0", "there is no such column");
    check_refused(text, "--columns colour=a", "'colour' is none of these keys");
    check_refused(text, "--columns time", "is not KEY=NAME");
    check_refused(text, "--columns time=a,time_us=b", "chosen twice");
}

static void check_mean_bytes(const char *text, const char *options, double mean_bytes)
{
    write_text("sizes", text);
    assert_close(number_at(alphanic_json(text_of("trace info sizes %s", options)), "mean_bytes"),
                 mean_bytes, 1e-9);
}

TEST(a_cdf_takes_its_unit_from_any_heading)
{
    check_mean_bytes("KiB,F(x)\n1,0.5\n3,1\n", "", 2048);
    check_mean_bytes("size_bits,cdf\n8,0.5\n24,1\n", "", 2);
    check_mean_bytes("# sizes in bytes\n6 1 0\n10 1 1\n", "", 8);
    check_mean_bytes("x,q,y,z\n9,0.5,1,0\n9,1,3,0\n", "--columns size_mb=y,cdf=q", 2e6);
    check_refused("n/a,0.5\n3,1\n", "", "trace:1: size");
    check_refused("latency_us,cdf\n1,0.5\n3,1\n", "", "which is a time");
}

TEST(a_clock_or_a_cdf_is_not_taken_for_measured_times)
{
    write_text("trace", "time_ns,bytes\n0,1\n");
    write_text("log", "time_s,spent\n1,10\n2,30\n");
    check_refusal("trace info trace --packet-time log", "may be a clock");
    assert_contains(alphanic_text("trace info trace --packet-time log --columns duration_us=spent"),
                    "of 20us");
    write_text("log", "time_s,latency_us\ns,\n1,10\n2,30\n");
    assert_contains(alphanic_text("trace info trace --packet-time log"), "of 20us");
    write_text("rising", "10us 0.5\n30us 1\n");
    check_refusal("trace info trace --packet-time rising", "as a CDF does");
    assert_contains(
        alphanic_text("trace info trace --packet-time rising --columns duration=1,cdf=2"),
        "of 20us");
}

RUN_TESTS(T(a_unit_is_used_wherever_it_stands), T(what_is_not_understood_is_named),
          T(columns_are_chosen_by_name_or_number), T(a_cdf_takes_its_unit_from_any_heading),
          T(a_clock_or_a_cdf_is_not_taken_for_measured_times))
