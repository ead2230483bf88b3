/*
 * The receiving half of a NIC: reassembly, the bounded buffer, and the host behind them.
 *
 * A message's packet 0 decides its admission, and from then on this receiver owes the recorder its
 * outcome. No other packet can do either, so a straggler never makes a message count twice, and
 * nothing need be remembered about finished messages.
 */
#pragma once

#include <sys/queue.h>

#include "nicsim/base/id_table.h"
#include "nicsim/base/pool.h"
#include "nicsim/host/host.h"
#include "nicsim/stats/recorder.h"

#define UNLIMITED UINT64_MAX

struct receiver_config {
    uint64_t most_messages; /* in the buffer, the one in service included; or UNLIMITED */
    uint64_t most_bytes;
    /* A message that is silent for this long is given up. It may be PICOS_NEVER. */
    picos silence_timeout_ps;
    /* The timeout of a message that is known to have lost a packet. It is not the longer one. */
    picos damage_timeout_ps;
    /* The path may duplicate, reorder or silently lose packets. This needs both timeouts. */
    bool unreliable_path;
    /* A message's deadline at the host is its service time plus a draw of this. NULL for none. */
    const struct dist *slack;
    /* The host gets whatever came of a message, though that still counts as lost. */
    bool takes_remains;
};

TAILQ_HEAD(held_list, held_message);

struct receiver {
    const struct receiver_config *config;
    struct recorder *recorder;

    picos now_ps;
    uint64_t held_messages;
    uint64_t held_bytes;

    struct id_table partial;  /* of struct held_message, by source and id */
    struct held_list silent;  /* those under the silence timeout, longest silent first */
    struct held_list damaged; /* those under the damage timeout */
    struct pool *held_pool;   /* its own; or another receiver's, which keeps more in the cache */
    struct id_table windows;  /* of struct sequence_window, by source */
    struct pool own_pool;
    struct rng slacks;
    struct host host;
};

/*
 * It shares the pool of its sibling, if it has one. The arguments must outlive the receiver, which
 * must not move. False without memory. Call receiver_free either way.
 */
bool receiver_init(struct receiver *receiver, const struct receiver_config *config,
                   const struct host_config *host, uint64_t seed, uint32_t node,
                   struct recorder *recorder, struct receiver *sibling);
void receiver_free(struct receiver *receiver);

/* Runs the host and the timeouts up to a time, unless that has passed. False without memory. */
bool receiver_advance(struct receiver *receiver, picos to_ps);

/* These three are only hints to the cache. Each reads what the one before has fetched. */
static inline void receiver_prefetch(const struct receiver *receiver)
{
    prefetch(receiver, offsetof(struct receiver, windows) + CACHE_LINE_BYTES / 2);
    prefetch(&receiver->host, CACHE_LINE_BYTES + 1);
}

void receiver_expect(const struct receiver *receiver, const struct message *message);
void receiver_prefetch_held(const struct receiver *receiver, const struct message *message);

/* Takes in a train of packets, at the times that it carries. False without memory. */
bool receiver_accept(struct receiver *receiver, const struct packet_train *train);

/*
 * These three are for a transport, which does the reassembly itself. A message that is rejected is
 * settled at once, and leaves *admitted NULL. Any other must be finished, whole or not, and before
 * that its journey must be given its last start. False without memory.
 */
bool receiver_admit(struct receiver *receiver, const struct message *message, picos now_ps,
                    struct held_message **admitted);
struct journey *held_journey(struct held_message *held);
bool receiver_finish(struct receiver *receiver, struct held_message *held, enum outcome outcome,
                     picos now_ps);

/* The earliest time at which receiver_advance has something to do, or PICOS_NEVER. */
picos receiver_next_wake(const struct receiver *receiver);

/* Like receiver_next_wake, but PICOS_NEVER while no message is held, as no outcome can come. */
static inline picos receiver_next_outcome(const struct receiver *receiver)
{
    return receiver->held_messages ? receiver_next_wake(receiver) : PICOS_NEVER;
}

/* The source says that a packet of this message, known by its id and source, will never come. */
void receiver_learn_of_loss(struct receiver *receiver, const struct message *message);

/* Whether any message is with its host. */
bool receiver_holds_whole_messages(const struct receiver *receiver);

/* Settles what it still holds, as lost if it is known to be, else as unfinished. */
void receiver_abandon(struct receiver *receiver);
