/*
 * Computes the exact delays of a host's tasks, where a method exists. It takes the arrivals of
 * messages to be Poisson.
 */
#pragma once

#include <math.h>

#include "nicsim/analysis/pmf.h"
#include "nicsim/host/task.h"
#include "nicsim/stats/histogram.h"

struct host_question {
    struct host_config host;
    double messages_per_ps;
    picos step_ps;    /* of the grid, which must divide the tick; 0 lets the analysis choose */
    double tolerance; /* of cumulative probabilities */
    double budget;    /* the most points to transform; about 10^8 take a second */
    bool keep_slots;  /* The answer keeps each slot's distributions too. */
};

enum host_method {
    METHOD_NONE,
    METHOD_PRIORITY_MEANS, /* Herzog: Poisson releases; means only */
    METHOD_CLOCKED,        /* Ackroyd: whole distributions */
};

struct delay {
    struct pmf pmf;       /* by steps; empty if only the mean is known */
    struct summary stats; /* in picoseconds; NaN for what is not known */
};

struct delays {
    size_t column; /* the slot's place in the period */
    struct delay wait, sojourn;
};

struct task_answer {
    double load;
    struct delays average;
    double message_mean_ps; /* the host stage of an rx task's messages; else NaN */
    struct delays *slots;
    size_t slot_count;
};

struct host_answer {
    enum host_method method;
    size_t solved_count;  /* of tasks, from the most urgent */
    const char *obstacle; /* why the others have no exact answer */
    double load;          /* with the overhead */

    picos step_ps;
    bool on_grid; /* If not, some times fell between grid points and the answer is approximate. */
    double accuracy; /* the estimated error of cumulative probabilities */
    size_t largest_transform;

    struct task_answer tasks[MOST_TASKS];
};

/* Refuses a load of 1 or more. Call host_answer_free either way. Not thread-safe. */
bool host_analyse(const struct host_question *question, struct host_answer *answer,
                  struct error *error);
void host_answer_free(struct host_answer *answer);

/* The mean host stage over all classes; NaN unless every rx task is solved. */
double host_answer_message_mean_ps(const struct host_config *host,
                                   const struct host_answer *answer);

#define UNKNOWN_SUMMARY                                                                            \
    ((struct summary){                                                                             \
        .mean = NAN, .p50 = NAN, .p99 = NAN, .p999 = NAN, .p9999 = NAN, .max = NAN, .ci95 = NAN})
