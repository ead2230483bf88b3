#include "bench/commands/run_sweep.h"

#include <math.h>

#include "bench/ranks/ranks.h"
#include "bench/report/caveats.h"
#include "bench/report/report.h"
#include "bench/run/interrupt.h"
#include "bench/run/length.h"
#include "bench/run/resolve.h"

#define LONG_REPLAY_S 60

static double experiment_cost_s(const struct experiment *experiment, struct trace_extent extent)
{
    double cost_s = 0;
    for (const struct run *run = experiment->runs; run < experiment->runs + experiment->run_count;
         run++)
        cost_s +=
            estimated_cost_s(experiment->scenario, run->policy, extent.messages, extent.packets);
    return cost_s / (double)min_u64(experiment->scenario->runs.jobs, experiment->run_count);
}

static bool write_report(const struct experiment *experiment, FILE *out, struct error *error)
{
    const struct scenario *scenario = experiment->scenario;
    if (scenario->output.format == FORMAT_JSON)
        return report_json(experiment, out, error);
    if (scenario->output.format != FORMAT_CSV)
        return report_tables(experiment, out, error);
    report_csv(experiment, out);
    return true;
}

/* A trace can hold far more work than its length in time suggests. */
static bool warn_of_long_replay(const struct experiment *experiment, struct error *error)
{
    const struct scenario *scenario = experiment->scenario;
    const struct run_length *length = &experiment->spec.length;
    struct trace_extent extent = {.messages = (double)scenario->resolved.trace->messages,
                                  .packets = (double)scenario->resolved.trace->packets};
    double speed = scenario->traffic.loads.count ? 1 : *LIST_ITEMS(double, scenario->replay.speeds);
    bool limited = length->messages != UNLIMITED || length->duration_ps != PICOS_NEVER;
    if (length->stop_ps || ranks_own() || experiment_cost_s(experiment, extent) < LONG_REPLAY_S)
        return true;
    if (limited && !trace_measure(scenario->resolved.trace, speed, length,
                                  scenario->network.packet_bytes, &extent, error))
        return false;
    if (experiment_cost_s(experiment, extent) >= LONG_REPLAY_S)
        fprintf(stderr,
                "alphanic: warning: each run must drain %.3g packets, so this may take %.0f "
                "minutes or so. "
                "%s--stop TIME ends a run at that time.\n",
                extent.packets, ceil(experiment_cost_s(experiment, extent) / 60),
                length->duration_ps == PICOS_NEVER ? "" : "--duration ends only the arrivals; ");
    return true;
}

void echo_chosen_length(struct scenario *scenario, const struct experiment *experiment)
{
    if (!scenario->resolved.chooses_length)
        return;
    struct run_length longest = experiment_longest(experiment);
    scenario->runs.messages = longest.messages;
    scenario->runs.warmup = longest.warmup;
}

static bool run_and_report(struct scenario *scenario, struct experiment *experiment,
                           struct outputs *outputs, struct error *error)
{
    FILE *out = outputs->out;
    if (is_same_file(scenario->output.log_path, scenario->output.output_path))
        return fail_option(scenario, &scenario->output.log_path, error,
                           "it is the same file as --output");
    interrupt_catch();
    struct output_file *log = scenario->output.log_path ? &outputs->log : NULL;
    if (log && !command_open_output(scenario, &scenario->output.log_path, log, error))
        return false;
    command_print_notes(scenario, out);
    if (scenario->resolved.trace && !warn_of_long_replay(experiment, error))
        return false;
    if (!experiment_run(experiment, log ? log->stream : NULL, error) ||
        (log && !output_flush(log, error)))
        return false;
    experiment_add_exact(experiment);
    echo_chosen_length(scenario, experiment);
    return write_report(experiment, out, error);
}

void conclude_experiment(const struct experiment *experiment, struct outputs *outputs)
{
    fflush(outputs->out);
    if (!ranks_own())
        find_experiment_caveats(experiment, print_warning, stderr);
    outputs->late_failure = experiment->failure;
}

bool run_sweep_and_report(struct scenario *scenario, struct outputs *outputs, struct error *error)
{
    struct experiment experiment;
    struct live_backend live = {0};
    struct experiment_spec spec = {
        .policies = LIST_ITEMS(struct policy, scenario->scheduling.policies),
        .policy_count = scenario->scheduling.policies.count,
        .backends = LIST_ITEMS(struct backend, scenario->runs.backends),
        .backend_count = scenario->runs.backends.count,
        .live = &live,
        .length = scenario_length(scenario),
        .chooses_length = scenario->resolved.chooses_length && !scenario_has_live_backend(scenario),
    };
    bool ok = experiment_plan(&experiment, scenario, spec, error) &&
              run_and_report(scenario, &experiment, outputs, error);
    if (ok)
        conclude_experiment(&experiment, outputs);
    live_backend_close(&live);
    experiment_free(&experiment);
    return ok;
}
