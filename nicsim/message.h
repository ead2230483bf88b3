/*
 * The types that the stages hand to one another: a message, a train of its packets on a link, and
 * the journey that records how it ended.
 */
#pragma once

#include <stdbool.h>

#include "nicsim/base/picos.h"

#define MOST_NODES 65536
#define MOST_CLASS 63
#define LARGEST_OWN_ALPHA 4000000

struct message {
    int64_t id;       /* in input order; negative during the warm-up */
    picos arrival_ps; /* as intended, even if a live generator ran late */
    uint64_t bytes;   /* Even 0 bytes take a packet. */
    uint64_t packets;
    uint32_t src;
    uint32_t dst;
    picos deadline_ps;          /* for its total latency; 0 if it has none of its own */
    uint32_t alpha_thousandths; /* from own_alpha(); 0 leaves alpha to the policy */
    uint16_t app;               /* the application at its source that sent it */
    uint8_t rx_class;           /* which rx task serves it */
    bool urgent;
};

/* Every message that is offered ends in exactly one of these. */
enum outcome {
    OUTCOME_DELIVERED,
    OUTCOME_REJECTED_FULL,  /* the receiver held its limit of messages */
    OUTCOME_REJECTED_BYTES, /* it did not fit the receiver's limit of bytes */
    OUTCOME_LOST_LINK,      /* a link's loss took a packet */
    OUTCOME_LOST_SWITCH,    /* a full switch port dropped a packet */
    OUTCOME_LOST_WIRE,      /* a live port never delivered the first packet */
    OUTCOME_LOST_TIMEOUT,   /* reassembly gave up, knowing of no drop */
    OUTCOME_LOST_TX_BUFFER, /* its sender's NIC had no room for it */
    OUTCOME_LOST_GAVE_UP,   /* its transport tried for long enough */
    OUTCOME_UNFINISHED,     /* the run was cut short */
    OUTCOME_COUNT,
};

/* Consecutive packets of one message, back to back on a link. */
struct packet_train {
    struct message message;
    uint64_t first_index; /* within the message, from 0 */
    uint64_t count;
    uint32_t sequence;   /* of the first on its path, where that path may duplicate */
    picos last_start_ps; /* when the last of them started on the sender's link */

    /* When the first and the last have wholly passed. Each hop moves these on. */
    picos first_end_ps;
    picos last_end_ps;

    /* OUTCOME_DELIVERED, or what dropped them. A dropped train travels on only to be counted. */
    enum outcome fate;
};

/* What became of a message. The times of its stages mean something only if it was delivered. */
struct journey {
    struct message message;
    enum outcome outcome;
    picos last_start_ps; /* the queue stage ends */
    picos received_ps;   /* the fabric stage ends */
    picos done_ps;       /* the host stage ends */
    picos due_ps;        /* the deadline that the receiver gave it, or 0 */
};

static inline uint64_t packets_for(uint64_t bytes, uint64_t packet_bytes)
{
    return (bytes - (bytes > 0)) / packet_bytes + 1;
}

static inline bool message_is_measured(const struct message *message)
{
    return message->id >= 0;
}

static inline bool message_has_tags(const struct message *message)
{
    return message->deadline_ps || message->alpha_thousandths || message->app ||
           message->rx_class || message->urgent;
}

/*
 * Encodes an alpha of at most LARGEST_OWN_ALPHA for `alpha_thousandths`. It rounds to thousandths
 * and adds 1, so that an alpha of 0 differs from none.
 */
static inline uint32_t own_alpha(double alpha)
{
    return (uint32_t)(1000 * alpha + 1.5);
}

static inline bool train_ends_message(const struct packet_train *train)
{
    return train->first_index + train->count == train->message.packets;
}
