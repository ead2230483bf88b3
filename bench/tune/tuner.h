/* The tuner searches for alpha in the simulator. On a live backend it
 * then confirms the winner there. */
#pragma once

#include "bench/run/experiment.h"
#include "bench/tune/doubt.h"

#define MOST_TUNING_RUNS 128

struct tuner {
    const struct scenario *scenario;
    struct experiment tried;     /* the search's runs, then the live ones */
    struct experiment predicted; /* simulations of the live runs' traffic */
    const struct run *best;      /* NULL if no candidate qualifies, or there is an objection */
    struct objection objection;
    struct run_length length; /* of the next runs */
    bool chooses_length;      /* The first round chooses the length for all later ones. */
    bool confirmed;           /* The search is over, and live runs check its winner. */

    struct live_backend live;
    struct dist port_times; /* as measured, if the search used them; else zero */
    size_t policy_count;
    struct policy policies[MOST_TUNING_RUNS];
};

/* The scenario must be resolved. A Ctrl-C leaves what was tried. Call tuner_free either way. */
bool tuner_run(struct tuner *tuner, const struct scenario *scenario, struct error *error);
void tuner_free(struct tuner *tuner);
