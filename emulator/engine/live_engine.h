/*
 * The live engine runs the nodes of one process by the wall clock: all the nodes of a local run, or
 * one node of a run between hosts. Each turn sends what is due, and then reads the port.
 */
#pragma once

#include "emulator/engine/ingress.h"
#include "emulator/engine/live_network.h"
#include "emulator/engine/pacer.h"

/* The settings that all the engines of a run share. */
struct run_terms {
    uint32_t session_id; /* tells this run's frames from those of other runs */
    uint32_t capacity;   /* frames that the smallest port can buffer */
    struct pace pace;
    bool unsegmented; /* Some node's port cannot take segmented datagrams. */
};

struct live_engine_config {
    const struct model *model;
    struct source *source;
    const struct monitor *monitor;
    struct port *port;
    uint32_t own_node;            /* or ALL_NODES, on a loop */
    const struct address *routes; /* by node; NULL on a loop */
    struct run_terms terms;
    /* The node sends no traffic of its own, so only the driver can end its measured period. */
    bool only_receives;

    /* The owner sees each message as it is offered, unless `offered` is NULL, and every outcome. */
    bool (*offered)(void *owner, const struct message *message);
    void (*settled)(void *owner, const struct journey *journey);

    /* Gets each control frame, and each segment that is not the run's own. A loop needs none. */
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
    /* If its `nics` is not NULL, this takes the place of the paths and the ingress. */
    struct live_network network;
    picos now_ps;       /* at the start of the latest turn */
    picos scheduled_ps; /* every packet due before this has been started */
    picos next_check_ps;
    bool deaf_to_data; /* It holds all that it may, and only waits to be stopped. */
};

/* The config's pointers must outlive it. The caller sets the clock's start. NULL on failure. */
struct live_engine *live_engine_create(const struct live_engine_config *config,
                                       struct error *error);
void live_engine_destroy(struct live_engine *engine);

/* Does what is due, waits a little if nothing is, and reads the port. */
bool live_engine_turn(struct live_engine *engine, struct error *error);

/* Whether any message has yet to arrive, or any packet to be sent or handed to its receiver. */
bool live_engine_has_traffic(const struct live_engine *engine);

/* Whether the engine has traffic, or had some so lately that more may be on the way. */
bool live_engine_expects_frames(const struct live_engine *engine);

/* Whether a host holds a message that it will finish. */
bool live_engine_holds_messages(const struct live_engine *engine);

/* Drops all data from now on. The engine still takes control frames, so it can be stopped. */
void live_engine_ignore_data(struct live_engine *engine);

/* At the end of a run: brings the hosts up to the present. False without memory. */
bool live_engine_catch_up(struct live_engine *engine);

/* Settles every message that the engine still holds. */
void live_engine_abandon(struct live_engine *engine);
