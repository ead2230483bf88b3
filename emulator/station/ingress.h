/*
 * Holds each frame that has crossed the port on the emulated links and switch port into its node,
 * until their times have passed. They are a conveyor: only the leading packet has a deadline.
 */
#pragma once

#include "emulator/station/paths.h"
#include "emulator/wire.h"

struct conveyor {
    struct ring packets;    /* of struct packet_run, each due at its last_end_ps */
    struct ring departures; /* of picos: when each packet in the switch port will have left */
    picos port_free_ps;
    struct rng packet_times; /* of the switch port */
};

struct ingress {
    struct paths *paths;
    bool port_limited;          /* as in struct pace */
    struct conveyor *conveyors; /* by node */
    struct timers leaders;
    uint64_t waiting; /* on all conveyors */
    picos active_ps;  /* when the latest came */
};

/* Set the first two members first. False without memory. Call ingress_free either way. */
bool ingress_init(struct ingress *ingress);
void ingress_free(struct ingress *ingress);

/* Whether packets that came together stay together: nothing ahead drops or spaces them. */
static inline bool ingress_takes_runs(const struct ingress *ingress)
{
    return !ingress->paths->shares_port && ingress->paths->cluster->model->link.loss == 0;
}

/*
 * Takes `count` packets from this one on. `now_ps` is the clock's reading as they came from the
 * port. False without memory.
 */
bool ingress_accept(struct ingress *ingress, const struct wire_packet *wire, uint32_t count,
                    picos now_ps);

/* Gives the packets that are due to their receivers, stamped with this reading of the clock. */
bool ingress_deliver(struct ingress *ingress, picos now_ps, struct error *error);

static inline picos ingress_next_wake(const struct ingress *ingress)
{
    return timers_first(&ingress->leaders).due_ps;
}
