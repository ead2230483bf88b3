/* Keeps the latest ranges of a sequence that a capture skipped, as late packets may fill them. */
#pragma once

#include "nicsim/base/ring.h"
#include "nicsim/base/util.h"

struct hole {
    int64_t from, to;    /* The first position, and one past the last. They do not wrap. */
    uint64_t burst;      /* the burst that a late packet here would continue */
    uint64_t next_burst; /* the burst that began after the hole, without its first packet */
    bool counted;        /* Its bytes are in `burst` already. */
};

/* The ring may start zeroed, and the caller frees it. Returns false without memory. */
bool holes_add(struct ring *holes, struct hole hole);

/* Returns the hole at a position, or NULL. */
struct hole *holes_find(const struct ring *holes, int64_t position);

/*
 * Takes a range out of the holes, and sets *filled to how much of it lay in them. Returns false
 * without memory.
 */
bool holes_fill(struct ring *holes, int64_t from, int64_t to, uint64_t *filled);
