/* One peer's stream at its sender: the pieces that have left the scheduler and have no receipt yet.
 */
#pragma once

#include <sys/queue.h>

#include "emulator/transport/stream.h"
#include "nicsim/base/ring.h"
#include "nicsim/sender/byte_scheduler.h"

enum parcel_outcome {
    PARCEL_DELIVERED,
    PARCEL_REJECTED,
    PARCEL_LOST,
    PARCEL_CANCELLED,
};

/* A caller's message. The transport holds it until it is settled and has left the scheduler. */
struct parcel {
    const uint8_t *data;
    uint64_t bytes;
    bool urgent;

    TAILQ_ENTRY(parcel) neighbours; /* in its stream, and then among the settled */
    struct outbound_stream *stream; /* NULL once it is settled */
    enum parcel_outcome outcome;
    uint64_t first_sequence;
    uint32_t unconfirmed; /* pieces */
    bool queued;          /* in the scheduler */
    bool told;            /* its outcome has been given */
};

TAILQ_HEAD(parcel_list, parcel);

struct outbound_stream {
    uint64_t id;
    struct address peer;
    uint32_t lane; /* its destination in the scheduler */
    bool held;     /* there */
    LIST_ENTRY(outbound_stream) neighbours;
    TAILQ_ENTRY(outbound_stream) in_line; /* for the port */
    bool is_in_line;
    struct parcel_list parcels;

    struct ring pieces;    /* of struct piece, from `confirmed` on */
    uint64_t confirmed;    /* sequence numbers: the first without a receipt, */
    uint64_t next_to_send; /* the next for the port, */
    uint64_t never_sent;   /* and the first that it has not had before */
    uint16_t round;
    uint32_t window;
    bool has_token;
    uint64_t token;
    unsigned unanswered; /* queries */
    int64_t deadline_ns; /* for the next one; or without parcels, for forgetting the stream */
};

void outbound_stream_init(struct outbound_stream *stream, uint64_t id, const struct address *peer,
                          uint32_t lane);

/* How many more pieces it can take, once it has sent those that it has. */
uint64_t outbound_stream_room(const struct outbound_stream *stream);

/* Makes room for so many more pieces, so that adding them cannot fail. False without memory. */
bool outbound_stream_reserve(struct outbound_stream *stream, size_t count);
void outbound_stream_add(struct outbound_stream *stream, struct byte_run run,
                         uint64_t packet_bytes);

/* How many pieces it has for the port. */
uint64_t outbound_stream_unsent(const struct outbound_stream *stream);

/* Writes the first so many of them. */
void outbound_stream_encode(const struct outbound_stream *stream, struct frame *frames,
                            size_t count);

/* Moves what it confirms to `settled`. False if the peer has forgotten the stream. */
bool outbound_stream_take_receipt(struct outbound_stream *stream, const struct control *receipt,
                                  struct parcel_list *settled);

/* Moves all its parcels there, and frees what it holds. */
void outbound_stream_end(struct outbound_stream *stream, enum parcel_outcome outcome,
                         struct parcel_list *settled);
