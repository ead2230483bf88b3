/* Messages that start when others have been delivered, as in htsim's connection matrices. */
#pragma once

#include "nicsim/base/error.h"
#include "nicsim/base/heap.h"
#include "nicsim/message.h"

#define NO_TRIGGER UINT32_MAX

enum trigger_kind {
    TRIGGER_ONESHOT,   /* the first firing starts all that wait */
    TRIGGER_MULTISHOT, /* each firing starts the next */
    TRIGGER_BARRIER,   /* the last of `count` firings starts all */
};

struct trigger {
    uint64_t name;
    enum trigger_kind kind;
    uint64_t count;
    bool declared;
    uint32_t first_waiter, last_waiter; /* flows; NO_TRIGGER if there is none */
};

struct flow {
    struct message message; /* its id is its place in the list */
    uint64_t line;
    uint32_t waits_for; /* a trigger's place, or NO_TRIGGER */
    uint32_t next_waiter;
    uint32_t fires[2];
};

/* Both lists are empty in a trace without triggers. */
struct triggers {
    struct ring flows;    /* of struct flow: every message */
    struct ring triggers; /* of struct trigger */
};

void triggers_free(struct triggers *triggers);

/* How far one run has got. */
struct trigger_run {
    const struct triggers *triggers;
    struct trigger_state *states;
    struct heap events;
    uint64_t next_order;
    bool out_of_memory;
};

/* False without memory. Call trigger_run_free either way. */
bool trigger_run_init(struct trigger_run *run, const struct triggers *triggers);
void trigger_run_free(struct trigger_run *run);

void trigger_run_delivered(struct trigger_run *run, int64_t id, picos done_ps);

/* When a trigger next fires or a flow next starts, or PICOS_NEVER. */
picos trigger_run_next(const struct trigger_run *run);

/* Takes that event. Returns the flow if it was a start, else NULL. */
const struct flow *trigger_run_step(struct trigger_run *run);

/* Sets *stuck to a flow that would never start even if all were delivered, or NULL. */
bool triggers_find_stuck(const struct triggers *triggers, const struct flow **stuck,
                         struct error *error);
