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
    double sender_count;
    double busiest_link_load; /* Only a run can tell this for a topology, so it is 0 before one. */
    double size_moments[4];   /* the first four, of a message's link time in full packets */
    bool even_arrivals;       /* The gaps between a sender's messages are constant. */
    double cycle_messages;    /* from all senders, in an on period and an off period */
    double loop_messages;     /* that a closed loop keeps going, at all senders */
};

struct feed;
struct result;

struct source {
    /*
     * Fills in up to `most` messages but for their ids and packets, in the order of their arrivals.
     * A count of 0 ends the traffic.
     */
    bool (*pull)(struct source *source, struct message *messages, size_t most, size_t *count,
                 struct error *error);
    void (*destroy)(struct source *source);

    /*
     * Both NULL, unless the traffic depends on what becomes of it. Such a source is told every
     * outcome, and is pulled for one message at a time, when next_arrival says that one may be due.
     * A count of 0 then only means that none was.
     */
    void (*settled)(struct source *source, const struct journey *journey);
    picos (*next_arrival)(const struct source *source); /* PICOS_NEVER until another outcome */

    /*
     * A message's last packet has started for the first time, and will have left at `end_ps`. Only
     * a source that reacts may ask for this.
     */
    void (*departed)(struct source *source, const struct message *message, picos end_ps);

    /* Adds what only the source knows to a run's result. False without memory. May be NULL. */
    bool (*conclude)(struct source *source, struct result *result);

    /*
     * Unless it is NULL, the source adds messages to those of this feed, which keeps to the model's
     * length. It then sets all ids, the warm-up's too.
     */
    const struct feed *inner_feed;

    /* A trace's senders may lie apart, so `first` means something only for a lone sender. */
    struct node_range senders;
    struct node_range receivers; /* the nodes that run a host */
    const bool *receives;        /* unless NULL, says for each node instead of `receivers.first` */
    uint64_t message_count;      /* in all, if that is known; else 0 */
    bool numbers_messages;       /* The source sets the ids of its messages, from 0. */
    bool numbers_in_order;       /* Those ids go up by one with each arrival. */
    bool finite; /* a trace: it starts with its first message, and need have no steady state */
    struct demand demand;
};

static inline bool source_receives_at(const struct source *source, uint32_t node)
{
    return source->receives ? source->receives[node]
                            : node - source->receivers.first < source->receivers.count;
}

/* The `pull` of a source without traffic. */
static inline bool source_pull_nothing(struct source *source, struct message *messages, size_t most,
                                       size_t *count, struct error *error)
{
    (void)source, (void)messages, (void)most, (void)error;
    *count = 0;
    return true;
}
