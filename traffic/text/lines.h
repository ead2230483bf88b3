/* Streams a text file as UTF-8 lines, whatever its byte-order mark, encoding or line ends. */
#pragma once

#include "traffic/text/input.h"

#define LONGEST_LINE_BYTES (1 << 20)

struct lines;

/* The path must outlive the reader. Errors from here on name the file. */
struct lines *lines_open(const char *path, struct error *error);
/* Takes the input over, if it succeeds. */
struct lines *lines_adopt(struct input *input, struct error *error);
void lines_close(struct lines *lines);

const char *lines_name(const struct lines *lines);

/* Returns the whole lines among the first several thousand bytes. No line may have been read. */
struct span lines_preview(const struct lines *lines);

/* The line holds until the next call, has no line end, and has a NULL start after the last. */
bool lines_next(struct lines *lines, struct span *line, struct error *error);

/* Adds the next line to the one last returned. Clears *more if there is none, or no room. */
bool lines_extend(struct lines *lines, struct span *line, bool *more, struct error *error);

/* Returns the number of the line last returned, from 1. */
uint64_t lines_number(const struct lines *lines);

/* Returns whether the line last returned had a line end. A cut-off file seldom ends in one. */
bool lines_had_end(const struct lines *lines);

/* Puts "file:line" before the error's message. */
void lines_locate(const struct lines *lines, struct error *error);

#define fail_at_line(lines, error) (lines_locate(lines, error), false)

bool is_utf8(struct span text);
