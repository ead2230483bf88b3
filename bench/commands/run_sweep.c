#include "bench/commands/run_sweep.h"

#include "bench/ranks/ranks.h"
#include "bench/report/caveats.h"
#include "bench/report/report.h"
#include "bench/run/interrupt.h"

static bool write_report(const struct sweep *sweep, FILE *out, struct error *error)
{
    const struct scenario *scenario = sweep->scenario;
    if (scenario->format == FORMAT_JSON)
        return report_json(sweep, out, error);
    if (scenario->format != FORMAT_CSV)
        return report_tables(sweep, out, scenario->format == FORMAT_MARKDOWN, error);
    report_csv(sweep, out);
    return true;
}

static bool run_and_report(struct sweep *sweep, FILE *out, struct error *error)
{
    const struct scenario *scenario = sweep->scenario;
    if (is_same_file(scenario->log_path, scenario->output_path))
        return fail_option(scenario, &scenario->log_path, error, "it is the same file as --output");
    interrupt_catch();
    struct output_file *log = scenario->log_path ? scenario->log : NULL;
    if (log && !command_open_output(scenario, &scenario->log_path, log, error))
        return false;
    command_print_notes(scenario, out);
    if (!sweep_run(sweep, log ? log->stream : NULL, error) || (log && !output_flush(log, error)))
        return false;
    sweep_add_exact(sweep);
    return write_report(sweep, out, error);
}

void conclude_sweep(struct scenario *scenario, const struct sweep *sweep, FILE *out)
{
    fflush(out);
    if (!ranks_own())
        warn_of_caveats(sweep, stderr);
    scenario->late_failure = sweep->failure;
}

bool run_sweep_and_report(struct scenario *scenario, FILE *out, struct error *error)
{
    struct sweep sweep;
    struct live_backend live = {0};
    struct sweep_spec spec = {
        LIST_ITEMS(struct policy, scenario->policies), scenario->policies.count,
        LIST_ITEMS(struct backend, scenario->backends), scenario->backends.count, .live = &live};
    bool ok = sweep_plan(&sweep, scenario, spec, error) && run_and_report(&sweep, out, error);
    if (ok)
        conclude_sweep(scenario, &sweep, out);
    live_backend_close(&live);
    sweep_free(&sweep);
    return ok;
}
