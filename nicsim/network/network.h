/*
 * Carries packets over links and through switches. It reads no clock and does no I/O: the caller
 * says how far to advance, and is called back to start a host's packets and to take those that
 * arrive.
 *
 * A switch stores and forwards, and queues at its outputs, in strict priority and FIFO within one.
 * Within an instant, packets finish leaving and credit returns; then packets arrive; and only then
 * do ports start their next packets. Nothing that starts can have an effect in that same instant,
 * so the result does not depend on the order in which different switches are visited.
 *
 * It may be one partition of a network. What it sends to the others then gathers, and
 * the caller must export it and pass it round at least once in every lookahead.
 */
#pragma once

#include "nicsim/base/bytes.h"
#include "nicsim/base/pool.h"
#include "nicsim/message.h"
#include "nicsim/network/event_list.h"
#include "nicsim/network/ideal_credit.h"
#include "nicsim/network/layout.h"
#include "nicsim/network/port_counts.h"

/* What so many events will need is fetched together, so that the waits for memory overlap. */
#define PREFETCH_GROUP 64

/* A smaller network stays in the cache. */
#define LEAST_PREFETCHED_PORTS 256

/* Each returns false without memory. A packet is the hook's only until it returns. */
struct network_hooks {
    /* A host's port is free. The hook may start a packet there, with network_claim and
     * network_send. */
    bool (*port_free)(void *context, uint32_t port);
    bool (*delivered)(void *context, const struct packet *packet);
    /* The news reaches the packet's destination one lookahead after the drop. */
    bool (*dropped)(void *context, const struct packet *packet, enum outcome cause);
    /* A crossbar has room again for a destination that the host was told to wait for. */
    void (*destination_free)(void *context, uint32_t port, uint32_t dst);
    /* Hints, which may be NULL: these packets will soon be delivered, and these hosts' ports be
     * free. */
    void (*prefetch_deliveries)(void *context, const struct packet *const *packets, size_t count);
    void (*prefetch_starts)(void *context, const uint32_t *ports, size_t count);
    void *context;
    size_t header_bytes; /* Each packet owns so many, which travel with it. May be 0. */
    bool sends_control;  /* Many packets will have no payload. */
    bool catches_up;     /* The caller calls network_catch_up, so the switches may lag. */
};

/* Simultaneous arrivals go by this rank of the ports that sent them, which changes with the time.
 */
static inline uint64_t arrival_rank(uint64_t seed, picos now_ps, uint64_t port)
{
    return mix_u64(mix_u64(seed + (uint64_t)now_ps) + port);
}

/* After so many drops without a pause, an output shares its places out by lot. */
#define LONG_OVERLOAD_DROPS 64

/* True for one in so many. */
static inline bool wins_draw(uint64_t seed, picos now_ps, uint32_t port, uint32_t contenders)
{
    return mix_u64(arrival_rank(seed, now_ps, port)) % contenders == 0;
}

/*
 * Where a new event goes. The first ways are the numbers of FIFOs, and the last ones are lists, for
 * events that are not made in the order of their times.
 */
enum way {
    WAY_HEAP = NO_FIFO,
    WAY_NONE,             /* No such event is made. */
    WAY_SCANNED_ARRIVALS, /* See scan.c. */
    WAY_SCANNED_CREDITS,
    WAY_BATCHED_EVENTS, /* From a scan or another partition, to be sorted into a FIFO. */
    WAY_BATCHED_CREDITS,
    WAY_OTHER_PARTITION,
    WAY_END,
};

#define FIRST_LIST_WAY WAY_SCANNED_ARRIVALS

struct scan_state {
    /* By port: the end of the packet that is leaving, or a start that is due. */
    struct event_list pending;
    struct event_list earlier, arrivals, credits; /* what a scan reads */
};

struct network {
    const struct layout *layout;
    const struct routes *routes;
    struct network_hooks hooks;
    uint64_t seed;
    picos now_ps;
    picos last_arrival_ps;               /* of any packet anywhere */
    picos last_credit_ps;                /* when the latest that has been returned is due */
    uint32_t channel_count, class_count; /* at each port */
    uint64_t full_bytes, ecn_bytes;
    bool drops; /* A full output does. */
    bool ideal; /* It is a crossbar with credit. */
    bool stalls;
    bool reads_loads; /* Its routing does. */
    struct port_loads loads;
    bool scans;           /* Its switches lag behind its hosts, and catch up in scans. */
    bool out_of_memory;   /* A scan has run out. */
    bool prefetches;      /* It is too large for the cache. */
    char *ports;          /* See port_at. */
    size_t port_bytes;    /* of each, with its channels */
    void *port_memory;    /* to be freed */
    uint8_t *credit_ways; /* by port; apart, so that returning a credit fetches no port */
    struct port_extras *extras;
    struct events events;
    struct events credits; /* on their way back. They are collected only when someone needs them. */
    uint32_t blocked_count; /* of the ports that wait for credit */
    struct ring arrivals;   /* of this instant */
    uint32_t *starters;     /* a heap of the ports that may start at this instant */
    size_t starter_count;
    struct pool packets, headers;
    uint64_t packet_count; /* in the network */
    uint32_t tickets;
    uint8_t news_way;
    uint8_t event_batch_fifo, credit_batch_fifo;
    struct event_list lists[WAY_END - FIRST_LIST_WAY];
    struct event_sorter sorter;
    struct scan_state scan;
    struct ideal_credit credit;
};

/* The layout must outlive the network, which must not move. Call network_free either way. */
bool network_init(struct network *network, const struct layout *layout, uint64_t seed,
                  struct network_hooks hooks, struct error *error);
void network_free(struct network *network);

/*
 * Lets everything up to a time happen, except that ports do not yet start at that very instant. A
 * hook may bring the time forward, though not to before the present. False without memory.
 */
bool network_advance(struct network *network, const picos *until_ps);

/* Brings switches that lag up to the present. Their figures, the last arrival, the horizon and an
 * export all need it. */
void network_catch_up(struct network *network);

/* When it next has something to do, or PICOS_NEVER. */
picos network_next_event(const struct network *network);

/* The same with all credit that returns and all that has yet to be exported, so that the least of
 * all partitions' answers does not depend on the cut. */
picos network_horizon(const struct network *network);

/* Adds what it has for each other partition to that one's box. False without memory. */
bool network_export(struct network *network, struct bytes *boxes);

/* Takes in what another partition has exported for this one, from the front of a box. Call
 * network_end_imports after the last. Both return false without memory. */
bool network_import(struct network *network, struct bytes *box, size_t length);
bool network_end_imports(struct network *network);

/* Only a hint to the cache. */
void network_prefetch_port(const struct network *network, uint32_t number);

/* Says how many packets now wait at a host for its port, and whether it wants `port_free`. */
void network_report_host(struct network *network, uint32_t number, uint64_t packets, bool ready);

enum claim {
    CLAIM_GRANTED,
    CLAIM_LINK_FULL,        /* `port_free` comes again when credit has returned. */
    CLAIM_DESTINATION_FULL, /* The host may try another, and may call network_await. */
};

/* Within `port_free`: takes the credit for a packet. */
enum claim network_claim(struct network *network, uint32_t number, uint32_t dst, uint32_t bytes,
                         uint8_t priority);

/* The same at the first priority, for a small packet that a full destination must not hold up. */
enum claim network_claim_control(struct network *network, uint32_t number, uint32_t dst,
                                 uint32_t bytes);

/* Asks for `destination_free`. False without memory. */
bool network_await(struct network *network, uint32_t port, uint32_t dst);

/* A zeroed packet for the caller to fill in, with its header if there is any. NULL without memory.
 */
struct packet *network_new_packet(struct network *network);

/* For one that the network does not have, and that holds no credit. */
void network_free_packet(struct network *network, struct packet *packet);

/*
 * Within `port_free`, after a claim: holds the port until a time. The packet then goes onto the
 * link. A caller that first takes it across a real wire passes NULL, and later injects or discards
 * it.
 */
bool network_send(struct network *network, uint32_t number, struct packet *packet, picos end_ps);

/* Puts a host's packet onto its link, as if it had finished leaving then. False without memory. */
bool network_inject(struct network *network, uint32_t port, struct packet *packet, picos end_ps);

/* Drops a host's packet that was never injected, and frees its credit. False without memory. */
bool network_discard(struct network *network, uint32_t port, struct packet *packet,
                     enum outcome cause);

/* Drops a packet that holds no credit, and sends its destination the news. False without memory. */
bool network_drop(struct network *network, struct packet *packet, enum outcome cause);

/* Since the start; the peak, since network_reset_peaks. */
struct port_counts network_port_counts(const struct network *network, uint32_t number);

/* The packets that wait at a port. */
uint64_t network_queue_length(const struct network *network, uint32_t port);

void network_reset_peaks(struct network *network);

/* Call it when no partition has an event to come. It fails, naming the links, if packets wait. */
bool network_check_empty(const struct network *network, struct error *error);
