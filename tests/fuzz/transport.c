/* The library's node: its options, and the segments that it is sent. */
#include "emulator/clock.h"
#include "library/node_options.h"
#include "tests/fuzz/frames.h"
#include "tests/support/memory_port.h"

#define MOST_MESSAGES 64
#define MOST_SLOTS 4096

static struct memory_port ports[2];
static struct messenger node;
static struct send_request requests[MOST_MESSAGES];
static uint8_t outcomes[MOST_MESSAGES];
static size_t request_count;
static uint32_t connection; /* over which the node last sent to the input's peer */

static void deliver(void *context, const struct address *from, void *data, size_t bytes)
{
    (void)context, (void)from;
    memset(data, 0, bytes);
    free(data);
}

static void settled(void *context, struct send_request *request, enum send_outcome outcome)
{
    (void)context, (void)outcome;
    expect(!outcomes[request - requests]++);
    request->data = NULL;
}

static void send_or_cancel(struct span *input, int64_t now_ns)
{
    static const uint8_t data[UINT8_MAX];
    struct error error;
    uint64_t choice = fuzz_take(input, 1), number = fuzz_take(input, 1);
    if (request_count == MOST_MESSAGES || (request_count && choice & 4)) {
        messenger_cancel(&node, &requests[number % request_count], now_ns);
        return;
    }
    struct send_request *request = &requests[request_count];
    *request = (struct send_request){.data = data,
                                     .bytes = number,
                                     .urgent = choice & 2,
                                     .deadline_ns = choice & 8 ? now_ns + (1 << choice / 9) : 0};
    outcomes[request_count++] = 0;
    expect(messenger_send(&node, request, &ports[choice % 2].port.address, now_ns, &error));
}

static void inject(struct span *input)
{
    struct port *peer = &ports[1].port;
    struct frame frame;
    struct error error;
    size_t sent;
    peer->reserve(peer, &frame, 1);
    frame.length = make_segment(input, 0, connection, frame.bytes);
    frame.peer = &ports[0].port.address;
    expect(peer->transmit(peer, &frame, 1, &sent, &error));
}

static void overhear(void)
{
    for (; ports[1].count; ports[1].count--) {
        struct stored_frame *stored = &ports[1].waiting[ports[1].count - 1];
        struct segment segment;
        size_t payload_bytes;
        expect(segment_decode(&(struct frame){.bytes = stored->bytes, .length = stored->length}, 0,
                              &segment, &payload_bytes));
        connection = segment_is_ack(&segment) ? connection : segment.connection;
    }
}

/* The first line is the options. The node sends to itself, and to a peer that the input plays. */
static void run_transport(struct span input)
{
    const char *end = memchr(input.start, '\n', input.length);
    struct span line = fuzz_take_span(&input, end ? (size_t)(end - input.start) : 0);
    char *text = strndup(line.start, line.length);
    struct node_options options;
    struct error error = {0};
    bool ok = fuzz_accepted(node_options_parse(text, &options, &error), &error);
    free(text);
    if (!ok)
        return;
    fuzz_take(&input, end != NULL);
    struct messenger_config *config = &options.messenger;
    config->buffer_bytes = min_u64(config->buffer_bytes, 1 << 20);
    config->transport.most_slots = MOST_SLOTS;
    memory_port_init(ports, 0, (struct faults){0}, 1);
    memory_port_init(ports, 1, (struct faults){0}, 1);
    messenger_init(&node, &ports->port, config,
                   (struct messenger_hooks){.deliver = deliver, .settled = settled});
    request_count = connection = 0;
    for (int64_t now_ns = 0; input.length; overhear()) {
        uint64_t step = fuzz_take(&input, 1);
        if (step % 4 == 0)
            send_or_cancel(&input, now_ns);
        else if (step % 4 == 1)
            inject(&input);
        else
            messenger_turn(&node, now_ns += INT64_C(1) << step / 7);
        expect(node.held_bytes <= config->buffer_bytes &&
               node.transport.slot_count <= 3 * MOST_SLOTS);
    }
    messenger_free(&node);
    expect(!memchr(outcomes, 0, request_count) && !node.held_bytes && !node.counts.pending);
}

const struct fuzz_target fuzz_transport = {
    "transport",
    run_transport,
    {SEED("packet-size=4 policy=rr rx-buffer-bytes=600\n"
          "\0\0\xff\0\1\xff\0\0\x20\2\2\2\1\3\0\0\0\0\0\0\0\0\0\0\0\0\2\3\2\xfe\2"),
     SEED("rate=1Gbps transport=dctcp "
          "give-up=1s\n\0\1\5\2\1\0\0\0\0\0\0\0\6\3\0\1\0\0\0\0\0\0\1\6\3\1\2"),
     SEED("transport=grant unscheduled=8 packet-size=4 policy=auto-alpha overcommit=1\n"
          "\0\0\xff\0\1\xff\2\2\1\0\0\2\0\0\0\0\x60\3\0\2\1\4\0\0\0\0\1\x20\0\0\0\0\0\0\2\xa2\xc2"
          "\2")}};
