/*
 * Reads times from decimal numbers, exactly, and from dates. An epoch time keeps its picoseconds.
 */
#pragma once

#include "nicsim/base/error.h"
#include "nicsim/base/picos.h"
#include "nicsim/base/span.h"

/* Multiplies a plain decimal number, perhaps with a sign and an exponent, by a unit above 0. */
bool timestamp_from_number(struct span number, picos unit_ps, int128 *time_ps, struct error *error);

/* This holds what a file's earlier dates have shown. It starts zeroed. */
struct date_style {
    char last_date[32];
    int64_t last_day;
    int order; /* 'd' or 'm' for what 01/02/2024 has first; '?' if in doubt; 0 until known */
    int128 last_time_of_day_ps; /* of the latest time that had no date */
    int64_t midnights;          /* that such times have passed */
};

bool timestamp_looks_like_date(struct span field);

/* Returns whether a field is a time with no date, such as 10:00:00.5. */
bool timestamp_is_time_of_day(struct span field);

/* Reads such fields as 2024-01-02T10:00:00.000000123Z, 02.01.2024 10:00:00,5 and 10:00:00.5. */
bool timestamp_from_date(struct date_style *style, struct span field, int128 *time_ps,
                         struct error *error);
