/*
 * The state of a graph that is being played, which only traffic/graph/ sees. An event changes the
 * state of one rank only: its `struct rank_state`, and its own entries in the arrays by operation
 * and by channel. All that a rank learns of another is the envelope of a message.
 */
#pragma once

#include <sys/queue.h>

#include "nicsim/base/heap.h"
#include "nicsim/base/id_table.h"
#include "nicsim/base/pool.h"
#include "traffic/graph/run.h"

/* In a run's `needs`, these replace the count of what an operation still needs. */
#define STARTED UINT32_MAX
#define FINISHED (UINT32_MAX - 1)

/* What a message carries besides its bytes. */
struct envelope {
    uint32_t src, dst;
    uint32_t operation; /* the operation that sent it, which gives its tag and channel */
    uint32_t step;      /* of a collective */
    uint64_t sequence;  /* in its channel; or a collective's instance */
};

/* A receive that has no message yet, or a message that has no receive yet. */
struct unmatched {
    struct unmatched *next;        /* in its channel's queue */
    TAILQ_ENTRY(unmatched) listed; /* among its rank's wildcards, or its unexpected messages */
    uint64_t order;                /* of a receive, among its rank's */
    uint32_t receive;              /* its operation; NO_OPERATION for a message without one */
    uint32_t send, src;            /* a message's send operation and its rank */
    bool has_come;                 /* The message has been delivered. */
};

TAILQ_HEAD(unmatched_list, unmatched);

/* How far one rank has got with a collective. */
struct progress {
    uint64_t instance; /* It is the same at all ranks, and new in each round. */
    uint32_t operation;
    uint32_t step; /* the one that it waits to end */
    uint32_t sends_under_way;
};

struct rank_state {
    picos now_ps;
    picos finish_ps;     /* of its latest operation */
    uint64_t round;      /* of those that `repeat` asks for */
    uint32_t unfinished; /* operations of this round */
    uint64_t events_made, messages_made, receives_started;
    picos *free_ps;      /* by processor: when it is next free */
    picos busy_until_ps; /* when its last busy processor becomes free */
    picos computing_ps;  /* the time for which any of its processors has been busy */

    struct unmatched_list wildcards;  /* receives, in the order of their starts */
    struct unmatched_list unexpected; /* messages, in the order in which it learnt of them */
    struct id_table overtaken;        /* messages still on their way, by channel and sequence */
    struct id_table collectives;      /* of struct progress: those under way, by instance */
    struct id_table early_steps;      /* collectives' messages that came, by instance and step */
};

/* The receiving end of a channel. */
struct inbox {
    struct unmatched *last; /* of a circular queue, of receives or else of messages */
    uint32_t known;         /* the sequence after the highest that has come */
};

struct graph_run {
    const struct graph *graph;
    struct graph_run_options options;
    struct rank_state *ranks;
    uint32_t *needs;       /* by operation */
    uint32_t *sequences;   /* by channel: the sender's next */
    struct inbox *inboxes; /* by channel */

    struct heap events;
    uint32_t rank;             /* the present rank, whose event is being handled */
    struct ring ready;         /* of uint32_t: its operations that may start */
    struct ring outbox;        /* of struct message: what it has sent */
    struct id_table envelopes; /* of the messages under way, by id */
    struct pool envelope_pool, unmatched_pool, progress_pool;

    struct envelope first_lost;
    enum outcome first_loss; /* OUTCOME_DELIVERED until there is one */
    bool used_wildcard;
    bool out_of_memory;
};

static inline struct rank_state *present_rank(const struct graph_run *run)
{
    return &run->ranks[run->rank];
}

/* All of these act on the present rank, and set `out_of_memory` if they fail. */

/* run.c */
void run_send(struct graph_run *run, struct envelope envelope, uint64_t bytes);
void run_finish(struct graph_run *run, uint32_t operation);
void *run_take(struct graph_run *run, struct pool *pool);
void run_insert(struct graph_run *run, struct id_table *table, uint64_t key, void *value);

/* matching.c */
void match_receive(struct graph_run *run, uint32_t operation);
void match_message(struct graph_run *run, const struct envelope *envelope);

/* collective_steps.c */
void collective_start(struct graph_run *run, uint32_t operation);
void collective_sent(struct graph_run *run, const struct envelope *envelope);
void collective_received(struct graph_run *run, const struct envelope *envelope);

/* The rank whose message a started collective waits for, or NOBODY. */
uint32_t collective_awaited_rank(const struct graph_run *run, uint32_t rank, uint32_t operation);
