/* Everything about a run except its traffic and its clock. It owns nothing that it points to. */
#pragma once

#include "nicsim/engine/exchange.h"
#include "nicsim/engine/fabric.h"
#include "nicsim/engine/source.h"
#include "nicsim/network/layout.h"
#include "nicsim/receiver/receiver.h"
#include "nicsim/sender/scheduler.h"
#include "nicsim/transport/config.h"

struct run_length {
    uint64_t warmup;   /* messages before the measured ones */
    uint64_t messages; /* measured; or UNLIMITED */
    picos duration_ps; /* of the measured arrivals; or PICOS_NEVER */
    picos stop_ps;     /* It ends so long after the first measured arrival. 0 lets it drain. */
};

struct model {
    uint64_t seed;
    uint32_t node_count;
    /* NULL means a crossbar: a direct link for two nodes, and one ideal switch for more. */
    const struct routes *routes;
    const struct policy *policy;
    /* Unless this is NULL, it has an entry for each node. A NULL entry stands for `policy`. */
    const struct policy *const *node_policies;
    struct queue_rules rules;
    double boost_rate; /* for `boost` without a G */
    size_t app_count;  /* to keep accounts for; 0 for none */
    struct link_config link;
    struct switch_config switches;
    struct transport_config transport;
    struct receiver_config receiver;
    struct host_config host;
    struct size_classes size_classes;
    struct percentiles percentiles;
    struct run_length length;
    uint64_t backlog_limit; /* with more messages or host jobs waiting, the run is cut short */
    bool keeps_tallies;     /* in the result, so that it can be merged with others */
    picos sample_ps;        /* between the points of a time series; 0 for none */
    bool keeps_links;       /* A crossbar reports on its links too, as any other topology does. */
    bool general_path_only; /* for checking that a fast path gives the same results */
    struct exchange *exchange; /* NULL unless this is one of several partitions; see simulate.h */
};

static inline const struct policy *model_policy_at(const struct model *model, uint32_t node)
{
    return model->node_policies && model->node_policies[node] ? model->node_policies[node]
                                                              : model->policy;
}

static inline bool model_is_reliable(const struct model *model)
{
    return model->transport.id != TRANSPORT_NONE;
}

/* Tells the transport of the link, and the switches of the transport. */
static inline void model_join_transport(struct model *model)
{
    model->transport.packet_bytes = model->link.packet_bytes;
    model->transport.overhead_bytes = model->link.overhead_bytes;
    model->transport.pads = !model->link.short_last_packet;
    if (model_is_reliable(model)) {
        model->switches.priority_count = transport_switch_priorities(&model->transport);
        model->switches.shuffles_ties = true;
    }
}

/* A short cut works ahead of the clock, and knows only the plain links of a crossbar. */
static inline bool model_allows_short_cuts(const struct model *model, const struct source *source)
{
    return !model->general_path_only && !model->routes && !source->settled &&
           !model->length.stop_ps && !model->sample_ps && !model->keeps_links &&
           !model_is_reliable(model) && dist_is_zero(&model->link.jitter);
}

/* How the caller follows a run. Every member may be NULL. */
struct monitor {
    struct observer observer;

    /* Called now and then with the share done, from 0 to 1. False interrupts the run. */
    bool (*progress)(void *context, double share);
    void *context;
};
