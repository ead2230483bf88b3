#include "tests/support/check.h"
#include "tests/support/files.h"
#include "traffic/formats/cdf.h"
#include "traffic/formats/measured_times.h"

static struct cdf_reading reading;

/* The mean of what would be drawn, in bytes; 0 on an error. */
static double mean_of_file(const char *path, enum size_unit unit, enum interpolation interpolation)
{
    struct sizes sizes = {0};
    reading =
        (struct cdf_reading){.unit = unit, .interpolation = interpolation, .packet_bytes = 1000};
    double mean =
        cdf_read(lines_open(path, &error), &reading, &sizes, &error) ? sizes_mean_bytes(&sizes) : 0;
    sizes_free(&sizes);
    return mean;
}

static double mean_of(const char *text)
{
    return mean_of_file(write_text("sizes.cdf", text), 0, 0);
}

TEST(each_layout_is_recognised_and_sampled_in_its_own_way)
{
    /* A fifth at 10, then half up to 30 and the rest up to 100: 47 in steps, 31.5 if linear. */
    const struct {
        const char *text, *dialect;
        double mean_bytes;
    } cases[] = {
        {"47\n10 0.2\n30 0.7\n100 1\n", "Homa", 47},
        {"10 20\n30 70\n100 100\n", "HPCC", 31.5},
        {"10\t0.2\n3e+01   0.7\n100 1", "TrafficGenerator", 31.5},
        {"10 1 0.2\n30 1 0.7\n100 1 1\n", "ns-2", 31.5 * 1460},
        {"1000 1 0.2\n3000 1 0.7\n10000 1 1\n", "ns-2", 3150},
        {"10,0.2\r\n30,0.7\r\n100,1\r\n", "Opera", 47},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_close(mean_of(cases[i].text), cases[i].mean_bytes, 1e-12);
        assert_string_equal(reading.dialect, cases[i].dialect);
    }
}

TEST(options_override_the_layout_and_a_wrong_stated_mean_is_noticed)
{
    const char *path = write_text("homa.txt", "60\n10 0.2\n30 0.7\n100 1\n");
    assert_close(mean_of_file(path, SIZE_UNIT_PACKETS, INTERPOLATION_LINEAR), 31500, 1e-12);
    assert_close(reading.other_mean, 47, 1e-12);
    assert_near(reading.stated_mean, 60, 0);
}

TEST(a_table_may_be_saved_in_many_ways)
{
    const char *const texts[] = {
        "Sizes of our RPCs\n\nsize,cdf\n10,0.2\n,\n30,0.7\n100,1\n\n",
        "CDF\tnote\tSize (KB)\n0.2\t\t0.01\n0.7\tx\t0.03\n1\t\t0.1\n",
        "Size;CDF\n10;0,2\n30;0,7\n100;1\n",
        "\"10\",\"0,2\"\n\"30\",\"0,7\"\n\"100\",\"1\"\n",
        "# bytes, share\n 10 , 20% ,\n30,70% # most\n100,100%\n",
        "47\n10 0,2\n30\t0,7\n100 1\n",
    };
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        assert_close(mean_of(texts[i]), 47, 1e-12);
}

TEST(faults_are_named_with_their_line)
{
    assert_refused(mean_of("10 0.2\n30 0.47\n\n"), "sizes.cdf:2: the CDF ends at 0.47");
    assert_refused(mean_of("10 0.2\n5 0.7\n100 1\n"), "sizes.cdf:2: the size 5 is below");
    assert_refused(mean_of("10 0.5\n30 0.2\n100 1\n"), "sizes.cdf:2: the probability 0.2");
    assert_refused(mean_of("10 0.5\n30\n100 1\n"), "sizes.cdf:2: expected a size and");
    assert_refused(mean_of("10 0.5\nx 0.7\n100 1\n"), "sizes.cdf:2: size: 'x'");
    assert_refused(mean_of("10 0.5\n30 nan\n"), "sizes.cdf:2: cumulative probability");
    assert_refused(mean_of("1.000;0\n2.000;1\n"), "sizes.cdf:1: size: '1.000' could be thousands");
    assert_refused(mean_of("47,5\n100 1\n"), "decimal point");
    assert_refused(mean_of("1e20 1\n"), "100TB");
    assert_refused(mean_of("# nothing\n"), "no rows");
}

TEST(published_files_give_their_known_means)
{
    const struct {
        const char *name;
        double step, linear, unit_bytes;
        bool stepped;
    } files[] = {
        {"homa_FacebookKeyValue_Sampled.txt", 187.51, 184.61, 1, true},
        {"homa_Google_SearchRPC.txt", 440.79, 423.40, 1, true},
        {"homa_Google_AllRPC.txt", 2927.35, 2890.27, 1, true},
        {"homa_Facebook_HadoopDist_All.txt", 127796.64, 121848.96, 1, true},
        {"homa_DCTCP_MsgSizeDist.txt", 1744.70, 1719.71, 1, true},
        {"homa_DCTCP_MsgSizeDist_Original.txt", 1622.94, 1140.98, 1, true},
        {"hpcc_WebSearch_distribution.txt", 2434900.00, 1711250.00, 1, false},
        {"hpcc_FbHdp_distribution.txt", 183897.00, 120420.75, 1, false},
        {"hpcc_GoogleRPC2008.txt", 2928.96, 2891.62, 1, false},
        {"trafficgen_DCTCP_CDF.txt", 2434900.00, 1711250.00, 1, false},
        {"trafficgen_VL2_CDF.txt", 23199798.60, 12658198.60, 1, false},
        {"abm_datamining.csv", 7861994.52, 5036535.18, 1, false},
        {"etg_DCTCP_CDF", 2434900.00, 1711250.00, 1, false},
        {"pias_CDF_dctcp.tcl", 1622.94, 1140.98, 1460, false},
        {"pias_CDF_vl2.tcl", 9467.10, 5116.60, 1460, false},
        {"conweave_workload_search.tcl", 2433055.24, 1710004.45, 1, false},
        {"opera_websearch.csv", 1875927.94, 1490032.72, 1, true},
        {"opera_datamining.csv", 7861994.52, 5036535.18, 1, true},
    };
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        double mean_bytes = mean_of_file(real_data_path(text_of("cdf/%s", files[i].name)), 0, 0);
        assert_near(reading.mean, files[i].stepped ? files[i].step : files[i].linear, 0.0051);
        assert_near(reading.other_mean, files[i].stepped ? files[i].linear : files[i].step, 0.0051);
        assert_close(mean_bytes, reading.mean * files[i].unit_bytes, 1e-5);
    }
    assert_refused(mean_of_file(real_data_path("cdf/homa_FacebookKeyValueMsgSizeDist.txt"), 0, 0),
                   ":16: the CDF ends at 0.47");
}

static double mean_time_us(const char *text)
{
    struct dist dist;
    double mean = measured_times_read(write_text("times.txt", text), &(struct times_reading){0},
                                      &dist, &error)
                      ? dist_mean_ps(&dist) / US
                      : 0;
    dist_free(&dist);
    return mean;
}

TEST(measured_times_take_their_unit_from_the_value_or_the_header)
{
    const char *const texts[] = {
        "1us\n1500ns\n3.5 us\n", "latency_ns\n1000\n3000\n", "Time (us),count\n1,3\n5,1\n",
        "time_us\n1,5\n2,5\n",   "1us 3\n5us 1\n",           "count,note,rttUs\n3,a,1\n1,b,5\n",
        "time\nus\n2\n",         "# Latency (us)\n2\n",      "time_ms;n\n0,001;3\n0,005;1\n"};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        assert_close(mean_time_us(texts[i]), 2, 1e-12);
    assert_refused(mean_time_us("1us\n2\n"), "times.txt:2: time: give each time a unit");
    assert_refused(mean_time_us("time_us\n1\n#N/A\n"), "times.txt:3: time");
    assert_refused(mean_time_us("time_us,count\n1,\n"), "times.txt:2: count: the field is empty");
    assert_refused(mean_time_us("time_us\n"), "no measured time");
}

RUN_TESTS(T(each_layout_is_recognised_and_sampled_in_its_own_way),
          T(options_override_the_layout_and_a_wrong_stated_mean_is_noticed),
          T(a_table_may_be_saved_in_many_ways), T(faults_are_named_with_their_line),
          T(published_files_give_their_known_means),
          T(measured_times_take_their_unit_from_the_value_or_the_header))
