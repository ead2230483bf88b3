/* Data and control frames. */
#include "tests/fuzz/frames.h"

#include "emulator/control.h"
#include "emulator/segment_frame.h"
#include "emulator/transport_frame.h"
#include "nicsim/base/units.h"
#include "nicsim/transport/transport.h"

const struct link_config test_link = {PACKET_BYTES, 90, true, {.base_ps = 20 * PICOS_PER_US}};

size_t make_data(struct span *input, const struct wire_format *format, uint8_t *bytes)
{
    struct packet_train train = {.count = 1};
    size_t width = fuzz_take(input, 1) % 2 ? 8 : 1;
    train.message.id = (int64_t)fuzz_take(input, width);
    train.message.bytes = fuzz_take(input, width == 1 ? 2 : 8);
    train.message.packets = UINT64_MAX;
    train.message.src = (uint32_t)fuzz_take(input, 1);
    train.message.dst = (uint32_t)fuzz_take(input, 1);
    train.message.rx_class = fuzz_take(input, 1) % (MOST_CLASS + 1);
    train.first_index = fuzz_take(input, (width + 1) / 2);
    train.sequence = (uint32_t)fuzz_take(input, (width + 1) / 2);
    picos sent_ps = (picos)fuzz_take(input, width),
          hold_ps = (picos)fuzz_take(input, width == 1 ? 1 : 6);
    struct frame frame = {bytes};
    wire_encode(format, &train, sent_ps, &hold_ps, NULL, &frame);
    return frame.length;
}

size_t make_control(struct span *input, uint64_t cookie, uint64_t session_id, uint8_t *bytes)
{
    struct control control = {fuzz_take(input, 1) % 12};
    control.key = fuzz_take(input, 1) % 8 ? cookie : session_id;
    for (size_t i = 0; i < COUNT_OF(control.words); i++)
        control.words[i] = fuzz_take(input, 8);
    struct span payload = fuzz_take_span(input, fuzz_take(input, 1));
    control.payload = (const uint8_t *)payload.start;
    control.payload_bytes = payload.length;
    return control_encode(&control, bytes);
}

static void make_ack(struct span *input, size_t width, struct segment *segment)
{
    struct ack *ack = &segment->ack;
    segment->level = (uint8_t)fuzz_take(input, 1);
    ack->token = (uint32_t)fuzz_take(input, 1);
    ack->room = (uint32_t)fuzz_take(input, width);
    ack->marks = (uint32_t)fuzz_take(input, width);
    ack->duplicates = (uint32_t)fuzz_take(input, width);
    for (size_t i = 0, more = fuzz_take(input, 1) % MOST_ACK_RANGES; i <= more; i++) {
        ack->ranges[i].first = (uint32_t)fuzz_take(input, width);
        ack->ranges[i].count = (uint32_t)fuzz_take(input, width);
    }
}

size_t make_segment(struct span *input, uint64_t key, uint32_t connection, uint8_t *bytes)
{
    struct segment segment = {.kind = fuzz_take(input, 1) % (SEGMENT_REJECT + 1), .count = 1};
    uint64_t form = fuzz_take(input, 1), flags = fuzz_take(input, 1), payload_bytes = 0;
    size_t width = form & 1 ? 4 : 1;
    segment.urgent = flags & 1;
    segment.needs_grants = flags & 2;
    segment.wants_ack = flags & 4;
    segment.connection = connection + fuzz_take(input, 1) % 4;
    segment.slot = (uint32_t)fuzz_take(input, width);
    segment.serial = (uint32_t)fuzz_take(input, width);
    segment.index = fuzz_take(input, form & 2 ? 6 : 1);
    if (segment_is_ack(&segment)) {
        make_ack(input, width, &segment);
    } else {
        segment.bytes = fuzz_take(input, form & 4 ? 6 : 1);
        segment.packet_bytes = (uint32_t)fuzz_take(input, form & 8 ? 2 : 1);
        segment.number = (uint32_t)fuzz_take(input, width);
        payload_bytes = form & 16 ? fuzz_take(input, 1)
                                  : min_u64(segment_payload_bytes(&segment, segment.index), 1024);
        memset(bytes + SEGMENT_HEADER_BYTES, (int)flags, payload_bytes);
    }
    return segment_encode(&segment, 0, key, bytes, payload_bytes);
}

size_t make_transport_frame(struct span *input, const struct wire_format *format, uint8_t *bytes)
{
    struct transport_frame own = {0};
    struct segment *segment = &own.packet.segment;
    size_t ignored;
    segment_decode(&(struct frame){bytes, make_segment(input, 0, 0, bytes)}, 0, segment, &ignored);
    segment->packet_bytes = PACKET_BYTES;
    segment->priority = fuzz_take(input, 1) % 12;
    own.packet.src = fuzz_take(input, 1) % 3;
    own.packet.dst = fuzz_take(input, 1) % 3;
    own.packet.id = (int64_t)fuzz_take(input, 1) - 128;
    own.packet.rx_class = (uint8_t)fuzz_take(input, 1);
    own.packet.last_start_ps = (picos)fuzz_take(input, 7);
    own.hold_ps = (picos)fuzz_take(input, 3);
    return transport_frame_encode(format, &own, bytes);
}

static void check_frame(const struct wire_format *format, struct frame frame)
{
    struct wire_packet packet;
    struct control control;
    uint8_t again[CONTROL_HEADER_BYTES + UINT16_MAX];
    if (wire_decode(format, &frame, &packet) == WIRE_GOOD)
        expect(packet.index < packet.message.packets && packet.message.bytes <= BYTES_LIMIT &&
               wire_train_length(format, &packet, (struct frame[]){frame, frame}, 2) == 1);
    if (control_decode(&frame, &control))
        expect(!memcmp(again, frame.bytes, control_encode(&control, again)));
}

static void run_wire(struct span input)
{
    static struct wire_format format;
    uint8_t bytes[LONGEST_FRAME];
    expect(format.pattern || wire_format_init(&format, &test_link, SESSION_ID));
    check_frame(&format, (struct frame){(uint8_t *)input.start, input.length});
    size_t length = fuzz_take(&input, 1) % 2 ? make_data(&input, &format, bytes)
                                             : make_control(&input, 1, SESSION_ID, bytes);
    length -= min_u64(length - 1, fuzz_take(&input, 1));
    uint8_t *exact = memcpy(malloc(length), bytes, length);
    exact[fuzz_take(&input, 1) % length] ^= (uint8_t)fuzz_take(&input, 1);
    check_frame(&format, (struct frame){exact, length});
    free(exact);
}

const struct fuzz_target fuzz_wire = {
    "wire",
    run_wire,
    {SEED("\1\0\5\xfa\0\0\1\0\1\3\7\7"), SEED("\0\5abcdefghabcdefghabcdefgh\3xyz")}};
