#include "bench/commands/command.h"

#include "bench/report/caveats.h"
#include "bench/run/interrupt.h"
#include "bench/run/load_trace.h"

bool command_open_output(const struct scenario *scenario, char *const *path,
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

bool command_prints_tables(const struct scenario *scenario, const FILE *out)
{
    return out == stdout && scenario->format <= FORMAT_MARKDOWN;
}

void command_print_notes(const struct scenario *scenario, const FILE *out)
{
    bool in_tables = command_prints_tables(scenario, out);
    if (scenario->sizes.from_file && !in_tables)
        fprintf(stderr, "alphanic: %s\n", cdf_assumptions(scenario).text);
    if (scenario->trace)
        print_trace_notes(scenario->trace, in_tables, stderr);
}

static bool read_operand(const struct command *command, struct settings *settings,
                         struct error *error)
{
    const char *operand = settings->operand;
    const struct setting *flag = settings_find(settings, option_find(span_of("scenario")));
    const char *scenario_path = flag ? flag->text : NULL;
    if (operand && !command->operand)
        return fail_input(error, "unexpected argument '%s'", operand);
    if (operand && !command->operand_is_scenario &&
        !settings_add(settings, option_find(span_of("trace")),
                      (struct span){operand, strlen(operand)}, 0, error))
        return false;
    if (operand && command->operand_is_scenario)
        scenario_path = operand;
    return !scenario_path || settings_from_file(settings, scenario_path, error);
}

bool command_execute(const struct command *command, struct settings *settings, struct error *error)
{
    if (!read_operand(command, settings, error))
        return false;
    struct scenario scenario;
    struct output_file output = {0};
    bool ok = scenario_read(&scenario, settings, error) &&
              command_open_output(&scenario, &scenario.output_path, &output, error);
    interrupt_removes(output.draft_path);
    ok = ok && command->run(&scenario, output.stream, error);
    interrupt_removes(NULL);
    ok = ok && output_commit(&output, error);
    if (ok && scenario.late_failure.kind) {
        *error = scenario.late_failure;
        ok = false;
    }
    output_close(&output);
    scenario_free(&scenario);
    return ok;
}
