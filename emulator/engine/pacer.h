/*
 * Takes the senders' packets to the port, each at its deadline.
 *
 * The deadlines are the model's own, and absolute. After a pause of the process, the pacer
 * catches up through the same choices that it would have made on time, so a late run keeps the
 * policy's order. What it stamps on a frame is always a reading of the clock.
 */
#pragma once

#include "emulator/clock.h"
#include "emulator/engine/pace_tally.h"
#include "emulator/pace.h"
#include "emulator/transport_frame.h"

/* What is known of the real link under the emulated one. */
struct pace {
    picos port_packet_ps; /* frames go out no faster than this, but for a few; 0 for no limit */

    /* The port has no time to spare, so lost time is given up, and arrivals are not delayed. */
    bool port_limited;

    bool heeds_dscp; /* A transport's priorities go into the DSCP field. */
};

/* Packets that the scheduler has started and the port has not taken. */
struct burst {
    size_t train_count, packet_count;
    struct packet_train trains[PORT_BURST];        /* their times mean nothing */
    picos due_ps[PORT_BURST], hold_ps[PORT_BURST]; /* by packet */
    struct transport_packet *contents;             /* by packet; NULL without a transport */
};

struct pacer {
    struct paths *paths;
    const struct wire_format *format;
    struct pace pace;
    struct timers starts; /* by node: when its sender next starts a packet */
    picos now_ps;         /* at the start of this turn */
    struct link_pace link;
    picos most_lag_ps;      /* how far a sender on a limited port may fall behind */
    picos refused_since_ps; /* PICOS_NEVER while the port takes what it is given */

    uint64_t frames_sent;
    picos active_ps; /* when it last tried to send */
    uint64_t room;   /* packets that may still start in this turn */
    struct burst burst;
    struct pace_tally tally;
};

/* False without memory. Call pacer_free either way. */
bool pacer_init(struct pacer *pacer, struct paths *paths, const struct wire_format *format,
                struct pace pace);
void pacer_free(struct pacer *pacer);

/* Call it whenever a sender's queue has grown. */
void pacer_notice(struct pacer *pacer, uint32_t node);

/* Lets a path's messages go on, now that it has credit. */
void pacer_release(struct pacer *pacer, const struct path *path, picos now_ps);

/* If the port is limited, moves a sender that has fallen behind up to the present. */
void pacer_give_up_lost_time(struct pacer *pacer, uint32_t node, picos now_ps);

enum collection {
    COLLECTED_ALL,
    COLLECTED_SOME,    /* the burst or the port is full */
    COLLECTION_FAILED, /* for want of memory */
};

/* Works out how much the port may now be given. Call it before collecting. */
void pacer_begin_turn(struct pacer *pacer, picos now_ps);

/* Starts the packets that are due before a time. */
enum collection pacer_collect(struct pacer *pacer, picos before_ps);

/* A packet that the network has started. */
struct started_packet {
    struct packet *packet;
    uint32_t nic;
    picos due_ps, hold_ps;
};

/* Copies a started packet into the burst. The pacer's `room` must not be 0. */
void pacer_add_packet(struct pacer *pacer, const struct started_packet *started, uint32_t sequence);

/*
 * Returns when a packet that is due now frees its NIC: at `end_ps`, or later if the port is limited
 * and cannot keep up.
 */
picos pacer_hold_until(struct pacer *pacer, picos due_ps, picos end_ps, uint32_t bytes);

/* Gives the burst to the port, and keeps what the port does not take. */
bool pacer_transmit(struct pacer *pacer, const struct run_clock *clock, struct error *error);

/* When it next has something to send, or PICOS_NEVER. */
picos pacer_next_wake(const struct pacer *pacer);
