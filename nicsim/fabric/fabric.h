/*
 * What carries packets from senders to receivers in virtual time.
 *
 * A link is a conveyor: its packets keep their order and their distance, so the time at which each
 * comes off is known when it goes on. The fabric therefore hands a packet to its receiver at once,
 * stamped with that time, and needs at most one timer a link. Receivers run that far ahead of the
 * senders, which is sound because nothing that they do can reach back to an earlier time.
 */
#pragma once

#include "nicsim/base/timers.h"
#include "nicsim/receiver/receiver.h"
#include "nicsim/sender/sender.h"

enum flow_control {
    FLOW_CREDIT, /* a message waits at its sender until its port has room */
    FLOW_DROP,   /* a full port drops */
};

struct switch_config {
    uint64_t port_packets; /* under credit, those on their way to the port count too */
    enum flow_control flow_control;
};

/* What a fabric joins. It owns none of it. */
struct fabric_ends {
    uint32_t node_count;
    uint64_t seed;
    const struct link_config *link;
    struct sender *senders;
    struct receiver *receivers;
    struct recorder *recorder;
    struct timers *receiver_timers; /* kept up to date, unless NULL */
    bool general_path_only;
};

struct fabric {
    /* Starts and carries every packet that is due before a time. */
    bool (*advance)(struct fabric *fabric, picos before_ps, struct error *error);

    /* Tells it that a sender is being offered a message. May be NULL. */
    void (*offered)(struct fabric *fabric, const struct message *message);

    /* When advance next has something to do, or PICOS_NEVER. */
    picos (*next_event)(const struct fabric *fabric);

    /* Settles as unfinished any message whose packet 0 it still holds, and frees itself. */
    void (*destroy)(struct fabric *fabric);

    struct fabric_ends ends;
};

/* Two nodes, a link each way. NULL without memory. */
struct fabric *direct_link_create(const struct fabric_ends *ends);

/* One output-queued, store-and-forward switch. NULL without memory. */
struct fabric *switch_create(const struct fabric_ends *ends, const struct switch_config *config);

static inline bool fail_time_limit(struct error *error)
{
    return fail_input(error,
                      "the run passes the limit of %d days of simulated time: raise --load or "
                      "--speed, or lower --messages or the times",
                      PICOS_LIMIT_DAYS);
}

static inline void fabric_count_sent(const struct fabric_ends *ends, const struct packet_run *run)
{
    ends->recorder->packets.sent += message_is_measured(&run->message) ? run->count : 0;
}

/* Takes a run that has gone onto its last link to the receiver at the far end. */
static inline bool fabric_deliver(const struct fabric_ends *ends, struct packet_run *run,
                                  struct error *error)
{
    run->first_end_ps = link_pass(ends->link, run->first_end_ps, ends->link->delay_ps);
    run->last_end_ps = link_pass(ends->link, run->last_end_ps, ends->link->delay_ps);
    if (run->last_end_ps > PICOS_LIMIT)
        return fail_time_limit(error);
    struct receiver *receiver = &ends->receivers[run->message.dst];
    if (!receiver_accept(receiver, run))
        return fail_memory(error);
    if (ends->receiver_timers)
        timers_set(ends->receiver_timers, run->message.dst, receiver_next_outcome(receiver));
    return true;
}
