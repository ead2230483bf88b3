/* This module writes --log, which has a CSV row for each measured message. Rows come in the
 * order in which the outcomes became known. */
#pragma once

#include "bench/run/experiment.h"

/* This writes one run's part of the log. */
struct run_log {
    const struct scenario *scenario;
    const struct run *run;
    FILE *log;    /* NULL if there is none */
    bool spooled; /* An earlier run is still writing, so rows wait in a temporary file. */

    FILE *stream; /* where rows go: `log`, or the temporary file */
    int write_errno;
    char prefix[256]; /* the first columns, which are the same in every row */
    char suffix[48];  /* the backend and the buffer size, where they vary */
};

void message_log_write_header(FILE *log, const struct scenario *scenario);

/* Sets the observer, if there is a log. */
bool run_log_open(struct run_log *log, struct observer *observer, struct error *error);

/* Call it in the runs' order: it appends what was spooled. */
bool run_log_close(struct run_log *log, struct error *error);
