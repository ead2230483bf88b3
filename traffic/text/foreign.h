/* Names the kinds of file that no reader takes, so that a refusal gives the true reason. */
#pragma once

#include "nicsim/base/span.h"

/* Returns what a file is and what to do about it, judged by its first bytes; or NULL. */
const char *foreign_file_advice(struct span start);

/* Returns such advice for a line of text that stands where a table was expected; or NULL. */
const char *foreign_line_advice(struct span line);
