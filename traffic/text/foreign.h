/* Names the files that people bring and no reader takes, so that a refusal gives the true reason.
 */
#pragma once

#include "nicsim/base/span.h"

/* From a file's first bytes: what it is and what to do about it, or NULL. */
const char *foreign_file_advice(struct span start);

/* The same from a line of text, where a table was expected. */
const char *foreign_line_advice(struct span line);
