/* The library's node: its options, and the frames of its streams. */
#include "emulator/transport/transport.h"
#include "library/node_options.h"
#include "tests/fuzz/fuzz.h"
#include "tests/support/memory_port.h"

static struct memory_port ports[2];
static uint64_t told;

static void deliver(void *context, const struct address *from, void *data, size_t bytes)
{
    (void)context, (void)from;
    memset(data, 0, bytes);
    free(data);
}

static void tell(struct parcel *parcel)
{
    expect(!parcel->told);
    told++;
}

static bool push(struct transport *node, struct span *input, int64_t now_ns)
{
    static const uint8_t data[UINT8_MAX];
    struct error error;
    struct parcel *parcel = malloc(sizeof *parcel);
    expect(parcel);
    uint64_t choice = fuzz_take(input, 1);
    *parcel = (struct parcel){data, fuzz_take(input, 1), choice & 2};
    expect(outbound_push(&node->outbound, parcel, &ports[choice % 2].port.address, now_ns, &error));
    return true;
}

/* With a sound check, and the key of one of the node's own first streams. */
static void inject(struct span *input)
{
    struct control control = {CONTROL_PIECE + fuzz_take(input, 1) % 3};
    uint64_t choice = fuzz_take(input, 1);
    control.key = mix_u64(1 + choice % 4);
    for (size_t i = 0; i < COUNT_OF(control.words); i++)
        control.words[i] = fuzz_take(input, choice & 4 << i ? 8 : 1);
    control.words[0] |= stream_place(choice >> 6, 0);
    struct span payload = fuzz_take_span(input, fuzz_take(input, 1));
    control.payload = (const uint8_t *)payload.start;
    control.payload_bytes = payload.length;
    struct error error;
    expect(control_send(&ports[1].port, &ports[0].port.address, &control, &error));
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
    memory_port_init(ports, 0, (struct faults){0}, 1);
    memory_port_init(ports, 1, (struct faults){0}, 1);
    struct transport node = {{&ports->port, min_u64(options.rx_buffer_bytes, 1 << 20), deliver},
                             {&ports->port, tell}};
    outbound_init(&node.outbound, &options.sending);
    uint64_t pushed = told = 0;
    for (int64_t now_ns = 0; input.length;) {
        uint64_t step = fuzz_take(&input, 1);
        if (step % 4 == 0)
            pushed += push(&node, &input, now_ns);
        else if (step % 4 == 1)
            inject(&input);
        else
            transport_turn(&node, now_ns += INT64_C(1) << step / 7);
        expect(node.inbound.held_bytes <= node.inbound.most_bytes);
        ports[1].count = 0;
    }
    outbound_free(&node.outbound);
    inbound_free(&node.inbound);
    expect(told == pushed && !node.inbound.held_bytes);
}

const struct fuzz_target fuzz_transport = {
    "transport",
    run_transport,
    {SEED("packet-size=4 policy=rr "
          "rx-buffer-bytes=600\n\0\0\xff\0\1\xff\0\0\x20\2\2\2\1\2\x41\3\x10\0\0\2\xfe\2"),
     SEED("rate=1Gbps "
          "max-backlog=9\n\0\1\5\2\1\0\2\0\0\6\3abc\1\0\2\1\0\6\3def\2\1\1\x42\7\0\0\0\2")}};
