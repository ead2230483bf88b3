#include "bench/run/fit_boost.h"

#include <math.h>
#include <stdlib.h>

#include "bench/run/resolve.h"
#include "nicsim/policy/boost.h"

#define TRACE_SAMPLE 100000

/* At a full load the equation has no root. */
#define HIGHEST_LOAD 0.99

struct size_sample {
    const struct link_config *link;
    struct weighted_size *sizes;
    size_t count;
};

static void add_size(void *context, uint64_t bytes, double share)
{
    struct size_sample *sample = context;
    sample->sizes[sample->count++] = (struct weighted_size){
        .packets = (double)link_packets_for(sample->link, bytes), .weight = share};
}

static bool sample_trace(const struct trace *trace, struct size_sample *sample, struct error *error)
{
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

bool fit_boost(const struct experiment *experiment, const struct team *team, double *rate,
               struct error *error)
{
    const struct scenario *scenario = experiment->scenario;
    bool needed = false;
    for (size_t i = 0; i < scenario->scheduling.node_policies.count; i++)
        needed |= policy_needs_boost_rate(
            &LIST_ITEMS(struct node_policy, scenario->scheduling.node_policies)[i].policy);
    for (size_t i = 0; i < team->count; i++)
        needed |= policy_needs_boost_rate(team_run(experiment, team, i)->policy);
    *rate = 1;
    if (!needed)
        return true;
    const struct sizes *sizes = scenario_sizes(scenario);
    struct link_config link = scenario_link(scenario);
    struct size_sample sample = {
        .link = &link,
        .sizes = calloc(scenario->resolved.trace ? TRACE_SAMPLE : sizes->count * SAMPLES_A_BAND,
                        sizeof *sample.sizes)};
    if (!sample.sizes)
        return fail_memory(error);
    if (!scenario->resolved.trace)
        sizes_sample(sizes, add_size, &sample);
    bool ok = !scenario->resolved.trace || sample_trace(scenario->resolved.trace, &sample, error);
    *rate = boost_rate(sample.sizes, sample.count, fmin(HIGHEST_LOAD, team->first->load));
    free(sample.sizes);
    return ok;
}
