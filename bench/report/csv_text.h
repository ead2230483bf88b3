#pragma once

#include <stdio.h>

/* Writes a user's text as one cell, which no spreadsheet will take for a formula. */
void csv_put_text(FILE *out, const char *text);

/* The same within a row that is being built from `row` to `end`. Returns where it now ends. */
char *csv_put_cell(FILE *out, char *row, char *end, const char *text);
