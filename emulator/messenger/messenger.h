/*
 * Carries real buffers over a port, by the transport of nicsim/transport/. The library's nodes and
 * a session's stream use it. It is told the time, and counts every time in nanoseconds, the
 * transport's too, so that it can live for centuries.
 */
#pragma once

#include "emulator/messenger/address_book.h"
#include "emulator/pace.h"
#include "emulator/segment_frame.h"
#include "nicsim/base/linked_heap.h"
#include "nicsim/sender/byte_scheduler.h"
#include "nicsim/transport/transport.h"

#define NEVER_NS PICOS_NEVER

struct messenger_config {
    /* The messenger itself sets the transport's overhead, first room and priorities. */
    struct transport_config transport;
    struct policy policy;
    double bits_per_s;     /* of data on the wire; 0 for no limit */
    uint64_t buffer_bytes; /* for messages in reassembly; 0 rejects all */
    uint64_t key;          /* Only an end with the same key takes its frames. */
    uint64_t salt;         /* It should differ each time that a messenger starts. */
};

/*
 * The caller sets `data`, `bytes`, `deadline_ns` and `urgent`. The request and its data must stay
 * in place until the outcome.
 */
struct send_request {
    const uint8_t *data;
    uint64_t bytes;
    int64_t deadline_ns; /* 0 for none */
    bool urgent;

    bool timed_out;
    struct outgoing *outgoing;
    struct heap_node timer;
};

/* A hook may send, cancel, and stop the messenger. */
struct messenger_hooks {
    /* A whole message, whose data the hook must free. */
    void (*deliver)(void *context, const struct address *from, void *data, size_t bytes);
    void (*settled)(void *context, struct send_request *request, enum send_outcome outcome);
    void *context;
};

struct messenger_counts {
    uint64_t pending;            /* messages without an outcome */
    uint64_t received, rejected; /* messages */
    uint64_t sent, resent;       /* packets of data */
    uint64_t dropped;            /* frames */
};

/* Counts the peers that sent data within one period, and so share the port's buffer. */
struct sender_tally {
    uint64_t senders;
    size_t longest_frame;
};

/* The caller may read `counts` and `is_stopped`. */
struct messenger {
    struct messenger_counts counts;
    bool is_stopped;

    struct port *port;
    struct messenger_config config;
    struct messenger_hooks hooks;
    int64_t now_ns;
    struct address_book book;
    struct byte_scheduler scheduler;
    struct transport_pools pools;
    struct transport transport;

    uint64_t held_bytes; /* in reassembly */
    int64_t period;
    struct sender_tally this_period, last_period;

    struct linked_heap deadlines;
    struct link_pace pace;
    double ns_a_byte;
    size_t burst_count;
    struct segment burst[PORT_BURST]; /* The transport has sent these, and the port has yet to. */
};

/* What the port must carry for packets of this size. */
static inline size_t messenger_frame_bytes(uint64_t packet_bytes)
{
    return max_u64(SEGMENT_HEADER_BYTES + packet_bytes, ACK_FRAME_BYTES);
}

/* It must not move, and the port must outlive it. */
void messenger_init(struct messenger *messenger, struct port *port,
                    const struct messenger_config *config, struct messenger_hooks hooks);

/* From now on it delivers nothing, and sends only the acknowledgements that it owes. */
void messenger_stop(struct messenger *messenger);

/* Gives every message that is left its outcome, and frees what it holds. */
void messenger_free(struct messenger *messenger);

/* Changes the limit for messages that have yet to begin. */
void messenger_set_buffer(struct messenger *messenger, uint64_t buffer_bytes);

/* Queues a message. Nothing leaves before messenger_work. */
bool messenger_send(struct messenger *messenger, struct send_request *request,
                    const struct address *to, int64_t now_ns, struct error *error);

/* Cancels a message, whose outcome follows in messenger_work. False if it already has one. */
bool messenger_cancel(struct messenger *messenger, struct send_request *request, int64_t now_ns);

/* Takes frames that may hold anything. Returns how many were sound segments with its key. */
size_t messenger_receive(struct messenger *messenger, const struct frame *frames, size_t count,
                         int64_t now_ns);

/* Gives outcomes, and sends a burst. Returns when to call again, unless frames come sooner. */
int64_t messenger_work(struct messenger *messenger, int64_t now_ns);

/* For a messenger that has the port to itself: reads a burst, takes it, and works. */
int64_t messenger_turn(struct messenger *messenger, int64_t now_ns);
