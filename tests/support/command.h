/* Runs the built command, in the scratch folder. */
#pragma once

#include <jansson.h>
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

/* Each must succeed. The JSON holds until the program ends. */
const char *alphanic_text(const char *arguments);
json_t *alphanic_json(const char *arguments);
json_t *parse_json(const char *text);

/* By a path such as "runs.0.latency_ns.queue.mean". The test fails if there is no such value. */
json_t *json_at(json_t *root, const char *path);
double number_at(json_t *root, const char *path);
const char *text_at(json_t *root, const char *path);

/* Status 2, nothing on standard output, and this in the message. */
void check_refusal(const char *arguments, const char *part);
