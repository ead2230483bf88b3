/* Tables and paragraphs for people to read, as aligned text or as Markdown. */
#pragma once

#include <stdio.h>

#include "nicsim/base/error.h"
#include "nicsim/base/picos.h"
#include "nicsim/base/ring.h"
#include "nicsim/stats/histogram.h"

struct display_unit {
    const char *name;
    double ps;
};

/* The unit in which times from this one up read well. */
struct display_unit display_unit_for(double least_ps);

struct page {
    FILE *out;
    bool markdown;
    struct display_unit unit; /* of every time in a report of runs */
    bool begun;
    bool has_rough_percentile;
    bool out_of_memory; /* sticks, so that one check at the end serves */
};

/* Fill it cell by cell: the heads, then each row, with table_end_row after each. */
struct table {
    struct page *page;
    struct ring cells;  /* of char * */
    size_t columns;     /* known once the heads end */
    size_t key_columns; /* at the left: aligned left, and repeated if the table is too wide */
    char title[256];
};

PRINTF_LIKE(2, 3) void page_paragraph(struct page *page, const char *format, ...);

/* A remark that belongs to the table above it. */
PRINTF_LIKE(2, 3) void page_note(struct page *page, const char *format, ...);

/* The same, for use as a callback. */
void page_add_note(void *page, const char *text);

PRINTF_LIKE(3, 4)
struct table table_start(struct page *page, size_t key_columns, const char *title_format, ...);

PRINTF_LIKE(2, 3) void table_cell(struct table *table, const char *format, ...);
void table_count(struct table *table, uint64_t count);

/* Two decimals; fewer for large numbers, and more for small ones. NaN is a dash. */
void table_number(struct table *table, double value);

/* Three decimals. */
void table_ratio(struct table *table, double value);

/* A summary's p99 or p99.9, marked with ~ if fewer than ten samples lie beyond it. */
void table_percentile(struct table *table, const struct summary *summary, double share,
                      double unit);

/* Columns for p99, for p99.9 if `highest_usual` is that, and for the user's percentiles, in order.
 */
void table_tail_heads(struct table *table, double highest_usual, const struct percentiles *further);
void table_tail(struct table *table, double highest_usual, const struct summary *summary,
                double unit);

/* `part` of `whole` in per cent; a share above 0 never shows as 0. */
void table_percent(struct table *table, double part, double whole);

void table_end_row(struct table *table);

/* Adds the heads in a list with commas between them, and ends their row. */
void table_heads(struct table *table, const char *heads);

/* Prints it and frees it. */
void table_finish(struct table *table);
