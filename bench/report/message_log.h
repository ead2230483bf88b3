/* --log: a CSV row for each measured message, in the order in which their outcomes became known. */
#pragma once

#include "bench/run/experiment.h"

/* One run's part of the log. */
struct run_log {
    const struct scenario *scenario;
    const struct run *run;
    FILE *log;    /* NULL if there is none */
    bool spooled; /* an earlier run is still writing, so the rows wait in a temporary file */

    FILE *stream;
    int write_errno;
    char prefix[256]; /* the columns that are the same in every row */
    char suffix[48];
};

void message_log_write_header(FILE *log, const struct scenario *scenario);

/* Sets the observer, if there is a log. */
bool run_log_open(struct run_log *log, struct observer *observer, struct error *error);

/* Call it in the runs' order: it appends what was spooled. */
bool run_log_close(struct run_log *log, struct error *error);
