/* Opens HTML pages in Chromium, and picks parts out of them. Texts hold until the program ends. */
#pragma once

#include "tests/support/command.h"

/* The body of a page in the scratch folder once its scripts have run, up to the end of its main
 * element. The test fails if a script does, and is skipped without Chromium. */
const char *browse(const char *name);

/* Runs alphanic with these arguments, which must make it write a page, and opens that. */
const char *page_of(const char *arguments);

/* The same, with a script that then acts as a user would. */
const char *page_after(const char *arguments, const char *script);

/* What lies between the first `start` and the next `end`. The test fails if there is none. */
const char *between(const char *text, const char *start, const char *end);

/* Each gives the first whose title or caption starts so. */
const char *figure_in(const char *page, const char *title);
const char *table_in(const char *page, const char *caption);

size_t occurrences(const char *text, const char *part);
