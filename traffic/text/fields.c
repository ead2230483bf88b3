#include "traffic/text/fields.h"

#include <string.h>

static bool is_blank(char c)
{
    return c == ' ' || c == '\t';
}

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

bool row_is_empty(struct span line)
{
    for (size_t at = 0; at < line.length; at++) {
        char c = line.start[at];
        if (!strchr(" \t,;|\"", c))
            return c == '#' || (c == '/' && at + 1 < line.length && line.start[at + 1] == '/');
    }
    return true;
}

char row_separator(struct span line)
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

/* The width of a blank or a no-break space at the start of the text, else 0. */
static size_t padding_at(const char *text, size_t length)
{
    if (length >= 2 && !memcmp(text, "\xc2\xa0", 2))
        return 2;
    return length && is_blank(*text);
}

static struct span unpad(struct span field)
{
    for (size_t width; (width = padding_at(field.start, field.length));)
        field = span_skip(field, width);
    field = span_trim(field);
    while (field.length >= 2 && padding_at(field.start + field.length - 2, 2) == 2)
        field = span_head(field, field.length - 2);
    return field;
}

static struct span unquote(struct span field)
{
    field = unpad(field);
    if (field.length >= 2 && field.start[0] == '"' && field.start[field.length - 1] == '"')
        return unpad((struct span){field.start + 1, field.length - 2});
    return field;
}

size_t row_split(struct span line, char separator, struct span *fields, size_t most)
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
            comment = !quoted && c == '#' && at > 0 && is_blank(line.start[at - 1]);
            if (comment || (!quoted && (c == separator || (blanks && c == '\t'))))
                break;
        }
        struct span field = unquote((struct span){line.start + start, at - start});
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

bool field_looks_numeric(struct span field)
{
    size_t at = 0;
    while (at < field.length && strchr("+-.,", field.start[at]))
        at++;
    return at < field.length && is_digit(field.start[at]);
}

/* The end of digits in threes after the first one to three, as in 1,234,567; 0 if there are none.
 */
static size_t grouped_length(struct span field, size_t *groups)
{
    size_t at = 0;
    while (at < field.length && is_digit(field.start[at]))
        at++;
    *groups = 0;
    if (at == 0 || at > 3 || at == field.length || field.start[0] == '0' ||
        !strchr(",.' ", field.start[at]))
        return 0;
    for (char mark = field.start[at]; at + 4 <= field.length && field.start[at] == mark; at += 4) {
        const char *group = field.start + at + 1;
        if (!is_digit(group[0]) || !is_digit(group[1]) || !is_digit(group[2]) ||
            (at + 4 < field.length && is_digit(group[3])))
            break;
        ++*groups;
    }
    return *groups ? at : 0;
}

bool field_decimal(struct span field, bool whole, struct decimal *decimal, struct error *error)
{
    if (field.length >= sizeof decimal->text)
        return fail_input(error, "'%.*s' is not a number", SPAN_SHOWN(field));
    size_t groups;
    size_t grouped = grouped_length(field, &groups);
    bool could_be_fraction = groups == 1 && strchr(",.", field.start[grouped - 4]) &&
                             (grouped == field.length || !strchr(",.", field.start[grouped]));
    if (could_be_fraction && whole && grouped == field.length)
        return fail_input(error,
                          "'%.*s' could be thousands or a fraction: write it without the separator",
                          SPAN_SHOWN(field));
    size_t length = 0;
    for (size_t at = 0; at < field.length; at++) {
        char c = field.start[at];
        if (at >= grouped || could_be_fraction || is_digit(c))
            decimal->text[length++] = (char)(c == ',' ? '.' : c);
    }
    decimal->text[length] = '\0';
    return true;
}
