/* A run's samples over time, in bounded memory. When they are too many, the interval doubles. */
#pragma once

#include "nicsim/base/ring.h"
#include "nicsim/stats/result.h"

#define MOST_SAMPLES 4096

struct series {
    picos interval_ps;
    picos start_ps;
    picos next_ps;         /* when a sample is due; PICOS_NEVER until it has been started */
    double received_bytes; /* in all, at the latest sample */
    struct ring samples;
};

/* An interval of 0 keeps none. */
struct series series_at(picos interval_ps);
void series_start(struct series *series, picos start_ps);

/* Adds a sample whose `received_bytes` is the run's total so far. False without memory. */
bool series_add(struct series *series, struct sample sample);

/* Moves the samples into a result. */
void series_hand_over(struct series *series, struct result *result);
void series_free(struct series *series);
