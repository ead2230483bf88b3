/*
 * Takes a sender's packets to a port, each at its deadline.
 *
 * The deadlines are the model's own, and absolute. After the machine has looked away, the pacer
 * catches up through the same choices that it would have made on time, so a late run keeps the
 * policy's order. What it stamps on a frame is always a reading of the clock.
 */
#pragma once

#include "emulator/clock.h"
#include "emulator/ports/port.h"
#include "emulator/wire.h"
#include "nicsim/sender/sender.h"

struct paced_packet {
    struct wire_packet wire;
    picos due_ps;
};

struct pacer {
    struct sender *sender;
    struct port *port;
    const struct wire_format *format;
    uint32_t next_sequence;
    size_t count; /* of packets that the scheduler has started and the port has not taken */
    struct paced_packet burst[PORT_BURST];
};

/* Starts the packets due before a time. False if the burst filled up first. */
bool pacer_collect(struct pacer *pacer, picos before_ps);

/* Offers the burst to the port. Its first *sent packets went, and stay until pacer_forget. */
bool pacer_transmit(struct pacer *pacer, const struct run_clock *clock, size_t *sent,
                    struct error *error);
void pacer_forget(struct pacer *pacer, size_t sent);

/* When it next has something to send, or PICOS_NEVER. */
static inline picos pacer_next_wake(const struct pacer *pacer)
{
    return pacer->count ? pacer->burst[0].due_ps : sender_next_start(pacer->sender);
}
