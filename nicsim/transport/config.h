/* This lists the kinds of transport, and the settings that they take. */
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
    const struct congestion_rule *rule; /* NULL for `none`; see congestion.h */
    bool has_window;                    /* It keeps a window for each peer, which its rule sets. */
    bool heeds_marks;
    bool awaits_grants;
};

extern const struct transport_kind transport_kinds[TRANSPORT_COUNT];

/* Returns TRANSPORT_COUNT if there is no transport of that name. */
enum transport_id transport_find(struct span name);

/* A transport only adds and compares times, so its caller may count them all in a coarser unit. */
struct transport_config {
    enum transport_id id;
    uint64_t packet_bytes, overhead_bytes;
    bool pads;            /* A message's last packet is padded to a full one. */
    picos round_trip_ps;  /* as expected on an idle network */
    picos least_probe_ps; /* A probe waits at least so long. */
    picos give_up_ps;     /* A sender gives up after so long without progress. */
    uint64_t first_room;  /* packets in flight until a peer states its room; 0 for no limit */

    uint64_t window_bytes;       /* the most that may be unacknowledged to one peer */
    uint64_t least_window_bytes; /* the least window that a loss leaves; 0 for one packet */

    uint64_t unscheduled_bytes;      /* what a message may send before any grant */
    uint32_t overcommit;             /* how many senders a receiver grants at once */
    uint32_t priorities;             /* for data */
    uint32_t unscheduled_priorities; /* If that is all of them, granted packets share the last. */
    /* Each unscheduled priority but the last takes messages of up to so many bytes. */
    uint64_t cutoff_bytes[MOST_PRIORITIES];

    /* These are for a caller whose peers come and go. */
    bool forgets;              /* A connection that has long been idle is closed. */
    uint64_t most_connections; /* each way; 0 for any number */
    uint64_t most_slots;       /* over all inbound connections; 0 for any number */
};

/* A size of message, and its share of the messages. */
struct size_share {
    uint64_t bytes;
    double share;
};

/* Sets `unscheduled_priorities` and the cutoffs by Homa's rule. It sorts the sizes. */
void transport_choose_priorities(struct transport_config *config, struct size_share *sizes,
                                 size_t count);

/* How many priorities the switches need: one for control, and those for data. */
uint32_t transport_switch_priorities(const struct transport_config *config);
