#include "bench/run/sweep.h"

#include <stdlib.h>

#include "bench/options/option_types.h"
#include "bench/ranks/ranks.h"
#include "bench/report/names.h"
#include "bench/run/resolve.h"

/* Each point may hold a trace's temporary file open. */
#define MOST_POINTS 512

/*
 * Makes one point's settings. Its index is read as a number with one digit for each swept option.
 */
static bool make_settings(const struct scenario *base, size_t index, size_t count,
                          struct settings *settings, struct error *error)
{
    const struct ring *sweeps = &base->runs.sweeps;
    *settings = *base->settings;
    settings->list = RING_OF(struct setting);
    for (size_t i = 0; i < base->settings->list.count; i++) {
        const struct setting *setting = ring_at(&base->settings->list, i);
        if (setting->row->type != &type_sweep &&
            !settings_add(settings, setting->row,
                          (struct span){.start = setting->text, .length = strlen(setting->text)},
                          setting->line, error))
            return false;
    }
    for (; settings->swept_count < sweeps->count; settings->swept_count++) {
        const struct swept_option *swept = ring_at(sweeps, settings->swept_count);
        count /= swept->values.count;
        const char *value = LIST_ITEMS(char *, swept->values)[index / count % swept->values.count];
        if (!settings_add(settings, swept->row, span_of(value), swept->line, error))
            return false;
    }
    return true;
}

static bool plan_experiment(struct sweep *sweep, size_t index, struct error *error)
{
    struct scenario *scenario = sweep_scenario(sweep, index);
    if (scenario->settings->command == COMMAND_REPLAY && !scenario->replay.trace_path)
        return fail_input(error, "replay needs a trace: a file, or - for standard input");
    if (scenario->settings->command == COMMAND_COLLECTIVE && !scenario_is_collective(scenario))
        return fail_input(error, "collective needs a name, such as all-reduce; --help lists them");
    if (!scenario_resolve(scenario, error))
        return false;
    struct experiment_spec spec = {
        .policies = LIST_ITEMS(struct policy, scenario->scheduling.policies),
        .policy_count = scenario->scheduling.policies.count,
        .backends = LIST_ITEMS(struct backend, scenario->runs.backends),
        .backend_count = scenario->runs.backends.count,
        .live = &sweep->live,
        .length = scenario_length(scenario),
        .chooses_length = scenario->resolved.chooses_length && !scenario_has_live_backend(scenario),
    };
    return experiment_plan(&sweep->experiments[index], scenario, spec, error);
}

static bool is_standard_input_path(const char *path)
{
    return path && !strcmp(path, "-");
}

static bool plan_point(struct sweep *sweep, size_t index, struct error *error)
{
    struct sweep_point *point = &sweep->points[index];
    struct scenario *scenario = &point->scenario;
    if (!make_settings(sweep->base, index, sweep->count, &point->settings, error))
        return false;
    bool ok = scenario_read(scenario, &point->settings, error);
    for (size_t i = 0; ok && i < scenario->input_paths.count; i++)
        if (is_standard_input_path(LIST_ITEMS(char *, scenario->input_paths)[i]))
            return fail_option(sweep->base, &sweep->base->runs.sweeps, error,
                               "standard input can be read only once, so save it to a file first");
    if (ok && ranks_count() > 1 && (scenario_has_live_backend(scenario) || scenario->live.device))
        return fail_option(sweep->base, &sweep->base->runs.sweeps, error,
                           "under MPI it is for simulations");
    if (ok)
        scenario->output.format = sweep->base->output.format;
    return (ok && plan_experiment(sweep, index, error)) ||
           fail_at(error, "with %s", point_name(scenario).text);
}

bool sweep_plan(struct sweep *sweep, struct scenario *base, struct error *error)
{
    const struct ring *sweeps = &base->runs.sweeps;
    double count = 1;
    *sweep = (struct sweep){.base = base};
    for (size_t i = 0; i < sweeps->count; i++)
        count *= (double)LIST_ITEMS(struct swept_option, *sweeps)[i].values.count;
    if (count > MOST_POINTS)
        return fail_option(base, sweeps, error, "it has %.0f combinations, past the limit of %d",
                           count, MOST_POINTS);
    sweep->experiments = calloc((size_t)count, sizeof *sweep->experiments);
    sweep->points = sweeps->count ? calloc((size_t)count, sizeof *sweep->points) : NULL;
    if (!sweep->experiments || (sweeps->count && !sweep->points))
        return fail_memory(error);
    sweep->count = (size_t)count;
    for (size_t i = 0; i < sweep->count; i++)
        if (!(sweep->points ? plan_point : plan_experiment)(sweep, i, error))
            return false;
    return true;
}

void sweep_free(struct sweep *sweep)
{
    live_backend_close(&sweep->live);
    for (size_t i = 0; i < sweep->count; i++) {
        experiment_free(&sweep->experiments[i]);
        if (!sweep->points)
            continue;
        scenario_free(&sweep->points[i].scenario);
        settings_free(&sweep->points[i].settings);
    }
    free(sweep->experiments);
    free(sweep->points);
}
