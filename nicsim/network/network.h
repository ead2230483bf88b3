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
 * It may be one partition of a network. What it sends to the others then gathers, and the caller
 * must export it and pass it round at least once in every lookahead (see layout.h).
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

/* A hook that returns a bool returns false without memory. A hook may use the packet that it is
 * given only until it returns. */
struct network_hooks {
    /* A host's port is free. The hook may start a packet there, by calling network_claim
     * and then network_send. */
    bool (*port_free)(void *context, uint32_t port);
    bool (*delivered)(void *context, const struct packet *packet);
    /* The news reaches the packet's destination one lookahead after the drop. */
    bool (*dropped)(void *context, const struct packet *packet, enum outcome cause);
    /* A crossbar has room again for a destination that the host was told to wait for. */
    void (*destination_free)(void *context, uint32_t port, uint32_t dst);
    /* These two are hints to the cache, and may be NULL. They name the packets that will soon be
     * delivered, and the hosts' ports that will soon be free. */
    void (*prefetch_deliveries)(void *context, const struct packet *const *packets, size_t count);
    void (*prefetch_starts)(void *context, const uint32_t *ports, size_t count);
    void *context;
    /* A packet's header is the transport's record that travels with it. The network allocates so
     * many bytes for each packet, and never interprets them. With 0, packets have no header. */
    size_t header_bytes;
    bool sends_control; /* Many packets will have no payload. */
    bool catches_up;    /* The caller calls network_catch_up, so the switches may lag. */
};

/* Simultaneous arrivals are ordered by this rank of their ports, which changes with the time. */
static inline uint64_t arrival_rank(uint64_t seed, picos now_ps, uint64_t port)
{
    return mix_u64(mix_u64(seed + (uint64_t)now_ps) + port);
}

/* After so many drops without a pause, an output shares its places out by lot. */
#define LONG_OVERLOAD_DROPS 64

/* Returns true with a chance of one in `contenders`. */
static inline bool wins_draw(uint64_t seed, picos now_ps, uint32_t port, uint32_t contenders)
{
    return mix_u64(arrival_rank(seed, now_ps, port)) % contenders == 0;
}

/* A way says where a new event goes. The first ways are the numbers of FIFOs, and the last ones are
 * lists, for events that are not made in the order of their times. */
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
    /* A port has at most one of these: the end of its packet, or a start that is due. */
    struct event_list pending;
    struct event_list earlier, arrivals, credits; /* what a scan reads, each sorted by port */
};

struct network {
    const struct layout *layout;
    const struct routes *routes;
    struct network_hooks hooks;
    uint64_t seed;
    picos now_ps;
    picos last_arrival_ps;               /* of any packet anywhere */
    picos last_credit_ps;                /* when the last credit sent so far is due */
    uint32_t channel_count, class_count; /* at each port */
    uint64_t full_bytes, ecn_bytes;
    bool drops;       /* A full output drops packets. */
    bool ideal;       /* It is a crossbar with credit. */
    bool stalls;      /* Its links stall. */
    bool reads_loads; /* Its routing reads the ports' loads. */
    struct port_loads loads;
    bool scans;           /* Its switches lag behind its hosts, and catch up in scans. */
    bool out_of_memory;   /* A scan has run out of memory. */
    bool prefetches;      /* It is too large for the cache. */
    char *ports;          /* See port_at. */
    size_t port_bytes;    /* of each, with its channels */
    void *port_memory;    /* the allocation within which `ports` is aligned */
    uint8_t *credit_ways; /* by port; kept apart, so that returning a credit fetches no port */
    struct port_extras *extras;
    struct events events;
    struct events credits;  /* on their way back; collected only when they are needed */
    uint32_t blocked_count; /* of the ports that wait for credit */
    struct ring arrivals;   /* of this instant */
    uint32_t *starters;     /* a heap of the ports that may start at this instant */
    size_t starter_count;
    struct pool packets, headers; /* A header takes `hooks.header_bytes`. */
    uint64_t packet_count;        /* in the network */
    uint32_t tickets;             /* the next packet's `ticket` */
    uint8_t news_way;             /* for the news of a drop */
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

/* Brings switches that lag up to the present. Call it before reading their counts, the last arrival
 * or the horizon, and before an export. */
void network_catch_up(struct network *network);

/* Returns when the network next has something to do, or PICOS_NEVER. */
picos network_next_event(const struct network *network);

/* Like network_next_event, but it also counts returning credit and events yet to be exported. The
 * least of all partitions' horizons then does not depend on the cut. */
picos network_horizon(const struct network *network);

/* Appends the events for each other partition to that partition's box. False without memory. */
bool network_export(struct network *network, struct bytes *boxes);

/* Takes in what another partition has exported for this one, from the front of a box. Call
 * network_end_imports after the last. Both return false without memory. */
bool network_import(struct network *network, struct bytes *box, size_t length);
bool network_end_imports(struct network *network);

/* Fetches a port into the cache, which changes no result. */
void network_prefetch_port(const struct network *network, uint32_t number);

/* Says how many packets now wait at a host for its port, and whether it wants `port_free`. */
void network_report_host(struct network *network, uint32_t number, uint64_t packets, bool ready);

enum claim {
    CLAIM_GRANTED,
    CLAIM_LINK_FULL,        /* `port_free` comes again when credit has returned. */
    CLAIM_DESTINATION_FULL, /* The host may try another, and may call network_await. */
};

/* Takes the credit for a packet. Call it only within `port_free`. */
enum claim network_claim(struct network *network, uint32_t number, uint32_t dst, uint32_t bytes,
                         uint8_t priority);

/* Claims at priority 0, for a control packet that a full destination must not hold up. */
enum claim network_claim_control(struct network *network, uint32_t number, uint32_t dst,
                                 uint32_t bytes);

/* Asks for `destination_free`. False without memory. */
bool network_await(struct network *network, uint32_t port, uint32_t dst);

/* Returns a zeroed packet for the caller to fill in, or NULL without memory. If packets have
 * headers, `owner` points to this packet's header, which is not zeroed. */
struct packet *network_new_packet(struct network *network);

/* Frees a packet and its header. The packet must be in no queue or event, and hold no credit. */
void network_free_packet(struct network *network, struct packet *packet);

/*
 * Holds the port until `end_ps`, when the packet goes onto the link. Call it within `port_free`,
 * after a claim. A caller that first takes the packet across a real wire passes NULL, and later
 * injects or discards it.
 */
bool network_send(struct network *network, uint32_t number, struct packet *packet, picos end_ps);

/* Puts a host's packet onto its link, as if it had finished leaving then. False without memory. */
bool network_inject(struct network *network, uint32_t port, struct packet *packet, picos end_ps);

/* Drops a host's packet that was never injected, and frees its credit. False without memory. */
bool network_discard(struct network *network, uint32_t port, struct packet *packet,
                     enum outcome cause);

/* Drops a packet that holds no credit, and sends its destination the news. False without memory. */
bool network_drop(struct network *network, struct packet *packet, enum outcome cause);

/* Returns a port's counts since the start, and its peak since network_reset_peaks. */
struct port_counts network_port_counts(const struct network *network, uint32_t number);

/* The packets that wait at a port. */
uint64_t network_queue_length(const struct network *network, uint32_t port);

void network_reset_peaks(struct network *network);

/* Call it when no partition has an event to come. It fails, naming the links, if packets wait. */
bool network_check_empty(const struct network *network, struct error *error);
