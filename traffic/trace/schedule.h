/* Makes a trace from a graph, which is a file's schedule or one collective. */
#pragma once

#include "traffic/trace/builder.h"

/* Gives the trace an empty graph, and a name for each rank. */
bool schedule_begin(struct trace_builder *builder, uint32_t rank_count, const char *origin_name,
                    struct error *error);

/* Seals the graph, refuses it if it could never finish, and counts its messages. */
bool schedule_finish(struct trace_builder *builder, struct error *error);

/* Refuses the options that need every message to have a time. `what` decides the times instead. */
bool schedule_check_options(const struct trace_builder *builder, const char *what,
                            struct error *error);
