/*
 * Keeps the partitions of a simulation in step. Nothing that one does is felt by another within a
 * lookahead, so each runs alone up to a barrier, where they swap what has crossed the cut.
 *
 * The results must not depend on the cut. So time is divided into periods of a few lookaheads, and
 * all that concerns the whole run is decided only as a period ends: the first partition then counts
 * everyone's outcomes in the order of their times, and all agree on whether to go on. A run that
 * could be cut keeps to the same periods when it is not.
 */
#pragma once

#include "nicsim/engine/cluster.h"

/* What one partition tells the others at a barrier; and then, what holds for all together. */
struct lockstep_status {
    picos busy_ps;         /* when anything next happens, or PICOS_NEVER */
    picos last_arrival_ps; /* of any packet */
    uint64_t waiting_jobs; /* at the hosts, if this barrier is a checkpoint */
    enum ending ending;
    bool has_traffic; /* The measured period has yet to end. */
};

struct lockstep {
    struct cluster *cluster;
    picos period_ps;
    picos barrier_ps, period_end_ps; /* the next of each */
    picos longest_silence_ps;        /* between checkpoints, while only the hosts' clocks run */
    struct lockstep_status agreed;   /* as the last period ended */
    struct ring outcomes;            /* of struct journey: those of this period */
    bool outcomes_are_in_order;
    bool out_of_memory;
    struct bytes *boxes; /* by partition */
};

/* Why a run cannot be cut into partitions, as the end of a sentence; or NULL if it can. */
const char *lockstep_obstacle(const struct model *model, const struct layout *layout,
                              const struct source *source);

/* Call it before the cluster has a fabric. False without memory. Call lockstep_free either way. */
bool lockstep_init(struct lockstep *lockstep, struct cluster *cluster, picos longest_silence_ps);
void lockstep_free(struct lockstep *lockstep);

/*
 * Swaps packets, outcomes and status with the other partitions. Call it at the barrier, and at the
 * time at which the run is to stop, which also ends a period.
 */
bool lockstep_meet(struct lockstep *lockstep, picos now_ps, uint64_t waiting_jobs,
                   struct error *error);

static inline bool lockstep_is_idle(const struct lockstep *lockstep)
{
    return lockstep->agreed.busy_ps == PICOS_NEVER && !lockstep->agreed.has_traffic;
}

/*
 * Settles what is left, and gives the first partition all outcomes and figures. Call it once the
 * fabric has been destroyed.
 */
bool lockstep_finish(struct lockstep *lockstep, struct error *error);
