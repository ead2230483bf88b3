/* The readers of traces, captures, size distributions and measured times. */
#include <math.h>

#include "nicsim/engine/simulate.h"
#include "tests/fuzz/fuzz.h"
#include "traffic/capture/roce.h"
#include "traffic/capture/tcp.h"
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
    struct source *source = trace_source(trace, (struct playback){.speed = 1, .repeat = 1});
    expect(source && policy_parse(span_of("alpha:10"), &policy, error));
    if (fuzz_accepted(simulate(&model, source, &(struct monitor){0}, &result, error), error))
        expect(result.messages.outcomes[OUTCOME_DELIVERED] + result.never_offered ==
               trace->messages);
    result_free(&result);
    source->destroy(source);
}

/* Each file but the last starts with its length. One of length 0 repeats the one before it. */
static const char *write_rank_files(struct span input)
{
    const char *path = NULL;
    struct span bytes = {.start = ""};
    for (size_t rank = 0; rank < FUZZ_RANKS; rank++) {
        size_t length = rank + 1 < FUZZ_RANKS ? fuzz_take(&input, 1) : input.length;
        bytes = length ? fuzz_take_span(&input, length) : bytes;
        path = fuzz_rank_file(rank, bytes);
    }
    return path;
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
        .columns = bits % 32 == 31 ? "time_us=1,src=none,dst=none,size=bytes" : NULL,
        .outer_packets = bits & 128,
        .copies = bits / 16 % 3,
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
    const char *path = format == TRACE_CHAKRA ? write_rank_files(input) : fuzz_file(input);
    if (fuzz_accepted(trace_read(path, &options, &trace, &cdf, &error), &error) && !cdf &&
        fuzz_accepted(trace_place_nodes(&trace, 0, &error), &error) && trace.packets < 3000 &&
        trace.node_count <= 64)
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
     SEED("1# sizes in kbit\n# src dst size delta (us)\n1 2 1.5 10\n2 1 3 0\n"),
     SEED("1date,time,bytes,note\n2024-02-29,23:59:59.9,\"1,500\",\"a\n\"\"b\"\"\"\n"),
     SEED("1time;size\n23:59:59;1\n0:00:01;2\n"),
     SEED("1ts length\n1700000000.25 64\n1700000001 1e3\n")},
};

/* The seeds are one small trace, packed by gzip, zstd and xz. */
const struct fuzz_target fuzz_packed = {
    "packed",
    run_csv,
    {
        SEED("1"
             "\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\x03\x2b\xc9\xcc\x4d\x8d\xcf\x2b\xd6\x29\x2e"
             "\x4a\xd6\x49\x29\x2e\xd1\x49\xaa\x2c\x49\x2d\xe6\x32\xd0\x31\xd4\x31\xd2\x31\x33"
             "\xe1\x02\x00\x57\xfe\xa0\x03\x1f\x00\x00\x00"),
        SEED("1"
             "\x28\xb5\x2f\xfd\x04\x58\xf9\x00\x00\x74\x69\x6d\x65\x5f\x6e\x73\x2c\x73\x72\x63"
             "\x2c\x64\x73\x74\x2c\x62\x79\x74\x65\x73\x0a\x30\x2c\x31\x2c\x32\x2c\x36\x34\x0a"
             "\x9e\xdb\x1c\x28"),
        SEED("1"
             "\xfd\x37\x7a\x58\x5a\x00\x00\x04\xe6\xd6\xb4\x46\x02\x00\x21\x01\x0c\x00\x00\x00"
             "\x8f\x98\x41\x9c\x01\x00\x1e\x74\x69\x6d\x65\x5f\x6e\x73\x2c\x73\x72\x63\x2c\x64"
             "\x73\x74\x2c\x62\x79\x74\x65\x73\x0a\x30\x2c\x31\x2c\x32\x2c\x36\x34\x0a\x00\x00"
             "\x6d\xdf\xbe\xf1\xf6\x1b\x07\xa9\x00\x01\x37\x1f\xea\x18\x89\x3d\x1f\xb6\xf3\x7d"
             "\x01\x00\x00\x00\x00\x04\x59\x5a"),
    }};

static void run_hpcc(struct span input)
{
    read_trace(input, TRACE_HPCC, TRACE_NS3_RDMA);
}

const struct fuzz_target fuzz_hpcc = {
    "hpcc",
    run_hpcc,
    {SEED("12\n2 1 3 100 20000 2.000000\n3 1 3 100 65536 2.000125\n"),
     SEED("1# start in us\n1\n0 5 3 12000 2.5\n"), SEED("22\n2 1 3 10 2.0 9.5\n3 1 3 5 2.5 9.5\n")},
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

static void run_goal(struct span input)
{
    read_trace(input, TRACE_GOAL, TRACE_GOAL);
}

const struct fuzz_target fuzz_goal = {
    "goal",
    run_goal,
    {SEED(
        "1num_ranks 3 // c\nrank 0 {\nb requires a\na: calc 50 cpu 1\nb: send 3000b to 1 tag 2\n"
        "c: send 1b to 1 tag 2 nic 1\nc irequires b\n}\n/* c */ rank 1 {\nx: recv 1b from -1 tag "
        "-1\n"
        "y: recv 8b from 0 tag 2\nz: send 1b to 2\nz requires y\n}\nrank 2 { recv 1b from 1 }\n")},
};

static void run_chakra(struct span input)
{
    read_trace(input, TRACE_CHAKRA, TRACE_CHAKRA);
}

#define ET_METADATA "\7\n\0050.0.4"
#define ET_NUMBER(name, value) "\x52\x0d\n\t" name "\x48" value
#define ET_PEER(name, value) "\x52\x0c\n\10" name "\x38" value
#define ET_COMPUTE "\6\10\1\x18\4\x38\5"
#define ET_COLLECTIVE                                                                              \
    "\x34\10\2\x18\7\x2a\1\1" ET_NUMBER("comm_type", "\2")                                         \
        ET_NUMBER("comm_size", "\x7f") "\x52\x0d\n\7pg_name\xea\1\1g"
#define ET_SEND "\x23\10\2\x18\5\x20\1" ET_NUMBER("comm_size", "\1") ET_PEER("comm_dst", "\2")
#define ET_RECEIVE "\x21\10\1\x18\6" ET_NUMBER("comm_size", "\1") ET_PEER("comm_src", "\1")

const struct fuzz_target fuzz_chakra = {
    "chakra",
    run_chakra,
    {SEED("1\x44" ET_METADATA ET_COMPUTE ET_COLLECTIVE "\0"),
     SEED("1\x33" ET_METADATA ET_COMPUTE ET_SEND "\0" ET_METADATA ET_RECEIVE)},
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

#define IPV4(length, protocol) "\x45\0\0" length "\0\1\0\0\x40" protocol "\0\0\12\0\0\3\12\0\0\4"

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
    if (capture_decode(&captured, true, &packet) == DECODED)
        expect((packet.version == 4 || packet.version == 6) &&
               (!packet.has_transport || packet.protocol != PROTOCOL_TCP ||
                packet.payload_bytes <= packet.length));
}

const struct fuzz_target fuzz_packet = {
    "packet",
    run_packet,
    {SEED("\1\0\x7a\0\0\0" ETHERNET "\x81\0\0\5\x08\0" IPV4_TCP), SEED("\x65\0\x48\0\0\0" IPV6_UDP),
     SEED("\x65\0\x9a\0\0\0" IPV4(
         "\x9a", "\x11") "\0\1\x12\xb5\0\x86\0\0\x08\0\0\0\0\0\1\0" ETHERNET "\x08\0" IPV4_TCP),
     SEED("\x65\0\x8c\0\0\0" IPV4("\x8c",
                                  "\x11") "\0\1\x17\xc1\0\x78\0\0\0\0\x08\0\0\0\1\0" IPV4_TCP),
     SEED("\x65\0\x94\0\0\0" IPV4(
         "\x94", "\x11") "\0\1\x08\x68\0\x80\0\0\x34\xff\0\x70\0\0\0\1\0\0\0\x85\1\0\0\0" IPV4_TCP),
     SEED("\x65\0\x9e\0\0\0" IPV4(
         "\x9e", "\x2f") "\x10\0\x22\xeb\0\0\0\1\x20\0\0\1\0\0\0\0\0\0\0\0" ETHERNET
                         "\x08\0" IPV4_TCP),
     SEED("\x65\0\x6c\0\0\0" IPV4("\x6c",
                                  "\x11") "\0\1\x12\xb7\0\x58\0\0\4\0\xff\xff\0\0\0\1\0\0\0\2")}};

/* Each eight bytes make a TCP segment or a RoCE packet between two hosts, with small numbers. */
static void run_bursts(struct span input)
{
    struct trace_options options = {
        .packet_bytes = 1400, .burst_gap_ps = PICOS_NEVER, .reorder_window = 1000};
    struct trace trace = {0};
    struct trace_builder builder;
    builder_init(&builder, &options, &trace, NULL);
    struct bursts bursts = bursts_start(&builder);
    struct tcp tcp = {.bursts = &bursts};
    struct roce roce = {.bursts = &bursts};
    struct error error = {0};
    uint64_t carried_bytes = 0, counted_bytes = 0;
    input.length = min_u64(input.length, 4096); /* So every burst is still waiting at the end. */
    for (int128 time_ps = 0; input.length; time_ps += PICOS_PER_US) {
        uint32_t kind = (uint32_t)fuzz_take(&input, 1), shift = kind & 4 ? 16 : 0;
        struct ip_packet packet = {.flags = (uint8_t)fuzz_take(&input, 1),
                                   .address_hash = kind & 1};
        packet.sequence = (uint32_t)fuzz_take(&input, 2) << shift;
        packet.acknowledged = (uint32_t)fuzz_take(&input, 2) << shift;
        packet.payload_bytes = (uint32_t)fuzz_take(&input, 2);
        packet.roce = (struct roce_header){.opcode = packet.flags,
                                           .sequence = packet.sequence & 0xffffff,
                                           .write_bytes = packet.acknowledged};
        struct message message = {.src = kind & 1, .dst = !(kind & 1)};
        expect(kind & 2 ? roce_add(&roce, time_ps, &packet, message, &error)
                        : tcp_add(&tcp, time_ps, &packet, message, &error));
        carried_bytes += packet.payload_bytes;
    }
    for (uint64_t number = 1; number < bursts_next_number(&bursts); number++)
        if (!bursts_find(&bursts, number)->merged)
            counted_bytes += bursts_find(&bursts, number)->message.bytes;
    /* No byte is made up without being reported. */
    expect(roce.messages || counted_bytes <= carried_bytes + tcp.unseen_bytes);
    expect(tcp.unseen_bytes <= counted_bytes && roce.unseen_packets < UINT64_MAX / 2);
    tcp_free(&tcp);
    roce_free(&roce);
    bursts_free(&bursts);
    builder_free(&builder);
}

const struct fuzz_target fuzz_bursts = {"bursts",
                                        run_bursts,
                                        {SEED("\0\2\0\0\0\0\0\0"
                                              "\1\x12\0\1\1\0\0\0"
                                              "\0\x18\x41\0\1\1\x20\0"
                                              "\0\x18\1\0\1\1\x20\0"),
                                         SEED("\2\6\0\0\0\x10\x20\1"
                                              "\2\x08\3\0\0\0\x10\1"
                                              "\2\7\1\0\0\0\x10\1"
                                              "\2\1\7\0\0\0\x10\1")}};

/* The first byte chooses between sizes, read in any way, and measured times. */
static void run_cdf(struct span input)
{
    uint64_t choice = fuzz_take(&input, 1) % 12;
    struct cdf_reading reading = {.unit = choice % 3,
                                  .interpolation = choice / 3 % 3,
                                  .packet_bytes = 1400,
                                  .choices = input.length % 8 ? NULL : "size_kb=1,cdf=2"};
    struct sizes sizes = {0};
    struct size_classes classes;
    struct dist times = {0};
    struct rng rng = rng_stream(1, 0, 0);
    struct error error = {0};
    const char *path = fuzz_file(input);
    if (choice >= 9 &&
        fuzz_accepted(measured_times_read(path, &(struct times_reading){.choices = reading.choices},
                                          &times, &error),
                      &error))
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
     SEED("9time_us,count\n1.5,3\n20,1\n"), SEED("9t,latency_us,cdf\n1,10,0.5\n2,20,1\n"),
     SEED("9# measured\n3ms\n250ns\n")},
};
