/* Joins RoCEv2 packets into the sends, writes and read responses that they carry. */
#pragma once

#include "traffic/capture/bursts.h"
#include "traffic/capture/decode.h"

/* The caller sets `bursts`, and zeroes the rest. */
struct roce {
    struct bursts *bursts;
    struct id_table queues;   /* by a hash of the hosts, the queue pair and the direction of work */
    uint64_t messages;        /* begun so far */
    uint64_t firsts, lasts;   /* messages whose first packet was seen, and whose last was */
    uint64_t without_payload; /* acknowledgements, read requests and congestion notices */
    uint64_t retransmitted;   /* packets that had been seen before */
    uint64_t unseen_packets;  /* packets missing from the middle of a message, yet counted */
};

/* Takes one RoCE packet. The caller has set the message's source and destination. */
bool roce_add(struct roce *roce, int128 time_ps, const struct ip_packet *packet,
              struct message message, struct error *error);

void roce_add_notes(const struct roce *roce);
void roce_free(struct roce *roce);
