/*
 * One end of a reliable transport for messages. It reads no clock and does no I/O: the caller
 * submits messages, hands in the segments that arrive, asks for the next one to send, and calls
 * again at the time that it names. The simulator, live runs, their sessions and the library all use
 * it.
 *
 * The transport says which messages may send, and the caller's scheduler picks among those. Control
 * goes first, and then whatever must be sent again. A message is completed at most once at its
 * receiver, and has exactly one outcome at its sender.
 *
 * Without memory it acts as if a packet had been lost, and sets `out_of_memory`.
 */
#pragma once

#include "nicsim/sender/scheduler.h"
#include "nicsim/transport/config.h"
#include "nicsim/transport/recovery.h"
#include "nicsim/transport/timer_heap.h"

enum send_outcome {
    SEND_DELIVERED,
    SEND_REJECTED,
    SEND_CANCELLED,
    SEND_SILENT,        /* The peer did not answer. */
    SEND_STUCK,         /* The peer answered, but the packets did not get through. */
    SEND_FORGOTTEN,     /* The peer has started anew, and forgotten the connection. */
    SEND_UNSENDABLE,    /* The caller found that it cannot reach the peer. */
    SEND_TIMED_OUT,     /* The caller gave it up at its deadline. */
    SEND_OTHER_VERSION, /* The caller found that the peer speaks another wire format. */
};

/* A hook may submit and cancel messages, but must call nothing else of the transport. */
struct transport_hooks {
    /* This takes the first packet to arrive of a message. It returns the caller's record of the
     * message, or NULL to reject it. */
    void *(*admit)(void *context, const struct segment *segment);
    /* This takes packets of an admitted message, of which `new_packets` had not come before. */
    void (*fill)(void *context, void *record, const struct segment *segment, uint64_t new_packets);
    /* Says that an admitted message is whole, or else that it never will be. */
    void (*finish)(void *context, void *record, bool whole);
    /* Says that the transport has one more connection with a peer, or one fewer. May be NULL. */
    void (*connected)(void *context, uint32_t peer, int change);
    void *context;
};

/* Transports on one thread may share these, which keeps more in the cache. */
struct transport_pools {
    struct pool bursts, outgoing, incoming, outbound, inbound;
};

struct transport_pools transport_pools_create(void);

/* Call it after every transport that uses them has been freed. */
void transport_pools_free(struct transport_pools *pools);

TAILQ_HEAD(outgoing_list, outgoing);

/* The caller may use only `room`, `out_of_memory` and `inbound_count`. */
struct transport {
    /* The caller may set how many packets each peer may have on their way here; 0 for no limit. */
    uint32_t room;
    bool out_of_memory;     /* The caller may clear it. */
    uint64_t inbound_count; /* of connections over which it receives */

    const struct transport_config *config;
    struct transport_pools *pools;
    struct scheduler *scheduler;
    struct transport_hooks hooks;
    struct timer_heap timers;
    uint64_t next_id;

    struct id_table outbound; /* by peer */
    struct recovery_context recovery;
    struct outgoing_list resends, settled;
    struct ring probes; /* of uint32_t: peers */
    uint32_t next_hold; /* A message that waits for a grant is held under a number of its own. */

    struct id_table inbound; /* by peer and connection */
    struct ring acks;        /* of struct segment */
    uint64_t acks_sent;
    uint64_t slot_count;     /* over all inbound connections */
    struct ranking *ranking; /* made when a message first needs grants */

    /* These are what transport_next has offered, and a burst that is kept ready so that
     * transport_sent cannot fail. */
    struct segment offer;
    struct outgoing *offered;
    struct sent_burst *spare;
};

/*
 * The arguments must outlive the transport, which must not move. The scheduler must be empty, and
 * only the transport may use it. The salt should differ between a peer's lives.
 */
void transport_init(struct transport *transport, const struct transport_config *config,
                    struct transport_pools *pools, struct scheduler *scheduler,
                    struct transport_hooks hooks, uint64_t salt);

/* Cancels every message going out, and finishes every one coming in. The caller then takes the
 * outcomes, and frees the transport. */
void transport_stop(struct transport *transport);
void transport_free(struct transport *transport);

/*
 * Queues a message, whose `dst` is ignored. The result holds until its outcome has been taken. NULL
 * without memory, or past the limit on connections.
 */
struct outgoing *transport_submit(struct transport *transport, uint32_t peer,
                                  const struct message *message, void *owner, picos now_ps);

/* Returns false if the message already has an outcome. */
bool transport_cancel(struct transport *transport, struct outgoing *message, picos now_ps);

/* Gives all of a peer's messages this outcome. */
void transport_fail_peer(struct transport *transport, uint32_t peer, enum send_outcome outcome);

/* Takes one message's outcome, after which the transport has no further use for its owner. Returns
 * false if no outcome waits. */
bool transport_take_outcome(struct transport *transport, void **owner, enum send_outcome *outcome);

/* Offers the segment that goes next, or NULL. Of data, `count` is the most packets that may go. The
 * offer is valid until the next call of any kind. */
const struct segment *transport_next(struct transport *transport, picos now_ps);

/* Notes that `count` packets of the offer have gone. Returns the segment as it must be written,
 * which is valid until the next call of any kind. */
const struct segment *transport_sent(struct transport *transport, uint32_t count, picos now_ps);

/* Whether transport_next may have something. */
bool transport_has_work(const struct transport *transport);

/* While a peer is blocked it gets no data. */
void transport_block(struct transport *transport, uint32_t peer, bool blocked);

/* Takes a segment from its `peer`, who is not trusted. Returns false if it was of no use. */
bool transport_receive(struct transport *transport, const struct segment *segment, picos now_ps);

/* When to call transport_wake, or PICOS_NEVER. */
static inline picos transport_next_wake(const struct transport *transport)
{
    return timer_heap_first_ps(&transport->timers);
}

void transport_wake(struct transport *transport, picos now_ps);

/* Returns the tuner that chooses alpha for this receiver's grants, or NULL. */
const struct auto_alpha *transport_receiving_tuner(const struct transport *transport);

/* A hint says what the caller will soon do with a transport, which it has already fetched. */
struct transport_hint {
    const struct transport *transport;
    const struct segment *segment; /* that it will receive */
    uint32_t peer;                 /* the segment's sender, or a new message's destination */
};

#define MOST_TRANSPORT_HINTS 64

/* These only fill the cache. Each takes a group, so that the waits for memory overlap. */
void transport_prefetch_receive(const struct transport_hint *hints, size_t count);
void transport_prefetch_submit(const struct transport_hint *hints, size_t count);
void transport_prefetch_next(const struct transport_hint *hints, size_t count);
