/* This is the state of a network's ports, and what the files of this folder ask of one another. The
 * rest of the product uses network.h instead. */
#pragma once

#include "nicsim/network/network.h"
#include "nicsim/random/sampler.h"

/* A channel queues the packets of one priority and buffer class, and counts their credit. */
struct virtual_channel {
    struct packet *first, *last;
    uint64_t credit_bytes;
};

/*
 * These are the fields that nearly every packet touches. With one channel they fill two cache
 * lines. A sum over time is kept as ends less starts: a start subtracts the present time and an end
 * adds it, so no start need be remembered.
 */
struct network_port {
    int128 queue_area; /* the times at which packets left the queue, less those of joining */
    uint128 waiting;   /* a bit for each channel that has a packet */
    const struct port_type *type;
    uint64_t queued_bytes;     /* those of the packet that is leaving included */
    uint64_t uncredited_bytes; /* sent, and not yet credited */
    uint64_t queue_length;     /* in packets; at a host, those in its scheduler too */
    uint64_t queue_peak;
    uint64_t host_packets; /* the part of `queue_length` that is in the host's scheduler */
    picos busy_ps;         /* the ends of packets less their starts */
    uint32_t to;           /* the vertex at the far end */
    uint8_t sent_fifo, arrival_way;
    bool busy, listed, blocked; /* sending; due to try a start; waiting for credit */
    bool credited;              /* The far end has buffers that this port must not overfill. */
    bool has_host;              /* A host's scheduler feeds this port. */
    bool host_is_ready;         /* The host has something to send. */
    bool host_goes_next : 1;    /* The host's own packet goes before the next forwarded one. */
    bool is_plain : 1;          /* Its link neither loses, nor jitters, nor stalls. */
    bool has_dropped;           /* since it was last under half full */
    uint8_t control_fifo;       /* for the end of a packet without payload */
    struct virtual_channel channels[];
};

/* An arrival is a packet at the far end of its link, or the news of a drop at its destination. */
struct arrival {
    uint64_t rank;
    struct event event;
};

/* These fields are kept apart from the port, because only some packets touch them. */
struct port_extras {
    struct losses losses;
    struct rng jitter;
    struct sampler *packet_times; /* made when it is first needed */
    picos last_arrival_ps;        /* at the far end */
    picos blocked_ps;             /* The ends of waits for credit less their starts. */

    /* These are for an output that drops. */
    picos last_queued_ps;  /* of the latest packet that it took when it was nearly full */
    uint32_t last_ticket;  /* that packet's */
    uint32_t contenders;   /* for that packet's place */
    uint64_t recent_drops; /* since it was last under half full */
    double dropped_ps;
    uint64_t drops, marks;
};

static inline struct network_port *port_at(const struct network *network, uint32_t number)
{
    return (struct network_port *)(void *)(network->ports + number * network->port_bytes);
}

static inline struct event_list *list_at(struct network *network, enum way way)
{
    return &network->lists[way - FIRST_LIST_WAY];
}

static inline picos list_first_ps(const struct network *network, enum way way)
{
    return network->lists[way - FIRST_LIST_WAY].first_ps;
}

/* Returns an event at that time for the caller to fill in, or NULL without memory. */
static inline struct event *post(struct network *network, struct events *events, uint8_t way,
                                 picos time_ps)
{
    return way >= FIRST_LIST_WAY ? event_list_add(list_at(network, way), time_ps)
                                 : events_add(events, way, time_ps);
}

static inline bool fill_event(struct event *event, enum event_kind kind, uint32_t port,
                              struct packet *packet)
{
    if (!event)
        return false;
    event->port = port;
    event->kind = (uint16_t)kind;
    event->packet = packet;
    return true;
}

/* Buffer classes matter only under credit. Elsewhere a priority's packets share one channel. */
static inline uint32_t channel_for(const struct network *network, const struct network_port *port,
                                   const struct packet *packet)
{
    return packet->priority * network->class_count + (port->credited ? packet->buffer_class : 0);
}

static inline void count_queued(const struct network *network, struct network_port *port,
                                int64_t packets)
{
    port->queue_area -= (int128)network->now_ps * packets;
    port->queue_length += (uint64_t)packets;
}

/* Lists a port that may have something to start. The heap gives the lowest-numbered first. */
static inline void wake(struct network *network, uint32_t number)
{
    struct network_port *port = port_at(network, number);
    if (port->busy || port->listed)
        return;
    port->listed = true;
    uint32_t *heap = network->starters;
    size_t at = network->starter_count++;
    for (; at && number < heap[(at - 1) / 2]; at = (at - 1) / 2)
        heap[at] = heap[(at - 1) / 2];
    heap[at] = number;
}

/* A packet that starts the moment it comes has not waited, so an idle port's peak is taken after
 * its start. */
static inline void note_queued(struct network *network, uint32_t number)
{
    struct network_port *port = port_at(network, number);
    if (port->busy)
        port->queue_peak = max_u64(port->queue_peak, port->queue_length);
    else
        wake(network, number);
}

/* Records whether a port waits for credit, and returns whether that is a change. */
static inline bool note_blocked(struct network *network, uint32_t number, bool blocked)
{
    struct network_port *port = port_at(network, number);
    if (port->blocked == blocked)
        return false;
    network->extras[number].blocked_ps += blocked ? -network->now_ps : network->now_ps;
    port->blocked = blocked;
    return true;
}

/* Like note_blocked, but it also counts the port, so that the event loop wakes it when credit
 * returns. Adding UINT32_MAX subtracts 1. */
static inline void set_blocked(struct network *network, uint32_t number, bool blocked)
{
    if (note_blocked(network, number, blocked))
        network->blocked_count += blocked ? 1 : UINT32_MAX;
}

static inline void set_busy(const struct network *network, struct network_port *port)
{
    port->busy = true;
    port->busy_ps -= network->now_ps;
}

static inline void add_credit(struct network_port *port, const struct event *credit)
{
    port->channels[credit->channel].credit_bytes += credit->bytes;
    port->uncredited_bytes -= credit->bytes;
}

/* Call it only for a port that is not busy, since `queued_bytes` includes a leaving packet. */
static inline bool has_work(const struct network_port *port)
{
    return port->queued_bytes || port->host_is_ready;
}

/* Adds the credit that has come back by now to its channels. */
void network_collect_credit(struct network *network);

static inline bool has_credit(struct network *network, const struct virtual_channel *channel,
                              uint32_t bytes)
{
    if (channel->credit_bytes < bytes)
        network_collect_credit(network);
    return channel->credit_bytes >= bytes;
}

/* The functions below that can fail return false without memory. These are in switch.c. */

/* Queues a packet at the port that it is routed to. If it drops it, *output becomes NO_PORT. */
bool switch_receive(struct network *network, struct packet *packet, uint32_t *output);

/* Takes the packet that goes next out of a port's queues, and its credit; NULL if none may go. */
struct packet *switch_take(struct network *network, uint32_t number);

/* Sets *end_ps to when a packet that starts now will have left. */
bool switch_time_packet(struct network *network, uint32_t number, const struct packet *packet,
                        picos *end_ps);

/* These are in links.c. */

/* Frees a port, and puts the packet that has just left it onto the link. The packet is NULL if the
 * caller of network_send kept it. */
bool link_take_packet(struct network *network, uint32_t number, struct packet *packet);

/* Returns the credit for a packet's room at the far end of the link that it came by. */
bool link_return_credit(struct network *network, const struct packet *packet);

/* Drops a packet that its link has lost, at the time when it would have reached the far end. */
bool link_lose_packet(struct network *network, struct packet *packet);

/* Gives the news of a drop to the hook, and frees the packet. */
bool link_tell_of_drop(struct network *network, struct packet *packet, enum outcome cause);

/* These are in arrivals.c. They gather an instant's arrivals, and give them back in order. */
bool arrivals_add(struct network *network, const struct event *event);
const struct arrival *arrivals_take(struct network *network, size_t *count);

/* These are in scan.c. */
bool scan_suits(const struct layout *layout);

/* When a switch next has something to do, or PICOS_NEVER. It may be in the past. */
picos scan_first_event(const struct network *network);

/* Sorts the batched events and credits into their FIFOs. */
bool scan_sort_batches(struct network *network);

/* These are in prefetch.c. Call the first before each event is taken. */
void prefetch_for_events(const struct network *network);

/* These prefetch for a group of a scan's events, and return the first event past that group. */
const struct event *prefetch_busy_ports(const struct network *network, const struct event *first);
const struct event *prefetch_arrivals(const struct network *network, const struct event *first);
