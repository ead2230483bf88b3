/*
 * The sending half of the acknowledgement protocol: which packets are on their way, which have
 * come, and which are lost.
 *
 * A packet is lost once a later one, of no better priority, has been acknowledged and an allowance
 * for reordering has passed, as in RACK (RFC 8985). A timeout only sends a probe, whose answer
 * shows the loss in that same way. So a long queue or a pause never makes a sender repeat data.
 */
#pragma once

#include <sys/queue.h>

#include "nicsim/base/picos.h"
#include "nicsim/base/pool.h"
#include "nicsim/transport/segment.h"

/* Consecutive packets of one size that were sent together, or nearly so. */
struct sent_burst {
    TAILQ_ENTRY(sent_burst) neighbours;
    picos sent_ps;    /* when the last packet went */
    picos span_ps;    /* from the first packet to the last */
    picos overdue_ps; /* when it was due to be acknowledged; PICOS_NEVER until overtaken */
    uint32_t number, count;
    uint32_t bytes_each; /* 0 for a probe or a cancellation */
    uint8_t priority;
    uint64_t index; /* The caller's own count, which goes up with the number. */
    union {
        void *owner;
        int64_t id;
    };
};

TAILQ_HEAD(burst_list, sent_burst);

/* The connections of one sender share this context. */
struct recovery_context {
    struct pool *bursts;   /* of struct sent_burst */
    picos round_trip_ps;   /* as expected, until it has been measured */
    picos ack_delay_ps;    /* the longest that a receiver waits */
    picos least_wait_ps;   /* before a probe; the caller may set it */
    picos longest_wait_ps; /* between probes */
    bool has_priorities;   /* One packet's long wait then says nothing of the next one's. */
    picos reordering_ps; /* the allowance, which grows with the reordering seen and slowly fades */
};

struct recovery {
    struct burst_list in_flight; /* by number */
    uint64_t packets, bytes;     /* of the data in flight */
    uint32_t next_number;
    uint32_t probes; /* since data was last acknowledged */
    picos round_trip_ps, deviation_ps;
    picos least_round_trip_ps;
    picos probed_ps;
    picos loss_ps; /* No packet is due to be lost before this. */
};

struct recovery_context recovery_context_for(struct pool *bursts, picos round_trip_ps,
                                             picos longest_wait_ps);

/* The recovery must not move. The pool owns the bursts, so there is nothing to free. */
void recovery_init(struct recovery *recovery, const struct recovery_context *context);

/* Numbers a burst and keeps it in flight. The burst must come from the pool, with its count, size
 * and priority filled in. */
void recovery_sent(struct recovery *recovery, struct sent_burst *burst, picos now_ps);

/*
 * Adds a burst's packets to the latest in flight instead, if they carry on from those and follow
 * them closely. The caller then still owns the burst.
 */
bool recovery_extend(struct recovery *recovery, const struct sent_burst *burst, picos now_ps);

/* Takes a burst out of those in flight. */
void recovery_forget(struct recovery *recovery, struct sent_burst *burst);

/* Moves what an acknowledgement covers to a list. False if it lacked the memory to take it all. */
bool recovery_take_ack(struct recovery *recovery, struct recovery_context *context,
                       const struct ack *ack, picos now_ps, struct burst_list *acknowledged);

/* Moves what is now lost to a list. */
void recovery_find_losses(struct recovery *recovery, const struct recovery_context *context,
                          picos now_ps, struct burst_list *lost);

/* Raises the allowance for reordering, after duplicates have shown a loss declared too soon. */
void recovery_allow_more(const struct recovery *recovery, struct recovery_context *context);

/* When a probe is due, or PICOS_NEVER. Call recovery_probed once it is on its way out. */
picos recovery_probe_time(const struct recovery *recovery, const struct recovery_context *context);
void recovery_probed(struct recovery *recovery, picos now_ps);
