/* What one run measured. Times are in picoseconds; what is not known is NaN. */
#pragma once

#include "nicsim/message.h"
#include "nicsim/network/port_counts.h"
#include "nicsim/policy/auto_alpha.h"
#include "nicsim/stats/batches.h"
#include "nicsim/stats/convergence.h"
#include "nicsim/stats/histogram.h"
#include "nicsim/stats/size_classes.h"
#include "nicsim/stats/workload_result.h"

#define TAIL_POINTS 25

enum stage {
    STAGE_QUEUE,
    STAGE_FABRIC,
    STAGE_HOST,
    STAGE_TOTAL,
    STAGE_COUNT,
};

/* Why a run has no steady state. */
enum saturation {
    SATURATION_NONE,
    SATURATION_LINK,    /* A sender's load is 1 or more. */
    SATURATION_PORT,    /* The load of a link from a switch is 1 or more. */
    SATURATION_HOST,    /* A host's load is 1 or more. */
    SATURATION_BACKLOG, /* The backlog was seen to keep growing. */
    SATURATION_MACHINE, /* A live run fell ever further behind its pace. */
};

/* Why a run ended. */
enum ending {
    ENDING_COMPLETE,
    ENDING_INTERRUPTED,
    ENDING_BACKLOG_LIMIT,
    ENDING_STARVED_HOST, /* Other tasks leave the rx task no time, so waiting would not end. */
    ENDING_PEER_LOST,    /* A live node stopped answering. */
    ENDING_STOPPED,      /* The time at which it was to stop came. */
};

struct message_counts {
    uint64_t offered;
    uint64_t outcomes[OUTCOME_COUNT];
};

/* The packets of measured messages, and any frames too broken or foreign to be told apart. */
struct packet_counts {
    uint64_t sent;
    uint64_t received;
    uint64_t discarded; /* of those received: their message was already rejected or lost */
    uint64_t lost_link;
    uint64_t lost_switch;
    uint64_t lost_wire;
    uint64_t duplicate; /* seen before, or too late to tell */
    uint64_t corrupt;
    uint64_t stray;
    uint64_t marked;   /* of those received: a switch found a queue past the ECN threshold */
    uint64_t resent;   /* of those sent */
    uint64_t needless; /* of those received: another copy had come before */
    /* Acknowledgements, grants and probes since the first measured message, counted only here. */
    uint64_t control;
};

static inline void packets_count_lost(struct packet_counts *counts, enum outcome cause,
                                      uint64_t packets)
{
    *(cause == OUTCOME_LOST_LINK   ? &counts->lost_link
      : cause == OUTCOME_LOST_WIRE ? &counts->lost_wire
                                   : &counts->lost_switch) += packets;
}

struct size_result {
    struct size_range range;
    struct message_counts messages;
    struct summary queue, total, slowdown;
    /* The packet times that this size takes for each packet (the alpha paper, section 12). */
    double packet_period;
};

struct node_result {
    struct message_counts from; /* the messages that this node sent */
    struct message_counts to;   /* those addressed to it */
    double queue_sum_ps;        /* over the delivered messages from it */
    double total_sum_ps;
    double to_total_sum_ps; /* over those delivered to it */
};

/* One application's messages, over all senders. */
struct app_result {
    size_t app;
    struct message_counts messages;
    double bytes, queue_sum_ps, total_sum_ps; /* of those delivered */
    double share;                             /* of all delivered bytes */
};

struct task_result {
    struct summary wait, sojourn;
    uint64_t preemptions;
    double utilisation;
};

/* What was delivered in a period, and the link time that it took, in bytes. */
struct throughput {
    double payload_bytes;
    double padding_bytes, overhead_bytes;
    double period_ps;
};

/* One direction of a link. Its ends are vertices of the topology. */
struct link_result {
    uint32_t from, to;
    struct port_counts counts; /* in the measured period */
};

struct network_result {
    double hops_mean; /* the links that a delivered packet crossed */
    double period_ps;
    struct link_result *links; /* by port; none where they were not kept */
    size_t link_count;
    size_t bottleneck;      /* the link that was asked for the most of its time */
    double bottleneck_load; /* That share, which may exceed 1. It is 0 where it is not known. */
};

/* The state at one time, and what was received since the sample before. */
struct sample {
    picos time_ps;         /* from the start of the run, or a trace's first message */
    double received_bytes; /* of payload */
    uint64_t sender_packets, switch_packets; /* that wait, in all */
    uint64_t longest_switch_queue;
    struct alpha_tally alphas;
};

struct live_result {
    bool measured;
    bool kept_up;
    double packets_per_s;
    double packet_time_ps;     /* the mean that it was paced at */
    double payload_bits_per_s; /* of messages, without padding */
    double wire_bits_per_s;    /* on the emulated link: with padding and each packet's overhead */
    double port_bits_per_s; /* on the real one: with padding, our header and the port's framing */
    double held_ps;         /* How long a receiver that was not ready held senders back. */
    char lost_peer[64];     /* the address of the node that stopped answering, if one did */
    double clock_error_ps;  /* the most by which the fabric stage may be off between hosts */
    double round_trip_ps;   /* the least of the pings to the furthest node; 0 on a loop */
    uint64_t credit_waits;  /* times that a sender was held back */
    struct summary lateness;
};

struct result {
    struct message_counts messages;
    struct packet_counts packets;
    uint64_t packets_with_warmup;
    uint64_t never_offered; /* messages of a trace that waited for others in vain */
    double packet_ps;       /* the mean packet time */
    uint64_t replications;
    uint64_t warmup;           /* messages, in each replication */
    double window_ps;          /* of the measured arrivals, summed over the replications */
    double completion_ps;      /* from the start of the window to the last delivery */
    double completion_square;  /* the mean square of that time, over the replications */
    double queue_packets_mean; /* at each sending node */
    double rx_buffer_mean;     /* messages, at each receiving node */
    uint64_t rx_buffer_peak;
    struct summary latency[STAGE_COUNT];
    struct summary slowdown;
    double tail_ps[TAIL_POINTS]; /* of the total latency */
    struct throughput throughput;
    struct alpha_tally alphas; /* the values that auto-alpha had reached */

    /* For comparing runs that had the same traffic. */
    struct batch_series queue_batches, total_batches, slowdown_batches;

    double miss_ratio;     /* over the delivered messages that have a deadline */
    double mean_excess_ps; /* past the deadline, over those messages; 0 for one on time */
    double utilisation;    /* of each host's time, the overhead included */
    double overhead_share; /* of each host's time */
    uint64_t preemptions;
    uint32_t host_count;
    bool seeks_steady_state; /* It is neither a trace nor without traffic. */
    struct forecast forecast;
    struct batch course[COURSE_PARTS]; /* of the total latency */
    uint64_t growing_replications;     /* whose backlog kept growing */
    struct convergence convergence;
    enum saturation saturation;
    enum ending ending;
    struct live_result live;
    struct network_result network;
    struct workload_result workload;
    struct sample *samples; /* of the first replication, from its start */
    size_t sample_count;

    struct size_result *sizes;
    size_t size_count;
    struct node_result *nodes;
    size_t node_count;
    struct task_result *tasks; /* over all receiving nodes */
    size_t task_count;
    struct app_result *apps; /* those that offered a message */
    size_t app_count;
    struct recorder *tallies; /* for merging, if the model asked to keep them */
};

void result_free(struct result *result);
void result_drop_tallies(struct result *result);

/* A run without a steady state has no true mean, so this also takes its intervals away. */
void result_mark_saturated(struct result *result, enum saturation saturation);

/*
 * Decides from a result's other fields whether its backlog grew without end, and whether it
 * converged.
 */
void result_judge(struct result *result);

/* The wider of the intervals of its mean queue and total latency, over that mean; or NaN. */
double result_imprecision(const struct result *result);

/* The half-width of a 95% interval for one run's mean over another's, on the same traffic. */
double result_ratio_half_width(const struct result *a, const struct result *b, enum stage stage);

static inline const struct batch_series *result_batches(const struct result *result,
                                                        enum stage stage)
{
    return stage == STAGE_QUEUE ? &result->queue_batches : &result->total_batches;
}

static inline bool result_converged(const struct result *result)
{
    return result->seeks_steady_state && !result->saturation && !result->ending &&
           !result->convergence.shortfall;
}

static inline double goodput_bits_per_s(const struct throughput *throughput)
{
    return 8 * throughput->payload_bytes / throughput->period_ps * PICOS_PER_S;
}

/* The share that these bytes had of the link time that the delivered messages took. */
static inline double throughput_share(const struct throughput *throughput, double bytes)
{
    return bytes /
           (throughput->payload_bytes + throughput->padding_bytes + throughput->overhead_bytes);
}

/* The mean total latency of the messages delivered to a node. */
static inline double node_mean_to_ps(const struct node_result *node)
{
    return node->to_total_sum_ps / (double)node->to.outcomes[OUTCOME_DELIVERED];
}

static inline double app_bits_per_s(const struct result *result, const struct app_result *app)
{
    return 8 * app->bytes / result->window_ps * PICOS_PER_S;
}

/*
 * Lists the links that were busy the longest, with the longer queue first among equals. Returns how
 * many.
 */
size_t network_busiest(const struct network_result *network, const struct link_result **links,
                       size_t most);

/* The share of messages that lie beyond a point of the tail. */
double tail_share(size_t point);

const char *stage_name(enum stage stage);

/* "delivered", "rejected", "lost" or "unfinished" */
const char *outcome_name(enum outcome outcome);

/* Why a message was rejected or lost, as one word; NULL for the other outcomes. */
const char *outcome_cause(enum outcome outcome);

void counts_merge(struct message_counts *into, const struct message_counts *from);
uint64_t counts_rejected(const struct message_counts *counts);
uint64_t counts_lost(const struct message_counts *counts);
uint64_t counts_undelivered(const struct message_counts *counts);
bool counts_balance(const struct message_counts *counts);

/* Offered equals the sum of the outcomes: in all, for each size, and from and to each node. */
bool result_balances(const struct result *result);
