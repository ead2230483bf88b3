#include "emulator/wire.h"

#include <endian.h>
#include <stdlib.h>
#include <string.h>

#include "nicsim/base/units.h"

/* Few enough to stay in the cache, and enough that one packet's payload is not another's. */
#define PATTERN_SLICES 4096

/* Big-endian throughout. */
struct __attribute__((packed)) header {
    uint16_t magic;
    uint8_t version;
    uint8_t kind;
    uint32_t run;
    uint16_t src;
    uint16_t dst;
    uint32_t sequence;
    uint64_t id;
    uint64_t bytes;
    uint32_t index;
    uint32_t hold_ns;
    uint64_t sent_ps;
    uint32_t check; /* of all before it */
};

_Static_assert(sizeof(struct header) == WIRE_HEADER_BYTES, "the header's size is published");
_Static_assert(offsetof(struct header, check) % 8 == 0, "the check covers whole words");

bool wire_format_init(struct wire_format *format, const struct link_config *link, uint32_t run)
{
    size_t length = PATTERN_SLICES + link->packet_bytes;
    *format = (struct wire_format){.link = link, .run = run, .pattern = malloc(length)};
    for (size_t i = 0; format->pattern && i < length; i++)
        format->pattern[i] = (uint8_t)mix_u64(i + 1);
    return format->pattern != NULL;
}

void wire_format_free(struct wire_format *format)
{
    free(format->pattern);
    format->pattern = NULL;
}

static uint32_t check_of(const struct header *header)
{
    uint64_t hash = 0;
    for (size_t at = 0; at < offsetof(struct header, check); at += sizeof(uint64_t)) {
        uint64_t word;
        memcpy(&word, (const uint8_t *)header + at, sizeof word);
        hash = wire_hash(hash, be64toh(word));
    }
    return (uint32_t)mix_u64(hash);
}

size_t wire_encode(const struct wire_format *format, const struct wire_packet *packet,
                   uint8_t *frame)
{
    const struct message *message = &packet->message;
    picos hold_ps = picos_min(packet->hold_ps + PICOS_PER_NS / 2, WIRE_LONGEST_HOLD_PS);
    struct header header = {
        .magic = htobe16(WIRE_MAGIC),
        .version = WIRE_VERSION,
        .kind = WIRE_KIND_DATA | message->rx_class,
        .run = htobe32(format->run),
        .src = htobe16((uint16_t)message->src),
        .dst = htobe16((uint16_t)message->dst),
        .sequence = htobe32(packet->sequence),
        .id = htobe64((uint64_t)message->id),
        .bytes = htobe64(message->bytes),
        .index = htobe32((uint32_t)packet->index),
        .hold_ns = htobe32((uint32_t)(hold_ps / PICOS_PER_NS)),
        .sent_ps = htobe64((uint64_t)packet->sent_ps),
    };
    uint32_t check = check_of(&header);
    header.check = htobe32(check);
    size_t payload_bytes = link_payload_bytes(format->link, message, packet->index);
    memcpy(frame, &header, sizeof header);
    memcpy(frame + sizeof header, format->pattern + check % PATTERN_SLICES, payload_bytes);
    return sizeof header + payload_bytes;
}

static struct wire_packet unpack(const struct header *header)
{
    return (struct wire_packet){
        .message = {.id = (int64_t)be64toh(header->id),
                    .bytes = be64toh(header->bytes),
                    .src = be16toh(header->src),
                    .dst = be16toh(header->dst),
                    .rx_class = header->kind % WIRE_KIND_DATA},
        .index = be32toh(header->index),
        .sequence = be32toh(header->sequence),
        .sent_ps = (picos)be64toh(header->sent_ps),
        .hold_ps = be32toh(header->hold_ns) * PICOS_PER_NS,
    };
}

static bool is_possible(const struct wire_packet *packet)
{
    const struct message *message = &packet->message;
    return message->bytes <= BYTES_LIMIT && packet->index < message->packets &&
           packet->sent_ps >= 0 && packet->sent_ps <= PICOS_LIMIT;
}

enum wire_verdict wire_decode(const struct wire_format *format, const uint8_t *frame, size_t length,
                              struct wire_packet *packet)
{
    struct header header = {0};
    if (length >= sizeof header)
        memcpy(&header, frame, sizeof header);
    else
        memcpy(&header, frame, length);
    if (be16toh(header.magic) != WIRE_MAGIC || header.version != WIRE_VERSION ||
        header.kind / WIRE_KIND_DATA != 1)
        return WIRE_STRAY;
    uint32_t check = check_of(&header);
    if (length < sizeof header || be32toh(header.check) != check)
        return WIRE_CORRUPT;
    if (be32toh(header.run) != format->run)
        return WIRE_STRAY;

    *packet = unpack(&header);
    packet->message.packets = link_packets_for(format->link, packet->message.bytes);
    if (!is_possible(packet))
        return WIRE_CORRUPT;
    size_t payload_bytes = link_payload_bytes(format->link, &packet->message, packet->index);
    if (length - sizeof header < payload_bytes ||
        memcmp(frame + sizeof header, format->pattern + check % PATTERN_SLICES, payload_bytes) != 0)
        return WIRE_CORRUPT;
    return WIRE_GOOD;
}
