/*
 * Keeps frames from piling up below the scheduler, where no policy can reorder them. It tracks when
 * the real link will have sent what the port was given. Times may be in any one unit.
 */
#pragma once

#include "nicsim/base/picos.h"
#include "nicsim/base/util.h"

struct link_pace {
    picos ahead;   /* What the port is given may take this long to leave. */
    picos free_at; /* when all of it will have */
};

/*
 * Returns how many frames, up to `most`, the port may be given now if each takes the time `each`. A
 * time of 0 sets no limit.
 */
static inline uint64_t link_pace_room(struct link_pace *pace, picos now, double each, uint64_t most)
{
    pace->free_at = picos_max(pace->free_at, now);
    picos spare = now + pace->ahead - pace->free_at;
    if (spare < 0)
        return 0;
    return (double)spare >= each * (double)most ? most : (uint64_t)((double)spare / each) + 1;
}

static inline void link_pace_add(struct link_pace *pace, picos time)
{
    pace->free_at += time;
}

/* When it is worth asking for room again. */
static inline picos link_pace_next(const struct link_pace *pace)
{
    return pace->free_at - pace->ahead / 2;
}
