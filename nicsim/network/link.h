/* The model of a link says how messages are cut into packets for it, how long each packet holds it,
 * and which packets it loses. */
#pragma once

#include "nicsim/message.h"
#include "nicsim/random/dist.h"

/* Every link stands still for the last `length_ps` of each period. */
struct stalls {
    picos period_ps;
    picos length_ps; /* 0 for none; otherwise less than the period */
};

#define LONGEST_LOSS_BURST 1e9

struct link_config {
    uint64_t packet_bytes;   /* of a message, in each full packet */
    uint64_t overhead_bytes; /* headers and framing, on each packet */
    bool short_last_packet;  /* If false, the last packet is padded. */
    struct dist packet_time; /* of a full packet; not owned, and with a mean above 0 */
    picos delay_ps;
    double loss; /* the chance for each packet */
    struct stalls stalls;
    double loss_burst;  /* the mean length of a burst of losses; 0 if they are independent */
    struct dist jitter; /* added to the delay of each packet; not owned */
};

/* This state decides which packets one direction of a link loses. */
struct losses {
    struct rng rng;
    bool in_burst;
};

static inline uint64_t link_packets_for(const struct link_config *link, uint64_t bytes)
{
    return packets_for(bytes, link->packet_bytes);
}

/* Returns the bytes of a packet without its overhead, but with any padding. */
uint64_t link_payload_bytes(const struct link_config *link, const struct message *message,
                            uint64_t index);

/* The time of a message's last packet, where a full one would take `full_ps`. */
picos link_last_packet_time(const struct link_config *link, const struct message *message,
                            picos full_ps);

/* Returns the link time of so many bytes in so many packets, counted in full packets. It is linear,
 * so it works on means too. */
double link_packet_equivalents(const struct link_config *link, double bytes, double packets);

/* With bursts this is Gilbert's model, in which every packet of the bad state is lost. */
static inline bool link_loses(const struct link_config *link, struct losses *losses)
{
    if (link->loss == 0)
        return false;
    double chance = link->loss;
    if (link->loss_burst > 0 && link->loss < 1)
        chance = losses->in_burst ? 1 - 1 / link->loss_burst
                                  : link->loss / (1 - link->loss) / link->loss_burst;
    return losses->in_burst = rng_unit(&losses->rng) < chance;
}

/* Returns the size of a full packet, with its overhead. */
static inline uint64_t link_full_bytes(const struct link_config *link)
{
    return link->packet_bytes + link->overhead_bytes;
}

/* Returns the bytes that a packet takes of a link or a buffer. Even an empty one takes a byte. */
static inline uint32_t link_wire_bytes(const struct link_config *link,
                                       const struct message *message, uint64_t index)
{
    return (uint32_t)max_u64(1, link_payload_bytes(link, message, index) + link->overhead_bytes);
}

/* The time of so many bytes, where a full packet would take `full_ps`. */
static inline picos link_time_for(const struct link_config *link, uint32_t bytes, picos full_ps)
{
    uint64_t full_bytes = link_full_bytes(link);
    return bytes == full_bytes ? full_ps
                               : picos_round((double)full_ps * (bytes / (double)full_bytes));
}

/* The time of a full packet at a rate. */
static inline picos link_time_at(const struct link_config *link, double bits_per_s)
{
    return picos_round(8 * (double)link_full_bytes(link) * PICOS_PER_S / bits_per_s);
}

/* Returns the time of a full packet, or 0 if the times vary. */
static inline picos link_constant_time(const struct link_config *link)
{
    return link->packet_time.kind == DIST_CONSTANT ? link->packet_time.base_ps : 0;
}

/*
 * A stalled link is a conveyor that has stopped: whatever is on it keeps its place. So a stall
 * costs no event, and touches no packet; it only lengthens the time that each trip takes.
 */
picos stalls_pass(const struct stalls *stalls, picos from_ps, picos running_ps);

/* Returns the time at which the link will have been moving for `running_ps`, stalls aside. */
static inline picos link_pass(const struct link_config *link, picos from_ps, picos running_ps)
{
    return link->stalls.length_ps ? stalls_pass(&link->stalls, from_ps, running_ps)
                                  : from_ps + running_ps;
}

/* Returns the first instant, from `from_ps` on, at which the link is not stalled. */
static inline picos link_resume(const struct link_config *link, picos from_ps)
{
    return link->stalls.length_ps ? stalls_pass(&link->stalls, from_ps, 1) - 1 : from_ps;
}

static inline double link_running_share(const struct link_config *link)
{
    return link->stalls.length_ps
               ? 1 - (double)link->stalls.length_ps / (double)link->stalls.period_ps
               : 1;
}
