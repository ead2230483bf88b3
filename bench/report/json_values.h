/* Builders of JSON values. Each takes over what it is given, and passes on a NULL, which means no
 * memory. */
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

/* null for UINT64_MAX */
json_t *json_limit(uint64_t limit);

/* null for NaN and the infinities */
json_t *json_measure(double value);

/* The STATS object, with every value divided by `unit`. */
json_t *json_stats(const struct summary *summary, double unit);

/* From picoseconds. */
json_t *json_ns(double time_ps);
json_t *json_stats_ns(const struct summary *summary);

/* How it was read. The trace may be NULL. */
json_t *json_trace_notes(const struct trace *trace);
