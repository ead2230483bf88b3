/*
 * The supervisor makes the nodes, and starts, serves and stops their programs. It is the first
 * process of a namespace of its own, so when it ends, for whatever reason, the kernel ends them
 * all. The emulator stays outside, and has only the nodes' devices and a socket to the supervisor.
 */
#pragma once

#include "emulator/programs/launch.h"
#include "nicsim/engine/source.h"

/* A shell command that starts on each of some nodes, before the main one. */
struct background_command {
    struct node_range nodes;
    char *text;
};

struct supervisor_config {
    uint32_t node_count;
    struct device_config device;
    const struct background_command *background;
    size_t background_count;
    char *const *arguments; /* of the main command, on node 0; NULL for a shell */
    struct inheritance inheritance;
};

/* What the supervisor tells the emulator. */
struct notice {
    enum notice_kind {
        NOTICE_DEVICE, /* One comes for each node in turn, with its device. */
        NOTICE_FAULT,  /* The run cannot go on, for the reason in `text`. */
        NOTICE_REMARK, /* for the user */
        /* The main command has ended, and its data has left. `value` is its exit status. */
        NOTICE_FINISHED,
        /* All programs have ended. `value` counts the frames that the devices dropped. */
        NOTICE_STOPPED,
    } kind;
    uint64_t value; /* With a fault, the status for a command that could not be run, or 0. */
    char text[600];
};

/* What the emulator tells the supervisor. */
struct order {
    enum order_kind {
        /* The main command gets a short while to end, or none after a second interrupt. */
        ORDER_INTERRUPT,
        ORDER_STOP, /* All other programs are to be stopped. */
    } kind;
    int signal; /* to pass on to the main command; 0 if the terminal has done so */
};

/* Runs until the run is over, or the emulator has gone. */
void supervise(const struct supervisor_config *config, int emulator);

PRINTF_LIKE(4, 5)
void send_notice(int emulator, enum notice_kind kind, uint64_t value, const char *format, ...);
