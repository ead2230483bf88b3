/* Frames from the user's programs, through a lossy network that marks. */
#include "emulator/programs/bridge.h"
#include "tests/fuzz/fuzz.h"

#define MTU LEAST_MTU

/* Whatever is cut out of a sound frame must be one itself. */
static bool check_slice(void *context, uint32_t node, const struct ip_slice *slice)
{
    (void)context;
    struct ip_frame frame;
    size_t length = slice->header_bytes + slice->payload_bytes;
    uint8_t *bytes = malloc(length);
    expect(bytes);
    memcpy(bytes, slice->headers, slice->header_bytes);
    memcpy(bytes + slice->header_bytes, slice->payload, slice->payload_bytes);
    expect(ip_frame_parse(bytes, length, MTU, &frame) &&
           node_of_address(&frame.key.dst, 3) == node);
    free(bytes);
    return true;
}

static picos read_no_clock(void *context)
{
    (void)context;
    return 0;
}

/* A frame is its length, how many bytes of it are given, and those. The rest are zeros. */
static void take_frame(struct bridge *bridge, struct span *input, picos now_ps)
{
    struct error error;
    struct ip_frame frame;
    size_t length = fuzz_take(input, 1) << 8;
    length |= fuzz_take(input, 1);
    struct span given = fuzz_take_span(input, fuzz_take(input, 1));
    uint8_t *exact = calloc(length + 1, 1), *buffer = bridge_buffer(bridge);
    expect(exact && buffer);
    memcpy(exact + 1, given.start, min_u64(given.length, length));
    if (ip_frame_parse(exact + 1, length, MTU, &frame))
        expect(frame.segments && ip_frame_segment_bytes(&frame) <= frame.segments * MTU);
    memcpy(buffer, exact + 1, length);
    free(exact);
    expect(bridge_take(bridge, 0, length, now_ps, &error));
}

static void run_frames(struct span input)
{
    static struct bridge bridge;
    struct policy policy;
    struct error error;
    struct result result = {0};
    struct model model = {.node_count = 3,
                          .policy = &policy,
                          .link = {.packet_bytes = MTU,
                                   .short_last_packet = true,
                                   .packet_time = dist_constant(PICOS_PER_US),
                                   .loss = 0.1},
                          .switches = {.port_packets = 8, .flow_control = FLOW_DROP, .marks = true},
                          .receiver = {.most_messages = 4, .most_bytes = UNLIMITED},
                          .backlog_limit = UNLIMITED};
    size_classes_init(&model.size_classes,
                      &(struct size_range){.min_packets = 1, .max_packets = 64}, 1);
    expect(policy_parse(span_of("srpt-fifo:0.3"), &policy, &error) &&
           bridge_init(&bridge,
                       &(struct bridge_config){.model = &model,
                                               .monitor = &(struct monitor){0},
                                               .tx_buffer_packets = 100,
                                               .write = check_slice,
                                               .read_clock = read_no_clock},
                       &error));
    picos now_ps = 0;
    for (int frames = 0; input.length && frames < 16; frames++)
        take_frame(&bridge, &input, now_ps += 10 * PICOS_PER_US);
    expect(bridge_advance(&bridge, now_ps + 50 * PICOS_PER_US, &error) &&
           bridge_finish(&bridge, &result, &error));
    result_free(&result);
    bridge_free(&bridge);
}

const struct fuzz_target fuzz_programs = {"programs",
                                          run_frames,
                                          {SEED("\x4e\x2a\x2b"
                                                "\1\1\0\0\xd8\4\x14\0\x10\0"
                                                "\x45\2\x4e\x20\0\0\0\0\0\6\0\0\0\0\0\0\xc6\x12\0\2"
                                                "\0\1\0\2\0\0\0\0\0\0\0\0\x50"),
                                           SEED("\x10\x32\x32"
                                                "\1\5\0\0\0\2\x28\0\6\0"
                                                "\x60\x10\0\0\x10\0\x11\0"
                                                "\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0"
                                                "\xfd\0\xa1\xfa\0\0\0\0\0\0\0\0\0\0\0\3")}};
