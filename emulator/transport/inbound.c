#include "emulator/transport/inbound.h"

#include <stdlib.h>

/* Counted in sweeps, so that a loop that was blocked for long forgets no one. */
#define SWEEP_INTERVAL_NS NANOS_PER_S
#define MOST_SILENT_SWEEPS 30

/* What a message in reassembly counts for at least, so that tiny ones are bounded too. */
#define LEAST_HELD_BYTES 256

struct assembly {
    uint8_t *data;
    uint64_t bytes, filled;
};

struct inbound_stream {
    LIST_ENTRY(inbound_stream) neighbours;
    struct inbound_stream *next_owed;
    bool owed;
    uint64_t id, token;
    struct address peer;
    uint64_t next;      /* sequence number */
    uint16_t gap_round; /* of a piece that came from beyond it; or 0 */
    size_t longest_frame;
    unsigned silent_sweeps;
    struct id_table assemblies;                    /* by the sequence number of their first piece */
    uint8_t rejections[LARGEST_STREAM_WINDOW / 8]; /* a bit for each of the latest pieces */
};

static uint64_t held_bytes_for(uint64_t bytes)
{
    return max_u64(bytes, LEAST_HELD_BYTES);
}

/* Returns its data. */
static void *end_assembly(struct inbound_streams *inbound, struct assembly *assembly)
{
    void *data = assembly->data;
    inbound->held_bytes -= held_bytes_for(assembly->bytes);
    free(assembly);
    return data;
}

static void forget(struct inbound_streams *inbound, struct inbound_stream *stream)
{
    size_t cursor = 0;
    for (struct assembly *assembly; (assembly = id_table_next(&stream->assemblies, &cursor));)
        free(end_assembly(inbound, assembly));
    id_table_free(&stream->assemblies);
    id_table_remove(&inbound->by_id, stream->id);
    LIST_REMOVE(stream, neighbours);
    free(stream);
}

void inbound_free(struct inbound_streams *inbound)
{
    for (struct inbound_stream *stream = LIST_FIRST(&inbound->all), *next; stream; stream = next) {
        next = LIST_NEXT(stream, neighbours);
        forget(inbound, stream);
    }
    id_table_free(&inbound->by_id);
}

static struct inbound_stream *stream_for(struct inbound_streams *inbound, uint64_t id,
                                         const struct address *from)
{
    struct inbound_stream *stream = id_table_find(&inbound->by_id, id);
    if (stream || inbound->by_id.count == MOST_STREAMS)
        return stream;
    stream = malloc(sizeof *stream);
    if (!stream || !id_table_insert(&inbound->by_id, id, stream)) {
        free(stream);
        return NULL;
    }
    *stream = (struct inbound_stream){
        .id = id, .token = inbound->next_token++, .peer = *from, .silent_sweeps = 1};
    LIST_INSERT_HEAD(&inbound->all, stream, neighbours);
    return stream;
}

/* NULL if it does not fit, or there is no memory for it. */
static struct assembly *admit(struct inbound_streams *inbound, struct inbound_stream *stream,
                              const struct control *first)
{
    uint64_t bytes = first->piece.bytes;
    if (held_bytes_for(bytes) > inbound->most_bytes - inbound->held_bytes)
        return NULL;
    struct assembly *assembly = malloc(sizeof *assembly);
    uint8_t *data = malloc(max_u64(1, bytes));
    if (!assembly || !data ||
        !id_table_insert(&stream->assemblies, first->piece.message, assembly)) {
        free(assembly);
        free(data);
        return NULL;
    }
    *assembly = (struct assembly){data, bytes, 0};
    inbound->held_bytes += held_bytes_for(bytes);
    return assembly;
}

static bool take_next_piece(struct inbound_streams *inbound, struct inbound_stream *stream,
                            const struct control *control)
{
    bool first = control->piece.message == stream->next;
    struct assembly *assembly =
        first ? NULL : id_table_find(&stream->assemblies, control->piece.message);
    if (control->payload_bytes >
        (assembly ? assembly->bytes - assembly->filled : control->piece.bytes))
        return false;
    if (first && !(assembly = admit(inbound, stream, control)))
        inbound->rejected++;
    uint8_t *rejections = &stream->rejections[stream->next % LARGEST_STREAM_WINDOW / 8];
    unsigned bit = 1U << stream->next % 8;
    *rejections = (uint8_t)(assembly ? *rejections & ~bit : *rejections | bit);
    stream->next++;
    stream->gap_round = 0;
    if (!assembly)
        return true;
    memcpy(assembly->data + assembly->filled, control->payload, control->payload_bytes);
    assembly->filled += control->payload_bytes;
    if (assembly->filled == assembly->bytes) {
        size_t bytes = assembly->bytes;
        id_table_remove(&stream->assemblies, control->piece.message);
        inbound->received++;
        inbound->deliver(inbound->context, &stream->peer, end_assembly(inbound, assembly), bytes);
    }
    return true;
}

bool inbound_take(struct inbound_streams *inbound, const struct control *control,
                  const struct address *from)
{
    struct inbound_stream *stream = stream_for(inbound, control->key, from);
    if (!stream)
        return false;
    inbound->active_count += stream->silent_sweeps > 0;
    stream->silent_sweeps = 0;
    stream->longest_frame =
        max_u64(stream->longest_frame, CONTROL_HEADER_BYTES + control->payload_bytes);
    if (!stream->owed) {
        stream->owed = true;
        stream->next_owed = inbound->owed;
        inbound->owed = stream;
    }
    uint64_t sequence = sequence_of(control->piece.place);
    if (sequence > stream->next)
        stream->gap_round = round_of(control->piece.place);
    return control->kind == CONTROL_QUERY ||
           (sequence == stream->next && take_next_piece(inbound, stream, control));
}

static void send_receipt(struct inbound_streams *inbound, const struct inbound_stream *stream)
{
    static const uint8_t none[sizeof stream->rejections];
    struct control receipt = {CONTROL_RECEIPT, stream->id,
                              .receipt = {stream_place(stream->gap_round, stream->next),
                                          port_capacity(inbound->port, stream->longest_frame) /
                                              max_u64(1, inbound->active_count),
                                          stream->token},
                              .payload = stream->rejections,
                              .payload_bytes =
                                  memcmp(stream->rejections, none, sizeof none) ? sizeof none : 0};
    struct error ignored; /* the sender asks again */
    control_send(inbound->port, &stream->peer, &receipt, &ignored);
}

void inbound_send_receipts(struct inbound_streams *inbound)
{
    for (; inbound->owed; inbound->owed = inbound->owed->next_owed) {
        inbound->owed->owed = false;
        send_receipt(inbound, inbound->owed);
    }
}

int64_t inbound_sweep(struct inbound_streams *inbound, int64_t now_ns)
{
    if (now_ns >= inbound->next_sweep_ns) {
        inbound->next_sweep_ns = now_ns + SWEEP_INTERVAL_NS;
        inbound->active_count = 0;
        for (struct inbound_stream *stream = LIST_FIRST(&inbound->all), *next; stream;
             stream = next) {
            next = LIST_NEXT(stream, neighbours);
            if (++stream->silent_sweeps > MOST_SILENT_SWEEPS)
                forget(inbound, stream);
        }
    }
    return inbound->by_id.count ? inbound->next_sweep_ns : NEVER_NS;
}
