/* These functions build JSON values. Each takes over the values that it is given. NULL means
 * that memory ran out, and each passes it on, so that one check at the end serves. */
#pragma once

#include <jansson.h>

#include "nicsim/base/span.h"
#include "nicsim/stats/histogram.h"
#include "traffic/trace/trace.h"

json_t *json_append(json_t *array, json_t *item);
json_t *json_put(json_t *object, const char *key, json_t *value);

/* Bytes that are not UTF-8, as a path may hold, become question marks. */
json_t *json_text(struct span text);
json_t *json_text_or_null(const char *text);

/* Appends to the list that `list` points to. It is for use as a callback. */
void json_add_text(void *list, const char *text);

json_t *json_count(uint64_t count);

/* A limit of UINT64_MAX, which means none, becomes null. */
json_t *json_limit(uint64_t limit);

/* NaN and the infinities become null. */
json_t *json_measure(double value);

/* Builds the STATS object of docs/results.md, with every value divided by `unit`. */
json_t *json_stats(const struct summary *summary, double unit);

/* These take picoseconds, and give nanoseconds. */
json_t *json_ns(double time_ps);
json_t *json_stats_ns(const struct summary *summary);

/* Lists the notes on how a trace was read. The trace may be NULL. */
json_t *json_trace_notes(const struct trace *trace);
