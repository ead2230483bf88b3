/* A group is the finished runs that share a load and a buffer size. This header declares the
 * tables of a group, and the helpers that they share. */
#pragma once

#include "bench/report/caveats.h"
#include "bench/report/page.h"

/* With more classes than this, sizes get tables of their own, a row each. */
#define MOST_SIZE_COLUMNS 6

struct group {
    const struct experiment *experiment;
    struct page *page;
    const struct run **runs;
    size_t count; /* at least 1 */
    struct sentence name;
};

/* latency_tables.c */
void print_queue_table(const struct group *group);
void print_stage_table(const struct group *group);
void print_completion_table(const struct group *group);
void print_size_tables(const struct group *group);

/* account_tables.c */
void print_message_tables(const struct group *group);
void print_task_table(const struct group *group);
void print_node_table(const struct group *group);
void print_live_table(const struct group *group);

/* goodput_table.c prints one line in place of a table, unless it is
 * `asked_for` or the runs differ. */
void print_goodput(const struct group *group, bool asked_for);

/* network_tables.c lists the busiest links under the first policy, or under each
 * policy if they are `asked_for`. */
void print_link_table(const struct group *group, bool asked_for);
void print_destination_table(const struct group *group);
void print_series_table(const struct group *group);

/* app_tables.c */
void print_app_tables(const struct group *group);

/* buffer_table.c takes all runs of one load, of which `group` is the first group. */
void print_buffer_table(const struct group *group, const struct run *runs, size_t count);

/* group_tables.c has the helpers that all these tables share. */

/* Returns how many columns name a run: the policy's, and the backend's if there are several. */
size_t run_key_columns(const struct group *group);
void put_run_heads(struct table *table, const struct group *group);

/* Adds the cells that name a run. A star marks a saturated one. */
void put_run_key(struct table *table, const struct group *group, const struct run *run);

/* A trace's means are exact for that trace, so only generated traffic shows intervals. */
bool shows_intervals(const struct group *group);

/* Prints a table with a row for each size and a column for each run. */
void print_by_size(const struct group *group, const char *title, double unit,
                   void (*put)(struct table *table, const struct size_result *size, double unit));
