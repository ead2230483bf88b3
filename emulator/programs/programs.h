/*
 * Runs the user's own programs across the model. Each node is a network namespace whose device
 * leads into the bridge. This is the loop that reads and writes those devices, by the wall clock.
 */
#pragma once

#include "emulator/programs/bridge.h"
#include "emulator/programs/supervisor.h"

struct programs_config {
    const struct model *model;
    const struct monitor *monitor;
    uint64_t tx_buffer_packets;
    const struct background_command *background;
    size_t background_count;
    char *const *arguments; /* of the main command; NULL for a shell */

    /* Gets what the user should know at once, such as that a program has crashed. */
    void (*remark)(void *context, const char *text);
    void *context;
};

/* What a run of programs has beyond a struct result. */
struct programs_result {
    /* The main command's status. After a failure it is 0, unless a command could not be run. */
    int exit_status;
    int signal;            /* that interrupted the run, or 0 */
    double strained_share; /* of the bytes, which came while the emulator had no time to spare */
    struct device_counts devices;
    struct flow_result flows[MOST_BUSY_FLOWS];
    size_t flow_count;
};

/* This process must have no other thread. The caller frees the result either way. */
bool programs_run(const struct programs_config *config, struct result *result,
                  struct programs_result *own_result, struct error *error);
