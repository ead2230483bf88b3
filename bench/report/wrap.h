/* This module breaks a paragraph into lines at its spaces. */
#pragma once

#include <stdio.h>

#define PAGE_COLUMNS 100

/* Prints a paragraph within the page. The caller has already printed the first line's indent. */
void print_wrapped(FILE *out, const char *text, int indent);
