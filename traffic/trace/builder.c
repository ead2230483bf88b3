#include "traffic/trace/builder.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

/* A trace that begins later than this is taken to be by a wall clock, and moved to 0. */
#define LATEST_KEPT_START_PS (10 * PICOS_PER_S)

/* Even a trace that is only converted must keep its nanoseconds within 63 bits. */
#define LONGEST_YEARS 290
#define LONGEST_PS ((int128)LONGEST_YEARS * 365 * PICOS_PER_DAY)

struct pending {
    struct heap_key key;
    struct message message;
};

void builder_init(struct trace_builder *builder, const struct trace_options *options,
                  struct trace *trace, struct input *input)
{
    *builder = (struct trace_builder){.options = options,
                                      .trace = trace,
                                      .input = input,
                                      .window = options->reorder_window,
                                      .in_order = RING_OF(struct pending),
                                      .stragglers = HEAP_OF(struct pending)};
    trace->least_bytes = UINT64_MAX;
}

void builder_free(struct trace_builder *builder)
{
    ring_free(&builder->in_order);
    heap_free(&builder->stragglers);
}

void builder_note(struct trace_builder *builder, bool warning, const char *format, ...)
{
    struct trace *trace = builder->trace;
    if (trace->note_count == MOST_TRACE_NOTES)
        return;
    struct trace_note *note = &trace->notes[trace->note_count++];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(note->text, sizeof note->text, format, arguments);
    va_end(arguments);
    note->warning = warning;
}

void builder_check_count(struct trace_builder *builder, const char *things, uint64_t stated,
                         uint64_t found)
{
    if (stated != found)
        builder_note(builder, true,
                     "The header says %" PRIu64 " %s, but the file holds %" PRIu64
                     "; those were read.",
                     stated, things, found);
}

static void note_size(struct trace_builder *builder, uint64_t bytes, uint64_t packets)
{
    if (builder->size_count > MOST_EXACT_SIZES)
        return;
    struct size_range *size = builder->sizes, *end = size + builder->size_count;
    while (size < end && size->min_packets != packets)
        size++;
    if (size == end)
        builder->sizes[builder->size_count++] =
            size_range_of(bytes, bytes, builder->options->packet_bytes);
    size->min_bytes = min_u64(size->min_bytes, bytes);
    size->max_bytes = max_u64(size->max_bytes, bytes);
}

static uint64_t packets_in(const struct trace_builder *builder, uint64_t bytes)
{
    return link_packets_for(&(struct link_config){.packet_bytes = builder->options->packet_bytes},
                            bytes);
}

static void count(struct trace_builder *builder, struct message *message)
{
    struct trace *trace = builder->trace;
    uint64_t packets = packets_in(builder, message->bytes);
    if (builder->options->one_link) {
        message->src = 0;
        message->dst = 1;
    }
    trace->messages++;
    trace->bytes += message->bytes;
    trace->packets += packets;
    trace->least_bytes = min_u64(trace->least_bytes, message->bytes);
    trace->most_bytes = max_u64(trace->most_bytes, message->bytes);
    trace->self_addressed += message->src == message->dst;

    /* A signed integer converts to a double faster than an unsigned one. */
    trace->traffic[message->src].sent_bytes += (double)(int64_t)message->bytes;
    trace->traffic[message->src].sent_packets += (double)(int64_t)packets;
    trace->traffic[message->dst].received_bytes += (double)(int64_t)message->bytes;
    trace->traffic[message->dst].received_packets += (double)(int64_t)packets;
    note_size(builder, message->bytes, packets);
}

/* Turns the file's time into the trace's. Returns false if it lies outside --from and --to. */
static bool place_in_time(struct trace_builder *builder, int128 *time_ps)
{
    const struct trace_options *options = builder->options;
    struct trace *trace = builder->trace;
    if (!builder->begun) {
        builder->begun = true;
        builder->origin_ps = *time_ps;
        if (options->from_ps || *time_ps < 0 || *time_ps > LATEST_KEPT_START_PS)
            builder->shift_ps = *time_ps + options->from_ps;
    }
    builder->released_ps = *time_ps;
    if (*time_ps - builder->origin_ps < options->from_ps ||
        (options->to_ps != PICOS_NEVER && *time_ps - builder->origin_ps >= options->to_ps))
        return false;
    *time_ps -= builder->shift_ps;
    if (!builder->has_timed)
        trace->first_ps = trace->last_ps = *time_ps;
    builder->has_timed = true;
    if (options->max_gap_ps != PICOS_NEVER && *time_ps - trace->last_ps > options->max_gap_ps) {
        builder->shift_ps += *time_ps - trace->last_ps - options->max_gap_ps;
        *time_ps = trace->last_ps + options->max_gap_ps;
        builder->gaps_cut++;
    }
    trace->last_ps = *time_ps;
    return true;
}

SELDOM static bool fail_too_long(const struct trace_options *options, struct error *error)
{
    return fail_input(
        error, "the trace lasts over %d %s; --max-gap shortens its silences, and --to takes a part",
        options->spool ? PICOS_LIMIT_DAYS : LONGEST_YEARS, options->spool ? "days" : "years");
}

static bool release(struct trace_builder *builder, struct pending *pending, struct error *error)
{
    const struct trace_options *options = builder->options;
    int128 time_ps = pending->key.time_ps;
    if (!place_in_time(builder, &time_ps)) {
        builder->outside++;
        return true;
    }
    if (options->spool ? time_ps >= PICOS_LIMIT : options->visit && time_ps >= LONGEST_PS)
        return fail_too_long(options, error);
    count(builder, &pending->message);
    if (options->visit)
        options->visit(options->context, &builder->trace->names, time_ps, &pending->message);
    if (!options->spool)
        return true;
    pending->message.arrival_ps = (picos)time_ps;
    return spool_append(&builder->trace->spool, &pending->message, error);
}

static bool release_first(struct trace_builder *builder, struct error *error)
{
    struct pending *straggler = heap_first(&builder->stragglers);
    struct pending *ordered = builder->in_order.count ? ring_front(&builder->in_order) : NULL;
    if (ordered && (!straggler || heap_key_precedes(&ordered->key, &straggler->key))) {
        ring_pop(&builder->in_order);
        return release(builder, ordered, error);
    }
    bool ok = release(builder, straggler, error);
    heap_pop(&builder->stragglers);
    return ok;
}

HOT_LOOP bool builder_add(struct trace_builder *builder, int128 time_ps,
                          const struct message *message, struct error *error)
{
    struct ring *in_order = &builder->in_order;
    if (builder->begun && time_ps < builder->released_ps)
        return fail_input(error,
                          "this time is out of order by more than %" PRIu64
                          " messages; sort the file, or raise --reorder",
                          builder->window);
    struct pending pending = {.key = {.time_ps = time_ps, .order = (uint64_t)builder->next_id},
                              .message = *message};
    pending.message.id = builder->next_id++;
    if (in_order->count &&
        time_ps < ((struct pending *)ring_at(in_order, in_order->count - 1))->key.time_ps) {
        builder->reordered++;
        if (!heap_push(&builder->stragglers, &pending))
            return fail_memory(error);
    } else {
        struct pending *place = ring_push(in_order);
        if (!place)
            return fail_memory(error);
        *place = pending;
    }
    return in_order->count + builder->stragglers.items.count <= builder->window ||
           release_first(builder, error);
}

void builder_add_untimed(struct trace_builder *builder, struct message *message)
{
    message->id = builder->next_id++;
    count(builder, message);
}

static void warn_of_legacy_names(struct trace_builder *builder)
{
    const struct node_names *names = &builder->trace->names;
    size_t count = 0;
    for (size_t i = 0; i < names->list.count; i++)
        count += !is_utf8(span_of(node_names_at(names, i)->text));
    if (count)
        builder_note(
            builder, true,
            "%zu node names are not UTF-8. Their code page is unknown, so they keep their bytes.",
            count);
}

/* This is asked before the waiting messages are written, so that a refusal leaves no part file. */
static bool will_be_too_long(const struct trace_builder *builder)
{
    const struct trace_options *options = builder->options;
    const struct ring *in_order = &builder->in_order;
    if (!options->visit || !in_order->count || options->to_ps != PICOS_NEVER ||
        options->max_gap_ps != PICOS_NEVER)
        return false;
    const struct pending *straggler = heap_first(&builder->stragglers),
                         *first = ring_front(in_order),
                         *last = ring_at(in_order, in_order->count - 1);
    if (straggler && heap_key_precedes(&straggler->key, &first->key))
        first = straggler;
    return last->key.time_ps - first->key.time_ps >= LONGEST_PS;
}

bool builder_finish(struct trace_builder *builder, struct error *error)
{
    struct trace *trace = builder->trace;
    if (will_be_too_long(builder)) {
        fail_too_long(builder->options, error);
        return fail_at(error, "%s", input_name(builder->input));
    }
    while (builder->in_order.count || builder->stragglers.items.count)
        if (!release_first(builder, error))
            return fail_at(error, "%s", input_name(builder->input));
    if (!trace->messages && builder->outside)
        return fail_input(error,
                          "%s: none of its %" PRIu64 " messages lies between --from and --to",
                          input_name(builder->input), builder->outside);
    if (!trace->messages) {
        error_set(error, ERROR_INPUT, "the trace holds no message%s%s",
                  trace->note_count ? ". " : "",
                  trace->note_count ? trace->notes[trace->note_count - 1].text : "");
        if (builder->lines && lines_number(builder->lines))
            return fail_at_line(builder->lines, error);
        return fail_at(error, "%s", input_name(builder->input));
    }
    warn_of_legacy_names(builder);
    if (builder->reordered)
        builder_note(builder, false,
                     "%" PRIu64 " messages came after later ones, and were put in order.",
                     builder->reordered);
    if (builder->outside)
        builder_note(builder, false, "%" PRIu64 " messages lie outside --from and --to.",
                     builder->outside);
    if (builder->gaps_cut)
        builder_note(builder, false, "%" PRIu64 " silences were cut to --max-gap.",
                     builder->gaps_cut);
    uint64_t packet_bytes = builder->options->packet_bytes;
    if (builder->size_count > MOST_EXACT_SIZES)
        builder->sizes[0] = size_range_of(trace->least_bytes, trace->most_bytes, packet_bytes);
    size_classes_init(&trace->size_classes, builder->sizes, builder->size_count);
    size_classes_bound_bytes(&trace->size_classes, builder->sizes, builder->size_count,
                             packet_bytes);
    return true;
}
