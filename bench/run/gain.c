/*
 * Works out Chen's gain for measured runs: the worth of the messages served, less the cost of those
 * rejected or late. It sizes a buffer for traffic that has no formula.
 */
#include <math.h>

#include "bench/run/experiment.h"
#include "bench/run/resolve_host.h"

static double mean_service_ps(const struct host_config *host)
{
    double mean_ps = 0;
    for (const struct task *task = host->tasks; task < host->tasks + host->task_count; task++)
        mean_ps +=
            task->message_share * (dist_mean_ps(&task->per_job) + dist_mean_ps(&task->per_message));
    return mean_ps;
}

double experiment_gain(const struct experiment *experiment, const struct run *run)
{
    const struct result *result = &run->result;
    struct host_config host = scenario_host(experiment->scenario);
    double unit_ps = mean_service_ps(&host);
    if (!run->done || unit_ps == 0 || isnan(result->miss_ratio))
        return NAN;
    double offered = (double)result->messages.offered;
    struct buffer_figures figures = {
        .reject_ratio = 1 - (double)result->messages.outcomes[OUTCOME_DELIVERED] / offered,
        .miss_ratio = result->miss_ratio,
        .mean_excess = result->mean_excess_ps / unit_ps};
    return buffer_gain(figures, offered / result->host_count / result->window_ps * unit_ps,
                       scenario_weights(experiment->scenario));
}

const struct run *experiment_best_buffer(const struct experiment *experiment, const struct run *run)
{
    size_t per_load = experiment_runs_per_load(experiment);
    size_t index = (size_t)(run - experiment->runs);
    /* This is the run with the same load, policy and backend, and the first buffer size. */
    const struct run *first =
        run - index % per_load / experiment->group_size * experiment->group_size;
    const struct run *best = NULL;
    for (size_t at = 0; at < per_load; at += experiment->group_size)
        if (experiment_gain(experiment, first + at) >
            (best ? experiment_gain(experiment, best) : -INFINITY))
            best = first + at;
    return best;
}
