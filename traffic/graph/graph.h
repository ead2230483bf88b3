/*
 * Traffic with dependencies. Each rank has a graph of operations, and one starts when those that it
 * needs have finished. No dependency joins two ranks: only messages do.
 */
#pragma once

#include "nicsim/base/ring.h"
#include "nicsim/message.h"
#include "traffic/collectives/collective.h"

#define MOST_OPERATIONS 50000000
#define MOST_DEPENDENCIES 200000000
#define MOST_PROCESSORS 1024 /* of one rank */
#define MOST_GRAPH_MESSAGES (UINT64_C(1) << 32)

#define ANY UINT32_MAX /* as a receive's source or tag */
#define NO_OPERATION UINT32_MAX

enum operation_kind {
    OPERATION_COMPUTE,    /* It holds its processor for a time. */
    OPERATION_SEND,       /* It has finished when its last packet has left. */
    OPERATION_RECEIVE,    /* It has finished when its message has passed the host stage. */
    OPERATION_COLLECTIVE, /* It is one rank's part, whose sends and receives are made as it goes. */
    OPERATION_JOIN,       /* It finishes as it starts. */

    /* htsim's triggers join any two nodes, so all of a matrix is one rank, with these as well. */
    OPERATION_FLOW,      /* It is a message between any two nodes, and finishes when delivered. */
    OPERATION_MULTISHOT, /* Each operation that it needs lets one more of its dependents go. */
};

struct operation {
    union {
        uint64_t bytes; /* of a message, or of a collective's buffer */
        picos duration_ps;
    };
    uint64_t origin; /* its line in the file, or its node's id there */
    union {
        uint32_t peer;  /* where a message goes, or where a receive expects it from */
        uint32_t place; /* of the rank in a collective's group */
    };
    union {
        uint32_t tag;
        uint32_t src;  /* of a flow */
        uint32_t call; /* of a collective */
    };
    uint32_t channel;         /* Sends and receives with the same two ranks and tag share one. */
    uint32_t needs;           /* how many of its dependencies must be met */
    uint32_t first_dependent; /* an index into the graph's `dependents` */
    uint16_t processor;
    uint8_t kind; /* an enum operation_kind */
};

/* One use of a collective, in which each rank of a group has an operation. */
struct call {
    struct collective_choice choice;
    uint32_t first_member, member_count; /* in the graph's `members` */
};

/* A rank's operations are consecutive in the graph's `operations`. */
struct graph_rank {
    uint32_t first, count;
    uint32_t processor_count;
};

/* A sealed graph never changes, so threads may share it. */
struct graph {
    uint32_t rank_count;
    struct graph_rank *ranks;
    struct ring operations;  /* of struct operation */
    struct ring calls;       /* of struct call */
    struct ring members;     /* of uint32_t: ranks */
    const char *origin_name; /* "line" or "node"; NULL if it comes from no file */

    struct ring dependencies; /* until it is sealed */
    /* Each entry is twice an operation's index, plus 1 if it waits only for the other's start. */
    uint32_t *dependents;
    uint32_t dependent_count, channel_count;
};

/* Returns NULL without memory. */
struct graph *graph_create(uint32_t rank_count, const char *origin_name);
void graph_destroy(struct graph *graph);

/* Gives the operation the next index. All of one rank's operations must be added together. */
bool graph_add(struct graph *graph, uint32_t rank, const struct operation *operation,
               struct error *error);

/* Makes an operation wait for another of its rank to finish, or only to start. */
bool graph_require(struct graph *graph, uint32_t operation, uint32_t needed, bool only_start,
                   struct error *error);

/* These append a rank to `members`, and a call to `calls`. */
bool graph_add_member(struct graph *graph, uint32_t rank, struct error *error);
bool graph_add_call(struct graph *graph, struct call call, struct error *error);

/* Ends the building: it lists each operation's dependents, and numbers the channels. */
bool graph_seal(struct graph *graph, struct error *error);

static inline struct operation *graph_operation(const struct graph *graph, size_t index)
{
    return ring_at(&graph->operations, index);
}

static inline const struct call *graph_call(const struct graph *graph,
                                            const struct operation *operation)
{
    return ring_at(&graph->calls, operation->call);
}

static inline uint32_t graph_member(const struct graph *graph, const struct call *call,
                                    uint32_t place)
{
    return *(const uint32_t *)ring_at(&graph->members, call->first_member + place);
}

/* Returns where an operation's entries end in `dependents`. */
static inline uint32_t graph_dependents_end(const struct graph *graph, uint32_t index)
{
    return index + 1 < graph->operations.count ? graph_operation(graph, index + 1)->first_dependent
                                               : graph->dependent_count;
}

static inline bool is_wildcard(const struct operation *receive)
{
    return receive->peer == ANY || receive->tag == ANY;
}

/*
 * Calls `visit` with the ranks and bytes of each message that the graph's sends and collectives
 * make, until it returns false.
 */
void graph_visit_messages(const struct graph *graph,
                          bool (*visit)(void *context, struct message *message), void *context);
