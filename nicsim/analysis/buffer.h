/* A receiver as an M/M/1/H queue with deadlines, after Chen, Zhu, Liao, Kuang and Xiong. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define LARGEST_ANALYSED_BUFFER 10000000

/* A deadline is a service time plus an exponential slack. */
enum deadline_model {
    DEADLINE_INDEPENDENT, /* of the job, as in the paper */
    DEADLINE_OWN,         /* the job's own service time, as in the simulator */
    DEADLINE_MODEL_COUNT,
};

/* Of a job served, rejected and late, each per unit of time, and of the mean excess. */
struct gain_weights {
    double served, rejected, missed, excess;
};

/* In any one unit of time; all above 0. */
struct buffer_rates {
    double arrival, service, slack;
};

/* The last two are over admitted jobs. */
struct buffer_figures {
    double reject_ratio, miss_ratio, mean_excess;
};

/* Steps through the sizes 1, 2, 3 and on. */
struct buffer_walk {
    uint64_t size;
    long double load, service, survival; /* the last: that a slack outlasts one service */
    long double expiry;                  /* that it does not */
    long double full, admitted;          /* the chances that an arrival finds it so */
    long double miss_ratio, mean_excess;

    /* Of a job that takes the last place: where its deadline stands, and by how much it is late. */
    long double in_service, in_slack, missed, excess;
    bool started;
};

/* The walk stands before size 1. */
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
