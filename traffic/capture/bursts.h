/*
 * Makes messages of a capture's transport payload: a UDP datagram, or a run of TCP payload in one
 * direction. A run's size is known only when it ends, so later messages wait behind it.
 */
#pragma once

#include "nicsim/base/pool.h"
#include "traffic/capture/decode.h"
#include "traffic/trace/builder.h"

struct bursts {
    struct trace_builder *builder;
    struct id_table connections; /* by a hash of both ends */
    struct pool pool;
    struct ring waiting;    /* of struct burst, in the order in which they began */
    uint64_t passed;        /* bursts that have left that ring */
    uint64_t retransmitted; /* packets with no new byte */
    uint64_t split;         /* runs that were ended early, to bound the waiting */
};

struct bursts bursts_start(struct trace_builder *builder);
void bursts_free(struct bursts *bursts);

/* For a packet with a transport header; the message has its nodes. */
bool bursts_add(struct bursts *bursts, int128 time_ps, const struct ip_packet *packet,
                struct message message, struct error *error);

bool bursts_finish(struct bursts *bursts, struct error *error);
