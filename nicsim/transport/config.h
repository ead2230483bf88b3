/* The kinds of transport, and their settings. */
#pragma once

#include "nicsim/base/picos.h"
#include "nicsim/base/span.h"
#include "nicsim/transport/segment.h"

#define MOST_OVERCOMMIT 64

enum transport_id {
    TRANSPORT_NONE,
    TRANSPORT_WINDOW,
    TRANSPORT_DCTCP,
    TRANSPORT_GRANT,
    TRANSPORT_COUNT,
};

struct transport_kind {
    const char *name;
    const char *summary;
    bool has_window; /* for each peer, which a loss halves */
    bool heeds_marks;
    bool awaits_grants;
};

extern const struct transport_kind transport_kinds[TRANSPORT_COUNT];

/* TRANSPORT_COUNT if there is none of that name. */
enum transport_id transport_find(struct span name);

/* A transport only adds and compares times, so its caller may count them all in a coarser unit. */
struct transport_config {
    enum transport_id id;
    uint64_t packet_bytes, overhead_bytes;
    bool pads;            /* a message's last packet */
    picos round_trip_ps;  /* as expected on an idle network */
    picos least_probe_ps; /* A probe waits at least so long. */
    picos give_up_ps;     /* after so long without progress */
    uint64_t first_room;  /* The packets that may be on their way before a peer has stated its room;
                             0 for any number. */

    uint64_t window_bytes;       /* the most that may be unacknowledged to one peer */
    uint64_t least_window_bytes; /* that a loss leaves of it; 0 for one packet */

    uint64_t unscheduled_bytes;
    uint32_t overcommit;
    uint32_t priorities,
        unscheduled_priorities; /* With as many of the latter, granted packets share the last. */
    uint64_t cutoff_bytes[MOST_PRIORITIES]; /* the longest message for each unscheduled priority but
                                               the last */

    /* These are for a caller whose peers come and go. */
    bool forgets;              /* a connection that has long been idle */
    uint64_t most_connections; /* each way; 0 for any number */
    uint64_t most_slots;       /* of all its senders, past which it adds none; likewise */
};

/* A size of message, and its share of the messages. */
struct size_share {
    uint64_t bytes;
    double share;
};

/* Homa's rule for `unscheduled_priorities` and the cutoffs. It sorts the sizes. */
void transport_choose_priorities(struct transport_config *config, struct size_share *sizes,
                                 size_t count);

/* How many priorities the switches need: one for control, and those for data. */
uint32_t transport_switch_priorities(const struct transport_config *config);
