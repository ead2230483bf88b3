#include "emulator/wire.h"

#include <endian.h>
#include <stdlib.h>
#include <string.h>

#include "nicsim/base/units.h"

/* The header is these big-endian words, and then a 32-bit check of them. */
enum word {
    WORD_START,
    WORD_PATH,
    WORD_ID,
    WORD_BYTES,
    WORD_PLACE,
    WORD_SENT,
    WORD_COUNT
};

#define CHECK_OFFSET (WORD_COUNT * sizeof(uint64_t))

_Static_assert(CHECK_OFFSET + sizeof(uint32_t) == WIRE_HEADER_BYTES, "its size is published");

struct header {
    uint64_t words[WORD_COUNT];
    uint64_t shared_hash; /* of the words that the packets of a train have in common */
};

bool wire_format_init(struct wire_format *format, const struct link_config *link,
                      uint32_t session_id)
{
    size_t length = WIRE_PATTERN_SLICES + max_u64(link->packet_bytes, WIRE_LEAST_PAYLOAD_ROOM);
    *format =
        (struct wire_format){.link = link, .session_id = session_id, .pattern = malloc(length)};
    for (size_t i = 0; format->pattern && i < length; i++)
        format->pattern[i] = (uint8_t)mix_u64(i + 1);
    return format->pattern != NULL;
}

void wire_format_free(struct wire_format *format)
{
    free(format->pattern);
    format->pattern = NULL;
}

static uint64_t word_at(const uint8_t *frame, size_t word)
{
    uint64_t value;
    memcpy(&value, frame + word * sizeof value, sizeof value);
    return be64toh(value);
}

static uint32_t check_at(const uint8_t *frame)
{
    uint32_t check;
    memcpy(&check, frame + CHECK_OFFSET, sizeof check);
    return be32toh(check);
}

static void hash_shared_words(struct header *header)
{
    const uint64_t *words = header->words;
    uint64_t hash = wire_hash(wire_hash(0, words[WORD_START]), words[WORD_ID]);
    header->shared_hash = wire_hash(wire_hash(hash, words[WORD_BYTES]), words[WORD_SENT]);
}

static uint32_t check_of(const struct header *header)
{
    uint64_t hash = wire_hash(header->shared_hash, header->words[WORD_PATH]);
    return (uint32_t)mix_u64(wire_hash(hash, header->words[WORD_PLACE]));
}

static struct header header_for(const struct wire_format *format, const struct message *message,
                                picos sent_ps)
{
    uint64_t kind = WIRE_KIND_DATA | message->rx_class;
    struct header header = {
        .words = {
            [WORD_START] =
                ((uint64_t)WIRE_MAGIC << 16 | WIRE_VERSION << 8 | kind) << 32 | format->session_id,
            [WORD_PATH] = ((uint64_t)message->src << 16 | message->dst) << 32,
            [WORD_ID] = (uint64_t)message->id,
            [WORD_BYTES] = message->bytes,
            [WORD_SENT] = (uint64_t)sent_ps,
        }};
    hash_shared_words(&header);
    return header;
}

/* Sets the words that differ between the packets of a train. */
static void place(struct header *header, uint32_t sequence, uint64_t index, picos hold_ps)
{
    uint64_t hold_ns =
        (uint64_t)picos_min(hold_ps + PICOS_PER_NS / 2, WIRE_LONGEST_HOLD_PS) / PICOS_PER_NS;
    header->words[WORD_PATH] = header->words[WORD_PATH] >> 32 << 32 | sequence;
    header->words[WORD_PLACE] = index << 32 | hold_ns;
}

static const uint8_t *payload_for(const struct wire_format *format, uint32_t check)
{
    return format->pattern + check % WIRE_PATTERN_SLICES;
}

static bool has_payload(const struct wire_format *format, const struct frame *frame, size_t bytes)
{
    return frame->length - WIRE_HEADER_BYTES >= bytes &&
           !memcmp(frame->bytes + WIRE_HEADER_BYTES, payload_for(format, check_at(frame->bytes)),
                   bytes);
}

/* A copy of fixed size is inlined. A call to memcpy costs as much as the rest of a small frame. */
static void copy_payload(uint8_t *to, const uint8_t *from, size_t bytes)
{
    if (bytes <= WIRE_LEAST_PAYLOAD_ROOM)
        memcpy(to, from, WIRE_LEAST_PAYLOAD_ROOM);
    else
        memcpy(to, from, bytes);
}

void wire_encode(const struct wire_format *format, const struct packet_train *train, picos sent_ps,
                 const picos *holds_ps, const struct address *peer, struct frame *frames)
{
    /* Local copies stay in registers; a store to a frame could alias the originals. */
    const struct wire_format own = *format;
    const uint64_t count = train->count, first_index = train->first_index;
    const uint32_t first_sequence = train->sequence;
    const size_t full_bytes = own.link->packet_bytes;
    const size_t last_bytes =
        link_payload_bytes(own.link, &train->message, first_index + count - 1);
    struct header header = header_for(format, &train->message, sent_ps);
    for (size_t i = 0; i < count; i++) {
        uint8_t *frame = frames[i].bytes;
        size_t payload_bytes = i + 1 < count ? full_bytes : last_bytes;
        place(&header, first_sequence + (uint32_t)i, first_index + i, holds_ps[i]);
        uint32_t check = check_of(&header);
        for (size_t word = 0; word < WORD_COUNT; word++)
            memcpy(frame + word * sizeof(uint64_t), &(uint64_t){htobe64(header.words[word])},
                   sizeof(uint64_t));
        memcpy(frame + CHECK_OFFSET, &(uint32_t){htobe32(check)}, sizeof check);
        copy_payload(frame + WIRE_HEADER_BYTES, payload_for(&own, check), payload_bytes);
        frames[i].length = WIRE_HEADER_BYTES + payload_bytes;
        frames[i].peer = peer;
    }
}

static void unpack(const struct header *header, struct wire_packet *packet)
{
    const uint64_t *words = header->words;
    *packet = (struct wire_packet){
        .message = {.id = (int64_t)words[WORD_ID],
                    .bytes = words[WORD_BYTES],
                    .src = (uint16_t)(words[WORD_PATH] >> 48),
                    .dst = (uint16_t)(words[WORD_PATH] >> 32),
                    .rx_class = (uint8_t)(words[WORD_START] >> 32) % WIRE_KIND_DATA},
        .index = words[WORD_PLACE] >> 32,
        .sequence = (uint32_t)words[WORD_PATH],
        .sent_ps = (picos)words[WORD_SENT],
        .hold_ps = (uint32_t)words[WORD_PLACE] * PICOS_PER_NS,
    };
}

static bool is_possible(const struct wire_packet *packet)
{
    const struct message *message = &packet->message;
    return message->bytes <= BYTES_LIMIT && packet->index < message->packets &&
           packet->sent_ps >= 0 && packet->sent_ps <= PICOS_LIMIT;
}

static bool is_data_frame(const struct frame *frame)
{
    return wire_has_magic(frame) && frame->bytes[2] == WIRE_VERSION &&
           frame->bytes[3] / WIRE_KIND_DATA == 1;
}

enum wire_verdict wire_decode(const struct wire_format *format, const struct frame *frame,
                              struct wire_packet *packet)
{
    if (!is_data_frame(frame))
        return WIRE_STRAY;
    if (frame->length < WIRE_HEADER_BYTES)
        return WIRE_CORRUPT;
    struct header header;
    for (size_t word = 0; word < WORD_COUNT; word++)
        header.words[word] = word_at(frame->bytes, word);
    hash_shared_words(&header);
    if (check_at(frame->bytes) != check_of(&header))
        return WIRE_CORRUPT;
    if ((uint32_t)header.words[WORD_START] != format->session_id)
        return WIRE_STRAY;

    unpack(&header, packet);
    packet->message.packets = link_packets_for(format->link, packet->message.bytes);
    return is_possible(packet) &&
                   has_payload(format, frame,
                               link_payload_bytes(format->link, &packet->message, packet->index))
               ? WIRE_GOOD
               : WIRE_CORRUPT;
}

static bool has_header(const struct frame *frame, const struct header *header)
{
    if (frame->length < WIRE_HEADER_BYTES)
        return false;
    uint64_t differences = check_at(frame->bytes) ^ check_of(header);
    for (size_t word = 0; word < WORD_COUNT; word++)
        differences |= word_at(frame->bytes, word) ^ header->words[word];
    return !differences;
}

size_t wire_train_length(const struct wire_format *format, const struct wire_packet *packet,
                         const struct frame *frames, size_t count)
{
    const struct message *message = &packet->message;
    struct header header = header_for(format, message, packet->sent_ps);
    size_t most = min_u64(count, min_u64(message->packets, WIRE_MOST_PACKETS) - packet->index);
    size_t length = 1;
    for (; length < most && frames[length].peer == frames->peer; length++) {
        uint64_t index = packet->index + length;
        place(&header, packet->sequence + (uint32_t)length, index, packet->hold_ps);
        if (!has_header(&frames[length], &header) ||
            !has_payload(format, &frames[length], link_payload_bytes(format->link, message, index)))
            break;
    }
    return length;
}
