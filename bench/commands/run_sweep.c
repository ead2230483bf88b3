#include "bench/commands/run_sweep.h"

#include <math.h>

#include "bench/ranks/ranks.h"
#include "bench/report/caveats.h"
#include "bench/report/report.h"
#include "bench/run/interrupt.h"
#include "bench/run/length.h"
#include "bench/run/resolve.h"

#define LONG_REPLAY_S 60

static double sweep_cost_s(const struct sweep *sweep, struct trace_extent extent)
{
    double cost_s = 0;
    for (const struct run *run = sweep->runs; run < sweep->runs + sweep->run_count; run++)
        cost_s += estimated_cost_s(sweep->scenario, run->policy, extent.messages, extent.packets);
    return cost_s / (double)min_u64(sweep->scenario->jobs, sweep->run_count);
}

static bool write_report(const struct sweep *sweep, FILE *out, struct error *error)
{
    const struct scenario *scenario = sweep->scenario;
    if (scenario->format == FORMAT_JSON)
        return report_json(sweep, out, error);
    if (scenario->format != FORMAT_CSV)
        return report_tables(sweep, out, error);
    report_csv(sweep, out);
    return true;
}

/* A trace can hold far more work than its length in time suggests. */
static bool warn_of_long_replay(const struct sweep *sweep, struct error *error)
{
    const struct scenario *scenario = sweep->scenario;
    const struct run_length *length = &sweep->spec.length;
    struct trace_extent extent = {.messages = (double)scenario->trace->messages,
                                  .packets = (double)scenario->trace->packets};
    double speed = scenario->loads.count ? 1 : *LIST_ITEMS(double, scenario->speeds);
    bool limited = length->messages != UNLIMITED || length->duration_ps != PICOS_NEVER;
    if (length->stop_ps || ranks_own() || sweep_cost_s(sweep, extent) < LONG_REPLAY_S)
        return true;
    if (limited &&
        !trace_measure(scenario->trace, speed, length, scenario->packet_bytes, &extent, error))
        return false;
    if (sweep_cost_s(sweep, extent) >= LONG_REPLAY_S)
        fprintf(stderr,
                "alphanic: warning: each run must drain %.3g packets, so this may take %.0f "
                "minutes or so. "
                "%s--stop TIME ends a run at that time.\n",
                extent.packets, ceil(sweep_cost_s(sweep, extent) / 60),
                length->duration_ps == PICOS_NEVER ? "" : "--duration ends only the arrivals; ");
    return true;
}

void echo_chosen_length(struct scenario *scenario, const struct sweep *sweep)
{
    if (!scenario->chooses_length)
        return;
    struct run_length longest = sweep_longest(sweep);
    scenario->messages = longest.messages;
    scenario->warmup = longest.warmup;
}

static bool run_and_report(struct scenario *scenario, struct sweep *sweep, FILE *out,
                           struct error *error)
{
    if (is_same_file(scenario->log_path, scenario->output_path))
        return fail_option(scenario, &scenario->log_path, error, "it is the same file as --output");
    interrupt_catch();
    struct output_file *log = scenario->log_path ? scenario->log : NULL;
    if (log && !command_open_output(scenario, &scenario->log_path, log, error))
        return false;
    command_print_notes(scenario, out);
    if (scenario->trace && !warn_of_long_replay(sweep, error))
        return false;
    if (!sweep_run(sweep, log ? log->stream : NULL, error) || (log && !output_flush(log, error)))
        return false;
    sweep_add_exact(sweep);
    echo_chosen_length(scenario, sweep);
    return write_report(sweep, out, error);
}

void conclude_sweep(struct scenario *scenario, const struct sweep *sweep, FILE *out)
{
    fflush(out);
    if (!ranks_own())
        find_sweep_caveats(sweep, print_warning, stderr);
    scenario->late_failure = sweep->failure;
}

bool run_sweep_and_report(struct scenario *scenario, FILE *out, struct error *error)
{
    struct sweep sweep;
    struct live_backend live = {0};
    struct sweep_spec spec = {
        .policies = LIST_ITEMS(struct policy, scenario->policies),
        .policy_count = scenario->policies.count,
        .backends = LIST_ITEMS(struct backend, scenario->backends),
        .backend_count = scenario->backends.count,
        .live = &live,
        .length = scenario_length(scenario),
        .chooses_length = scenario->chooses_length && !scenario_has_live_backend(scenario),
    };
    bool ok =
        sweep_plan(&sweep, scenario, spec, error) && run_and_report(scenario, &sweep, out, error);
    if (ok)
        conclude_sweep(scenario, &sweep, out);
    live_backend_close(&live);
    sweep_free(&sweep);
    return ok;
}
