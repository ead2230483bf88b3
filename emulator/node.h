/* The far end of live runs: serves one driver after another on a port. */
#pragma once

#include "emulator/ports/port.h"
#include "nicsim/stats/result.h"

/* What a node tells its operator about one run. */
struct node_report {
    struct address_text driver;
    const char *fault; /* NULL if it ended as it should */
    struct packet_counts packets;
    uint64_t dropped_frames; /* stray, stale, short or corrupt, outside any run so far */
};

struct node_config {
    struct port *port;
    const struct address *allowed; /* the hosts that may drive it or be sent to */
    size_t allowed_count;          /* 0 allows any */
    uint64_t backlog_limit;        /* caps the limit that a driver asks for */

    /* Returns false to stop the node. It is called often. */
    bool (*goes_on)(void *context);
    void (*served)(void *context, const struct node_report *report); /* may be NULL */
    void *context;
    /* Gets news of the node's link or device. It may be NULL. */
    void (*noticed)(void *context, const char *news);
};

/* Serves drivers until `goes_on` returns false, or the port fails. */
bool node_serve(const struct node_config *config, struct error *error);
