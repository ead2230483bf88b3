/* A page prints tables and paragraphs for people to read, as aligned text or as Markdown. */
#pragma once

#include <stdio.h>

#include "bench/report/legends.h"
#include "nicsim/base/error.h"
#include "nicsim/base/picos.h"
#include "nicsim/base/ring.h"
#include "nicsim/stats/histogram.h"

struct display_unit {
    const char *name;
    double ps;
};

/* Returns the unit in which times from `least_ps` up read well. */
struct display_unit display_unit_for(double least_ps);

struct page {
    FILE *out;
    bool markdown;
    struct display_unit unit; /* of every time in a report of runs */
    bool begun;
    bool has_rough_percentile; /* A table has a ~ that no note has explained yet. */
    bool out_of_memory;        /* It stays set, so that one check at the end serves. */
    bool needs_legend[LEGEND_COUNT];
};

/* Fill a table cell by cell, headings first. The first
 * table_end_row fixes the number of columns. */
struct table {
    struct page *page;
    struct ring cells;  /* of char * */
    size_t columns;     /* known once the heads end */
    size_t key_columns; /* at the left: aligned left, and repeated if the table is too wide */
    char title[256];
};

PRINTF_LIKE(2, 3) void page_paragraph(struct page *page, const char *format, ...);

/* Prints a remark that belongs to the table above it. */
PRINTF_LIKE(2, 3) void page_note(struct page *page, const char *format, ...);

/* This is page_note in the form of a callback. */
void page_add_note(void *page, const char *text);

/* Explains the ~ of a rough percentile, if a table has shown one since the last call. */
void page_note_rough_percentiles(struct page *page);

/* Asks for a legend. However often it is asked for, page_print_legends prints it once. */
void page_add_legend(struct page *page, enum legend legend);
void page_drop_legend(struct page *page, enum legend legend);
void page_print_legends(struct page *page);

/* Records that memory ran out, if `allocation` is NULL. */
void page_check_allocation(struct page *page, const void *allocation);

PRINTF_LIKE(3, 4)
struct table table_start(struct page *page, size_t key_columns, const char *title_format, ...);

PRINTF_LIKE(2, 3) void table_cell(struct table *table, const char *format, ...);
void table_count(struct table *table, uint64_t count);

/* Adds a number with two decimals, or fewer if it is large and more
 * if it is small. NaN is a dash. */
void table_number(struct table *table, double value);

/* Adds a number with three decimals. */
void table_ratio(struct table *table, double value);

/* Adds a summary's p99 or p99.9, marked with ~ if fewer than ten samples lie beyond it. */
void table_percentile(struct table *table, const struct summary *summary, double share,
                      double unit);

/* These add the headings and the cells for p99, for p99.9 if `highest_usual` is 99.9, and for
 * the user's percentiles, all in rising order. */
void table_tail_heads(struct table *table, double highest_usual, const struct percentiles *further);
void table_tail(struct table *table, double highest_usual, const struct summary *summary,
                double unit);

/* Adds `part` of `whole` in per cent. A share above 0 never shows as 0. */
void table_percent(struct table *table, double part, double whole);

void table_end_row(struct table *table);

/* Fills the rest of a row with empty cells. The headings must have ended. */
void table_pad_row(struct table *table);

/* Adds the heads in a list with commas between them, and ends their row. */
void table_heads(struct table *table, const char *heads);

/* Prints the table and frees it. */
void table_finish(struct table *table);
