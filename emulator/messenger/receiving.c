/* Checks the frames that come, and puts their messages together in a bounded buffer. */
#include <stdlib.h>

#include "emulator/control.h"
#include "emulator/messenger/parts.h"
#include "emulator/wire.h"

/* What a message in reassembly counts for at least, so that tiny ones are bounded too. */
#define LEAST_HELD_BYTES 256

/* A sender keeps its share of the port's buffer for one or two periods after its last packet. */
#define PERIOD_NS 250000000

struct reassembly {
    uint8_t *data;
    uint64_t bytes;
    uint32_t peer;
};

static uint64_t held_bytes_for(uint64_t bytes)
{
    return max_u64(bytes, LEAST_HELD_BYTES);
}

void *reassembly_admit(void *context, const struct segment *segment)
{
    struct messenger *messenger = context;
    uint64_t held_bytes = messenger->held_bytes + held_bytes_for(segment->bytes);
    struct reassembly *message =
        held_bytes <= messenger->config.buffer_bytes ? malloc(sizeof *message) : NULL;
    uint8_t *data = message ? malloc(max_u64(1, segment->bytes)) : NULL;
    if (!data) {
        free(message);
        messenger->counts.rejected++;
        return NULL;
    }
    *message = (struct reassembly){.data = data, .bytes = segment->bytes, .peer = segment->peer};
    messenger->held_bytes = held_bytes;
    return message;
}

/* The segment's owner is the first of its frames. */
void reassembly_fill(void *context, void *record, const struct segment *segment,
                     uint64_t new_packets)
{
    struct messenger *messenger = context;
    const struct reassembly *message = record;
    const struct frame *frames = segment->owner;
    for (uint64_t i = 0, index = segment->index; i < segment->count; i++, index++)
        memcpy(message->data + index * segment->packet_bytes,
               frames[i].bytes + SEGMENT_HEADER_BYTES, segment_payload_bytes(segment, index));
    messenger->counts.dropped += segment->count - new_packets;
}

void reassembly_finish(void *context, void *record, bool whole)
{
    struct messenger *messenger = context;
    struct reassembly message = *(struct reassembly *)record;
    free(record);
    messenger->held_bytes -= held_bytes_for(message.bytes);
    if (!whole) {
        free(message.data);
        return;
    }
    messenger->counts.received++;
    messenger->hooks.deliver(messenger->hooks.context,
                             &messenger_contact(messenger, message.peer)->address, message.data,
                             message.bytes);
}

/* A payload of any other length would overrun its message, or leave a part of it unwritten. */
static bool decode(const struct messenger *messenger, const struct frame *frame,
                   struct segment *segment)
{
    size_t payload_bytes;
    if (!segment_decode(frame, messenger->config.key, segment, &payload_bytes))
        return false;
    if (segment->kind == SEGMENT_DATA &&
        (!segment->packet_bytes ||
         segment->index >= packets_for(segment->bytes, segment->packet_bytes)))
        return false;
    return payload_bytes == segment_payload_bytes(segment, segment->index);
}

static bool continues(const struct segment *train, const struct segment *next)
{
    return train->kind == SEGMENT_DATA && next->kind == SEGMENT_DATA &&
           next->connection == train->connection && next->slot == train->slot &&
           next->serial == train->serial && next->number == train->number + train->count &&
           next->index == train->index + train->count && next->bytes == train->bytes &&
           next->packet_bytes == train->packet_bytes;
}

/* Shares what the port can buffer among those who have sent lately. */
static void share_room(struct messenger *messenger, struct contact *sender, size_t frame_bytes)
{
    struct sender_tally *now = &messenger->this_period, *last = &messenger->last_period;
    int64_t period = 1 + messenger->now_ns / PERIOD_NS;
    if (period != messenger->period) {
        *last = period == messenger->period + 1 ? *now : (struct sender_tally){0};
        *now = (struct sender_tally){0};
        messenger->period = period;
    }
    now->senders += sender->heard_period != period;
    now->longest_frame = max_u64(now->longest_frame, frame_bytes);
    sender->heard_period = period;
    uint64_t room =
        port_capacity(messenger->port, max_u64(now->longest_frame, last->longest_frame)) /
        max_u64(1, max_u64(now->senders, last->senders));
    messenger->transport.room = (uint32_t)max_u64(1, min_u64(room, UINT32_MAX));
}

static bool take_ack(struct messenger *messenger, struct segment *ack)
{
    struct contact *contact = id_table_find(&messenger->book.by_connection, ack->connection);
    if (!contact)
        return false;
    contact->has_answered = true;
    contact->answered_ns = messenger->now_ns;
    ack->peer = contact->number;
    return transport_receive(&messenger->transport, ack, messenger->now_ns);
}

static bool take_from_sender(struct messenger *messenger, struct segment *segment,
                             const struct frame *frames)
{
    struct contact *contact = address_book_use(&messenger->book, frames->peer);
    if (!contact)
        return false;
    if (frames->own)
        contact->asked = *frames->own;
    if (segment->kind == SEGMENT_DATA || !messenger->transport.room)
        share_room(messenger, contact, SEGMENT_HEADER_BYTES + segment->packet_bytes);
    segment->peer = contact->number;
    segment->owner = (void *)frames;
    bool used = transport_receive(&messenger->transport, segment, messenger->now_ns);
    address_book_release(&messenger->book, contact);
    return used;
}

/* A frame of another version cannot be checked, so it never ends a connection that works. */
static void notice_other_version(struct messenger *messenger, const struct frame *frame)
{
    if (!wire_has_magic(frame) || frame->bytes[2] == WIRE_VERSION)
        return;
    struct error ignored;
    const struct contact *contact = address_book_find(&messenger->book, frame->peer);
    if (contact && !contact->has_answered)
        transport_fail_peer(&messenger->transport, contact->number, SEND_OTHER_VERSION);
    if (frame->bytes[3] != CONTROL_OTHER_VERSION)
        control_answer(messenger->port, frame, &(struct control){.kind = CONTROL_OTHER_VERSION},
                       &ignored);
}

/* Consecutive packets of a message go to the transport as one segment. */
size_t messenger_receive(struct messenger *messenger, const struct frame *frames, size_t count,
                         int64_t now_ns)
{
    struct segment next;
    size_t sound = 0;
    bool is_sound = count && decode(messenger, frames, &next);
    messenger_advance(messenger, now_ns);
    for (size_t at = 0; at < count && !messenger->is_stopped;) {
        const struct frame *first = &frames[at];
        if (!is_sound) {
            messenger->counts.dropped++;
            notice_other_version(messenger, first);
            is_sound = ++at < count && decode(messenger, &frames[at], &next);
            continue;
        }
        struct segment train = next;
        while ((is_sound = ++at < count && decode(messenger, &frames[at], &next)) &&
               continues(&train, &next) && address_equal(frames[at].peer, first->peer)) {
            train.count++;
            train.wants_ack |= next.wants_ack;
        }
        sound += train.count;
        if (!(segment_is_ack(&train) ? take_ack(messenger, &train)
                                     : take_from_sender(messenger, &train, first)))
            messenger->counts.dropped += train.count;
    }
    return sound;
}
