#include "emulator/control.h"

#include <endian.h>

#include "emulator/wire.h"

struct __attribute__((packed)) header {
    uint16_t magic;
    uint8_t version;
    uint8_t kind;
    uint32_t check; /* of the rest, payload included */
    uint64_t key;
    uint64_t words[3];
    uint16_t payload_bytes;
};

_Static_assert(sizeof(struct header) == CONTROL_HEADER_BYTES, "the header's size is published");

static uint32_t check_of(const uint8_t *bytes, size_t length)
{
    size_t from = offsetof(struct header, key);
    return wire_check(bytes[offsetof(struct header, kind)], bytes + from, length - from);
}

bool is_control_frame(const struct frame *frame)
{
    return wire_has_magic(frame) && frame->bytes[3] < WIRE_KIND_SEGMENT;
}

bool control_decode(const struct frame *frame, struct control *control)
{
    struct header header;
    if (frame->length < sizeof header || !is_control_frame(frame))
        return false;
    memcpy(&header, frame->bytes, sizeof header);
    *control = (struct control){.kind = (enum control_kind)header.kind,
                                .key = be64toh(header.key),
                                .payload = frame->bytes + sizeof header,
                                .payload_bytes = be16toh(header.payload_bytes)};
    for (size_t i = 0; i < COUNT_OF(control->words); i++)
        control->words[i] = be64toh(header.words[i]);
    return header.version == WIRE_VERSION &&
           control->payload_bytes <= frame->length - sizeof header &&
           be32toh(header.check) == check_of(frame->bytes, sizeof header + control->payload_bytes);
}

size_t control_encode(const struct control *control, uint8_t *bytes)
{
    struct header header = {.magic = htobe16(WIRE_MAGIC),
                            .version = WIRE_VERSION,
                            .kind = (uint8_t)control->kind,
                            .key = htobe64(control->key),
                            .payload_bytes = htobe16((uint16_t)control->payload_bytes)};
    for (size_t i = 0; i < COUNT_OF(control->words); i++)
        header.words[i] = htobe64(control->words[i]);
    memcpy(bytes, &header, sizeof header);
    if (control->payload)
        memcpy(bytes + sizeof header, control->payload, control->payload_bytes);
    else
        memset(bytes + sizeof header, 0, control->payload_bytes);
    size_t length = sizeof header + control->payload_bytes;
    uint32_t check = htobe32(check_of(bytes, length));
    memcpy(bytes + offsetof(struct header, check), &check, sizeof check);
    return control->kind == CONTROL_OTHER_VERSION ? offsetof(struct header, check) : length;
}

bool control_answer(struct port *port, const struct frame *request, const struct control *control,
                    struct error *error)
{
    struct frame frame;
    size_t sent;
    if (!port->reserve(port, &frame, 1))
        return true;
    frame.length = control_encode(control, frame.bytes);
    frame.peer = request->peer;
    frame.own = request->own;
    return port->transmit(port, &frame, 1, &sent, error);
}

bool control_send(struct port *port, const struct address *peer, const struct control *control,
                  struct error *error)
{
    return control_answer(port, &(struct frame){.peer = peer}, control, error);
}
