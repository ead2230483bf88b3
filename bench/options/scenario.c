#include "bench/options/scenario.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "bench/options/settings.h"
#include "bench/report/json_values.h"

#define DEEPEST_BRACKETS 32

static void locate_setting(const struct settings *settings, const struct option_row *row,
                           const struct setting *setting, struct error *error)
{
    if (setting && setting->line)
        error_locate(error, "%s:%" PRIu64 ": %s", settings->scenario_path, setting->line,
                     row->name);
    else
        error_locate(error, "--%s", row->name);
}

static bool parse_value(struct scenario *scenario, const struct option_row *row,
                        const struct setting *setting, struct error *error)
{
    struct option_input input = {
        .row = row,
        .scenario = scenario,
        .origin = setting && setting->line ? scenario->settings->scenario_path : NULL,
        .line = setting ? setting->line : 0,
        .text = span_of(setting ? setting->text : row->fallback),
        .field = (char *)scenario + row->offset,
    };
    if (span_depth(input.text) > DEEPEST_BRACKETS)
        error_set(error, ERROR_INPUT, "its brackets are nested past the limit of %d",
                  DEEPEST_BRACKETS);
    else if (row->type->parse(&input, error))
        return true;
    locate_setting(scenario->settings, row, setting, error);
    return false;
}

static bool parse_row(struct scenario *scenario, const struct option_row *row, struct error *error)
{
    const struct settings *settings = scenario->settings;
    const struct setting *last = settings_find(settings, row);
    if (!last || !row->type->repeats)
        return (!last && !row->fallback) || parse_value(scenario, row, last, error);
    for (size_t i = 0; i < settings->list.count; i++) {
        const struct setting *setting = ring_at(&settings->list, i);
        if (setting->row == row && !parse_value(scenario, row, setting, error))
            return false;
    }
    return true;
}

bool scenario_read(struct scenario *scenario, const struct settings *settings, struct error *error)
{
    *scenario = (struct scenario){.settings = settings, .input_paths = RING_OF(char *)};
    if (settings->scenario_path) {
        char **path = ring_push(&scenario->input_paths);
        if (!path || !(*path = strdup(settings->scenario_path)))
            return fail_memory(error);
    }
    for (const struct option_row *row = option_rows; row < option_rows + option_row_count; row++)
        if (!parse_row(scenario, row, error))
            return false;
    return true;
}

void scenario_free(struct scenario *scenario)
{
    for (const struct option_row *row = option_rows; row < option_rows + option_row_count; row++)
        if (row->type->free)
            row->type->free((char *)scenario + row->offset);
    for (size_t i = 0; i < scenario->input_paths.count; i++)
        free(*(char **)ring_at(&scenario->input_paths, i));
    ring_free(&scenario->input_paths);
    ring_free(&scenario->times_notes);
    ring_free(&scenario->resolved.apps);
    sizes_free(&scenario->resolved.mixed_sizes);
    if (scenario->resolved.trace)
        trace_free(scenario->resolved.trace);
    free(scenario->resolved.trace);
    if (scenario->resolved.network) {
        routes_free(&scenario->resolved.network->routes);
        topology_free(&scenario->resolved.network->topology);
    }
    free(scenario->resolved.network);
}

double scenario_mean_packets(const struct scenario *scenario)
{
    const struct trace *trace = scenario->resolved.trace;
    return trace ? (double)trace->packets / (double)trace->messages
                 : sizes_mean_packets(scenario_sizes(scenario), scenario->network.packet_bytes);
}

bool scenario_counts_bytes(const struct scenario *scenario)
{
    const struct trace *trace = scenario->resolved.trace;
    return trace ? !trace->counts_packets : sizes_are_bytes(scenario_sizes(scenario));
}

/* Finds an option's row from the address of its field in the scenario. */
static const struct option_row *row_of(const struct scenario *scenario, const void *field)
{
    const struct option_row *row = option_rows;
    while (row + 1 < option_rows + option_row_count &&
           (const char *)scenario + row->offset != field)
        row++;
    return row;
}

bool scenario_given(const struct scenario *scenario, const void *field)
{
    return settings_find(scenario->settings, row_of(scenario, field)) != NULL;
}

bool scenario_given_as_flag(const struct scenario *scenario, const void *field)
{
    const struct setting *setting = settings_find(scenario->settings, row_of(scenario, field));
    return setting && !setting->line;
}

const char *scenario_option_name(const struct scenario *scenario, const void *field)
{
    return row_of(scenario, field)->name;
}

void scenario_locate(const struct scenario *scenario, const void *field, struct error *error)
{
    const struct option_row *row = row_of(scenario, field);
    locate_setting(scenario->settings, row, settings_find(scenario->settings, row), error);
}

bool fail_in_item(const struct scenario *scenario, const void *field, size_t index,
                  struct error *error)
{
    const struct option_row *row = row_of(scenario, field);
    const struct setting *setting = ring_front(&scenario->settings->list);
    while (setting->row != row || index--)
        setting++;
    locate_setting(scenario->settings, row, setting, error);
    return false;
}

static json_t *echo_texts(const struct settings *settings, const struct option_row *row)
{
    json_t *array = json_array();
    for (size_t i = 0; i < settings->list.count; i++) {
        const struct setting *setting = ring_at(&settings->list, i);
        if (setting->row == row)
            array = json_append(array, json_text_or_null(setting->text));
    }
    return array;
}

json_t *scenario_echo(const struct scenario *scenario)
{
    json_t *object = json_object();
    for (const struct option_row *row = option_rows; row < option_rows + option_row_count; row++)
        if (row->commands & scenario->settings->command)
            object = json_put(object, row->name,
                              row->type->echo
                                  ? row->type->echo(row, (const char *)scenario + row->offset)
                                  : echo_texts(scenario->settings, row));
    return object;
}
