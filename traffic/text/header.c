#include "traffic/text/header.h"

#include <stdarg.h>
#include <stdio.h>

#include "traffic/text/fields.h"

/* Zeek puts the word "fields" before its names. */
static struct span without_comment_mark(struct span line)
{
    if (line.length > 8 && !memcmp(line.start, "#fields\t", 8))
        return span_skip(line, 8);
    struct span rest = span_trim(line);
    if (!rest.length || !strchr("#/%", rest.start[0]))
        return line;
    while (rest.length && strchr("#/%", rest.start[0]))
        rest = span_skip(rest, 1);
    return rest;
}

/* Between blanks, the unit of "time (us)" or "size in KB" is no column of its own. */
static bool belongs_to_last(const struct span *fields, size_t at, size_t count)
{
    struct span field = fields[at];
    if (strchr("([", field.start[0]) ||
        (span_is(fields[at - 1], "in") && unit_name_of(field).text[0]))
        return true;
    if (span_is(field, "in"))
        return at + 1 < count && unit_name_of(fields[at + 1]).text[0];
    struct unit_name unit = unit_name_of(field);
    return field.length > 1 && unit.text[0] && !is_among(span_of(unit.text), "bytes packets bits");
}

static size_t split_names(struct span line, char separator, struct span *names)
{
    struct span fields[MOST_FIELDS];
    size_t count = min_u64(row_split(line, separator, fields, MOST_FIELDS), MOST_FIELDS), kept = 0;
    for (size_t at = 0; at < count; at++)
        if (at && separator == SEPARATOR_BLANKS && belongs_to_last(fields, at, count))
            names[kept - 1].length =
                (size_t)(fields[at].start + fields[at].length - names[kept - 1].start);
        else
            names[kept++] = fields[at];
    return kept;
}

size_t header_names(const struct header *header, struct span *names)
{
    return split_names((struct span){.start = header->line, .length = strlen(header->line)},
                       header->separator, names);
}

/* Text that was pasted from a page may have no-break spaces for its blanks. */
static struct span with_plain_blanks(struct span line, char *text, size_t capacity)
{
    size_t length = 0;
    for (size_t at = 0; at < line.length; at++) {
        if (length == capacity)
            return line;
        bool no_break = at + 1 < line.length && !memcmp(line.start + at, "\xc2\xa0", 2);
        text[length++] = (char)(no_break ? ' ' : line.start[at]);
        at += no_break;
    }
    return (struct span){.start = text, .length = length};
}

bool header_take_line(struct header *header, struct columns *columns, struct span line,
                      struct error *error)
{
    struct span names[MOST_FIELDS];
    char plain[sizeof header->line];
    line = with_plain_blanks(without_comment_mark(line), plain, sizeof plain);
    char separator = row_separator(line);
    size_t count = split_names(line, separator, names);
    bool taken;
    if (!count)
        return true;
    if (!columns_match(columns, names, count, &taken, error))
        return false;
    /* A name such as "service time (us)" is one column, if its blanks separate nothing. */
    if (separator == SEPARATOR_BLANKS && columns->least_found == 1 &&
        (!taken || span_has(line, '('))) {
        bool whole;
        if (!columns_match(columns, &line, 1, &whole, error))
            return false;
        taken |= whole;
    }
    if (!taken && columns->width) {
        heading_learn(&header->heading, line);
        return true;
    }
    heading_learn(&header->heading, span_of(header->line));
    snprintf(header->line, sizeof header->line, "%.*s", (int)line.length, line.start);
    header->separator = separator;
    return true;
}

/* With --columns, a line that names too few known columns is the header all the same. */
static bool force_columns(struct header *header, struct columns *columns, size_t width,
                          struct error *error)
{
    struct span names[MOST_FIELDS];
    bool taken;
    width = min_u64(width, MOST_FIELDS);
    if (header_names(header, names) != width) {
        header->line[0] = '\0';
        for (size_t i = 0; i < width; i++)
            names[i] = span_of("");
    }
    columns->least_found = 0;
    return columns_match(columns, names, width, &taken, error);
}

bool header_finish(struct header *header, struct columns *columns, size_t width,
                   struct error *error)
{
    if (!columns->width)
        heading_learn(&header->heading, span_of(header->line));
    if (!columns->width && columns_have_choices(columns) &&
        !force_columns(header, columns, width, error))
        return false;
    struct span unmet = columns_unmet_choice(columns);
    if (!unmet.length)
        return true;
    struct columns none = {.width = columns->width};
    return fail_input(error, "--columns %.*s: there is no such column; the file has %s",
                      SPAN_SHOWN(unmet), header_unused_columns(header, &none).text);
}

/* A list that would overflow ends in dots. */
PRINTF_LIKE(2, 3) static void add_item(struct column_list *list, const char *format, ...)
{
    char item[128];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(item, sizeof item, format, arguments);
    va_end(arguments);
    size_t used = strlen(list->text), left = sizeof list->text - used;
    if (used < 3 || strcmp(list->text + used - 3, "...") != 0)
        snprintf(list->text + used, left, "%s%s", used ? ", " : "",
                 strlen(item) + 8 < left ? item : "...");
}

struct column_list header_used_columns(const struct columns *columns)
{
    struct column_list list = {.text = ""};
    for (size_t i = 0; i < columns->wanted_count; i++) {
        const struct column *column = &columns->found[i];
        const char *keys = columns->wanted[i].keys;
        bool with_unit = column->unit.text[0] && strcasecmp(column->unit.text, column->name) != 0;
        if (columns_have(columns, i))
            add_item(&list, "%.*s from '%s'%s%s", (int)strcspn(keys, " "), keys, column->name,
                     with_unit ? " in " : "", with_unit ? column->unit.text : "");
    }
    return list;
}

struct column_list header_unused_columns(const struct header *header, const struct columns *columns)
{
    struct column_list list = {.text = ""};
    struct span names[MOST_FIELDS];
    size_t count = header_names(header, names);
    for (size_t at = 0; at < columns->width; at++) {
        bool used = false;
        for (size_t i = 0; i < columns->wanted_count; i++)
            used |= columns->found[i].position == at;
        if (!used && at < count && names[at].length)
            add_item(&list, "'%.*s'", SPAN_SHOWN(names[at]));
        else if (!used)
            add_item(&list, "column %zu", at + 1);
    }
    return list;
}

void header_describe(const struct header *header, const struct columns *columns, char *text,
                     size_t capacity)
{
    struct column_list unused = header_unused_columns(header, columns);
    snprintf(text, capacity, "Its columns give %s%s%s%s.", header_used_columns(columns).text,
             unused.text[0] ? ". These were not used: " : "", unused.text,
             unused.text[0] ? ". --columns chooses among them" : "");
}
