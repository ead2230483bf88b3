/* Network namespaces of the test's own, as tools/namespaces.sh makes them. They need root. */
#pragma once

#include "tests/support/command.h"

/* Whether a script succeeds, outside them. */
bool run_shell(const char *script);

/* Replaces any earlier ones, or skips the test. The layout is "up" or "routed". */
void hosts_start(const char *layout, const char *rate);

/* A wrapper that runs a command on host 'a' or 'b', or on the router 'r'. */
const char *on(char host);

/* The script must succeed. */
void run_on(char host, const char *script);

/* Moves this thread there, or with 0 back. What it opens meanwhile stays there. */
void enter_host(char host);

/* Returns once it listens. */
pid_t start_node_on(char host, const char *options);

/* Runs the command to its end, but for no more than a minute. */
struct reply alphanic_on(char host, const char *arguments);

/* A bench that must succeed. Gives its "runs". */
json_t *bench_on(char host, const char *options);

/* In each run of a short bench, every message and packet must arrive. */
void check_delivers(char host, const char *options);
