/* The bytes of a file or of standard input, unpacked if they are gzip, zstd or xz. */
#pragma once

#include "nicsim/base/error.h"
#include "nicsim/base/span.h"

struct input;

/* "-" is standard input. The path must outlive the input. Errors from here on name the file. */
struct input *input_open(const char *path, struct error *error);
void input_close(struct input *input);

const char *input_name(const struct input *input);

/* Its first bytes, a few thousand unless it is shorter. Reading still starts at the first. */
struct span input_start(const struct input *input);

/* Fewer than `most` only at the end. */
bool input_read(struct input *input, void *into, size_t most, size_t *count, struct error *error);

/* Compressed data that stops short is an error, unless the reader allows it and asks at the end. */
void input_allow_cut_off(struct input *input);
bool input_is_cut_off(const struct input *input);
