/* The readers of traces, captures, size distributions and measured times. */
#include <math.h>

#include "nicsim/engine/simulate.h"
#include "tests/fuzz/fuzz.h"
#include "traffic/capture/decode.h"
#include "traffic/formats/cdf.h"
#include "traffic/formats/measured_times.h"
#include "traffic/trace/trace.h"

static void replay(const struct trace *trace, struct error *error)
{
    struct policy policy;
    struct model model = {
        .node_count = trace->node_count,
        .policy = &policy,
        .link = {.packet_bytes = 1400, .packet_time = dist_constant(PICOS_PER_US)},
        .switches = {4, FLOW_CREDIT},
        .receiver = {UNLIMITED, UNLIMITED, PICOS_NEVER, PICOS_PER_MS},
        .size_classes = trace->size_classes,
        .length = {0, UNLIMITED, PICOS_NEVER},
        .backlog_limit = UNLIMITED,
    };
    struct result result = {0};
    struct source *source = trace_source(trace, 1);
    expect(source && policy_parse(span_of("alpha:10"), &policy, error));
    if (fuzz_accepted(simulate(&model, source, &(struct monitor){0}, &result, error), error))
        expect(result.messages.outcomes[OUTCOME_DELIVERED] + result.never_offered ==
               trace->messages);
    result_free(&result);
    source->destroy(source);
}

/* The first byte chooses the options, among them whether the format is given or recognised. */
static void read_trace(struct span input, enum trace_format format, enum trace_format sibling)
{
    uint64_t bits = fuzz_take(&input, 1);
    struct trace_options options = {
        .format = bits & 1   ? TRACE_AUTO
                  : bits & 2 ? sibling
                             : format,
        .time_unit_ps = bits & 4 ? PICOS_PER_US : 0,
        .packet_bytes = 1400,
        .bursts = bits & 2,
        .burst_gap_ps = bits & 4 ? PICOS_PER_MS : PICOS_NEVER,
        .keep_cut_off = bits & 8,
        .past_count = bits & 8,
        .endless_bytes = bits & 8 ? 5000 : 0,
        .reorder_window = bits & 16 ? 100 : 1,
        .from_ps = bits & 64 ? PICOS_PER_NS : 0,
        .to_ps = bits & 64 ? PICOS_PER_S : PICOS_NEVER,
        .max_gap_ps = bits & 32 ? PICOS_NEVER : PICOS_PER_MS,
        .one_link = bits & 128,
        .spool = true,
    };
    struct trace trace;
    struct lines *cdf;
    struct error error = {0};
    if (fuzz_accepted(trace_read(fuzz_file(input), &options, &trace, &cdf, &error), &error) &&
        !cdf && fuzz_accepted(trace_place_nodes(&trace, 0, &error), &error) &&
        trace.packets < 3000 && trace.node_count <= 64)
        replay(&trace, &error);
    if (cdf)
        lines_close(cdf);
    trace_free(&trace);
}

static void run_csv(struct span input)
{
    read_trace(input, TRACE_CSV, TRACE_CSV);
}

const struct fuzz_target fuzz_csv = {
    "csv",
    run_csv,
    {SEED("0time_ns,src,dst,bytes,app,urgent,alpha,class,deadline_ns\n0,a,b,2621,x,1,2.5,0,900\n12,"
          "b,3,2kB,4,no,,1,\n"),
     SEED("1Title\r\n\"Time (ms)\";From;To;Packets\r\n1,5;1;2;3\r\n1.002,25;2;1;1\r\n"),
     SEED("1timestamp\tsize\n2024-02-29T10:00:00.5+01:00\t10\n2024-02-29 10:00:01Z\t1,400\n"),
     SEED("1ts length\n1700000000.25 64\n1700000001 1e3\n")},
};

static void run_hpcc(struct span input)
{
    read_trace(input, TRACE_HPCC, TRACE_NS3_RDMA);
}

const struct fuzz_target fuzz_hpcc = {
    "hpcc",
    run_hpcc,
    {SEED("12\n2 1 3 100 20000 2.000000\n3 1 3 100 65536 2.000125\n"),
     SEED("22\n2 1 3 10 2.0 9.5\n3 1 3 5 2.5 9.5\n")},
};

static void run_htsim(struct span input)
{
    read_trace(input, TRACE_HTSIM, TRACE_HTSIM);
}

const struct fuzz_target fuzz_htsim = {
    "htsim",
    run_htsim,
    {SEED("5Nodes 16\nConnections 3\nTriggers 2\n0->13 id 1 start 0 size 2000 send_done_trigger 1\n"
          "13->4 id 2 trigger 1 size 6400 recv_done_trigger 2\n1->2 trigger 2 size 9 prio 1\n"
          "trigger id 1 multishot\ntrigger id 2 barrier count 1\n"),
     SEED("<Nodes 3\n0->1 start 1.5 size 0\ntrigger id 4 oneshot\n")},
};

static void run_columns(struct span input)
{
    read_trace(input, TRACE_OPERA, TRACE_HOMA);
}

const struct fuzz_target fuzz_columns = {
    "columns",
    run_columns,
    {SEED("112 40 5971 0\n9 3 28589 180420\n7 12 8722 391004\n"),
     SEED("21 0 45000 0.000002\n2 0 1000 0.000001\n3 0 1000 0.000001\n")},
};

static void run_coflow(struct span input)
{
    read_trace(input, TRACE_COFLOW, TRACE_COFLOW);
}

const struct fuzz_target fuzz_coflow = {
    "coflow", run_coflow, {SEED("150 2\n1 0 1 22 1 6:0.1\n2 10833 2 10 13 2 14:0.05 3:1.0\n")}};

static void run_capture(struct span input)
{
    read_trace(input, TRACE_PCAP, TRACE_PCAP);
}

#define ETHERNET "\2\0\0\0\0\2\2\0\0\0\0\1"
#define IPV4_TCP                                                                                   \
    "\x45\0\0\x68\0\1\x40\0\x40\6\0\0\12\0\0\1\12\0\0\2"                                           \
    "\0\1\0\2\0\0\0\1\0\0\0\0\x50\x18\0\0\0\0\0\0"
#define ADDRESS6 "\xfd\0\0\0\0\0\0\0\0\0\0\0\0\0\0"
#define IPV6_UDP "\x60\0\0\0\0\x20\x11\x40" ADDRESS6 "\1" ADDRESS6 "\2\0\1\0\2\0\x20\0\0"
#define PCAP_RECORD(second) second "\0\0\0\1\0\0\0\x36\0\0\0\x76\0\0\0" ETHERNET "\x08\0" IPV4_TCP

const struct fuzz_target fuzz_capture = {
    "capture",
    run_capture,
    {SEED("2\xd4\xc3\xb2\xa1\2\0\4\0\0\0\0\0\0\0\0\0\xff\xff\0\0\1\0\0\0" PCAP_RECORD("\1")
              PCAP_RECORD("\2")),
     SEED("3\n\r\r\n\x1c\0\0\0\x4d\x3c\x2b\x1a\1\0\0\0\xff\xff\xff\xff\xff\xff\xff\xff\x1c\0\0\0"
          "\1\0\0\0\x20\0\0\0\x65\0\0\0\0\0\0\0\x09\0\1\0\x09\0\0\0\0\0\0\0\x20\0\0\0"
          "\6\0\0\0\x50\0\0\0\0\0\0\0\0\0\0\0\7\0\0\0\x30\0\0\0\x48\0\0\0" IPV6_UDP "\x50\0\0\0")},
};

/* The link type and the original length, and then the captured bytes. */
static void run_packet(struct span input)
{
    struct captured_packet captured = {.link_type = (uint32_t)fuzz_take(&input, 2)};
    captured.original_bytes = (uint32_t)fuzz_take(&input, 4);
    captured.bytes = (const uint8_t *)input.start;
    captured.captured_bytes = input.length;
    struct ip_packet packet;
    if (capture_decode(&captured, &packet) == DECODED)
        expect((packet.version == 4 || packet.version == 6) &&
               (!packet.has_transport || packet.protocol != PROTOCOL_TCP ||
                packet.payload_bytes <= packet.length));
}

const struct fuzz_target fuzz_packet = {
    "packet",
    run_packet,
    {SEED("\1\0\x7a\0\0\0" ETHERNET "\x81\0\0\5\x08\0" IPV4_TCP),
     SEED("\x65\0\x48\0\0\0" IPV6_UDP)}};

/* The first byte chooses between sizes, read in any way, and measured times. */
static void run_cdf(struct span input)
{
    uint64_t choice = fuzz_take(&input, 1) % 12;
    struct cdf_reading reading = {choice % 3, choice / 3 % 3, 1400};
    struct sizes sizes = {0};
    struct size_classes classes;
    struct dist times = {0};
    struct rng rng = rng_stream(1, 0, 0);
    struct error error = {0};
    const char *path = fuzz_file(input);
    if (choice >= 9 && fuzz_accepted(measured_times_read(path, &times, &error), &error))
        expect(isfinite(dist_mean_ps(&times)) && dist_draw(&times, &rng) >= 0);
    if (choice < 9 &&
        fuzz_accepted(cdf_read(lines_open(path, &error), &reading, &sizes, &error), &error))
        expect(sizes_mean_packets(&sizes, 1400) > 0.999 &&
               sizes_draw(&sizes, &rng) <= BYTES_LIMIT &&
               sizes_classify(&sizes, 1400, &classes, &error));
    dist_free(&times);
    sizes_free(&sizes);
}

const struct fuzz_target fuzz_cdf = {
    "cdf",
    run_cdf,
    {SEED("00 0\n10000 15\n20000 60.5\n3000000 100\n"), SEED("0187.5\n2 0.1\n300 0.9\n1e4 1.0\n"),
     SEED("06 1 0\n6 1 0.15\n133 1 1\n"), SEED("0\"Size (kB)\";CDF\r\n1,5;25%\r\n1.000;100%\r\n"),
     SEED("9time_us,count\n1.5,3\n20,1\n"), SEED("9# measured\n3ms\n250ns\n")},
};
