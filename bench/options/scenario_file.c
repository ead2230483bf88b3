/*
 * Reads a scenario file, which is INI. Its keys are the long options, and its sections only group
 * them for the reader.
 */
#include <ctype.h>
#include <ini.h>
#include <inttypes.h>
#include <string.h>

#include "bench/options/settings.h"
#include "traffic/text/lines.h"

#define MOST_SETTINGS 70000 /* room for a policy at every node */

struct ini_reading {
    struct settings *settings;
    struct lines *lines;
    struct error *error;
    bool failed;
};

static bool fail_here(struct ini_reading *reading)
{
    reading->failed = true;
    return fail_at_line(reading->lines, reading->error);
}

/* inih would drop a key that follows its section's name on the same line. */
static struct span past_section(struct span line)
{
    const char *end =
        line.length && line.start[0] == '[' ? memchr(line.start, ']', line.length) : NULL;
    struct span rest = end ? span_skip(line, (size_t)(end + 1 - line.start)) : line;
    return span_has(rest, '=') || span_has(rest, ':') ? rest : line;
}

static char *next_line(char *buffer, int size, void *context)
{
    struct ini_reading *reading = context;
    struct span line;
    reading->failed = reading->failed || !lines_next(reading->lines, &line, reading->error);
    if (reading->failed || !line.start)
        return NULL;
    /* The line is trimmed, because inih takes an indented line to continue the one above. */
    line = past_section(span_trim(line));
    line.length = min_u64(line.length, (size_t)size - 1);
    memcpy(buffer, line.start, line.length);
    buffer[line.length] = '\0';
    return buffer;
}

/* A comment starts at a # or ; after a blank, but not within the quotes around a value. */
static struct span uncommented(struct span value)
{
    const char *closing = value.length && strchr("\"'", value.start[0])
                              ? memchr(value.start + 1, value.start[0], value.length - 1)
                              : NULL;
    for (size_t at = closing ? (size_t)(closing - value.start) : 0; at < value.length; at++)
        if (strchr("#;", value.start[at]) && (at ? isspace((unsigned char)value.start[at - 1])
                                                 : value.length == 1 || value.start[1] == ' '))
            return span_head(value, at);
    return value;
}

static struct span unquoted(struct span value)
{
    bool quoted = value.length >= 2 && strchr("\"'", value.start[0]) &&
                  value.start[value.length - 1] == value.start[0];
    return quoted ? span_trim((struct span){.start = value.start + 1, .length = value.length - 2})
                  : value;
}

static bool add_key(struct ini_reading *reading, struct span key, struct span value)
{
    struct settings *settings = reading->settings;
    struct error *error = reading->error;
    const struct option_row *row = option_find(key);
    if (!row) {
        option_explain_unknown(key, "", settings->command, error);
        return false;
    }
    const struct setting *earlier = settings_find(settings, row);
    if (!value.length)
        return fail_input(error, "%s needs a value: %s", row->name, row->value);
    if (earlier && earlier->line && !row->type->repeats)
        return fail_input(error, "%s is already set in line %" PRIu64, row->name, earlier->line);
    if (settings->list.count == MOST_SETTINGS)
        return fail_input(error, "a scenario is limited to %d keys", MOST_SETTINGS);
    /* One file serves several commands, so another command's key is no error. */
    if ((earlier && !earlier->line) || !(row->commands & settings->command))
        return true;
    return settings_add(settings, row, value, lines_number(reading->lines), error);
}

static int on_key(void *context, const char *section, const char *key, const char *value)
{
    (void)section;
    key += strspn(key, "-");
    return add_key(context, span_of(key), unquoted(uncommented(span_of(value)))) ||
           fail_here(context);
}

/* Debian's inih is configured at run time, and the settings are global. */
static void configure_inih(void)
{
    ini_use_stack = false;
    ini_initial_alloc = ini_max_line = LONGEST_LINE_BYTES + 3;
    ini_allow_inline_comments = false;
    ini_stop_on_first_error = true;
}

bool settings_from_file(struct settings *settings, const char *path, struct error *error)
{
    struct ini_reading reading = {
        .settings = settings, .lines = lines_open(path, error), .error = error};
    if (!reading.lines)
        return false;
    if (span_has(lines_preview(reading.lines), '\0')) {
        lines_close(reading.lines);
        return fail_input(error, "%s: this is a binary file, not a scenario", path);
    }
    settings->scenario_path = path;
    configure_inih();
    int status = ini_parse_stream(next_line, &reading, on_key, &reading);
    if (status && !reading.failed) {
        if (status < 0)
            error_set(error, ERROR_FAILURE, "out of memory");
        else
            error_set(error, ERROR_INPUT, "expected KEY = VALUE, a [section] or a # comment");
        fail_here(&reading);
    }
    lines_close(reading.lines);
    return !reading.failed;
}
