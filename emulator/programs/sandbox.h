/* Starts the supervisor in new user, process and mount namespaces, and sees to it that it ends. */
#pragma once

#include "emulator/programs/supervisor.h"

struct sandbox {
    pid_t keeper; /* the process between us and the supervisor; 0 if there is none */
    int socket;   /* to the supervisor, or -1 */
    int signals;  /* a signalfd for SIGINT and SIGTERM, which are blocked meanwhile; or -1 */
    bool had_terminal;
    struct inheritance inheritance;
};

/* This process must have no other thread. Call sandbox_close either way. */
bool sandbox_open(struct sandbox *sandbox, struct supervisor_config config, struct error *error);

/* Returns once no process of the run is left. */
void sandbox_close(struct sandbox *sandbox);
