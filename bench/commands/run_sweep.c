#include "bench/commands/run_sweep.h"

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

static bool run_and_report(struct sweep *sweep, FILE *out, struct output_file *log,
                           struct error *error)
{
    const struct scenario *scenario = sweep->scenario;
    if (is_same_file(scenario->log_path, scenario->output_path))
        return fail_option(scenario, &scenario->log_path, error, "it is the same file as --output");
    interrupt_catch();
    if (scenario->log_path && !command_open_output(scenario, &scenario->log_path, log, error))
        return false;
    if (scenario->sizes.from_file && !command_prints_tables(scenario, out))
        fprintf(stderr, "alphanic: %s\n", cdf_assumptions(scenario).text);
    if (!sweep_run(sweep, log->stream, error) || (log->stream && !output_commit(log, error)))
        return false;
    sweep_add_exact(sweep);
    if (!write_report(sweep, out, error))
        return false;
    fflush(out);
    warn_of_caveats(sweep, stderr);
    return true;
}

bool run_sweep_and_report(const struct scenario *scenario, FILE *out, struct error *error)
{
    struct sweep sweep;
    struct output_file log = {0};
    bool ok = sweep_plan(&sweep, scenario, error) && run_and_report(&sweep, out, &log, error);
    output_close(&log);
    sweep_free(&sweep);
    return ok;
}
