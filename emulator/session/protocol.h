/* The records of a session, which is one run. */
#pragma once

#include "emulator/engine/live_engine.h"
#include "emulator/live.h"
#include "emulator/session/codec.h"
#include "emulator/session/outcomes.h"

#define MOST_PEERS 255

/* Either end gives the other up after so long without a word. */
#define SESSION_PATIENCE_NS (3 * NANOS_PER_S)

enum record_type {
    RECORD_PLAN = 1, /* to the node */
    RECORD_READY,    /* from it */
    RECORD_START,    /* to it: when, by its own monotonic clock */
    RECORD_OUTCOMES, /* from it: of some messages */
    RECORD_STOP,     /* to it; or from it, when it can hold no more */
    RECORD_SUMMARY,  /* from it, last */
    RECORD_FAULT,    /* from it: why it cannot go on, as text */
};

/* What a node needs for its part. One that was read owns what it points to. */
struct plan {
    uint32_t node;
    struct run_terms terms;
    struct address routes[MOST_PEERS + 1];
    struct policy policy;
    struct model model;
    bool sends; /* and so generates the workload; else it only receives */
    bool receives;
    struct workload workload;

    struct sizes sizes; /* what a plan that was read points to */
    struct dist slack;
    bool has_slack;
};

void plan_code(struct codec *codec, struct plan *plan);

/* Only for a plan that was read, whether or not that succeeded. */
void plan_free(struct plan *plan);

/* Writes what a node counted, or adds it to the driver's engine. */
void summary_code(struct codec *codec, struct live_engine *engine);

/* Writes a record with a function such as those. */
bool send_coded(struct record_stream *stream, enum record_type type, const struct codec *codec,
                struct error *error);
