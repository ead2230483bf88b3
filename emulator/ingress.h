/*
 * Takes frames from a port, checks them, and holds each on the emulated link until its packet time
 * and the link's delay have passed. The link is a conveyor: only its leading packet has a deadline.
 */
#pragma once

#include "emulator/clock.h"
#include "emulator/ports/port.h"
#include "emulator/wire.h"
#include "nicsim/base/ring.h"
#include "nicsim/stats/result.h"

struct ingress {
    struct port *port;
    const struct wire_format *format;
    struct packet_counts *counts;
    uint32_t node;
    uint32_t peer;
    uint64_t frames;      /* that passed the checks */
    picos last_frame_ps;  /* when the port last gave one */
    struct ring conveyor; /* of struct packet_run, each due at its last_end_ps */
    struct rng losses;
};

void ingress_init(struct ingress *ingress, struct port *port, const struct wire_format *format,
                  struct packet_counts *counts, uint32_t node, uint32_t peer, uint64_t seed);
void ingress_free(struct ingress *ingress);

/* Reads what the port has, a bounded number of bursts. */
bool ingress_poll(struct ingress *ingress, const struct run_clock *clock, struct error *error);

/* When the leading packet comes off the link, or PICOS_NEVER. */
picos ingress_next_wake(const struct ingress *ingress);

/* Takes the leading packet if it is due, stamped with the given reading of the clock. */
bool ingress_take(struct ingress *ingress, picos now_ps, struct packet_run *packet);
