/* Runs the built command, in the scratch folder. */
#pragma once

#include <jansson.h>
#include <signal.h>
#include <sys/types.h>

#include "tests/support/check.h"
#include "tests/support/files.h"

struct reply {
    int status; /* minus the signal, if one ended it */
    const char *out, *err;
    long peak_kib;
};

/* The arguments are as the shell reads them. */
pid_t alphanic_start(const char *arguments);
struct reply alphanic_wait(pid_t child);
struct reply alphanic(const char *arguments);

/* The wrapper is a command that runs another, as "ip netns exec NAME" does. */
pid_t alphanic_start_under(const char *wrapper, const char *arguments);

/* Waits for a line of its output that has this part, and gives the rest of that line. */
const char *alphanic_await(pid_t child, const char *part);
struct reply alphanic_end(pid_t child, int signal);

/* Each must succeed. The JSON holds until the program ends. */
const char *alphanic_text(const char *arguments);
json_t *alphanic_json(const char *arguments);
json_t *parse_json(const char *text);

/* Both skip the test in a build without MPI. The first gives a wrapper. */
const char *mpi_launcher(int ranks);
json_t *alphanic_json_on_ranks(int ranks, const char *arguments);

/* By a path such as "runs.0.latency_ns.queue.mean". The test fails if there is no such value. */
json_t *json_at(json_t *root, const char *path);
double number_at(json_t *root, const char *path);
const char *text_at(json_t *root, const char *path);

/* That the run's outcomes add up to the messages offered. Returns how many those were. */
double check_outcomes_add_up(json_t *run);

/* Status 2, nothing on standard output, and this in the message. */
void check_refusal(const char *arguments, const char *part);
