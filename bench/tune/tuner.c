#include "bench/tune/tuner.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

#include "bench/run/interrupt.h"
#include "bench/run/resolve.h"
#include "bench/run/sweep.h"
#include "bench/tune/objective.h"
#include "emulator/calibrate.h"

#define LARGEST_ALPHA 1e7
#define ALPHAS_A_ROUND 4
#define REFINING_ROUNDS 2

/* Once an alpha is this close to shortest-first, larger ones are no different. */
#define ALIKE_SHARE 0.002

/* These keep a live tuning well within a minute. */
#define MEASURING_PS (3 * PICOS_PER_S)
#define CONFIRMING_PS (7.0 * PICOS_PER_S)
#define MOST_CONFIRMING_MESSAGES 1e6
#define LIVE_SEARCH_PACKETS 2e6

static const struct backend simulator = {.name = "sim"};

static bool add_policy(struct tuner *tuner, const char *name, struct error *error)
{
    assert(tuner->policy_count < MOST_TUNING_RUNS);
    return policy_parse(span_of(name), &tuner->policies[tuner->policy_count++], error);
}

/* Two significant digits are as fine as alpha matters. */
static bool add_alpha(struct tuner *tuner, double alpha, struct error *error)
{
    alpha = strtod(label_printf("%.1e", alpha).text, NULL);
    for (size_t i = 0; i < tuner->policy_count; i++)
        if (fabs(alpha_of(&tuner->policies[i]) - alpha) < 1e-6)
            return true;
    return add_policy(tuner, label_printf("alpha:%.6f", alpha).text, error);
}

/* Runs the policies from `first` on, and moves the runs to the end of `into`. */
static bool run_policies(struct tuner *tuner, size_t first, const struct backend *backend,
                         struct experiment *into, struct error *error)
{
    if (first == tuner->policy_count || interrupt_signal())
        return true;
    struct experiment experiment;
    struct experiment_spec spec = {
        .policies = &tuner->policies[first],
        .policy_count = tuner->policy_count - first,
        .backends = backend,
        .backend_count = 1,
        .live = &tuner->live,
        .length = tuner->length,
        .chooses_length = tuner->chooses_length,
        .as_if_live = tuner->live.kind,
        .packet_times = tuner->port_times.parts ? &tuner->port_times : NULL,
    };
    struct sweep sweep = sweep_of(&experiment);
    bool ok = experiment_plan(&experiment, tuner->scenario, spec, error) &&
              sweep_run(&sweep, NULL, error);
    for (size_t i = 0; i < experiment.run_count; i++)
        experiment.runs[i].only_confirms = tuner->confirmed;
    tuner->length = experiment_longest(&experiment);
    tuner->chooses_length = false;
    ok = ok && experiment_absorb(into, &experiment, error);
    experiment_free(&experiment);
    return ok;
}

static bool reaches_shortest_first(const struct tuner *tuner)
{
    const struct run *largest = &tuner->tried.runs[tuner->tried.run_count - 1];
    const struct run *shortest_first = find_run(&tuner->tried, "sf", false);
    enum stage stage = scenario_stage(tuner->scenario);
    return !shortest_first || !(largest->result.latency[stage].mean >
                                (1 + fmin(ALIKE_SHARE, tuner->scenario->tuning.within)) *
                                    shortest_first->result.latency[stage].mean);
}

static bool try_between_neighbours(struct tuner *tuner, const struct run *best, struct error *error)
{
    double alpha = alpha_of(best->policy), below = 0, above = INFINITY;
    size_t first = tuner->policy_count;
    for (size_t i = 0; i < first; i++) {
        double other = alpha_of(&tuner->policies[i]);
        below = other < alpha ? fmax(below, other) : below;
        above = other > alpha ? fmin(above, other) : above;
    }
    if (tuner->scenario->tuning.objective == OBJECTIVE_NEAR_OPTIMAL || isinf(above))
        above = alpha;
    for (int i = 1; i <= ALPHAS_A_ROUND; i++)
        if (!add_alpha(tuner, below + (above - below) * i / (ALPHAS_A_ROUND + 1), error))
            return false;
    return run_policies(tuner, first, &simulator, &tuner->tried, error);
}

/* Returns the candidate that comes nearest to the first --limit, for when none meets the limits. */
static const struct run *nearest_miss(const struct tuner *tuner)
{
    const struct scenario *scenario = tuner->scenario;
    const struct run *nearest = NULL;
    for (const struct run *run = tuner->tried.runs;
         scenario->tuning.limits.count && run < tuner->tried.runs + tuner->tried.run_count; run++) {
        enum metric metric = LIST_ITEMS(struct limit, scenario->tuning.limits)->metric;
        if (run->done && is_candidate(scenario, run) &&
            (!nearest || metric_of(&run->result, STAGE_TOTAL, metric) <
                             metric_of(&nearest->result, STAGE_TOTAL, metric)))
            nearest = run;
    }
    return nearest;
}

/* This tries a ladder of alphas, extends it until they act as shortest-first,
 * and then refines around the best. */
static bool search_alpha(struct tuner *tuner, struct error *error)
{
    static const double first_alphas[] = {1, 2, 3, 6, 10, 20, 30, 60, 100};
    bool ok = true;
    for (size_t i = 0; ok && i < COUNT_OF(first_alphas); i++)
        ok = add_alpha(tuner, first_alphas[i], error);
    ok = ok && run_policies(tuner, 0, &simulator, &tuner->tried, error);
    if (ok && doubt_search(&tuner->tried, NULL).doubt)
        return true; /* More runs like these would tell nothing. */
    for (double alpha = 100;
         ok && alpha < LARGEST_ALPHA && !interrupt_signal() && !reaches_shortest_first(tuner);
         alpha *= 10) {
        size_t first = tuner->policy_count;
        ok = add_alpha(tuner, 3 * alpha, error) && add_alpha(tuner, 10 * alpha, error) &&
             run_policies(tuner, first, &simulator, &tuner->tried, error);
    }
    for (int round = 0; ok && round < REFINING_ROUNDS; round++) {
        const struct run *best = choose_best(&tuner->tried);
        best = best ? best : nearest_miss(tuner);
        ok = !best || try_between_neighbours(tuner, best, error);
    }
    return ok;
}

static bool search_tracking(struct tuner *tuner, struct error *error)
{
    static const double weights[] = {0.1, 0.25, 0.5, 1, 2};
    static const int greatest[] = {10, 30, 100, 300, 3000};
    for (size_t i = 0; i < COUNT_OF(weights) * COUNT_OF(greatest); i++)
        if (!add_policy(tuner,
                        label_printf("tracking:%g:1:%d", weights[i % COUNT_OF(weights)],
                                     greatest[i / COUNT_OF(weights)])
                            .text,
                        error))
            return false;
    return run_policies(tuner, 0, &simulator, &tuner->tried, error);
}

static bool add_baselines(struct tuner *tuner, struct error *error)
{
    return add_policy(tuner, "sf", error) && add_policy(tuner, "rr", error) &&
           add_policy(tuner, "fifo", error);
}

/* Only a port that limits the pace has its packet times measured. One with time to spare makes
 * up for its pauses, so there the pace itself is the packet time. */
static bool measure_port(struct tuner *tuner, const struct backend *backend, struct error *error)
{
    if (!live_backend_open(&tuner->live, tuner->scenario, backend->port, error))
        return false;
    struct link_config link = live_backend_link(&tuner->live, tuner->scenario);
    return !tuner->live.testbed.pace.port_limited ||
           calibrate_paced(&tuner->live.testbed, &link, MEASURING_PS, &tuner->port_times, error);
}

static struct run_length length_of(const struct scenario *scenario, double messages)
{
    struct run_length length = scenario_length(scenario);
    length.messages = (uint64_t)fmax(100, messages);
    length.duration_ps = PICOS_NEVER;
    if (!scenario_given(scenario, &scenario->runs.warmup) && !scenario->resolved.trace)
        length.warmup = length.messages / 20;
    return length;
}

/* Returns how many messages arrive in the time that a confirming run may take. */
static double messages_to_confirm(const struct tuner *tuner)
{
    const struct result *result = &tuner->tried.runs->result;
    double count = CONFIRMING_PS / result->window_ps * (double)result->messages.offered;
    return fmin(count, tuner->scenario->resolved.trace
                           ? (double)tuner->scenario->resolved.trace->messages
                           : MOST_CONFIRMING_MESSAGES);
}

static bool tune_live(struct tuner *tuner, const struct backend *backend,
                      bool (*search)(struct tuner *, struct error *), struct error *error)
{
    const struct scenario *scenario = tuner->scenario;
    if (!measure_port(tuner, backend, error))
        return false;
    interrupt_catch();
    tuner->chooses_length = !scenario->resolved.trace;
    if (!scenario->resolved.trace)
        tuner->length =
            length_of(scenario, fmax(2000, LIVE_SEARCH_PACKETS / scenario_mean_packets(scenario)));
    if (!search(tuner, error))
        return false;
    const struct run *best = choose_best(&tuner->tried);
    if (!best || doubt_search(&tuner->tried, best).doubt || interrupt_signal())
        return true;
    bool given = scenario_given(scenario, &scenario->runs.messages) ||
                 scenario_given(scenario, &scenario->runs.duration_ps);
    tuner->length =
        given ? scenario_length(scenario) : length_of(scenario, messages_to_confirm(tuner));
    size_t first = tuner->policy_count;
    tuner->confirmed = true;
    return (!strcmp(best->policy->name, "fifo") || add_policy(tuner, best->policy->name, error)) &&
           add_baselines(tuner, error) &&
           run_policies(tuner, first, &simulator, &tuner->predicted, error) &&
           run_policies(tuner, first, backend, &tuner->tried, error);
}

/* The baselines come first, then the candidates by alpha, and then the live runs as they came. */
static int in_table_order(const void *a, const void *b)
{
    const struct run *first = a, *second = b;
    double keys[2];
    for (int i = 0; i < 2; i++) {
        const struct run *run = i ? second : first;
        keys[i] = run->backend->port ? INFINITY : alpha_of(run->policy);
    }
    return keys[0] != keys[1] ? (keys[0] > keys[1]) - (keys[0] < keys[1])
                              : (first->policy > second->policy) - (first->policy < second->policy);
}

bool tuner_run(struct tuner *tuner, const struct scenario *scenario, struct error *error)
{
    const struct backend *backend = ring_front(&scenario->runs.backends);
    bool (*search)(struct tuner *, struct error *) =
        scenario->tuning.family == FAMILY_TRACKING ? search_tracking : search_alpha;
    *tuner = (struct tuner){.scenario = scenario,
                            .length = scenario_length(scenario),
                            .chooses_length = scenario->resolved.chooses_length,
                            .tried.scenario = scenario,
                            .predicted.scenario = scenario};
    if (!backend->port)
        interrupt_catch();
    if (!add_baselines(tuner, error) ||
        !(backend->port ? tune_live(tuner, backend, search, error) : search(tuner, error)))
        return false;
    if (tuner->tried.run_count)
        qsort(tuner->tried.runs, tuner->tried.run_count, sizeof *tuner->tried.runs, in_table_order);
    const struct run *best = choose_best(&tuner->tried);
    tuner->objection = doubt_search(&tuner->tried, best);
    if (!tuner->objection.doubt)
        tuner->objection = doubt_confirmation(&tuner->tried, &tuner->predicted);
    tuner->best = tuner->objection.doubt ? NULL : best;
    return true;
}

void tuner_free(struct tuner *tuner)
{
    experiment_free(&tuner->tried);
    experiment_free(&tuner->predicted);
    live_backend_close(&tuner->live);
    dist_free(&tuner->port_times);
}
