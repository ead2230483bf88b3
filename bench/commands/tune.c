/* `alphanic tune` runs the search of bench/tune/, and reports what it found. */
#include <stdlib.h>

#include "bench/commands/run_sweep.h"
#include "bench/ranks/ranks.h"
#include "bench/report/report.h"
#include "bench/run/resolve.h"
#include "bench/tune/tune_report.h"

static bool check_single(const struct scenario *scenario, struct error *error)
{
    const struct ring *lists[] = {&scenario->traffic.loads, &scenario->replay.speeds,
                                  &scenario->receiver.rx_buffers, &scenario->runs.backends};
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        if (lists[i]->count > 1)
            return fail_option(scenario, lists[i], error, "tune takes one at a time");
    return !scenario->traffic.loads.count || *LIST_ITEMS(double, scenario->traffic.loads) > 0 ||
           fail_option(scenario, &scenario->traffic.loads, error,
                       "there is nothing to tune without traffic");
}

static bool report(const struct tuner *tuner, FILE *out, struct error *error)
{
    const struct scenario *scenario = tuner->scenario;
    struct sweep tried = sweep_of(&tuner->tried);
    if (scenario->output.format == FORMAT_CSV)
        report_csv(&tried, out);
    else if (!(scenario->output.format == FORMAT_JSON ? tune_report_json
                                                      : tune_report_tables)(tuner, out, error))
        return false;
    if (!command_prints_tables(scenario, out) && !ranks_own())
        fprintf(stderr, "alphanic: %s\n", tune_verdict(tuner).text);
    return true;
}

static bool run_tune(struct scenario *scenario, struct outputs *outputs, struct error *error)
{
    FILE *out = outputs->out;
    if (!scenario_resolve(scenario, error) || !check_single(scenario, error))
        return false;
    command_print_notes(scenario, out);
    struct tuner *tuner = malloc(sizeof *tuner);
    if (!tuner)
        return fail_memory(error);
    bool ok = tuner_run(tuner, scenario, error);
    if (ok && tuner->tried.run_count)
        echo_chosen_length(scenario, &tuner->tried);
    ok = ok && report(tuner, out, error);
    struct sweep tried = sweep_of(&tuner->tried);
    if (ok)
        conclude_sweep(&tried, outputs);
    tuner_free(tuner);
    free(tuner);
    return ok;
}

const struct command command_tune = {
    .name = "tune",
    .operand = "[SCENARIO]",
    .summary = "find alpha for a workload, a trace or a live port",
    .description = "Searches in the simulator, with the same traffic for every alpha, and prints "
                   "the trade-off and the option to\n"
                   "use. On a live backend it first measures the port, and afterwards runs the "
                   "winner there beside fifo, rr\n"
                   "and sf; --messages then sets the length of those runs.\n"
                   "\n"
                   "Examples:\n"
                   "  alphanic tune --load 0.9 --within 5%\n"
                   "  alphanic tune --load 0.9 --objective mean --limit p999:400us\n"
                   "  alphanic tune --trace examples/requests.csv --load 0.8 --objective slowdown\n"
                   "  alphanic tune --peer 192.0.2.2:7463 --load 0.85\n",
    .bit = COMMAND_TUNE,
    .reads = OPERAND_SCENARIO,
    .run = run_tune,
};
