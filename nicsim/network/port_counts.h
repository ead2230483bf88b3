/* These counts say what a port has done in some period: its busy time, queue, drops and marks. */
#pragma once

#include <stdint.h>

struct port_counts {
    double busy_ps;
    double blocked_ps; /* with packets to send, and no credit for any */
    double dropped_ps; /* the link time that the dropped packets would have taken */
    double queue_area; /* the packets that waited, integrated over picoseconds */
    uint64_t queue_peak;
    uint64_t drops, marks;
};

static inline void port_counts_add(struct port_counts *into, const struct port_counts *from)
{
    into->busy_ps += from->busy_ps;
    into->blocked_ps += from->blocked_ps;
    into->dropped_ps += from->dropped_ps;
    into->queue_area += from->queue_area;
    into->queue_peak = into->queue_peak > from->queue_peak ? into->queue_peak : from->queue_peak;
    into->drops += from->drops;
    into->marks += from->marks;
}

/* Returns what was done since the earlier reading. The peak is the later reading's. */
static inline struct port_counts port_counts_since(struct port_counts now,
                                                   const struct port_counts *earlier)
{
    now.busy_ps -= earlier->busy_ps;
    now.blocked_ps -= earlier->blocked_ps;
    now.dropped_ps -= earlier->dropped_ps;
    now.queue_area -= earlier->queue_area;
    now.drops -= earlier->drops;
    now.marks -= earlier->marks;
    return now;
}
