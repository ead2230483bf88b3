/* This module writes our own CSV trace format. */
#pragma once

#include <stdio.h>

#include "nicsim/message.h"
#include "traffic/trace/node_names.h"

void trace_csv_header(FILE *out, bool with_tags);

/* The nodes are written as numbers unless there are names. */
void trace_csv_row(FILE *out, const struct node_names *names, int128 time_ps,
                   const struct message *message, bool with_tags);
