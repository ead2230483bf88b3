#pragma once

#include <stdio.h>

/* Writes a user's text as one cell, which no spreadsheet will take for a formula. */
void csv_put_text(FILE *out, const char *text);
