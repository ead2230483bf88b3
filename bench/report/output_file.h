/* An output file appears whole or not at all. It is written as a draft
 * beside its place, and then renamed. */
#pragma once

#include <stdio.h>

#include "nicsim/base/error.h"

struct output_file {
    FILE *stream;
    const char *name; /* for messages */
    char *path;       /* with links followed */
    char *draft_path; /* NULL for standard output, a device or a pipe */
};

/* NULL and "-" mean standard output. The name must outlive the file. Close it either way. */
bool output_open(struct output_file *file, const char *name, struct error *error);

/* Says why, if what was written has not all reached the disk. */
bool output_flush(struct output_file *file, struct error *error);

/* Puts a file in its place, once it has been flushed. */
bool output_commit(struct output_file *file, struct error *error);

/* Discards what was not committed. A zeroed file needs no closing, but takes no harm. */
void output_close(struct output_file *file);

/* True if writing to one path would replace the other. Either may be NULL. */
bool is_same_file(const char *a, const char *b);

/* True if writing to the path would replace the file that standard input reads. */
bool is_standard_input(const char *name);
