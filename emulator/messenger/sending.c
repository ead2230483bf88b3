/* Gathers a burst from the transport at the link's pace, and gives it to the port. */
#include <math.h>

#include "emulator/messenger/parts.h"

/* How long to wait after the port took nothing, or there was no memory. */
#define RETRY_NS 100000

/* The kernel trusts a neighbour's address for longer than this after it was last used. */
#define PRESENT_NS 5000000000

static double packet_ns(const struct messenger *messenger, const struct segment *data)
{
    return messenger->ns_a_byte * (double)(segment_payload_bytes(data, data->index) +
                                           messenger->config.transport.overhead_bytes);
}

/* Only data waits for the pace, so that a slow sender can be a quick receiver. */
static uint32_t take_link_time(struct messenger *messenger, const struct segment *data,
                               uint64_t most)
{
    double each_ns = packet_ns(messenger, data);
    uint64_t count =
        link_pace_room(&messenger->pace, messenger->now_ns, each_ns, min_u64(most, data->count));
    link_pace_add(&messenger->pace, (int64_t)ceil(each_ns * (double)count));
    return (uint32_t)count;
}

/* Returns when there will be more to gather. */
static int64_t gather(struct messenger *messenger)
{
    struct transport *transport = &messenger->transport;
    for (uint32_t room = PORT_BURST, count; room; room -= count) {
        if (!transport_has_work(transport))
            return NEVER_NS;
        const struct segment *offer = transport_next(transport, messenger->now_ns);
        if (!offer)
            return transport_has_work(transport) ? messenger->now_ns + RETRY_NS : NEVER_NS;
        if (messenger->is_stopped && !segment_is_ack(offer))
            return NEVER_NS;
        count = offer->kind == SEGMENT_DATA ? take_link_time(messenger, offer, room) : 1;
        if (!count)
            return link_pace_next(&messenger->pace);
        messenger->burst[messenger->burst_count++] =
            *transport_sent(transport, count, messenger->now_ns);
    }
    return messenger->now_ns;
}

/* Leaves out the segments that have no packets left. */
static void close_gaps(struct messenger *messenger)
{
    size_t kept = 0;
    for (size_t i = 0; i < messenger->burst_count; i++)
        if (messenger->burst[i].count)
            messenger->burst[kept++] = messenger->burst[i];
    messenger->burst_count = kept;
}

void burst_withdraw(struct messenger *messenger, const struct send_request *request)
{
    for (size_t i = 0; i < messenger->burst_count; i++)
        if (messenger->burst[i].kind == SEGMENT_DATA && messenger->burst[i].owner == request)
            messenger->burst[i].count = 0;
    close_gaps(messenger);
}

/* Finds each segment's contact, and drops a segment that has none. Returns the frame count. */
static size_t address_burst(struct messenger *messenger, const struct contact **contacts)
{
    size_t frame_count = 0;
    for (size_t i = 0; i < messenger->burst_count; i++) {
        struct segment *segment = &messenger->burst[i];
        struct contact *contact = messenger_contact(messenger, segment->peer);
        if (!contact || (!segment_is_ack(segment) &&
                         !address_book_connect(&messenger->book, contact, segment->connection)))
            segment->count = 0;
        contacts[i] = contact;
        frame_count += segment->count;
    }
    return frame_count;
}

static void address_frame(const struct messenger *messenger, const struct contact *contact,
                          bool is_answer, struct frame *frame)
{
    frame->peer = &contact->address;
    frame->own = is_answer ? &contact->asked : NULL;
    frame->peer_may_be_absent =
        !is_answer &&
        (!contact->answered_ns || messenger->now_ns - contact->answered_ns > PRESENT_NS);
}

static void encode(const struct messenger *messenger, const struct contact *const *contacts,
                   struct frame *frames, size_t count)
{
    struct frame *frame = frames;
    for (size_t i = 0; i < messenger->burst_count; i++) {
        const struct segment *segment = &messenger->burst[i];
        const struct send_request *request = segment->owner;
        for (uint32_t nth = 0; nth < segment->count && frame < frames + count; nth++, frame++) {
            uint64_t index = segment->index + nth, bytes = segment_payload_bytes(segment, index);
            if (bytes)
                memcpy(frame->bytes + SEGMENT_HEADER_BYTES,
                       request->data + index * segment->packet_bytes, bytes);
            frame->length =
                segment_encode(segment, nth, messenger->config.key, frame->bytes, bytes);
            address_frame(messenger, contacts[i], segment_is_ack(segment), frame);
        }
    }
}

static void note_sent(struct messenger *messenger, size_t frame_count)
{
    for (struct segment *segment = messenger->burst; frame_count; segment++) {
        uint32_t count = (uint32_t)min_u64(segment->count, frame_count);
        frame_count -= count;
        segment->count -= count;
        segment->index += count;
        segment->number += count;
        messenger->counts.sent += segment->kind == SEGMENT_DATA ? count : 0;
        messenger->counts.resent += segment->resent ? count : 0;
    }
}

/* A port fails only on the first frame that it is given. */
static void fail_first(struct messenger *messenger)
{
    close_gaps(messenger);
    struct segment first = messenger->burst[0];
    for (size_t i = 0; i < messenger->burst_count; i++) {
        struct segment *segment = &messenger->burst[i];
        if (segment->peer == first.peer && segment_is_ack(segment) == segment_is_ack(&first))
            segment->count = 0;
    }
    if (!segment_is_ack(&first))
        transport_fail_peer(&messenger->transport, first.peer, SEND_UNSENDABLE);
}

/* Keeps what the port does not take, as a loss would halve the window. False if it took none. */
static bool transmit(struct messenger *messenger)
{
    struct port *port = messenger->port;
    const struct contact *contacts[PORT_BURST];
    struct frame frames[PORT_BURST];
    struct error ignored;
    size_t wanted = address_burst(messenger, contacts), sent = 0;
    size_t count = wanted ? port->reserve(port, frames, wanted) : 0;
    encode(messenger, contacts, frames, count);
    bool failed = count && !port->transmit(port, frames, count, &sent, &ignored);
    if (failed)
        fail_first(messenger);
    else
        note_sent(messenger, sent);
    close_gaps(messenger);
    return failed || sent || !wanted;
}

int64_t burst_send(struct messenger *messenger)
{
    int64_t next_ns = messenger->burst_count ? messenger->now_ns : gather(messenger);
    if (messenger->burst_count && !transmit(messenger))
        return messenger->now_ns + RETRY_NS;
    return messenger->burst_count ? messenger->now_ns : next_ns;
}
