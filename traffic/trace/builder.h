/* What a format's reader gives its messages to. It puts them in order, selects them, and counts. */
#pragma once

#include "nicsim/base/heap.h"
#include "traffic/text/input.h"
#include "traffic/trace/trace.h"

struct trace_builder {
    const struct trace_options *options;
    struct trace *trace;
    struct input *input;
    struct lines *lines;      /* NULL for a capture */
    uint64_t window;          /* of messages that may be out of order */
    picos stated_unit_ps;     /* by a comment in the file; or 0 */
    double stated_unit_bytes; /* likewise */

    /* The rest is builder.c's. */
    struct ring in_order; /* of struct pending: most messages come so */
    struct heap stragglers;
    int64_t next_id;
    bool begun, has_timed; /* a message has been released, and one has been kept */
    int128 origin_ps, released_ps, shift_ps; /* the first time, the latest, and what is taken off */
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

/* For a message that waits for others. It gets the next id too. */
void builder_add_untimed(struct trace_builder *builder, struct message *message);

bool builder_finish(struct trace_builder *builder, struct error *error);

PRINTF_LIKE(3, 4)
void builder_note(struct trace_builder *builder, bool warning, const char *format, ...);

/* Warns if a header's count of something is not the body's. */
void builder_check_count(struct trace_builder *builder, const char *things, uint64_t stated,
                         uint64_t found);

/* The unit of a format's times, unless the options or the file give another. */
static inline picos builder_time_unit(const struct trace_builder *builder, picos usual_ps)
{
    picos file_ps = builder->stated_unit_ps ? builder->stated_unit_ps : usual_ps;
    return builder->options->time_unit_ps ? builder->options->time_unit_ps : file_ps;
}
