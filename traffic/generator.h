/* Synthetic traffic: independent arrivals at each sending node. */
#pragma once

#include "nicsim/fabric/link.h"
#include "traffic/pattern.h"
#include "traffic/sizes.h"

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

struct workload {
    const struct sizes *sizes; /* must outlive the generator */
    struct pattern pattern;
    double load;                     /* of each sender's link; 0 gives no message */
    const double *class_shares;      /* which add up to 1; must outlive the generator */
    size_t class_count;              /* 0 for a single class */
    struct arrival_process arrivals; /* not owned */
};

static inline bool workload_has_tags(const struct workload *workload)
{
    return workload->class_count > 1;
}

/* The mean time between one sender's arrivals; infinite at load 0. */
double workload_mean_gap_ps(const struct workload *workload, const struct link_config *link);

/* The traffic never ends by itself, and depends on nothing but the arguments. NULL without memory.
 */
struct source *generator_create(const struct workload *workload, const struct link_config *link,
                                uint64_t seed);
