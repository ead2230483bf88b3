/* Where a run's messages come from. Generators and file readers stand behind this one interface. */
#pragma once

#include <stddef.h>

#include "nicsim/base/error.h"
#include "nicsim/message.h"

struct node_range {
    uint32_t first;
    uint32_t count;
};

/* What the traffic is expected to ask for. Zero where that is not known. */
struct demand {
    double load;            /* of each sender's link */
    double messages_per_ps; /* from each sender */
    double fan_in;          /* how many senders' worth of traffic the busiest receiver gets */
};

struct source {
    /*
     * Fills in up to `most` messages but for their ids and packets, in the order of their arrivals.
     * A count of 0 ends the traffic.
     */
    bool (*pull)(struct source *source, struct message *messages, size_t most, size_t *count,
                 struct error *error);
    void (*destroy)(struct source *source);

    struct node_range senders;
    struct node_range receivers; /* the nodes that run a host */
    struct demand demand;
};
