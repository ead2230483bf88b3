/*
 * Declares a reader for each format of trace, and what they share. docs/formats.md has the layouts.
 */
#pragma once

#include "traffic/trace/builder.h"

bool csv_trace_read(struct trace_builder *builder, struct error *error);
/* This reads the layouts of ConWeave and ns-3 RDMA too. */
bool hpcc_read(struct trace_builder *builder, struct error *error);
bool htsim_read(struct trace_builder *builder, struct error *error);
/* This reads the layouts of Opera and Homa. */
bool four_columns_read(struct trace_builder *builder, struct error *error);
bool coflow_read(struct trace_builder *builder, struct error *error);
bool goal_read(struct trace_builder *builder, struct error *error);
bool chakra_read(struct trace_builder *builder, struct error *error);
bool capture_read(struct trace_builder *builder, struct error *error);

bool capture_is_recognised(struct span start);
bool coflow_is_row(struct span line);
bool goal_is_recognised(struct span text);
bool chakra_is_recognised(const struct input *input);

/* Tells the format from the first lines, and leaves them unread. It refuses to guess. */
bool recognise_text_trace(struct lines *lines, enum trace_format *format, struct error *error);

/* Returns whether any line of this text is the header of a CSV trace. */
bool has_trace_header(struct span text);

/* Returns whether a line names the columns of a CSV trace. */
bool csv_trace_has_header(struct span line);

/*
 * Returns whether a line names four columns, and gives them another order than Opera and Homa do,
 * or a unit of its own.
 */
bool csv_trace_overrules_four_columns(struct span line);

/* Returns the size's column, from 0, in a line that names `width` columns; or else NO_COLUMN. */
size_t csv_trace_size_position(struct span line, size_t width);

/* Returns the format that --columns implies, or TRACE_AUTO. The choices may be NULL. */
enum trace_format format_of_choices(const char *choices);

/* The rest serves the formats whose fields are plain and separated by blanks. */

/* Takes the units that the first comments state. It must come before any line is read. */
void read_heading(struct trace_builder *builder);

/* Warns of a stated unit that could not be used, unless `unit` is empty. */
void note_unclaimed_unit(struct trace_builder *builder, const char *unit);

/* Gives the next line that is not empty or a comment. Its start is NULL after the last. */
bool next_content_line(struct lines *lines, struct span *line, struct error *error);

/* Cuts off the next line that is not empty or a comment. It is empty when there are no more. */
struct span take_line(struct span *rest);

/* Cuts off the next line that has any character, even a comment. */
struct span take_any_line(struct span *rest);

/* Cuts a word off the front. It is empty when there are no more. */
struct span next_word(struct span *rest);

/* `what` names the field in an error. */
bool read_whole(struct span word, uint64_t most, const char *what, uint64_t *value,
                struct error *error);
bool read_node(struct trace_builder *builder, struct span word, const char *what, uint32_t *node,
               struct error *error);
/* Reads a size in the unit that the heading states, or else in the usual one. */
bool read_bytes(const struct trace_builder *builder, struct span word, uint64_t usual_unit_bytes,
                uint64_t *bytes, struct error *error);
bool read_time(struct span word, picos unit_ps, int128 *time_ps, struct error *error);
