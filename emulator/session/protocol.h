/* The records that a driver and a node exchange in a session. A session serves one run. */
#pragma once

#include "emulator/engine/live_engine.h"
#include "emulator/live.h"
#include "emulator/session/codec.h"
#include "emulator/session/outcomes.h"

#define MOST_PEERS 255

/* Either end gives the other up after so long without a word. */
#define SESSION_PATIENCE_NS (3 * NANOS_PER_S)

enum record_type {
    RECORD_PLAN = 1, /* to the node: its plan */
    RECORD_READY,    /* from the node: it has set up the plan */
    RECORD_START,    /* to the node: when to start, by its own monotonic clock */
    RECORD_OUTCOMES, /* from the node: the outcomes of some messages */
    RECORD_STOP,     /* to the node; or from the node, when it can hold no more */
    RECORD_SUMMARY,  /* from the node, last: what it counted */
    RECORD_FAULT,    /* from the node: why it cannot go on, as text */
};

/* What a node needs for its part. One that was read owns what it points to. */
struct plan {
    uint32_t node;
    struct run_terms terms;
    struct address routes[MOST_PEERS + 1];
    struct policy policy;
    struct model model;
    bool sends; /* The node generates the workload. Otherwise it only receives. */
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

/* Sends what a codec has written as one record, and empties the codec's buffer. */
bool send_coded(struct record_stream *stream, enum record_type type, const struct codec *codec,
                struct error *error);
