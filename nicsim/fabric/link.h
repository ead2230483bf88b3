/* A link: how messages are cut into packets for it, how long each holds it, and which it loses. */
#pragma once

#include "nicsim/message.h"
#include "nicsim/random/dist.h"

/* Every link stands still for the last `length_ps` of each period. */
struct stalls {
    picos period_ps;
    picos length_ps; /* 0 for none; otherwise less than the period */
};

struct link_config {
    uint64_t packet_bytes;   /* of a message, in each full packet */
    uint64_t overhead_bytes; /* headers and framing, on each packet */
    bool short_last_packet;  /* otherwise it is padded */
    struct dist packet_time; /* of a full packet; not owned, and with a mean above 0 */
    picos delay_ps;
    double loss; /* the chance for each packet */
    struct stalls stalls;
};

static inline uint64_t link_packets_for(const struct link_config *link, uint64_t bytes)
{
    return packets_for(bytes, link->packet_bytes);
}

/* What a packet carries after its header, padding included. */
uint64_t link_payload_bytes(const struct link_config *link, const struct message *message,
                            uint64_t index);

/* The time of a message's last packet, where a full one would take `full_ps`. */
picos link_last_packet_time(const struct link_config *link, const struct message *message,
                            picos full_ps);

/* The link time of so many bytes in so many packets, in full packets. Linear, so means work too. */
double link_packet_equivalents(const struct link_config *link, double bytes, double packets);

static inline bool link_loses(const struct link_config *link, struct rng *losses)
{
    return link->loss > 0 && rng_unit(losses) < link->loss;
}

/* 0 if the times vary. */
static inline picos link_constant_time(const struct link_config *link)
{
    return link->packet_time.kind == DIST_CONSTANT ? link->packet_time.base_ps : 0;
}

/*
 * A stalled link is a conveyor that has stopped: whatever is on it keeps its place. So a stall
 * costs no event, and touches no packet; it only lengthens the time that each trip takes.
 */
picos stalls_pass(const struct stalls *stalls, picos from_ps, picos running_ps);

/* When the link will have run for so long. */
static inline picos link_pass(const struct link_config *link, picos from_ps, picos running_ps)
{
    return link->stalls.length_ps ? stalls_pass(&link->stalls, from_ps, running_ps)
                                  : from_ps + running_ps;
}

/* The first instant from then on at which the link runs. */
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
