/*
 * Analyses a receiver as an M/M/1/H queue with deadlines, after Chen, Zhu, Liao, Kuang and Xiong.
 * It gives the rejections and missed deadlines at a buffer size H, and finds the best size.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define LARGEST_ANALYSED_BUFFER 10000000

/* A deadline is a service time plus an exponential slack. */
enum deadline_model {
    DEADLINE_INDEPENDENT, /* a service time drawn apart from the job's, as in the paper */
    DEADLINE_OWN,         /* the job's own service time, as in the simulator */
    DEADLINE_MODEL_COUNT,
};

/*
 * The gain is a weighted sum: the rate of jobs served, less the rates of jobs rejected and late,
 * less the mean time by which deadlines are exceeded.
 */
struct gain_weights {
    double served, rejected, missed, excess;
};

/* The rates may be in any one unit of time. All must be above 0. */
struct buffer_rates {
    double arrival, service, slack;
};

/* The miss ratio and the mean excess over the deadline count admitted jobs only. */
struct buffer_figures {
    double reject_ratio, miss_ratio, mean_excess;
};

/* A walk steps through the buffer sizes 1, 2, 3 and on, and derives each from the one before. */
struct buffer_walk {
    uint64_t size;
    long double load, service;
    long double survival;       /* the chance that a slack outlasts one service */
    long double expiry;         /* 1 - survival */
    long double full, admitted; /* the chances that an arrival is rejected, and admitted */
    long double miss_ratio, mean_excess;

    /* These say where the deadline of a job in the last place stands, and how late that job is. */
    long double in_service, in_slack, missed, excess;
    bool started;
};

/* A new walk stands before size 1. */
struct buffer_walk buffer_walk_start(struct buffer_rates rates, enum deadline_model model);
struct buffer_figures buffer_walk_next(struct buffer_walk *walk);

struct buffer_figures buffer_analyse(struct buffer_rates rates, enum deadline_model model,
                                     uint64_t size);

double buffer_gain(struct buffer_figures figures, double arrival_rate, struct gain_weights weights);

struct best_buffer {
    uint64_t size; /* the least whose gain is the greatest, to 12 digits */
    double gain;
    bool levels_off; /* every larger size does as well */
};

/* Looks at every size up to a million. */
struct best_buffer buffer_find_best(struct buffer_rates rates, enum deadline_model model,
                                    struct gain_weights weights);
