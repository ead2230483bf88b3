/* Starts a program on a node, with the environment that lets MPI find the other nodes. */
#pragma once

#include <signal.h>
#include <sys/resource.h>
#include <sys/types.h>

#include "emulator/programs/node_namespace.h"

#define STATUS_NOT_RUNNABLE 126
#define STATUS_NOT_FOUND 127
#define STATUS_SIGNALLED 128

/* What the run changed in its own process, and the programs get back. */
struct inheritance {
    sigset_t blocked_signals;
    struct rlimit open_files;
};

struct launch {
    uint32_t node;
    const struct node_namespace *namespaces;
    const struct inheritance *inheritance;
    char *const *arguments; /* NULL for the user's shell */
    bool is_background;     /* It then has a session of its own, which Ctrl-C does not reach. */
    const int *streams;     /* three; NULL for ours, though in the background without input */
    const char *folder;     /* NULL for ours */
    char **environment;     /* NULL for ours */
};

/* Adds to this process's environment, but keeps what the user has set. False without memory. */
bool launch_prepare_environment(uint32_t node_count, const char *own_path);

/* Returns the process id once the program runs, or -1 with errno. */
pid_t launch(const struct launch *launch);

/* Turns a status from `wait` into the exit status that a shell would give. */
int exit_status_of(int wait_status);
