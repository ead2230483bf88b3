/* `alphanic run` starts real programs on emulated nodes, and reports their traffic as one run. */
#include <ctype.h>
#include <math.h>
#include <stdlib.h>

#include "bench/commands/run_sweep.h"
#include "bench/report/message_log.h"
#include "bench/report/programs_report.h"
#include "bench/run/fit_boost.h"
#include "bench/run/interrupt.h"
#include "bench/run/resolve_programs.h"
#include "emulator/clock.h"

/* A remark may quote the name of a process, whose control characters must not reach a terminal. */
static void print_remark(void *out, const char *text)
{
    struct sentence line = {0};
    for (; *text; text++)
        say(&line, "%c", iscntrl((unsigned char)*text) ? '?' : *text);
    fprintf(out, "alphanic: %s\n", line.text);
}

static bool execute(struct experiment *experiment, FILE *log_file, struct programs_result *programs,
                    struct error *error)
{
    const struct scenario *scenario = experiment->scenario;
    struct run *run = experiment->runs;
    struct model model = run_model(experiment, run);
    struct run_log log = {.scenario = scenario, .run = run, .log = log_file};
    struct monitor monitor = {0};
    struct programs_config config = {
        .model = &model,
        .monitor = &monitor,
        .tx_buffer_packets =
            packets_for(scenario->programs.tx_buffer_bytes, model.link.packet_bytes),
        .background = LIST_ITEMS(struct background_command, scenario->programs.background),
        .background_count = scenario->programs.background.count,
        .arguments = scenario->settings->program,
        .remark = print_remark,
        .context = stderr,
    };
    int64_t start_ns = monotonic_ns();
    model.seed = scenario->runs.seed;
    if (log_file)
        message_log_write_header(log_file, scenario);
    run->done = fit_boost(experiment, &(struct run_set){.first = run, .count = 1},
                          &model.boost_rate, error) &&
                run_log_open(&log, &monitor.observer, error) &&
                programs_run(&config, &run->result, programs, error);
    experiment->wall_s = (double)(monotonic_ns() - start_ns) / NANOS_PER_S;
    experiment->cpu_s = (double)clock() / CLOCKS_PER_SEC;
    return run->done && run_log_close(&log, error);
}

static bool run_and_report(struct experiment *experiment, struct outputs *outputs,
                           struct error *error)
{
    struct sweep sweep = sweep_of(experiment);
    struct programs_result programs = {0};
    sweep.base = (struct scenario *)experiment->scenario;
    experiment->runs->speed = NAN;
    experiment->runs->programs = &programs;
    interrupt_catch();
    if (!open_sweep_log(&sweep, outputs, error) ||
        !run_prepare(experiment, experiment->runs, error))
        return false;
    command_print_sweep_notes(&sweep, outputs->out);
    bool ok = execute(experiment, outputs->log.stream, &programs, error);
    outputs->exit_status =
        programs.signal ? STATUS_SIGNALLED + programs.signal : programs.exit_status;
    ok = ok && (!outputs->log.stream || output_flush(&outputs->log, error)) &&
         report_programs(&sweep, outputs->out, error);
    if (ok)
        conclude_sweep(&sweep, outputs);
    return ok;
}

static bool run_programs(struct scenario *scenario, struct outputs *outputs, struct error *error)
{
    static const struct backend tun = {.name = "tun"};
    struct experiment experiment = {0};
    bool ok = scenario_resolve_programs(scenario, error) &&
              experiment_plan(&experiment, scenario,
                              (struct experiment_spec){
                                  .policies = ring_front(&scenario->scheduling.policies),
                                  .policy_count = 1,
                                  .backends = &tun,
                                  .backend_count = 1,
                                  .length = {.messages = UNLIMITED, .duration_ps = PICOS_NEVER}},
                              error) &&
              run_and_report(&experiment, outputs, error);
    experiment_free(&experiment);
    return ok;
}

const struct command command_run = {
    .name = "run",
    .operand = "[SCENARIO]",
    .usage = "[SCENARIO] [OPTION]... [-- COMMAND...]",
    .summary = "run your own programs across the emulated network",
    .description = "Runs unmodified programs on nodes that the emulated network joins, and prints "
                   "latency tables for\n"
                   "their traffic. The nodes are node0, node1 and so on, and no root is needed. "
                   "The command after --\n"
                   "runs on node0, or else a shell does. When it ends the others are stopped, and "
                   "its status is ours.\n"
                   "Here the defaults are one policy, fifo, and an Ethernet: 1Gbps, packets of up "
                   "to 1500 bytes with\n"
                   "38 of overhead, and switches that drop.\n"
                   "\n"
                   "Examples:\n"
                   "  alphanic run --delay 1ms -- ping -c 5 node1\n"
                   "  alphanic run --topology fat-tree:4 --policy alpha:10 --on '9:iperf3 -s' -- "
                   "iperf3 -c node9\n"
                   "  alphanic run --topology fat-tree:4 -- mpirun -n 4 --host "
                   "node0,node5,node10,node15 ./solver\n",
    .bit = COMMAND_RUN,
    .reads = OPERAND_SCENARIO,
    .run = run_programs,
};
