/* Decides which of a table's columns make a trace, and their units. csv_trace.c reads the rows. */
#pragma once

#include "traffic/text/rows.h"
#include "traffic/trace/builder.h"

/* Once the columns are settled, TIME and SIZE have the places of GAP and PACKETS too. */
enum csv_column {
    TIME,
    DATE,
    GAP,
    SRC,
    DST,
    SIZE,
    PACKETS,
    APP,
    URGENT,
    ALPHA,
    CLASS,
    DEADLINE,
    COLUMN_COUNT
};

struct csv_layout {
    bool has_gaps;      /* Each time counts from the row before. */
    picos time_unit_ps; /* 0 until it is known */
    picos deadline_unit_ps;
    double size_unit_bytes;
};

struct columns csv_columns_wanted(const char *choices);

/* Settles the columns at the first row, and notes which were taken and which were not. */
bool csv_columns_settle(struct trace_builder *builder, struct rows *rows, const struct row *row,
                        struct csv_layout *layout, struct error *error);
