#include "emulator/wire.h"

#include <endian.h>
#include <stdlib.h>
#include <string.h>

#define MAGIC 0xa1fa
#define KIND_DATA 0x40 /* with the message's class in the bits below */

/* Few enough to stay in the cache, and enough that one packet's payload is not another's. */
#define PATTERN_SLICES 4096

/* Big-endian throughout. A message's id and its bytes have 48 bits each. */
struct __attribute__((packed)) header {
    uint16_t magic;
    uint8_t version;
    uint8_t kind;
    uint16_t run;
    uint16_t src;
    uint32_t sequence;
    uint16_t id_high;
    uint32_t id_low;
    uint16_t bytes_high;
    uint32_t bytes_low;
    uint32_t index;
    uint32_t hold_ns;
    uint64_t arrival_ps;
    uint64_t sent_ps;
    uint32_t check; /* of all before it */
};

_Static_assert(sizeof(struct header) == WIRE_HEADER_BYTES, "the header's size is published");
_Static_assert(offsetof(struct header, check) % 8 == 0, "the check covers whole words");

bool wire_format_init(struct wire_format *format, const struct link_config *link, uint16_t run)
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
        hash = (rotate_left(hash, 29) ^ be64toh(word)) * UINT64_C(0x9e3779b97f4a7c15);
    }
    return (uint32_t)mix_u64(hash);
}

size_t wire_encode(const struct wire_format *format, const struct wire_packet *packet,
                   uint8_t *frame)
{
    const struct message *message = &packet->message;
    picos hold_ps = picos_min(packet->hold_ps + PICOS_PER_NS / 2, WIRE_LONGEST_HOLD_PS);
    struct header header = {
        .magic = htobe16(MAGIC),
        .version = WIRE_VERSION,
        .kind = KIND_DATA | message->rx_class,
        .run = htobe16(format->run),
        .src = htobe16((uint16_t)message->src),
        .sequence = htobe32(packet->sequence),
        .id_high = htobe16((uint16_t)((uint64_t)message->id >> 32)),
        .id_low = htobe32((uint32_t)message->id),
        .bytes_high = htobe16((uint16_t)(message->bytes >> 32)),
        .bytes_low = htobe32((uint32_t)message->bytes),
        .index = htobe32((uint32_t)packet->index),
        .hold_ns = htobe32((uint32_t)(hold_ps / PICOS_PER_NS)),
        .arrival_ps = htobe64((uint64_t)message->arrival_ps),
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
        .message = {.id = (int16_t)be16toh(header->id_high) * (INT64_C(1) << 32) +
                          be32toh(header->id_low),
                    .arrival_ps = (picos)be64toh(header->arrival_ps),
                    .bytes =
                        (uint64_t)be16toh(header->bytes_high) << 32 | be32toh(header->bytes_low),
                    .src = be16toh(header->src),
                    .rx_class = header->kind % KIND_DATA},
        .index = be32toh(header->index),
        .sequence = be32toh(header->sequence),
        .sent_ps = (picos)be64toh(header->sent_ps),
        .hold_ps = be32toh(header->hold_ns) * PICOS_PER_NS,
    };
}

static bool is_possible(const struct wire_packet *packet)
{
    const struct message *message = &packet->message;
    return message->bytes > 0 && packet->index < message->packets && message->arrival_ps >= 0 &&
           message->arrival_ps <= packet->sent_ps && packet->sent_ps <= PICOS_LIMIT;
}

enum wire_verdict wire_decode(const struct wire_format *format, const uint8_t *frame, size_t length,
                              struct wire_packet *packet)
{
    struct header header = {0};
    if (length >= sizeof header)
        memcpy(&header, frame, sizeof header);
    else
        memcpy(&header, frame, length);
    if (be16toh(header.magic) != MAGIC || header.version != WIRE_VERSION ||
        header.kind / KIND_DATA != 1)
        return WIRE_STRAY;
    uint32_t check = check_of(&header);
    if (length < sizeof header || be32toh(header.check) != check)
        return WIRE_CORRUPT;
    if (be16toh(header.run) != format->run)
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
