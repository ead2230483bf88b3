#include "traffic/text/fields.h"

#include <string.h>

#include "nicsim/base/util.h"

static bool is_blank(char c)
{
    return c == ' ' || c == '\t';
}

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

/* #N/A and #DIV/0! stand for values that are missing, and must not pass as comments. */
static bool is_spreadsheet_error(struct span text)
{
    static const char *const errors[] = {"#N/A",   "#DIV/0", "#VALUE!", "#REF!",
                                         "#NAME?", "#NUM!",  "#NULL!"};
    for (size_t i = 0; i < COUNT_OF(errors); i++)
        if (text.length >= strlen(errors[i]) && !memcmp(text.start, errors[i], strlen(errors[i])))
            return true;
    return false;
}

static bool starts_comment(struct span line, size_t at)
{
    return line.start[at] == '#' && !is_spreadsheet_error(span_skip(line, at));
}

bool row_is_empty(struct span line)
{
    if (line.length && is_digit(line.start[0]))
        return false;
    for (size_t at = 0; at < line.length; at++) {
        char c = line.start[at];
        char next = (char)(at + 1 < line.length ? line.start[at + 1] : 0);
        /* Markdown's code fences come along when a table is pasted. */
        if (!strchr(" \t,;|\"", c))
            return starts_comment(line, at) || ((c == '/' || c == '`') && next == c);
    }
    return true;
}

SELDOM char row_separator(struct span line)
{
    bool quoted = false;
    bool tab = false, comma = false, only_decimal_commas = true, only_numbers = true;
    bool blank_between = false;
    line = span_trim(line);
    for (size_t at = 0; at < line.length && (quoted || line.start[at] != '#'); at++) {
        char c = line.start[at];
        bool inner = at > 0 && at + 1 < line.length;
        quoted ^= c == '"';
        if (quoted)
            continue;
        if (c == ';' || c == '|')
            return c;
        tab |= c == '\t';
        comma |= c == ',';
        only_numbers &= strchr("0123456789.,eE+-% ", c) != NULL;
        blank_between |= c == ' ' && inner && is_digit(line.start[at + 1]);
        if (c == ',' && !(inner && is_digit(line.start[at - 1]) && is_digit(line.start[at + 1])))
            only_decimal_commas = false;
    }
    if (tab && (!comma || only_decimal_commas))
        return '\t';
    return !comma || (only_numbers && blank_between && only_decimal_commas) ? SEPARATOR_BLANKS
                                                                            : ',';
}

static struct span unquote(struct span field)
{
    field = span_trim(field);
    if (field.length >= 2 && field.start[0] == '"' && field.start[field.length - 1] == '"')
        return span_trim((struct span){.start = field.start + 1, .length = field.length - 2});
    return field;
}

/* Most rows of a long file have nothing to unquote or trim. Returns 0 for any other. */
static size_t split_plain(struct span line, char separator, struct span *fields, size_t most)
{
    size_t count = 0;
    const char *start = line.start;
    const char *end = line.start + line.length;
    for (const char *at = start; at < end; at++) {
        /* Blanks, quotes and the comment mark all lie at or below '#' in ASCII. */
        if (*at > '#' && *at != separator)
            continue;
        if (*at != separator || at == start || count + 1 == most)
            return 0;
        fields[count++] = (struct span){.start = start, .length = (size_t)(at - start)};
        start = at + 1;
    }
    fields[count] = (struct span){.start = start, .length = (size_t)(end - start)};
    return start < end ? count + 1 : 0;
}

SELDOM static size_t split_any(struct span line, char separator, struct span *fields, size_t most)
{

    size_t count = 0;
    size_t filled = 0;
    bool blanks = separator == SEPARATOR_BLANKS;
    for (size_t at = 0; at <= line.length; at++) {
        size_t start = at;
        bool comment = false;
        for (bool quoted = false; at < line.length; at++) {
            char c = line.start[at];
            quoted ^= c == '"';
            comment = !quoted && at > 0 && is_blank(line.start[at - 1]) && starts_comment(line, at);
            if (comment || (!quoted && (c == separator || (blanks && c == '\t'))))
                break;
        }
        struct span field =
            unquote((struct span){.start = line.start + start, .length = at - start});
        if (field.length || !blanks) {
            if (count < most)
                fields[count] = field;
            count++;
            filled = field.length ? count : filled;
        }
        if (comment)
            break;
    }
    return filled;
}

size_t row_split(struct span line, char separator, struct span *fields, size_t most)
{
    size_t count = split_plain(line, separator, fields, most);
    return count ? count : split_any(line, separator, fields, most);
}

enum cell_end row_close_cell(struct span line, size_t *at)
{
    while (*at < line.length) {
        if (line.start[(*at)++] != '"')
            continue;
        if (*at == line.length || strchr(" \t,;|", line.start[*at]))
            return CELL_CLOSED;
        if (line.start[(*at)++] != '"')
            return CELL_STRAY_QUOTE;
    }
    return CELL_OPEN;
}

/* A quote after a blank, or within a cell, more likely stands for inches or is a mistake. */
bool row_opens_cell(struct span line, size_t at)
{
    while (at < line.length) {
        bool starts_cell = !at || strchr("\t,;|", line.start[at - 1]);
        if (at && is_blank(line.start[at - 1]) && starts_comment(line, at))
            return false;
        if (line.start[at++] == '"' && starts_cell && row_close_cell(line, &at) == CELL_OPEN)
            return true;
    }
    return false;
}

bool field_looks_numeric(struct span field)
{
    size_t at = 0;
    while (at < field.length && strchr("+-.,", field.start[at]))
        at++;
    return at < field.length && is_digit(field.start[at]);
}
