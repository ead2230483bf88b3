/*
 * How `alphanic exec` asks the supervisor for a command on another node. Each node has a socket for
 * that, with an abstract name, so nothing outside the run can reach it and no file is left behind.
 */
#pragma once

#include "nicsim/base/error.h"

struct exec_request {
    uint32_t node;
    int streams[3]; /* the caller's standard input, output and error */
    char *text;     /* holds the folder, the command and the environment */
    const char *folder, *command;
    char **environment;
};

/* The answer, in place of an exit status, if there is no such node. */
#define EXEC_NO_NODE (-1)

/* The socket of the node that this process is in, or -1 with errno. */
int exec_listen(void);

/* False if the client has left, or makes no sense. Call exec_request_free either way. */
bool exec_request_receive(int client, struct exec_request *request);
void exec_request_free(struct exec_request *request);

/* Runs a shell command on a node, with this process's streams, folder and environment, and waits
 * for it. An empty one starts a shell. */
bool exec_on_node(uint32_t node, const char *command, int *status, struct error *error);
