/* Makes a burst of the TCP payload that flows one way without a reply, by the sequence numbers. */
#pragma once

#include "traffic/capture/bursts.h"
#include "traffic/capture/decode.h"

/* The caller sets `bursts`, and zeroes the rest. */
struct tcp {
    struct bursts *bursts;
    struct id_table connections; /* by a hash of both ends */
    uint64_t without_payload;    /* packets, keep-alives and resets among them */
    uint64_t retransmitted;      /* packets with no new byte */
    uint64_t split;              /* bursts that were ended early, to bound the waiting */
    uint64_t unseen_bytes;       /* bytes that were counted, though no packet held them */
    uint64_t jumps;              /* jumps in sequence, whose bytes were not counted */
};

/* Takes one TCP segment. The caller has set the message's source and destination. */
bool tcp_add(struct tcp *tcp, int128 time_ps, const struct ip_packet *packet,
             struct message message, struct error *error);

void tcp_add_notes(const struct tcp *tcp);
void tcp_free(struct tcp *tcp);
