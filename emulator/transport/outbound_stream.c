#include "emulator/transport/outbound_stream.h"

#define FIRST_WINDOW 32

struct piece {
    struct parcel *parcel;
    uint64_t offset, bytes;
};

void outbound_stream_init(struct outbound_stream *stream, uint64_t id, const struct address *peer,
                          uint32_t lane)
{
    *stream = (struct outbound_stream){
        id, *peer, lane, .pieces = RING_OF(struct piece), .round = 1, .window = FIRST_WINDOW};
    TAILQ_INIT(&stream->parcels);
}

uint64_t outbound_stream_room(const struct outbound_stream *stream)
{
    return stream->window - min_u64(stream->window, stream->pieces.count);
}

bool outbound_stream_reserve(struct outbound_stream *stream, size_t count)
{
    return ring_reserve(&stream->pieces, count);
}

void outbound_stream_add(struct outbound_stream *stream, struct byte_run run, uint64_t packet_bytes)
{
    struct parcel *parcel = run.owner;
    if (!run.offset)
        parcel->first_sequence = stream->confirmed + stream->pieces.count;
    parcel->unconfirmed += (uint32_t)run.packets;
    for (uint64_t i = 0; i < run.packets; i++)
        *(struct piece *)ring_at(&stream->pieces, stream->pieces.count++) =
            (struct piece){parcel, run.offset + i * packet_bytes,
                           min_u64(packet_bytes, run.bytes - i * packet_bytes)};
}

uint64_t outbound_stream_unsent(const struct outbound_stream *stream)
{
    uint64_t end = stream->confirmed + min_u64(stream->window, stream->pieces.count);
    return end - min_u64(end, stream->next_to_send);
}

void outbound_stream_encode(const struct outbound_stream *stream, struct frame *frames,
                            size_t count)
{
    for (size_t i = 0; i < count; i++) {
        uint64_t sequence = stream->next_to_send + i;
        const struct piece *piece = ring_at(&stream->pieces, sequence - stream->confirmed);
        const struct parcel *parcel = piece->parcel;
        struct control control = {
            CONTROL_PIECE, stream->id,
            .piece = {stream_place(stream->round, sequence), parcel->first_sequence, parcel->bytes},
            .payload = piece->bytes ? parcel->data + piece->offset : NULL,
            .payload_bytes = piece->bytes};
        frames[i].length = control_encode(&control, frames[i].bytes);
        frames[i].peer = &stream->peer;
    }
}

static void move_to_settled(struct parcel *parcel, struct parcel_list *settled)
{
    TAILQ_REMOVE(&parcel->stream->parcels, parcel, neighbours);
    TAILQ_INSERT_TAIL(settled, parcel, neighbours);
    parcel->stream = NULL;
}

/* The rest of a rejected one is never sent. */
static void settle_if_confirmed(struct parcel *parcel, struct parcel_list *settled)
{
    if (!parcel->unconfirmed && (!parcel->queued || parcel->outcome == PARCEL_REJECTED))
        move_to_settled(parcel, settled);
}

static bool was_rejected(const struct control *receipt, uint64_t sequence)
{
    size_t at = sequence % LARGEST_STREAM_WINDOW / 8;
    return at < receipt->payload_bytes && receipt->payload[at] >> sequence % 8 & 1;
}

bool outbound_stream_take_receipt(struct outbound_stream *stream, const struct control *receipt,
                                  struct parcel_list *settled)
{
    if (stream->has_token && stream->token != receipt->receipt.token)
        return false;
    stream->has_token = true;
    stream->token = receipt->receipt.token;
    uint64_t wanted = sequence_of(receipt->receipt.place);
    if (wanted < stream->confirmed || wanted > stream->never_sent)
        return true;
    uint64_t window = stream->window + (wanted - stream->confirmed + 7) / 8;
    for (; stream->confirmed < wanted; stream->confirmed++, ring_pop(&stream->pieces)) {
        struct parcel *parcel = ((struct piece *)ring_front(&stream->pieces))->parcel;
        if (was_rejected(receipt, stream->confirmed))
            parcel->outcome = PARCEL_REJECTED;
        parcel->unconfirmed--;
        settle_if_confirmed(parcel, settled);
    }
    stream->next_to_send = max_u64(stream->next_to_send, wanted);
    stream->unanswered = 0;
    /* All that follows a loss is sent again, so a lossy path is better served by a small window. */
    if (round_of(receipt->receipt.place) == stream->round) {
        stream->next_to_send = wanted;
        stream->round = (uint16_t)(stream->round % UINT16_MAX + 1);
        window /= 2;
    }
    stream->window =
        (uint32_t)max_u64(LEAST_STREAM_WINDOW,
                          min_u64(window, min_u64(LARGEST_STREAM_WINDOW, receipt->receipt.window)));
    return true;
}

void outbound_stream_end(struct outbound_stream *stream, enum parcel_outcome outcome,
                         struct parcel_list *settled)
{
    for (struct parcel *parcel; (parcel = TAILQ_FIRST(&stream->parcels));
         move_to_settled(parcel, settled))
        if (parcel->outcome != PARCEL_REJECTED)
            parcel->outcome = outcome;
    ring_free(&stream->pieces);
}
