#include "bench/commands/command.h"

#include "bench/run/interrupt.h"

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

bool command_execute(const struct command *command, struct settings *settings, struct error *error)
{
    if (settings->operand && !command->operand)
        return fail_input(error, "unexpected argument '%s'", settings->operand);
    if (settings->operand && command->operand_is_scenario &&
        !settings_from_file(settings, settings->operand, error))
        return false;
    struct scenario scenario;
    struct output_file output = {0};
    bool ok = scenario_read(&scenario, settings, error) &&
              command_open_output(&scenario, &scenario.output_path, &output, error);
    interrupt_removes(output.draft_path);
    ok = ok && command->run(&scenario, output.stream, error);
    interrupt_removes(NULL);
    ok = ok && output_commit(&output, error);
    output_close(&output);
    scenario_free(&scenario);
    return ok;
}
