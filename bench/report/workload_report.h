/* This module reports the ranks of a schedule, round trips and incasts. */
#pragma once

#include "bench/report/group_tables.h"
#include "bench/report/json_document.h"

/* With more ranks than this, a table has only the extremes unless `--tables ranks` is given. */
#define MOST_LISTED_RANKS 16

void print_round_trip_table(const struct group *group);
void print_incast_table(const struct group *group);

/* Prints each run's ranks, with a row for each rank if they are few or `asked_for`. */
void print_rank_table(const struct group *group, bool asked_for);

/* Prints a table of ranks that belong to no group of runs. */
void print_ranks(struct page *page, const char *title, const struct rank_result *ranks,
                 size_t count);

json_t *json_ranks(const struct rank_result *ranks, size_t count);

/* Writes a run's keys for collectives, cross traffic, round trips and ranks. Each is null or
 * empty where it does not apply. */
void json_put_workload(struct json_document *document, const struct scenario *scenario,
                       const struct result *result);
