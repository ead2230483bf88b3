#include "bench/run/sources.h"

#include <math.h>

#include "bench/run/scenario_queries.h"
#include "traffic/closed_loop.h"
#include "traffic/layers/cross_traffic.h"
#include "traffic/layers/responses.h"

/* A background runs alone for so many of its queues' relaxation times, and a few messages more. */
#define RELAXATION_TIMES 3
#define SPARE_MESSAGES 5
#define HIGHEST_SETTLING_LOAD 0.95

/* A queue forgets its start after about (load / (1 - load))^2 E[S^2] / E[S]^2 messages. */
static picos settling_time(const struct scenario *scenario, const struct workload *background,
                           const struct link_config *link)
{
    struct demand demand = workload_demand(background, link);
    if (scenario_given(scenario, &scenario->runs.warmup))
        return picos_round((double)scenario->runs.warmup / demand.sender_count /
                           demand.messages_per_ps);
    double load = fmin(HIGHEST_SETTLING_LOAD, demand.load * demand.fan_in);
    double spread = demand.size_moments[1] / (demand.size_moments[0] * demand.size_moments[0]);
    double messages = SPARE_MESSAGES + RELAXATION_TIMES * spread * pow(load / (1 - load), 2);
    return picos_round(messages / demand.fan_in / demand.messages_per_ps);
}

static struct source *measured_source(const struct scenario *scenario, const struct run *run,
                                      const struct link_config *link, uint64_t seed)
{
    struct workload workload = scenario_workload(scenario, run->load);
    if (!scenario->resolved.trace)
        return (scenario->resolved.closed_loop ? closed_loop_create : generator_create)(&workload,
                                                                                        link, seed);
    struct playback playback = {.speed = isnan(run->speed) ? 1 : run->speed,
                                .repeat = scenario->workload.repeat};
    bool has_background = scenario_is_collective(scenario) && run->load > 0;
    if (has_background)
        playback.start_ps = settling_time(scenario, &workload, link);
    struct source *source = trace_source(scenario->resolved.trace, playback);
    if (source && has_background)
        source->demand = workload_demand(&workload, link);
    else if (source && scenario->traffic.loads.count)
        source->demand.load = run->load;
    return source;
}

/*
 * Where each node receives one sender's worth, responses add a known load: to links of their own
 * for a pair, and otherwise to those of the requests. Elsewhere only the run shows what they add.
 */
static double load_with_responses(const struct scenario *scenario, const struct demand *demand,
                                  const struct link_config *link)
{
    if (demand->fan_in != 1 || demand->load == 0)
        return demand->load;
    struct workload responses = {.sizes = &scenario->workload.response.sizes, .load = 1};
    double load = demand->messages_per_ps * workload_mean_gap_ps(&responses, link);
    return demand->sender_count == 1 ? fmax(demand->load, load) : demand->load + load;
}

static picos first_arrival(const struct scenario *scenario, const struct run *run)
{
    const struct trace *trace = scenario->resolved.trace;
    return trace ? picos_round((double)trace->first_ps / run->speed) : 0;
}

struct source *run_source(const struct scenario *scenario, const struct run *run,
                          const struct link_config *link, const struct model *model,
                          struct error *error)
{
    const struct workload_options *options = &scenario->workload;
    struct source *source = measured_source(scenario, run, link, model->seed);
    if (!source) {
        error_set(error, ERROR_FAILURE, "out of memory");
        return NULL;
    }
    if (scenario_is_collective(scenario) && run->load > 0) {
        struct workload background = scenario_workload(scenario, run->load);
        return cross_traffic_create(source, generator_create(&background, link, model->seed), 0,
                                    model, error);
    }
    if (options->response.text) {
        source->demand.load = load_with_responses(scenario, &source->demand, link);
        source = responses_create(source, &options->response.sizes, model, error);
    }
    if (!source || !options->incast.senders)
        return source;
    struct source *incasts = incast_create(options->incast, model->node_count,
                                           first_arrival(scenario, run), model->seed);
    return cross_traffic_create(source, incasts, options->incast.senders, model, error);
}
