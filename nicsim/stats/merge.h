/* Joins the results of independent runs of one model, and carries results between processes. */
#pragma once

#include "nicsim/stats/recorder.h"

/*
 * Adds one replication, `from`, to a result, and frees `from` either way. Both must have kept their
 * tallies. False without memory.
 */
bool result_merge(struct result *into, struct result *from);

/* One end of a channel. `carry` reads bytes from it if this end receives, and else writes them. */
struct carrier {
    void (*carry)(void *context, void *bytes, size_t length);
    void *context;
    bool receives; /* into a result that holds nothing yet */
};

/*
 * Sends or receives a result, as raw bytes, so both ends must be the same build. False without
 * memory; the caller frees the result either way.
 */
bool result_carry(struct result *result, const struct carrier *carrier);

/* It leaves out what only a live run counts. */
void packet_counts_merge(struct packet_counts *into, const struct packet_counts *from);
void task_tally_merge(struct task_tally *into, const struct task_tally *from);
