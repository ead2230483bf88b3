/* Counts what the stages report during a run, in constant memory, and sums it up at the end. */
#pragma once

#include "nicsim/host/host.h"
#include "nicsim/network/link.h"
#include "nicsim/stats/result.h"
#include "nicsim/stats/trend.h"

/* Sees each measured message once, when its outcome is known. */
struct observer {
    void (*settled)(void *context, const struct journey *journey); /* may be NULL */
    void *context;
};

/* What decides a message's latency on an idle system, with every random time at its mean. */
struct idle_path {
    const struct link_config *link;
    bool switched; /* The switch stores each packet before it forwards it. */
    const struct host_config *host;
    const struct layout *layout; /* for a topology's own paths; NULL on a crossbar */
    uint64_t seed;
};

/* Sums over the delivered messages of one batch, which is a range of ids. */
struct batch_sums {
    double count, queue_ps, fabric_ps, host_ps, slowdown;
};

static inline void batch_sums_add(struct batch_sums *into, struct batch_sums from)
{
    into->count += from.count;
    into->queue_ps += from.queue_ps;
    into->fabric_ps += from.fabric_ps;
    into->host_ps += from.host_ps;
    into->slowdown += from.slowdown;
}

struct size_tally {
    struct message_counts messages;
    uint64_t delivered_packets;
    struct batch_sums batches[MOST_BATCHES];
    struct histogram queue, total, slowdown;
};

void size_tally_merge(struct size_tally *into, const struct size_tally *from);

struct task_tally {
    struct histogram wait, sojourn;
    uint64_t preemptions;
    double busy_ps; /* within the window, at all hosts */
};

struct recorder {
    const struct size_classes *classes;
    struct observer observer;
    /*
     * If this is set, it gets every outcome first, and passes it to recorder_count when it likes.
     */
    struct observer outcome_handler;
    struct idle_path idle;
    double packet_ps; /* the mean packet time */
    /* The part of the idle latency that does not depend on the size, by rx class. */
    double idle_fixed_ps[MOST_TASKS + 1];

    /* Jobs released in [start, end) are measured. Each is PICOS_NEVER until it is known. */
    picos window_start_ps;
    picos window_end_ps;

    uint64_t backlog;    /* messages offered and not yet settled, the warm-up's included */
    picos last_done_ps;  /* of the measured messages that were delivered */
    unsigned batch_bits; /* A batch holds 2^batch_bits ids. */
    int64_t highest_id;
    uint64_t used_batches; /* a bit for each, once replications have been merged; else 0 */
    picos stop_ps;         /* What ends after this is unfinished. PICOS_NEVER if there is none. */
    struct percentiles percentiles;
    double delivered_bytes;              /* of the measured messages */
    double warmup_bytes, warmup_packets; /* of the others that were delivered */
    struct trend backlog_trend;
    struct packet_counts packets;
    uint64_t packet_hops;  /* summed over the measured packets that the network delivered */
    double received_bytes; /* The payload of all packets, where the run is sampled. */
    bool counts_received_bytes;
    int128 rx_buffer_area; /* messages held, integrated over picoseconds */
    uint64_t rx_buffer_peak;
    double overhead_ps;         /* within the window, at all hosts */
    uint64_t deadlines, misses; /* delivered messages that had one, and that missed it */
    double excess_ps;           /* the sum of the times by which they missed it */

    struct histogram *fabric;
    struct histogram *host;
    struct size_tally *sizes;
    struct node_result *nodes;
    size_t node_count;
    struct task_tally *tasks;
    size_t task_count;
    struct app_result *apps; /* by number */
    size_t app_count;
};

/* False without memory. Call recorder_free either way. */
bool recorder_init(struct recorder *recorder, const struct size_classes *classes, size_t node_count,
                   struct idle_path idle, struct observer observer);

/* Keeps accounts for the applications numbered below `count`. False without memory. */
bool recorder_keep_apps(struct recorder *recorder, size_t count);
void recorder_free(struct recorder *recorder);

/* Begins the measured period. `stop_ps` is when the run will be stopped, or PICOS_NEVER. */
static inline void recorder_open_window(struct recorder *recorder, picos start_ps, picos stop_ps)
{
    recorder->window_start_ps = start_ps;
    recorder->stop_ps = stop_ps;
}

static inline void recorder_close_window(struct recorder *recorder, picos end_ps)
{
    recorder->window_end_ps = end_ps;
}

static inline void recorder_set_outcome_handler(struct recorder *recorder, struct observer handler)
{
    recorder->outcome_handler = handler;
}

/* Only a hint to the cache, before a message is offered or counted. */
static inline void recorder_prefetch(const struct recorder *recorder, const struct message *message)
{
    prefetch(&recorder->nodes[message->src].from, 1);
    prefetch(&recorder->nodes[message->src].total_sum_ps, 1);
    prefetch(&recorder->nodes[message->dst].to, 1);
    prefetch(&recorder->nodes[message->dst].to_total_sum_ps, 1);
}

/* Sets the backlog of a live node, whose messages' outcomes are counted elsewhere. */
static inline void recorder_set_backlog(struct recorder *recorder, uint64_t messages)
{
    recorder->backlog = messages;
}

void recorder_offered(struct recorder *recorder, const struct message *message);

/* Counts a message's outcome now. The stages call recorder_settled instead. */
void recorder_count(struct recorder *recorder, const struct journey *journey);

static inline void recorder_count_sent(struct recorder *recorder, const struct packet_train *train)
{
    recorder->packets.sent += message_is_measured(&train->message) ? train->count : 0;
}

/* Adds a train's payload to `received_bytes`. */
void recorder_count_received(struct recorder *recorder, const struct packet_train *train);

/* Notes that a message of the warm-up was delivered. */
static inline void recorder_count_warmup(struct recorder *recorder, const struct message *message)
{
    recorder->warmup_bytes += (double)(int64_t)message->bytes;
    recorder->warmup_packets += (double)(int64_t)message->packets;
}

/* As recorder_count, for a message of the warm-up that was delivered. */
static inline void recorder_settle_warmup(struct recorder *recorder, const struct message *message)
{
    recorder->backlog--;
    recorder_count_warmup(recorder, message);
}

/* Counts packets of a measured message as both sent and received. */
static inline void recorder_count_carried(struct recorder *recorder, uint64_t packets)
{
    recorder->packets.sent += packets;
    recorder->packets.received += packets;
}

/* Notes how many messages a receive buffer held as it admitted a measured one. */
static inline void recorder_note_rx_buffer(struct recorder *recorder, uint64_t messages)
{
    recorder->rx_buffer_peak = max_u64(recorder->rx_buffer_peak, messages);
}

/* Adds picoseconds that measured messages have spent in a receive buffer. */
static inline void recorder_add_rx_buffer_area(struct recorder *recorder, int128 area)
{
    recorder->rx_buffer_area += area;
}

/* Adds the backlog just after a measured message's arrival to the trend. */
static inline void recorder_sample_backlog(struct recorder *recorder, uint64_t messages)
{
    trend_add(&recorder->backlog_trend, (double)(int64_t)messages);
}

/* Reports a message's outcome: to the outcome handler if there is one, else to recorder_count. */
static inline void recorder_settled(struct recorder *recorder, const struct journey *journey)
{
    if (recorder->outcome_handler.settled)
        recorder->outcome_handler.settled(recorder->outcome_handler.context, journey);
    else
        recorder_count(recorder, journey);
}

/* Consecutive messages between the same two nodes, all measured or none. */
struct offers {
    size_t count;
    struct message last;
    uint64_t by_size[MOST_SIZE_CLASSES];
};

void offers_count(struct offers *offers, const struct size_classes *classes,
                  const struct message *messages, size_t count);

/* As recorder_offered for each, except that the caller must call recorder_sample_backlog. */
void recorder_offered_many(struct recorder *recorder, const struct offers *offers);

/* A measured message of full packets that crossed a direct link, to a node without a host. */
struct crossing {
    int64_t id;
    uint64_t bytes, packets;
    picos arrival_ps, queue_ps, fabric_ps;
};

/* As recorder_count for each, and counts their packets. The observer sees none of them. */
void recorder_count_crossings(struct recorder *recorder, uint32_t src,
                              const struct crossing *crossings, size_t count);

/* Reports a message that was not delivered, at the time when that became known. */
void recorder_failed(struct recorder *recorder, const struct message *message, enum outcome outcome,
                     picos now_ps);

/* A bit for each batch that holds ids. */
uint64_t recorder_used_batches(const struct recorder *recorder);

/* Fills in the course of a run that has been summarised, and not yet merged with another. */
void result_trace_course(struct result *result);

void recorder_job_done(struct recorder *recorder, const struct job_record *job);

/* Counts the time for which a host ran a task, or OVERHEAD_TASK, within the window. */
void recorder_ran(struct recorder *recorder, size_t task, picos from_ps, picos to_ps);

/* Fills in the counts and latencies of a result that has only its window. False without memory. */
bool recorder_summarise(const struct recorder *recorder, uint32_t host_count,
                        struct result *result);
