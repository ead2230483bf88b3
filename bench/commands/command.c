#include "bench/commands/command.h"

#include <stdlib.h>
#include <sys/stat.h>

#include "bench/commands/rank_nodes.h"
#include "bench/html/html_page.h"
#include "bench/ranks/ranks.h"
#include "bench/report/caveats.h"
#include "bench/report/input_notes.h"
#include "bench/run/interrupt.h"
#include "bench/run/resolve.h"

const struct command *const commands[] = {
    &command_bench,         &command_run,        &command_exec,          &command_replay,
    &command_collective,    &command_tune,       &command_node,          &command_analyze_buffer,
    &command_analyze_host,  &command_trace_info, &command_trace_convert, &command_trace_generate,
    &command_topology_info, &command_compare,    &command_report,        NULL};

static bool overwrites(const char *output, const char *input)
{
    return input && !strcmp(input, "-") ? is_standard_input(output) : is_same_file(output, input);
}

bool command_check_output(const struct scenario *scenario, char *const *path, struct error *error)
{
    bool is_input = overwrites(*path, scenario->settings->operand) ||
                    overwrites(*path, scenario->settings->second_operand);
    for (size_t i = 0; i < scenario->input_paths.count; i++)
        is_input |= overwrites(*path, LIST_ITEMS(char *, scenario->input_paths)[i]);
    return !is_input || fail_option(scenario, path, error, "%s is an input of this run", *path);
}

bool command_open_output(const struct scenario *scenario, char *const *path,
                         struct output_file *file, struct error *error)
{
    return command_check_output(scenario, path, error) &&
           (output_open(file, *path, error) || fail_in_option(scenario, path, error));
}

bool command_prints_tables(const struct scenario *scenario, const FILE *out)
{
    return out == stdout && scenario->output.format <= FORMAT_MARKDOWN;
}

static void print_note(void *out, const char *text)
{
    fprintf(out, "alphanic: %s\n", text);
}

void command_print_sweep_notes(const struct sweep *sweep, const FILE *out)
{
    if (ranks_own())
        return;
    if (!command_prints_tables(sweep->experiments->scenario, out))
        find_input_notes(sweep, NOTES_PLAIN, print_note, stderr);
    find_input_notes(sweep, NOTES_WARNING | NOTES_IDLE, print_warning, stderr);
}

void command_print_notes(const struct scenario *scenario, const FILE *out)
{
    struct experiment experiment = {.scenario = scenario};
    struct sweep sweep = sweep_of(&experiment);
    command_print_sweep_notes(&sweep, out);
}

/* Only a plain file can be read a second time. */
static bool is_trace(const char *path)
{
    struct stat status;
    return !stat(path, &status) && S_ISREG(status.st_mode) && looks_like_trace(path);
}

static bool read_operand(const struct command *command, struct settings *settings,
                         struct error *error)
{
    const char *operand = settings->operand;
    const struct setting *flag = settings_find(settings, option_find(span_of("scenario")));
    const char *scenario_path = flag ? flag->text : NULL;
    if (operand && !command->operand)
        return fail_input(error, "unexpected argument '%s'", operand);
    static const char *const options[] = {[OPERAND_TRACE] = "trace",
                                          [OPERAND_TOPOLOGY] = "topology",
                                          [OPERAND_COLLECTIVE] = "collective"};
    if (operand && command->reads < COUNT_OF(options) &&
        !settings_add(settings, option_find(span_of(options[command->reads])),
                      (struct span){.start = operand, .length = strlen(operand)}, 0, error))
        return false;
    if (operand && command->reads == OPERAND_SCENARIO)
        scenario_path = operand;
    if (!scenario_path || settings_from_file(settings, scenario_path, error))
        return true;
    if (scenario_path == operand && command->bit == COMMAND_RUN && !settings->program) {
        struct error fault = *error;
        error_set(error, ERROR_INPUT, "%s; if it is a program, try 'alphanic run -- %s'",
                  fault.message, operand);
    }
    if (scenario_path == operand && (command->bit & (COMMAND_BENCH | COMMAND_TUNE)) &&
        is_trace(operand)) {
        struct error fault = *error;
        error_set(error, ERROR_INPUT, "%s; it looks like a trace, so try '%s %s'", fault.message,
                  command->bit == COMMAND_TUNE ? "alphanic tune --trace" : "alphanic replay",
                  operand);
    }
    return false;
}

/* The HTML page embeds the JSON result, so the command first writes JSON into memory. */
static bool run_to_page(const struct command *command, struct scenario *scenario,
                        struct outputs *outputs, struct error *error)
{
    if (command->bit & (COMMAND_INFO | COMMAND_TOPOLOGY | COMMAND_COMPARE))
        return fail_option(scenario, &scenario->output.format, error,
                           "html is for bench, replay, collective, tune and analyze");
    char *text = NULL;
    size_t length = 0;
    FILE *json = open_memstream(&text, &length);
    if (!json)
        return fail_memory(error);
    scenario->output.format = FORMAT_JSON;
    FILE *out = outputs->out;
    outputs->out = json;
    bool ok = command->run(scenario, outputs, error);
    bool whole = !ferror(json);
    ok = ((!fclose(json) && whole && text) || fail_memory(error)) && ok;
    if (ok)
        html_write_page((struct span){.start = text, .length = length}, out);
    free(text);
    return ok;
}

static bool run_to_output(const struct command *command, struct scenario *scenario,
                          int *exit_status, struct error *error)
{
    struct output_file output = {0};
    bool ok = command_open_output(scenario, &scenario->output.output_path, &output, error);
    struct outputs outputs = {.out = output.stream};
    interrupt_removes(output.draft_path);
    ok = ok &&
         (scenario->output.format == FORMAT_HTML ? run_to_page(command, scenario, &outputs, error)
                                                 : command->run(scenario, &outputs, error));
    interrupt_removes(NULL);
    /* Neither file replaces an earlier one until both are whole. */
    ok = ok && output_flush(&output, error) &&
         (!outputs.log.stream || output_commit(&outputs.log, error)) &&
         output_commit(&output, error);
    if (ok && outputs.late_failure.kind) {
        *error = outputs.late_failure;
        ok = false;
    }
    *exit_status = outputs.exit_status;
    output_close(&output);
    output_close(&outputs.log);
    return ok;
}

/* Every rank goes through the same steps, but only rank 0 is heard. */
static bool run_in_silence(const struct command *command, struct scenario *scenario,
                           struct error *error)
{
    FILE *nowhere = fopen("/dev/null", "we");
    if (!nowhere)
        return fail_run(error, "cannot open /dev/null");
    scenario->output.format = FORMAT_CSV; /* CSV takes the least work to write. */
    bool ok = command->run(scenario, &(struct outputs){.out = nowhere}, error);
    fclose(nowhere);
    return ok;
}

/* Under MPI, all ranks share a simulation. In a live run, rank 0
 * drives and the others are nodes. */
static bool run_on_ranks(const struct command *command, struct scenario *scenario, int *exit_status,
                         struct error *error)
{
    if (!scenario_has_live_backend(scenario) && !scenario->live.device &&
        !scenario->live.peers.count)
        return ranks_own() ? run_in_silence(command, scenario, error)
                           : run_to_output(command, scenario, exit_status, error);
    if (ranks_own())
        return serve_as_rank_node(scenario, error);
    if (!gather_rank_nodes(scenario, error) ||
        !run_to_output(command, scenario, exit_status, error))
        return false;
    dismiss_rank_nodes();
    return true;
}

bool command_execute(const struct command *command, struct settings *settings, int *exit_status,
                     struct error *error)
{
    bool spreads =
        command->bit & (COMMAND_BENCH | COMMAND_REPLAY | COMMAND_COLLECTIVE | COMMAND_TUNE);
    if ((spreads && !ranks_start(error)) || !read_operand(command, settings, error))
        return false;
    struct scenario scenario;
    bool ok =
        scenario_read(&scenario, settings, error) &&
        (ranks_count() > 1 ? run_on_ranks : run_to_output)(command, &scenario, exit_status, error);
    if (ok)
        ranks_finish();
    scenario_free(&scenario);
    return ok;
}
