#include "nicsim/base/timers.h"

#include <stdlib.h>

bool timers_init(struct timers *timers, size_t count)
{
    timers->leaves = 1;
    while (timers->leaves < count)
        timers->leaves *= 2;
    timers->tree = calloc(2 * timers->leaves, sizeof *timers->tree);
    if (!timers->tree)
        return false;
    for (size_t at = 1; at < 2 * timers->leaves; at++)
        timers->tree[at].due_ps = PICOS_NEVER;
    return true;
}

void timers_free(struct timers *timers)
{
    free(timers->tree);
    timers->tree = NULL;
}

void timers_set(struct timers *timers, size_t id, picos due_ps)
{
    struct timer *tree = timers->tree;
    size_t at = timers->leaves + id;
    tree[at] = (struct timer){.due_ps = due_ps, .id = id};
    for (; at > 1; at /= 2) {
        struct timer rival = tree[at ^ 1];
        /*
         * A rival on the left also wins a tie. `loses` is all ones if the rival wins, and selects
         * its id without a branch, which the processor could not predict.
         */
        size_t loses = -(size_t)(rival.due_ps - (picos)(at & 1) < due_ps);
        id ^= (id ^ rival.id) & loses;
        due_ps = picos_min(due_ps, rival.due_ps);
        tree[at / 2] = (struct timer){.due_ps = due_ps, .id = id};
    }
}
