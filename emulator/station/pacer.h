/*
 * Takes the senders' packets to the port, each at its deadline.
 *
 * The deadlines are the model's own, and absolute. After the machine has looked away, the pacer
 * catches up through the same choices that it would have made on time, so a late run keeps the
 * policy's order. What it stamps on a frame is always a reading of the clock.
 */
#pragma once

#include "emulator/clock.h"
#include "emulator/station/pace_tally.h"
#include "emulator/wire.h"

/* What is known of the real link under the emulated one. */
struct pace {
    picos port_packet_ps; /* frames go out no faster than this, but for a few; 0 for no limit */

    /* The port has no time to spare. Lost time is then given up, and arrivals are not kept waiting.
     */
    bool port_limited;
};

/* Packets that the scheduler has started and the port has not taken. */
struct burst {
    size_t run_count, packet_count;
    struct packet_run runs[PORT_BURST];            /* their times mean nothing */
    struct path *paths[PORT_BURST];                /* by run; NULL where none keeps track of it */
    picos due_ps[PORT_BURST], hold_ps[PORT_BURST]; /* by packet */
};

struct pacer {
    struct paths *paths;
    const struct wire_format *format;
    struct pace pace;
    struct timers starts;   /* each sender's next */
    picos now_ps;           /* at the start of this turn */
    picos port_free_ps;     /* when the real link will have sent what it was given */
    picos most_lag_ps;      /* of a sender on a limited port */
    picos refused_since_ps; /* PICOS_NEVER while the port takes what it is given */

    uint64_t frames_sent;
    picos active_ps; /* when it last sent one */
    uint64_t room;   /* for more packets, in this turn */
    struct burst burst;
    struct pace_tally tally;
};

/* Set the first three members first. False without memory. Call pacer_free either way. */
bool pacer_init(struct pacer *pacer);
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

/* Takes one packet that someone else has started. There must be room for it. */
void pacer_add_packet(struct pacer *pacer, const struct packet_run *packet, picos due_ps,
                      picos hold_ps);

bool pacer_transmit(struct pacer *pacer, const struct run_clock *clock, struct error *error);

/* When it next has something to send, or PICOS_NEVER. */
picos pacer_next_wake(const struct pacer *pacer);
