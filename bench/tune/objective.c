#include "bench/tune/objective.h"

#include <math.h>

/* Of candidates that are this close, the least alpha wins: it is the kindest to long messages. */
#define TIE_SHARE 0.001

double metric_of(const struct result *result, enum stage stage, enum metric metric)
{
    const struct summary *latency = &result->latency[stage];
    const double values[] = {
        [METRIC_MEAN] = latency->mean, [METRIC_P50] = latency->p50,
        [METRIC_P99] = latency->p99,   [METRIC_P999] = latency->p999,
        [METRIC_MAX] = latency->max,   [METRIC_SLOWDOWN] = result->slowdown.mean,
    };
    return values[metric];
}

double unfairness_of(const struct run *run)
{
    double least = INFINITY, most = -INFINITY;
    for (size_t i = 0; i < run->result.size_count; i++) {
        double period = run->result.sizes[i].packet_period;
        least = fmin(least, period);
        most = fmax(most, period);
    }
    return most - least;
}

/* Returns a run's score, of which less is better. Under near-optimal it is the mean latency. */
static double objective_of(const struct scenario *scenario, const struct run *run)
{
    static const enum metric metrics[] = {[OBJECTIVE_NEAR_OPTIMAL] = METRIC_MEAN,
                                          [OBJECTIVE_MEAN] = METRIC_MEAN,
                                          [OBJECTIVE_P99] = METRIC_P99,
                                          [OBJECTIVE_P999] = METRIC_P999,
                                          [OBJECTIVE_SLOWDOWN] = METRIC_SLOWDOWN};
    if (scenario->tuning.objective == OBJECTIVE_FAIRNESS)
        return unfairness_of(run);
    return metric_of(&run->result, scenario_stage(scenario), metrics[scenario->tuning.objective]);
}

bool meets_limits(const struct scenario *scenario, const struct run *run)
{
    for (size_t i = 0; i < scenario->tuning.limits.count; i++) {
        const struct limit *limit = ring_at(&scenario->tuning.limits, i);
        if (!(metric_of(&run->result, STAGE_TOTAL, limit->metric) <= limit->most))
            return false;
    }
    return true;
}

bool is_candidate(const struct scenario *scenario, const struct run *run)
{
    const char *kind = run->policy->kind->name;
    return !run->backend->port && (scenario->tuning.family == FAMILY_TRACKING
                                       ? !strcmp(kind, "tracking")
                                       : !strcmp(kind, "alpha") || !strcmp(kind, "fifo"));
}

double alpha_of(const struct policy *policy)
{
    size_t count = policy->kind->parameter_count;
    return count ? (double)policy->parameters[count - 1] / POLICY_SCALE : 0;
}

const struct run *find_run(const struct experiment *experiment, const char *policy, bool live)
{
    for (const struct run *run = experiment->runs; run < experiment->runs + experiment->run_count;
         run++)
        if (run->done && (run->backend->port != NULL) == live && !strcmp(run->policy->name, policy))
            return run;
    return NULL;
}

static bool qualifies(const struct scenario *scenario, const struct run *run)
{
    return run->done && !run->result.ending && is_candidate(scenario, run) &&
           meets_limits(scenario, run);
}

/* Returns the worst score that may still win. */
static double good_enough(const struct experiment *experiment)
{
    const struct scenario *scenario = experiment->scenario;
    const struct run *shortest_first = find_run(experiment, "sf", false);
    if (scenario->tuning.objective == OBJECTIVE_NEAR_OPTIMAL)
        return shortest_first
                   ? (1 + scenario->tuning.within) * objective_of(scenario, shortest_first)
                   : NAN;
    double least = INFINITY;
    for (const struct run *run = experiment->runs; run < experiment->runs + experiment->run_count;
         run++)
        if (qualifies(scenario, run))
            least = fmin(least, objective_of(scenario, run));
    return (1 + TIE_SHARE) * least;
}

/* Returns whether `a` is kinder to long messages, by having the lesser alpha. Tracking has two
 * parameters and so no such order; there the lighter tail decides. */
static bool is_gentler(const struct scenario *scenario, const struct run *a, const struct run *b)
{
    double tail_a = a->result.latency[scenario_stage(scenario)].p999,
           tail_b = b->result.latency[scenario_stage(scenario)].p999;
    return scenario->tuning.family == FAMILY_TRACKING && tail_a != tail_b
               ? tail_a < tail_b
               : alpha_of(a->policy) < alpha_of(b->policy);
}

const struct run *choose_best(const struct experiment *experiment)
{
    const struct scenario *scenario = experiment->scenario;
    const struct run *best = NULL;
    double enough = good_enough(experiment);
    for (const struct run *run = experiment->runs; run < experiment->runs + experiment->run_count;
         run++)
        if (qualifies(scenario, run) && objective_of(scenario, run) <= enough &&
            (!best || is_gentler(scenario, run, best)))
            best = run;
    return best;
}

double difference_noise_ps(const struct scenario *scenario, const struct run *a,
                           const struct run *b)
{
    enum stage stage = scenario_stage(scenario);
    return batches_paired_half_width(result_batches(&a->result, stage),
                                     result_batches(&b->result, stage));
}
