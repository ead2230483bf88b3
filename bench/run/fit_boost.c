#include "bench/run/fit_boost.h"

#include <math.h>
#include <stdlib.h>

#include "bench/run/resolve.h"
#include "nicsim/policy/boost.h"

#define POINTS_A_BAND 32
#define TRACE_SAMPLE 100000

/* At a full load the equation has no root. */
#define HIGHEST_LOAD 0.99

static size_t sample_sizes(const struct sizes *sizes, const struct link_config *link,
                           struct weighted_size *sample)
{
    size_t count = 0;
    for (const struct size_band *band = sizes->bands; band < sizes->bands + sizes->count; band++) {
        double width = (double)(band->high - band->low + 1), points = fmin(width, POINTS_A_BAND);
        for (int point = 0; point < points; point++) {
            uint64_t units = band->low + (uint64_t)((point + 0.5) * width / points);
            sample[count++] = (struct weighted_size){
                (double)link_packets_for(link, units * band->unit_bytes), band->share / points};
        }
    }
    return count;
}

static bool sample_trace(const struct trace *trace, const struct link_config *link,
                         struct weighted_size *sample, size_t *count, struct error *error)
{
    struct spool_reader *reader = calloc(1, sizeof *reader);
    bool ok = reader || fail_memory(error);
    if (reader)
        reader->spool = &trace->spool;
    struct message message;
    for (size_t read = 1; ok && *count < TRACE_SAMPLE &&
                          (ok = spool_read(reader, &message, 1, &read, error)) && read;)
        sample[(*count)++] =
            (struct weighted_size){(double)link_packets_for(link, message.bytes), 1};
    free(reader);
    return ok;
}

bool fit_boost(const struct sweep *sweep, const struct team *team, double *rate,
               struct error *error)
{
    const struct scenario *scenario = sweep->scenario;
    bool needed = false;
    for (size_t i = 0; i < scenario->node_policies.count; i++)
        needed |= policy_needs_boost_rate(
            &LIST_ITEMS(struct node_policy, scenario->node_policies)[i].policy);
    for (size_t i = 0; i < team->count; i++)
        needed |= policy_needs_boost_rate(team_run(sweep, team, i)->policy);
    *rate = 1;
    if (!needed)
        return true;
    const struct sizes *sizes = scenario_sizes(scenario);
    struct link_config link = scenario_link(scenario);
    struct weighted_size *sample =
        calloc(scenario->trace ? TRACE_SAMPLE : sizes->count * POINTS_A_BAND, sizeof *sample);
    if (!sample)
        return fail_memory(error);
    size_t count = scenario->trace ? 0 : sample_sizes(sizes, &link, sample);
    bool ok = !scenario->trace || sample_trace(scenario->trace, &link, sample, &count, error);
    *rate = boost_rate(sample, count, fmin(HIGHEST_LOAD, team->first->load));
    free(sample);
    return ok;
}
