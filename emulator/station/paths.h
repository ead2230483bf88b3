/*
 * Credit between live nodes. A source may be only so many packets ahead of what its destination
 * has taken, so a slow receiver or a full port holds it back, and the queue stays in its scheduler.
 * Credit also tells it which packets never came.
 */
#pragma once

#include "emulator/control.h"
#include "nicsim/base/ring.h"
#include "nicsim/engine/cluster.h"

/* Packets of one message, not yet known to have arrived. */
struct unconfirmed {
    uint32_t sequence;
    uint16_t count;
    bool starts_message;
    int64_t id;
};

/* Each station uses the half of a path that is at one of its own nodes. */
struct path {
    uint32_t src, dst;

    uint32_t next_sequence;
    uint32_t sent_sequence;       /* one past the last that the port has taken */
    uint32_t acknowledged, limit; /* from the latest credit */
    bool blocked;
    picos blocked_ps; /* since when */
    bool probing;     /* it is in the list of blocked paths */
    struct ring unconfirmed;

    uint32_t credited; /* the `next` of the latest credit sent */
    uint32_t on_link;  /* packets that have crossed the port, and wait for their emulated time */
    bool owes_credit;
};

struct paths {
    struct cluster *cluster;
    struct port *port;
    const struct address *routes; /* by node; NULL on a loop */
    uint32_t run;
    uint32_t window;  /* of a path on its own; 0 without credit */
    bool shares_port; /* the window is a switch port's, shared by the paths that use it */
    uint32_t *users;  /* by node: the paths with packets on the way into it */
    struct id_table table;
    struct pool pool;
    struct path *latest;
    struct ring owing, blocked; /* of struct path * */
    picos next_chores_ps;
    uint64_t waits;
    double held_ps; /* the sum of those waits that the emulated network does not explain */
};

/* Set the members up to `shares_port` first. False without memory. Call paths_free either way. */
bool paths_init(struct paths *paths);
void paths_free(struct paths *paths);

/* NULL without memory. */
struct path *paths_find(struct paths *paths, uint32_t src, uint32_t dst);

static inline const struct address *paths_route(const struct paths *paths, uint32_t node)
{
    return paths->routes ? &paths->routes[node] : NULL;
}

/* How many more packets its source may send. */
static inline uint32_t path_room(const struct paths *paths, const struct path *path)
{
    uint32_t room = path->limit - path->next_sequence;
    return !paths->window ? UINT32_MAX : room > UINT32_MAX / 2 ? 0 : room;
}

/* The port has taken these packets. False without memory. */
bool path_sent(struct path *path, const struct packet_run *run);

/* The source has begun to hold its messages for this path. False without memory. */
bool paths_block(struct paths *paths, struct path *path, picos now_ps);

/* The destination's receiver has taken packets, up to this one. */
bool paths_taken(struct paths *paths, struct path *path, uint32_t sequence, struct error *error);

/* Sends the credit that is owed, and asks for any that may have been lost. */
bool paths_do_chores(struct paths *paths, picos now_ps, struct error *error);

/* When it next has such chores, or PICOS_NEVER. */
picos paths_next_wake(const struct paths *paths);

/* Takes a credit, probe or loss frame for this station. Sets *released to a path that may send
 * again. */
bool paths_take_frame(struct paths *paths, const struct control *control, struct path **released,
                      struct error *error);
