/* The live nodes of one process: all of a local run's, or one of a run between hosts. */
#pragma once

#include "emulator/station/ingress.h"
#include "emulator/station/live_network.h"
#include "emulator/station/pacer.h"

/* What every station of a run is told alike. */
struct run_terms {
    uint32_t run;      /* tells its frames from those of other runs */
    uint32_t capacity; /* of frames, at the least roomy port */
    struct pace pace;
    bool unsegmented; /* Some node's port needs that. */
};

struct station_config {
    const struct model *model;
    struct source *source;
    const struct monitor *monitor;
    struct port *port;
    uint32_t own_node;            /* or ALL_NODES, on a loop */
    const struct address *routes; /* by node; NULL on a loop */
    struct run_terms terms;

    /* The owner sees each message as it is offered, if it likes, and gets every outcome. */
    bool (*offered)(void *owner, const struct message *message);
    void (*settled)(void *owner, const struct journey *journey);

    /* And every control frame and segment that is not the run's own. May be NULL on a loop. */
    bool (*control)(void *owner, const struct frame *frame, struct error *error);
    void *owner;
};

struct station {
    struct station_config config;
    struct model model; /* the config's, as this station runs it */
    struct cluster cluster;
    struct run_clock clock;
    struct wire_format format;
    struct paths paths;
    struct pacer pacer;
    struct ingress ingress;
    struct live_network
        network;        /* It takes the place of the paths and the ingress, where it is in use. */
    picos now_ps;       /* at the start of the latest turn */
    picos scheduled_ps; /* every packet due before this has been started */
    picos next_check_ps;
    bool deaf_to_data; /* it holds all that it may, and only waits to be stopped */
};

/* The config's pointers must outlive it. The caller sets the clock's start. NULL on failure. */
struct station *station_create(const struct station_config *config, struct error *error);
void station_destroy(struct station *station);

/* Does what is due, waits a little if nothing is, and reads the port. */
bool station_turn(struct station *station, struct error *error);

/* Whether any message has yet to arrive, or any packet to be sent or handed to its receiver. */
bool station_has_traffic(const struct station *station);

/* Whether it has traffic, or has had some so lately that more may be on the way. */
bool station_expects_frames(const struct station *station);

/* Whether a host holds a message that it will finish. */
bool station_holds_messages(const struct station *station);

/* At the end of a run: brings the hosts up to the present. False without memory. */
bool station_catch_up(struct station *station);

/* Settles every message that it still holds. */
void station_abandon(struct station *station);
