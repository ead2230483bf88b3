/*
 * A workload describes synthetic traffic: its sizes, pattern, arrivals and applications. The open
 * loop (generator.h) and the closed loop (closed_loop.h) both draw their messages from it.
 */
#pragma once

#include "nicsim/network/link.h"
#include "traffic/pattern.h"
#include "traffic/sizes.h"

#define MOST_APPS 256

enum arrival_kind {
    ARRIVALS_POISSON,
    ARRIVALS_CONSTANT, /* evenly spaced, from a random phase */
    ARRIVALS_ON_OFF,   /* Poisson while on, at the rate that gives the load overall */
};

struct arrival_process {
    enum arrival_kind kind;
    struct dist on, off; /* the lengths of the periods */
};

/* Reads `poisson`, `constant` or `onoff(DIST,DIST)`. Call arrivals_free either way. */
bool arrivals_parse(struct span text, struct arrival_process *process, struct error *error);
void arrivals_free(struct arrival_process *process);

/* An application that every sender runs. It owns nothing that it points to. */
struct app {
    const struct sizes *sizes;
    const struct dist *think; /* in a closed loop: from a message's end to the next one */
    uint64_t window;          /* in a closed loop: the messages that it keeps going */
    double urgent_share;
    uint32_t alpha_thousandths; /* encoded as in struct message */
};

/* What a workload points to must outlive the source that is made from it. */
struct workload {
    const struct sizes *sizes; /* of all applications together */
    struct pattern pattern;
    double load;                /* of each sender's link; 0 gives no message */
    const double *class_shares; /* the share of each rx class; they add up to 1 */
    size_t class_count;         /* 0 for a single class */
    struct arrival_process arrivals;
    const struct app *apps; /* in an open loop, each gets an equal share of the arrivals */
    size_t app_count;       /* may be 0 */
    bool closed_loop;       /* The applications think, and `load` means nothing. */
};

static inline bool workload_has_tags(const struct workload *workload)
{
    return workload->class_count > 1 || workload->app_count;
}

/* The mean time between one sender's arrivals; infinite at load 0. */
double workload_mean_gap_ps(const struct workload *workload, const struct link_config *link);

struct message_streams {
    struct rng sizes, destinations, classes;
};

struct message_streams message_streams_at(uint64_t seed, uint64_t owner);

/* Fills in a message that has its source and application. `partners` are the pattern's. */
void workload_draw(const struct workload *workload, const uint32_t *partners,
                   struct message_streams *streams, struct message *message);

/* Returns what the workload asks of the links. A closed loop paces itself, and states no load. */
struct demand workload_demand(const struct workload *workload, const struct link_config *link);
