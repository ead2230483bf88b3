/* Keeps what DPDK logs, so that an error can show the line that matters. */
#pragma once

#include <stdio.h>

#include "nicsim/base/error.h"

/* The stream for DPDK to write to, which lasts as long as the process. NULL without memory. */
FILE *dpdk_log_stream(void);

/* Call it before each step whose failure is to be explained. */
void dpdk_log_clear(void);

/* Whether any line since dpdk_log_clear has this text. */
bool dpdk_log_has(const char *part);

/* Appends to an error's message the first logged line that is not routine, if there is one. */
void dpdk_log_explain(struct error *error);

/* Sets the error from the action, the text of a negative errno, and dpdk_log_explain. */
void dpdk_explain(struct error *error, const char *action, int status);

#define fail_dpdk(error, action, status) (dpdk_explain(error, action, status), false)
