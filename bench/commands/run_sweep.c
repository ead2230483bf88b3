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

static bool write_report(const struct sweep *sweep, FILE *out, struct error *error)
{
    int format = sweep->base->output.format;
    if (format == FORMAT_JSON)
        return report_json(sweep, out, error);
    if (format != FORMAT_CSV)
        return report_tables(sweep, out, error);
    report_csv(sweep, out);
    return true;
}

/* A trace can hold far more work than its length in time suggests. */
static bool warn_of_long_replay(const struct experiment *experiment, struct error *error)
{
    const struct scenario *scenario = experiment->scenario;
    const struct run_length *length = &experiment->spec.length;
    double repeat = (double)scenario->workload.repeat;
    struct trace_extent extent = {.messages = repeat * (double)scenario->resolved.trace->messages,
                                  .packets = repeat * (double)scenario->resolved.trace->packets};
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

/* A swept option may name files that the command's own scenario does not. */
bool open_sweep_log(const struct sweep *sweep, struct outputs *outputs, struct error *error)
{
    const struct scenario *base = sweep->base;
    if (is_same_file(base->output.log_path, base->output.output_path))
        return fail_option(base, &base->output.log_path, error, "it is the same file as --output");
    for (size_t i = 0; i < sweep->count; i++) {
        const struct scenario *own = sweep->experiments[i].scenario;
        if (!command_check_output(own, &own->output.output_path, error) ||
            !command_check_output(own, &own->output.log_path, error))
            return false;
    }
    return !base->output.log_path ||
           command_open_output(base, &base->output.log_path, &outputs->log, error);
}

static bool run_and_report(struct sweep *sweep, struct outputs *outputs, struct error *error)
{
    interrupt_catch();
    if (!open_sweep_log(sweep, outputs, error))
        return false;
    command_print_sweep_notes(sweep, outputs->out);
    if (sweep->experiments->scenario->resolved.trace &&
        !warn_of_long_replay(sweep->experiments, error))
        return false;
    FILE *log = outputs->log.stream;
    if (!sweep_run(sweep, log, error) || (log && !output_flush(&outputs->log, error)))
        return false;
    for (size_t i = 0; i < sweep->count; i++) {
        experiment_add_exact(&sweep->experiments[i]);
        echo_chosen_length(sweep_scenario(sweep, i), &sweep->experiments[i]);
    }
    return write_report(sweep, outputs->out, error);
}

void conclude_sweep(const struct sweep *sweep, struct outputs *outputs)
{
    fflush(outputs->out);
    if (!ranks_own())
        find_sweep_caveats(sweep, print_warning, stderr);
    outputs->late_failure = sweep->experiments->failure;
}

bool run_sweep_and_report(struct scenario *scenario, struct outputs *outputs, struct error *error)
{
    struct sweep sweep;
    bool ok = sweep_plan(&sweep, scenario, error) && run_and_report(&sweep, outputs, error);
    if (ok)
        conclude_sweep(&sweep, outputs);
    sweep_free(&sweep);
    return ok;
}
