/* A reader for each format of trace. docs/formats.md has the layouts. */
#pragma once

#include "traffic/trace/builder.h"

bool csv_trace_read(struct trace_builder *builder, struct error *error);
bool hpcc_read(struct trace_builder *builder,
               struct error *error); /* and ConWeave's and ns-3 RDMA's layouts */
bool htsim_read(struct trace_builder *builder, struct error *error);
bool four_columns_read(struct trace_builder *builder, struct error *error); /* Opera's and Homa's */
bool coflow_read(struct trace_builder *builder, struct error *error);
bool goal_read(struct trace_builder *builder, struct error *error);
bool chakra_read(struct trace_builder *builder, struct error *error);
bool capture_read(struct trace_builder *builder, struct error *error);

bool capture_is_recognised(struct span start);
bool coflow_is_row(struct span line);
bool goal_is_recognised(struct span text);
bool chakra_is_recognised(const struct input *input);

/* From the first lines, which it leaves unread. It refuses to guess between two layouts. */
bool recognise_text_trace(struct lines *lines, enum trace_format *format, struct error *error);

/* Whether one of the first lines of this text is such a header. */
bool has_trace_header(struct span text);

/* Whether a header names the columns of a CSV trace. */
bool csv_trace_has_header(struct span line);

/* Whether it names four columns, and says other or more things of them than Opera's and Homa's
 * layout does. */
bool csv_trace_overrules_four_columns(struct span line);

/* Where a line that names so many columns has the size, from 0; or else SIZE_MAX. */
size_t csv_trace_size_position(struct span line, size_t width);

/* The format that --columns implies, or TRACE_AUTO. The choices may be NULL. */
enum trace_format format_of_choices(const char *choices);

/* For the formats whose fields are plain and separated by blanks. */

/* Before any line is read: takes the units that the first comments state. */
void read_heading(struct trace_builder *builder);

/* Warns of such a unit that could not be used, unless it is empty. */
void note_unclaimed_unit(struct trace_builder *builder, const char *unit);

/* The next line that is not empty or a comment; its start is NULL after the last. */
bool next_content_line(struct lines *lines, struct span *line, struct error *error);

/* Cuts such a line off the front of a text. It is empty when there are no more. */
struct span take_line(struct span *rest);

/* The same, but comments count as lines. */
struct span take_any_line(struct span *rest);

/* Cuts a word off the front. It is empty when there are no more. */
struct span next_word(struct span *rest);

/* `what` names the field in an error. */
bool read_whole(struct span word, uint64_t most, const char *what, uint64_t *value,
                struct error *error);
bool read_node(struct trace_builder *builder, struct span word, const char *what, uint32_t *node,
               struct error *error);
/* In the unit that the heading states, or else in the usual one. */
bool read_bytes(const struct trace_builder *builder, struct span word, uint64_t usual_unit_bytes,
                uint64_t *bytes, struct error *error);
bool read_time(struct span word, picos unit_ps, int128 *time_ps, struct error *error);
