/*
 * Parses --sweep KEY=LIST, and --transport, whose list is a sweep too. A sweep's values are parsed
 * later, each as that option's own.
 */
#include "bench/options/option_types.h"
#include "bench/options/settings.h"

/* All points of a sweep share one report, so they must agree on these. */
static bool is_sweepable(const struct option_row *row)
{
    return row->group && strcmp(row->group, "Output") != 0 && strcmp(row->group, "Other") != 0 &&
           row->type != &type_sweep && strcmp(row->name, "jobs") != 0 &&
           strcmp(row->name, "partitions") != 0;
}

static bool check_key(const struct option_input *input, const struct option_row *row,
                      struct error *error)
{
    const struct ring *sweeps = input->field;
    if (!(row->commands & input->scenario->settings->command))
        return fail_input(error, "%s is not an option of this command", row->name);
    if (!is_sweepable(row))
        return fail_input(error, "%s does not describe a run, so it cannot be swept", row->name);
    for (size_t i = 0; i < sweeps->count; i++)
        if (LIST_ITEMS(struct swept_option, *sweeps)[i].row == row)
            return fail_input(error, "%s is swept twice", row->name);
    const struct setting *own = settings_find(input->scenario->settings, row);
    /* A flag and a key of the scenario file do not clash, since the flag overrides the key. */
    return !own || row->type->repeats || !own->line != !input->line ||
           fail_input(error, "%s also has a value of its own; give it in one place", row->name);
}

bool sweep_add(const struct option_input *input, const struct option_row *row, struct span values,
               struct error *error)
{
    struct ring *sweeps = &input->scenario->runs.sweeps;
    if (!list_append(sweeps, &(struct swept_option){.row = row, .line = input->line},
                     sizeof(struct swept_option), error))
        return false;
    struct swept_option *swept = ring_at(sweeps, sweeps->count - 1);
    char separator = span_has(values, ';') ? ';' : ',';
    for (struct span value; span_next(&values, separator, &value);)
        if (!(value.length ? list_append_text(&swept->values, value, error)
                           : fail_input(error, "the list has an empty item")))
            return false;
    return true;
}

static bool parse_sweep(const struct option_input *input, struct error *error)
{
    struct span values = input->text, key;
    span_next(&values, '=', &key);
    if (!values.length)
        return fail_input(error, "'%.*s' is not KEY=LIST, such as routing=ecmp,spray",
                          SPAN_SHOWN(input->text));
    const struct option_row *row = option_find(key);
    if (!row) {
        option_explain_unknown(key, "", input->scenario->settings->command, error);
        return false;
    }
    if (!check_key(input, row, error))
        return false;
    const struct setting *own = settings_find(input->scenario->settings, row);
    if (input->line && own && !own->line && !row->type->repeats)
        return true; /* A flag overrides the scenario file, and so its sweep too. */

    return sweep_add(input, row, values, error);
}

static void free_sweeps(void *field)
{
    struct ring *sweeps = field;
    for (size_t i = 0; i < sweeps->count; i++)
        free_texts(&LIST_ITEMS(struct swept_option, *sweeps)[i].values);
    ring_free(sweeps);
}

const struct option_type type_sweep = {.parse = parse_sweep, .free = free_sweeps, .repeats = true};

static bool check_choice(const struct option_input *input, struct span item, struct error *error)
{
    struct option_input one = *input;
    one.text = item;
    return type_choice.parse(&one, error);
}

/* A list of transports is a sweep of them. */
static bool parse_transport(const struct option_input *input, struct error *error)
{
    if (!list_parse(input, input->text, check_choice, error))
        return false;
    if (!span_has(input->text, ','))
        return true;
    return input->scenario->settings->command == COMMAND_TUNE
               ? fail_input(error, "tune takes one transport at a time")
               : sweep_add(input, input->row, input->text, error);
}

const struct option_type type_transport = {.parse = parse_transport, .echo = echo_choice};
