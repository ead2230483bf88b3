/* A reader for each format of trace. docs/formats.md has the layouts. */
#pragma once

#include "traffic/trace/builder.h"

bool csv_trace_read(struct trace_builder *builder, struct error *error);
bool hpcc_read(struct trace_builder *builder,
               struct error *error); /* and ns-3 RDMA's older layout */
bool htsim_read(struct trace_builder *builder, struct error *error);
bool four_columns_read(struct trace_builder *builder, struct error *error); /* Opera's and Homa's */
bool coflow_read(struct trace_builder *builder, struct error *error);
bool capture_read(struct trace_builder *builder, struct error *error);

bool capture_is_recognised(struct span start);

/* From the first lines, which it leaves unread. It refuses to guess between two layouts. */
bool recognise_text_trace(struct lines *lines, enum trace_format *format, struct error *error);

/* Whether one of the first lines of this text is such a header. */
bool has_trace_header(struct span text);

/* Whether a header names the columns of a CSV trace. */
bool csv_trace_has_header(struct span line);

/* For the formats whose fields are plain and separated by blanks. */

/* The next line that is not empty or a comment; its start is NULL after the last. */
bool next_content_line(struct lines *lines, struct span *line, struct error *error);

/* Cuts such a line off the front of a text. It is empty when there are no more. */
struct span take_line(struct span *rest);

/* Cuts a word off the front. It is empty when there are no more. */
struct span next_word(struct span *rest);

/* `what` names the field in an error. */
bool read_whole(struct span word, uint64_t most, const char *what, uint64_t *value,
                struct error *error);
bool read_node(struct trace_builder *builder, struct span word, const char *what, uint32_t *node,
               struct error *error);
bool read_time(struct span word, picos unit_ps, int128 *time_ps, struct error *error);
