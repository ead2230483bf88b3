#include "bench/run/size_sample.h"

#include <stdlib.h>

#define TRACE_SAMPLE 100000

static void add_size(void *context, uint64_t bytes, double share)
{
    struct size_sample *sample = context;
    sample->sizes[sample->count++] = (struct size_share){.bytes = bytes, .share = share};
}

static bool add_message(void *context, struct message *message)
{
    add_size(context, message->bytes, 1);
    return ((struct size_sample *)context)->count < TRACE_SAMPLE;
}

static bool sample_trace(const struct trace *trace, struct size_sample *sample, struct error *error)
{
    if (trace->has_ranks) {
        graph_visit_messages(trace->graph, add_message, sample);
        return true;
    }
    struct spool_reader *reader = calloc(1, sizeof *reader);
    bool ok = reader || fail_memory(error);
    if (reader)
        reader->spool = &trace->spool;
    struct message message;
    for (size_t read = 1; ok && sample->count < TRACE_SAMPLE &&
                          (ok = spool_read(reader, &message, 1, &read, error)) && read;)
        add_size(sample, message.bytes, 1);
    free(reader);
    return ok;
}

bool scenario_sample_sizes(const struct scenario *scenario, struct size_sample *sample,
                           struct error *error)
{
    const struct sizes *sizes = scenario_sizes(scenario);
    bool has_background = scenario_is_collective(scenario) && scenario->traffic.loads.count;
    const struct trace *trace = has_background ? NULL : scenario->resolved.trace;
    *sample =
        (struct size_sample){.sizes = calloc(trace ? TRACE_SAMPLE : sizes->count * SAMPLES_A_BAND,
                                             sizeof *sample->sizes)};
    if (!sample->sizes)
        return fail_memory(error);
    if (trace)
        return sample_trace(trace, sample, error);
    sizes_sample(sizes, add_size, sample);
    return true;
}
