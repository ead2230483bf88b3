/*
 * Takes the messages that a format's reader finds. It puts them in order of time, selects them, and
 * counts them.
 */
#pragma once

#include "nicsim/base/heap.h"
#include "traffic/text/input.h"
#include "traffic/trace/trace.h"

struct trace_builder {
    const struct trace_options *options;
    struct trace *trace;
    struct input *input;
    struct lines *lines;      /* NULL unless the file is text */
    uint64_t window;          /* how many messages may be out of order */
    picos stated_unit_ps;     /* the unit of time that a comment states, or 0 */
    double stated_unit_bytes; /* the unit of size that a comment states, or 0 */

    /* Only builder.c uses the rest. */
    struct ring in_order;   /* of struct pending: messages that came in order, as most do */
    struct heap stragglers; /* of struct pending: messages that came after later ones */
    int64_t next_id;
    bool begun;         /* A message has left those two queues. */
    bool has_timed;     /* One has lain between --from and --to. */
    int128 origin_ps;   /* the file's time of the first to leave */
    int128 released_ps; /* the file's time of the latest to leave */
    int128 shift_ps;    /* the file's time less the trace's */
    uint64_t reordered, outside, gaps_cut;
    size_t size_count;
    struct size_range sizes[MOST_EXACT_SIZES + 1];
};

void builder_init(struct trace_builder *builder, const struct trace_options *options,
                  struct trace *trace, struct input *input);
void builder_free(struct trace_builder *builder);

/* The message's nodes are numbers from the trace's `names`. It gets the next id. */
bool builder_add(struct trace_builder *builder, int128 time_ps, const struct message *message,
                 struct error *error);

/* Counts a message that waits for others, and so has no time. It gets the next id. */
void builder_add_untimed(struct trace_builder *builder, struct message *message);

bool builder_finish(struct trace_builder *builder, struct error *error);

PRINTF_LIKE(3, 4)
void builder_note(struct trace_builder *builder, bool warning, const char *format, ...);

/* Warns if a header's count of something is not the body's. */
void builder_check_count(struct trace_builder *builder, const char *things, uint64_t stated,
                         uint64_t found);

/* Returns the unit of times: that of the options, or else the file's, or else `usual_ps`. */
static inline picos builder_time_unit(const struct trace_builder *builder, picos usual_ps)
{
    picos file_ps = builder->stated_unit_ps ? builder->stated_unit_ps : usual_ps;
    return builder->options->time_unit_ps ? builder->options->time_unit_ps : file_ps;
}
