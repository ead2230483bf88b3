/* A fixed set of timers that knows which is due first: a tournament tree, O(log n) a change. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "nicsim/base/picos.h"

struct timer {
    picos due_ps; /* PICOS_NEVER when not set */
    size_t id;
};

/* The subtraction lets the lower id win a tie, without a branch. */
static inline bool timer_precedes(struct timer a, struct timer b)
{
    return a.due_ps - (a.id < b.id) < b.due_ps;
}

struct timers {
    struct timer *tree; /* the winner at 1, the children of n at 2n and 2n + 1 */
    size_t leaves;
};

/* The timers have the ids 0 to count - 1, and none is set. Returns false without memory. */
bool timers_init(struct timers *timers, size_t count);
void timers_free(struct timers *timers);
void timers_set(struct timers *timers, size_t id, picos due_ps);

static inline picos timers_due(const struct timers *timers, size_t id)
{
    return timers->tree[timers->leaves + id].due_ps;
}

/* Returns the earliest timer. Of several that are due together, it has the lowest id. */
static inline struct timer timers_first(const struct timers *timers)
{
    return timers->tree[1];
}
