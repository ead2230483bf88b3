#include "bench/options/settings.h"

#include <stdlib.h>
#include <string.h>

bool settings_add(struct settings *settings, const struct option_row *row, struct span text,
                  uint64_t line, struct error *error)
{
    struct setting *setting = ring_push(&settings->list);
    if (!setting)
        return fail_memory(error);
    *setting = (struct setting){.row = row, .text = strndup(text.start, text.length), .line = line};
    return setting->text || fail_memory(error);
}

const struct setting *settings_find(const struct settings *settings, const struct option_row *row)
{
    for (size_t i = settings->list.count; i-- > 0;) {
        const struct setting *setting = ring_at(&settings->list, i);
        if (setting->row == row)
            return setting;
    }
    return NULL;
}

void settings_free(struct settings *settings)
{
    for (size_t i = 0; i < settings->list.count; i++)
        free(((struct setting *)ring_at(&settings->list, i))->text);
    ring_free(&settings->list);
}

/* This avoids getopt_long, whose abbreviations would break scripts when an option is added. */
static bool add_flag(struct settings *settings, char ***next, char **end, struct error *error)
{
    const char *flag = *(*next)++ + 2;
    const char *equals = strchr(flag, '=');
    struct span name = {.start = flag, .length = equals ? (size_t)(equals - flag) : strlen(flag)};
    const struct option_row *row = option_find(name);
    if (!row) {
        option_explain_unknown(name, "--", settings->command, error);
        return false;
    }
    if (!(row->commands & settings->command))
        return fail_input(error, "--%s is not an option of this command", row->name);
    const char *value = equals ? equals + 1 : row->type->stands_alone ? "yes" : "";
    /* EAL's arguments are themselves flags. */
    if (!equals && !row->type->stands_alone && *next < end &&
        (strncmp(**next, "--", 2) != 0 || !strcmp(row->name, "eal")))
        value = *(*next)++;
    if (!span_of(value).length)
        return fail_input(error, "--%s needs a value: %s", row->name, row->value);
    return settings_add(settings, row, span_of(value), 0, error);
}

bool settings_from_flags(struct settings *settings, unsigned command, int count, char **arguments,
                         struct error *error)
{
    *settings = (struct settings){.command = command,
                                  .list = RING_OF(struct setting),
                                  .arguments = arguments,
                                  .argument_count = count};
    for (char **next = arguments, **end = arguments + count; next < end;) {
        const char *argument = *next;
        if (!strcmp(argument, "--help") || !strcmp(argument, "-h")) {
            settings->wants_help = true;
            return true;
        }
        if (command == COMMAND_EXEC || (command == COMMAND_RUN && !strcmp(argument, "--"))) {
            next += command == COMMAND_RUN;
            settings->program = next < end ? next : NULL;
            return true;
        }
        if (!strncmp(argument, "--", 2)) {
            if (!add_flag(settings, &next, end, error))
                return false;
        } else if (command == COMMAND_RUN && settings->operand) {
            return fail_input(error, "put -- before the command, as in 'alphanic run -- %s %s'",
                              settings->operand, argument);
        } else if (argument[0] == '-' && argument[1]) {
            return fail_input(error, "unknown option %s; options are long, and --help lists them",
                              argument);
        } else if (settings->operand && command == COMMAND_COMPARE && !settings->second_operand) {
            settings->second_operand = *next++;
        } else if (settings->operand) {
            return fail_input(error, "unexpected argument '%s' after '%s'", argument,
                              settings->operand);
        } else {
            settings->operand = *next++;
        }
    }
    return true;
}
