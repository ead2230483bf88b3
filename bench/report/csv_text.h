/* This module quotes text for CSV cells. */
#pragma once

#include <stdio.h>

/* Writes a user's text as one cell, which no spreadsheet will take for a formula. */
void csv_put_text(FILE *out, const char *text);

/* Adds such a cell to a row that is being built from `row` to `end`, and returns the row's new
 * end. It may first write the row so far to `out`, and so leave it empty. */
char *csv_put_cell(FILE *out, char *row, char *end, const char *text);
