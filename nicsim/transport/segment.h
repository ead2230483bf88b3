/* A segment is what one transport says to another: consecutive packets of data, or one control
 * packet. Its packet numbers and serial numbers wrap around. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "nicsim/base/util.h"

#define MOST_ACK_RANGES 4
#define MOST_PRIORITIES 8 /* for data */

enum segment_kind {
    SEGMENT_DATA,
    SEGMENT_PROBE,  /* It asks for an acknowledgement, which shows what was lost before it. */
    SEGMENT_CANCEL, /* The sender has given a message up. */
    SEGMENT_ACK,
    SEGMENT_GRANT,  /* An acknowledgement that also lets a message go on. */
    SEGMENT_REJECT, /* An acknowledgement that also refuses a message. */
};

struct number_range {
    uint32_t first, count;
};

struct ack {
    struct number_range ranges[MOST_ACK_RANGES]; /* of packets that came; unused ones are empty */
    uint32_t token;             /* It changes if the receiver has forgotten the connection. */
    uint32_t room;              /* for packets on their way; 0 for no limit */
    uint32_t marks, duplicates; /* packets, since the connection began */
};

struct segment {
    enum segment_kind kind;
    uint32_t connection; /* chosen by the end that sends the data */

    /* A message has a slot of its connection, and the serial number of that slot's use. */
    uint32_t slot, serial;

    /* Every packet of data, probe and cancellation has a new number, even if it is sent again. */
    uint32_t number;
    uint32_t count; /* of consecutive packets of data; otherwise 1 */
    /* In data, this is the first packet's index in its message. In a grant, it is how many packets
     * the message may send in all. */
    uint64_t index;
    uint64_t bytes;        /* of the message */
    uint32_t packet_bytes; /* the payload of each full packet of the message */
    uint8_t level;         /* In a grant, the priority that the message is to use. */
    bool leads;            /* In a grant, it says that the message is the receiver's best. */
    bool urgent, needs_grants;
    bool wants_ack; /* The receiver should acknowledge it at once. */
    struct ack ack;

    /* The fields below do not go onto a real wire. */
    uint32_t peer;    /* The caller's number for the other end, below 2^31. */
    uint8_t priority; /* 0 is for control, and goes first. */
    bool marked;      /* by a switch on the way */
    bool resent;
    uint32_t detours; /* Above 0, the usual path may be dead, so it should take another. */
    void *owner;      /* going out, its message's owner or NULL; coming in, the caller's choice */
};

static inline bool segment_is_ack(const struct segment *segment)
{
    return segment->kind >= SEGMENT_ACK;
}

static inline bool number_precedes(uint32_t a, uint32_t b)
{
    return (int32_t)(a - b) < 0;
}

/* The payload of one packet of a segment, without padding. */
static inline uint64_t segment_payload_bytes(const struct segment *segment, uint64_t index)
{
    return segment->kind == SEGMENT_DATA
               ? min_u64(segment->packet_bytes, segment->bytes - index * segment->packet_bytes)
               : 0;
}
