#include "emulator/transport/outbound.h"

#include <math.h>
#include <stdlib.h>

/* What may wait below the scheduler: enough to last through the waking of a sleeping loop. */
#define AHEAD_NS 100000

/* After the port took nothing, or there was no memory. */
#define RETRY_NS 100000

/* The waits for an answer double from the first to the longest, and add up to 10 s. */
#define FIRST_WAIT_NS 2000000
#define LONGEST_WAIT_NS (NANOS_PER_S / 2)
#define MOST_UNANSWERED 26

/* Well before its receiver would forget it. */
#define IDLE_STREAM_NS (5 * NANOS_PER_S)

#define MOST_SKIPS_A_TURN 4096

void outbound_init(struct outbound_streams *outbound, const struct outbound_config *config)
{
    byte_scheduler_init(&outbound->scheduler, &config->policy, config->packet_bytes);
    outbound->ns_a_byte = config->bits_per_s > 0 ? 8 * (double)NANOS_PER_S / config->bits_per_s : 0;
    outbound->next_deadline_ns = NEVER_NS;
    TAILQ_INIT(&outbound->line);
    TAILQ_INIT(&outbound->settled);
}

static uint64_t key_of(const struct address *peer)
{
    uint64_t key = 0;
    for (size_t at = 0; at < sizeof peer->bytes; at += sizeof(uint32_t)) {
        uint32_t word;
        memcpy(&word, peer->bytes + at, sizeof word);
        key = mix_u64(key ^ word);
    }
    return key;
}

static void update_line(struct outbound_streams *outbound, struct outbound_stream *stream,
                        bool has_pieces)
{
    if (has_pieces && !stream->is_in_line)
        TAILQ_INSERT_TAIL(&outbound->line, stream, in_line);
    if (!has_pieces && stream->is_in_line)
        TAILQ_REMOVE(&outbound->line, stream, in_line);
    stream->is_in_line = has_pieces;
}

static void release_lane(struct outbound_streams *outbound, struct outbound_stream *stream)
{
    if (stream->held)
        scheduler_release(&outbound->scheduler.queue, stream->lane);
    stream->held = false;
}

static void end_stream(struct outbound_streams *outbound, struct outbound_stream *stream,
                       enum parcel_outcome outcome)
{
    outbound_stream_end(stream, outcome, &outbound->settled);
    release_lane(outbound, stream);
    update_line(outbound, stream, false);
    id_table_remove(&outbound->by_id, stream->id);
    id_table_remove(&outbound->by_peer, key_of(&stream->peer));
    LIST_REMOVE(stream, neighbours);
    free(stream);
}

static void tell_outcomes(struct outbound_streams *outbound)
{
    struct parcel *parcel = TAILQ_FIRST(&outbound->settled);
    TAILQ_INIT(&outbound->settled);
    for (struct parcel *next; parcel; parcel = next) {
        next = TAILQ_NEXT(parcel, neighbours);
        outbound->pending--;
        outbound->tell(parcel);
        parcel->told = true;
        if (!parcel->queued)
            free(parcel);
    }
}

static void free_queued(void *unused, const struct queued_message *entry)
{
    (void)unused;
    free(byte_scheduler_owner(entry));
}

void outbound_free(struct outbound_streams *outbound)
{
    for (struct outbound_stream *stream = LIST_FIRST(&outbound->all), *next; stream;
         stream = next) {
        next = LIST_NEXT(stream, neighbours);
        end_stream(outbound, stream, PARCEL_CANCELLED);
    }
    tell_outcomes(outbound);
    scheduler_abandon(&outbound->scheduler.queue, free_queued, NULL);
    scheduler_free(&outbound->scheduler.queue);
    id_table_free(&outbound->by_id);
    id_table_free(&outbound->by_peer);
}

/* With nothing on its way, a query only keeps the peer from forgetting the stream. */
static void set_deadline(struct outbound_streams *outbound, struct outbound_stream *stream,
                         int64_t now_ns)
{
    int64_t wait_ns = picos_min(LONGEST_WAIT_NS, (int64_t)FIRST_WAIT_NS << stream->unanswered);
    if (stream->next_to_send == stream->confirmed)
        wait_ns = TAILQ_EMPTY(&stream->parcels) ? IDLE_STREAM_NS : LONGEST_WAIT_NS;
    stream->deadline_ns = now_ns + wait_ns;
    outbound->next_deadline_ns = picos_min(outbound->next_deadline_ns, stream->deadline_ns);
}

static struct outbound_stream *new_stream(struct outbound_streams *outbound,
                                          const struct address *peer)
{
    struct outbound_stream *stream = malloc(sizeof *stream);
    uint64_t id = mix_u64(++outbound->next_id);
    if (stream && id_table_insert(&outbound->by_id, id, stream)) {
        if (id_table_insert(&outbound->by_peer, key_of(peer), stream)) {
            outbound_stream_init(stream, id, peer, (uint32_t)outbound->next_id);
            LIST_INSERT_HEAD(&outbound->all, stream, neighbours);
            return stream;
        }
        id_table_remove(&outbound->by_id, id);
    }
    free(stream);
    return NULL;
}

bool outbound_push(struct outbound_streams *outbound, struct parcel *parcel,
                   const struct address *peer, int64_t now_ns, struct error *error)
{
    struct outbound_stream *stream = id_table_find(&outbound->by_peer, key_of(peer));
    if (stream && TAILQ_EMPTY(&stream->parcels) && now_ns >= stream->deadline_ns) {
        end_stream(outbound, stream, PARCEL_CANCELLED);
        stream = NULL;
    }
    if (stream ? !address_equal(&stream->peer, peer) : outbound->by_id.count == MOST_STREAMS)
        return fail_run(error, "a node is limited to %d peers at a time", MOST_STREAMS);
    if (!stream && !(stream = new_stream(outbound, peer)))
        return fail_memory(error);
    bool was_idle = TAILQ_EMPTY(&stream->parcels);
    if (!byte_scheduler_push(&outbound->scheduler, parcel, parcel->bytes, stream->lane,
                             parcel->urgent, error))
        return false;
    parcel->stream = stream;
    parcel->queued = true;
    TAILQ_INSERT_TAIL(&stream->parcels, parcel, neighbours);
    outbound->pending++;
    if (was_idle)
        set_deadline(outbound, stream, now_ns);
    return true;
}

bool outbound_take_receipt(struct outbound_streams *outbound, const struct control *receipt,
                           int64_t now_ns)
{
    struct outbound_stream *stream = id_table_find(&outbound->by_id, receipt->key);
    if (!stream)
        return false;
    if (!outbound_stream_take_receipt(stream, receipt, &outbound->settled)) {
        end_stream(outbound, stream, PARCEL_LOST);
        return true;
    }
    if (outbound_stream_room(stream))
        release_lane(outbound, stream);
    update_line(outbound, stream, outbound_stream_unsent(stream));
    set_deadline(outbound, stream, now_ns);
    return true;
}

/* A query follows the pieces, so its answer shows a loss without any guess at the round trip. */
static void meet_deadlines(struct outbound_streams *outbound, int64_t now_ns)
{
    outbound->next_deadline_ns = NEVER_NS;
    for (struct outbound_stream *stream = LIST_FIRST(&outbound->all), *next; stream;
         stream = next) {
        next = LIST_NEXT(stream, neighbours);
        if (now_ns < stream->deadline_ns) {
            outbound->next_deadline_ns = picos_min(outbound->next_deadline_ns, stream->deadline_ns);
        } else if (TAILQ_EMPTY(&stream->parcels) || stream->unanswered++ == MOST_UNANSWERED) {
            end_stream(outbound, stream, PARCEL_LOST);
        } else {
            struct error ignored;
            struct control query = {CONTROL_QUERY, stream->id,
                                    .piece = {stream_place(stream->round, stream->next_to_send)}};
            control_send(outbound->port, &stream->peer, &query, &ignored);
            set_deadline(outbound, stream, now_ns);
        }
    }
}

/* A message that is already lost or rejected leaves the scheduler when it comes first. */
static void skip_first(struct outbound_streams *outbound, struct parcel *parcel)
{
    parcel->queued = !byte_scheduler_take(&outbound->scheduler, UINT64_MAX).ends_message;
    if (!parcel->queued && parcel->told)
        free(parcel);
}

/* Hands so many packets from the scheduler to their streams. False without memory. */
static bool deal(struct outbound_streams *outbound, uint64_t room)
{
    struct byte_scheduler *scheduler = &outbound->scheduler;
    for (int skips = 0; room && skips < MOST_SKIPS_A_TURN && scheduler_first(&scheduler->queue);) {
        struct parcel *parcel = byte_scheduler_owner(scheduler_first(&scheduler->queue));
        struct outbound_stream *stream = parcel->stream;
        if (!stream || parcel->outcome == PARCEL_REJECTED) {
            skip_first(outbound, parcel);
            skips++;
            continue;
        }
        uint64_t most = min_u64(room, outbound_stream_room(stream));
        if (!most) {
            if (scheduler_hold(&scheduler->queue) == HOLD_NO_MEMORY)
                return false;
            stream->held = true;
            continue;
        }
        if (!outbound_stream_reserve(stream, most))
            return false;
        struct byte_run run = byte_scheduler_take(scheduler, most);
        outbound_stream_add(stream, run, scheduler->packet_bytes);
        parcel->queued = !run.ends_message;
        room -= run.packets;
        update_line(outbound, stream, true);
    }
    return true;
}

static uint64_t room_on_link(const struct outbound_streams *outbound, int64_t now_ns)
{
    const struct port *port = outbound->port;
    double frame_ns = outbound->ns_a_byte * (double)(port->longest_frame + port->framing_bytes);
    int64_t spare_ns = AHEAD_NS - picos_max(0, outbound->link_free_ns - now_ns);
    return spare_ns <= 0  ? 0
           : frame_ns > 0 ? (uint64_t)fmin(PORT_BURST, ceil((double)spare_ns / frame_ns))
                          : PORT_BURST;
}

/* Returns how many pieces the port took. */
static size_t transmit(struct outbound_streams *outbound, struct outbound_stream *stream,
                       uint64_t most, int64_t now_ns)
{
    struct port *port = outbound->port;
    struct frame frames[PORT_BURST];
    struct error error;
    size_t sent = 0,
           count = port->reserve(port, frames, min_u64(most, outbound_stream_unsent(stream)));
    outbound_stream_encode(stream, frames, count);
    if (count && !port->transmit(port, frames, count, &sent, &error)) {
        end_stream(outbound, stream, PARCEL_LOST);
        return 0;
    }
    size_t bytes = 0;
    for (size_t i = 0; i < sent; i++)
        bytes += frames[i].length + port->framing_bytes;
    outbound->link_free_ns = picos_max(outbound->link_free_ns, now_ns) +
                             (int64_t)ceil(outbound->ns_a_byte * (double)bytes);
    outbound->sent += sent;
    outbound->resent += min_u64(sent, stream->never_sent - stream->next_to_send);
    bool was_quiet = stream->next_to_send == stream->confirmed;
    stream->next_to_send += sent;
    stream->never_sent = max_u64(stream->never_sent, stream->next_to_send);
    if (was_quiet && sent)
        set_deadline(outbound, stream, now_ns);
    update_line(outbound, stream, outbound_stream_unsent(stream));
    return sent;
}

/* False if it could not do all that is due. */
static bool send_burst(struct outbound_streams *outbound, int64_t now_ns)
{
    uint64_t room = room_on_link(outbound, now_ns);
    bool ok = !TAILQ_EMPTY(&outbound->line) || deal(outbound, room);
    while (room && !TAILQ_EMPTY(&outbound->line)) {
        size_t sent = transmit(outbound, TAILQ_FIRST(&outbound->line), room, now_ns);
        if (!sent)
            return false;
        room -= sent;
    }
    return ok;
}

int64_t outbound_work(struct outbound_streams *outbound, int64_t now_ns)
{
    if (now_ns >= outbound->next_deadline_ns)
        meet_deadlines(outbound, now_ns);
    bool ok = send_burst(outbound, now_ns);
    while (!TAILQ_EMPTY(&outbound->settled))
        tell_outcomes(outbound);
    if (TAILQ_EMPTY(&outbound->line) && !scheduler_first(&outbound->scheduler.queue))
        return outbound->next_deadline_ns;
    int64_t send_ns = ok ? outbound->link_free_ns - AHEAD_NS / 2 : now_ns + RETRY_NS;
    return picos_min(outbound->next_deadline_ns, picos_max(now_ns, send_ns));
}
