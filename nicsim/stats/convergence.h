/*
 * Decides whether a run is long enough to believe, and what length would be. It weighs what
 * queueing theory forecasts for the work against what the run itself shows. Both are simulated
 * quantities, so a seed always gives the same verdict.
 */
#pragma once

#include <stdbool.h>

#include "nicsim/stats/batches.h"

/* A run's course has the mean latency of so many equal parts, from its start to its end. */
#define COURSE_PARTS 8

/* Lengths are in messages, counted over all senders. A zeroed forecast asks for nothing. */
struct forecast {
    double relaxation;      /* The length in which the slowest queue forgets its past. */
    double variance;        /* The squared relative error of the mean, times the run's length. */
    double tail_rarity;     /* One message in so many has a size that decides the mean wait. */
    double backlog;         /* The mean number of messages in the system. */
    double bottleneck_load; /* The load of the busiest queue that has no bound. */
};

/* Why a run is too short. */
enum shortfall {
    SHORTFALL_NONE,
    SHORTFALL_EMPTY,        /* No message was measured. */
    SHORTFALL_START_UP,     /* The queues were still filling when the warm-up ended. */
    SHORTFALL_TAIL,         /* The longest messages have barely been drawn. */
    SHORTFALL_BUSY_PERIODS, /* There were too few busy periods for the mean to settle. */
};

/* Whether more replications would leave the run as wrong as it is. */
static inline bool shortfall_needs_longer_runs(enum shortfall shortfall)
{
    return shortfall == SHORTFALL_EMPTY || shortfall == SHORTFALL_START_UP;
}

struct message_length {
    double warmup, messages;
};

/* What a run shows of its own steadiness. */
struct run_evidence {
    struct message_length length; /* of one replication */
    double replications;
    double imprecision;         /* the 95% half-width over the mean; or NaN */
    const struct batch *course; /* COURSE_PARTS of them, summed over the replications */
};

struct convergence {
    enum shortfall shortfall;
    struct message_length enough; /* For one replication that would have no shortfall. */
};

/* The length with which a run is expected to converge with room to spare. */
struct message_length forecast_length(const struct forecast *forecast);

struct convergence convergence_judge(const struct forecast *forecast,
                                     const struct run_evidence *evidence);

/* The word that JSON uses; NULL for none. */
const char *shortfall_word(enum shortfall shortfall);
