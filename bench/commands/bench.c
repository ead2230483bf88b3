#include "bench/commands/command.h"
#include "bench/report/caveats.h"
#include "bench/report/output_file.h"
#include "bench/report/report.h"
#include "bench/run/interrupt.h"
#include "bench/run/resolve.h"

static bool open_output(const struct scenario *scenario, char *const *path,
                        struct output_file *file, struct error *error)
{
    for (size_t i = 0; i < scenario->input_paths.count; i++)
        if (is_same_file(*path, LIST_ITEMS(char *, scenario->input_paths)[i]))
            return fail_option(scenario, path, error, "%s is an input of this run", *path);
    if (output_open(file, *path, error))
        return true;
    scenario_locate(scenario, path, error);
    return false;
}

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

static bool run_and_report(struct sweep *sweep, struct output_file *results,
                           struct output_file *log, struct error *error)
{
    const struct scenario *scenario = sweep->scenario;
    if (is_same_file(scenario->log_path, scenario->output_path))
        return fail_option(scenario, &scenario->log_path, error, "it is the same file as --output");
    interrupt_catch();
    if (!open_output(scenario, &scenario->output_path, results, error) ||
        (scenario->log_path && !open_output(scenario, &scenario->log_path, log, error)))
        return false;
    bool tables_say_it = results->stream == stdout && scenario->format <= FORMAT_MARKDOWN;
    if (scenario->sizes.from_file && !tables_say_it)
        fprintf(stderr, "alphanic: %s\n", cdf_assumptions(scenario).text);

    if (!sweep_run(sweep, log->stream, error) || (log->stream && !output_commit(log, error)) ||
        !write_report(sweep, results->stream, error) || !output_commit(results, error))
        return false;
    warn_of_caveats(sweep, stderr);
    return true;
}

static bool run_bench(struct settings *settings, struct error *error)
{
    if (settings->operand && !settings_from_file(settings, settings->operand, error))
        return false;
    struct scenario scenario;
    struct sweep sweep = {0};
    struct output_file results = {0};
    struct output_file log = {0};
    bool ok = scenario_read(&scenario, settings, error) && scenario_resolve(&scenario, error) &&
              sweep_plan(&sweep, &scenario, error) && run_and_report(&sweep, &results, &log, error);
    output_close(&log);
    output_close(&results);
    sweep_free(&sweep);
    scenario_free(&scenario);
    return ok;
}

const struct command command_bench = {
    .name = "bench",
    .operand = "[SCENARIO]",
    .summary = "run every policy at every load, and print latency tables",
    .description =
        "Runs every policy at every load, on the same traffic, and prints latency tables. Bare, it "
        "runs\n"
        "the alpha paper's experiment, briefly. A SCENARIO is an INI file whose keys are these "
        "options;\n"
        "flags override it.\n"
        "\n"
        "Examples:\n"
        "  alphanic bench --policy paper --load 0.5,0.8 --messages 10M\n"
        "  alphanic bench --sizes 64B-1KiB:0.9,1MB:0.1 --nodes 16 --rate 100Gbps --delay 1us "
        "--load 0.6\n"
        "  alphanic bench --load 0.7 --rx-buffer 8 --tick 2us --task "
        "'net:rx(10):batch(500ns,1us)'\n"
        "  alphanic bench --backend sim,udp,dpdk --packet-time 20us --policy fifo,alpha:10\n",
    .bit = COMMAND_BENCH,
    .run = run_bench,
};
