/* Synthetic traffic: independent Poisson arrivals at each sending node. */
#pragma once

#include "nicsim/fabric/link.h"
#include "traffic/pattern.h"
#include "traffic/sizes.h"

struct workload {
    const struct sizes *sizes; /* must outlive the generator */
    struct pattern pattern;
    double load;                /* of each sender's link; 0 gives no message */
    const double *class_shares; /* which add up to 1; must outlive the generator */
    size_t class_count;         /* 0 for a single class */
};

/* The mean time between one sender's arrivals; infinite at load 0. */
double workload_mean_gap_ps(const struct workload *workload, const struct link_config *link);

/* The traffic never ends by itself, and depends on nothing but the arguments. NULL without memory.
 */
struct source *generator_create(const struct workload *workload, const struct link_config *link,
                                uint64_t seed);
