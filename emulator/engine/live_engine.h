/* The live nodes of one process: all of a local run's, or one of a run between hosts. */
#pragma once

#include "emulator/engine/ingress.h"
#include "emulator/engine/live_network.h"
#include "emulator/engine/pacer.h"

/* What every engine of a run is told alike. */
struct run_terms {
    uint32_t run;      /* tells its frames from those of other runs */
    uint32_t capacity; /* of frames, at the least roomy port */
    struct pace pace;
    bool unsegmented; /* Some node's port needs that. */
};

struct live_engine_config {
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

struct live_engine {
    struct live_engine_config config;
    struct model model; /* the config's, as this engine runs it */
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
struct live_engine *live_engine_create(const struct live_engine_config *config,
                                       struct error *error);
void live_engine_destroy(struct live_engine *engine);

/* Does what is due, waits a little if nothing is, and reads the port. */
bool live_engine_turn(struct live_engine *engine, struct error *error);

/* Whether any message has yet to arrive, or any packet to be sent or handed to its receiver. */
bool live_engine_has_traffic(const struct live_engine *engine);

/* Whether it has traffic, or has had some so lately that more may be on the way. */
bool live_engine_expects_frames(const struct live_engine *engine);

/* Whether a host holds a message that it will finish. */
bool live_engine_holds_messages(const struct live_engine *engine);

/* At the end of a run: brings the hosts up to the present. False without memory. */
bool live_engine_catch_up(struct live_engine *engine);

/* Settles every message that it still holds. */
void live_engine_abandon(struct live_engine *engine);
