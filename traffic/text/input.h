/* Reads the bytes of a file or of standard input, and unpacks them if they are gzip, zstd or xz. */
#pragma once

#include "nicsim/base/error.h"
#include "nicsim/base/span.h"

struct input;

/* "-" is standard input. The path must outlive the input. Errors from here on name the file. */
struct input *input_open(const char *path, struct error *error);
void input_close(struct input *input);

const char *input_name(const struct input *input);

/* Returns the first few thousand bytes, or all of a shorter file. They stay unread. */
struct span input_start(const struct input *input);

/* Sets *count to fewer than `most` only at the end of the file. */
bool input_read(struct input *input, void *into, size_t most, size_t *count, struct error *error);

/* Compressed data that stops short is an error, unless the reader allows it and asks at the end. */
void input_allow_cut_off(struct input *input);
bool input_is_cut_off(const struct input *input);
