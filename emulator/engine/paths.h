/*
 * The paths between the nodes of a live run that has no transport. Nothing is sent twice, but the
 * transport's acknowledgements still do two jobs. They tell a source which packets never came. And
 * they keep it only so many packets ahead of what its destination has taken, so that a slow
 * receiver or a full port holds it back, and the queue stays in its scheduler.
 */
#pragma once

#include "emulator/segment_frame.h"
#include "nicsim/engine/cluster.h"
#include "nicsim/transport/ack_ranges.h"
#include "nicsim/transport/recovery.h"

/* Each engine uses the half of a path that is at one of its own nodes. */
struct path {
    uint32_t src, dst;

    /* The source's half. */
    struct recovery recovery; /* A burst's id is its message's. */
    uint32_t acknowledged;    /* one past the highest number that the destination has taken */
    uint32_t room;            /* packets that may be sent beyond `acknowledged` */
    bool blocked;
    picos blocked_ps; /* when it was blocked */
    uint32_t unanswered_probes;
    bool probing; /* It is in the list of blocked paths. */

    /* The destination's half. */
    struct ack_ranges seen;
    uint32_t unacknowledged; /* packets seen since the last acknowledgement */
    uint32_t on_link; /* packets that have crossed the port, and wait for their emulated time */
    bool owes_ack;
};

struct paths_config {
    struct cluster *cluster;
    struct port *port;
    const struct address *routes; /* by node; NULL on a loop */
    uint32_t session_id;          /* the key of every segment's check */
    uint32_t window;              /* of a path on its own; 0 for no limit */
    bool shares_port; /* the window is a switch port's, shared by the paths that use it */
};

struct paths {
    struct paths_config config;
    uint32_t *users; /* by node: the paths with packets on the way into it */
    struct id_table table;
    struct pool pool, bursts;
    struct recovery_context recovery;
    struct path *latest;        /* the one last found, which is tried first */
    struct ring owing, blocked; /* of struct path * */
    picos next_chores_ps;
    uint64_t waits; /* how often a source has waited for credit */
    double held_ps; /* the sum of those waits that the emulated network does not explain */
};

/* It must not move. False without memory. Call paths_free either way. */
bool paths_init(struct paths *paths, struct paths_config config);
void paths_free(struct paths *paths);

/* Finds a path, or adds it. Returns NULL without memory. */
struct path *paths_find(struct paths *paths, uint32_t src, uint32_t dst);

static inline const struct address *paths_route(const struct paths *paths, uint32_t node)
{
    return paths->config.routes ? &paths->config.routes[node] : NULL;
}

/* How many more packets its source may send. */
static inline uint32_t path_room(const struct paths *paths, const struct path *path)
{
    uint32_t ahead = path->recovery.next_number - path->acknowledged;
    return !paths->config.window ? UINT32_MAX : ahead < path->room ? path->room - ahead : 0;
}

/* Numbers packets that are about to be sent. False without memory. */
bool paths_number(struct paths *paths, struct path *path, struct packet_train *train, picos now_ps);

/* Notes that the source now holds back its messages for this path. False without memory. */
bool paths_block(struct paths *paths, struct path *path, picos now_ps);

/* Whether any source is being held. */
bool paths_hold_any(const struct paths *paths);

/* Notes that the receiver has taken these packets, and acknowledges them if that is due. */
bool paths_taken(struct paths *paths, struct path *path, struct number_range range,
                 struct error *error);

/* Sends the acknowledgements that are owed, and probes for any that may have been lost. Every
 * packet that has a number must have been sent. */
bool paths_do_chores(struct paths *paths, picos now_ps, struct error *error);

/* Returns when paths_do_chores next has work, or PICOS_NEVER. */
picos paths_next_wake(const struct paths *paths);

/* False unless it is one of this run's acknowledgements, probes or notices of loss. */
bool paths_decode(const struct paths *paths, const struct frame *frame, struct segment *segment);

/* A segment's connection names its path. */
static inline uint32_t path_src_of(const struct segment *segment)
{
    return segment->connection / MOST_NODES;
}

static inline uint32_t path_dst_of(const struct segment *segment)
{
    return segment->connection % MOST_NODES;
}

/* Takes a segment that paths_decode accepted. Sets *released to a path that may send again. */
bool paths_take_segment(struct paths *paths, const struct segment *segment, picos now_ps,
                        struct path **released, struct error *error);
