#include "traffic/text/decimal.h"

#include <ctype.h>
#include <string.h>

static size_t digits_at(const char *text)
{
    return strspn(text, "0123456789");
}

/* Returns the bytes of a leading comma, point, apostrophe, blank or no-break space, or else 0. */
static size_t mark_width(const char *text)
{
    if (!strncmp(text, "\xe2\x80\xaf", 3))
        return 3;
    return !strncmp(text, "\xc2\xa0", 2) ? 2 : *text && strchr(",.' ", *text);
}

/* Returns the length of leading digits that are grouped in threes, as in 1,234,567, or else 0. */
static size_t grouped_length(const char *text, size_t *groups)
{
    size_t first = digits_at(text);
    size_t width = mark_width(text + first);
    size_t at = first;
    *groups = 0;
    if (first == 0 || first > 3 || text[0] == '0' || !width)
        return 0;
    for (; !strncmp(text + at, text + first, width) && digits_at(text + at + width) == 3; ++*groups)
        at += width + 3;
    return *groups ? at : 0;
}

static bool is_decimal_mark(char c)
{
    return c == '.' || c == ',';
}

/*
 * Judges a lone mark before three digits. Returns 1 if it is a decimal mark, 0 if it separates
 * thousands, and -1 if nothing tells.
 */
static int is_fraction(struct decimal_style *style, char separator, const char *at,
                       enum number_kind kind)
{
    char mark = *at;
    bool whole = kind == NUMBER_WHOLE || kind == NUMBER_COUNT;
    if (kind == NUMBER_SMALL)
        return 1;
    if (style->mark)
        return style->mark != mark ? 0 : whole ? -1 : 1;
    if (style->grouping)
        return style->grouping != mark ? (whole ? -1 : 1) : 0;
    /* Only a count such as 2.000 could have a decimal mark, and not one that splits the fields. */
    if (kind == NUMBER_COUNT && style->assumed != mark &&
        (mark == separator ||
         (strncmp(at + 1, "000", 3) != 0 && (mark == '.') == (separator == ';')))) {
        style->grouping = mark;
        return 0;
    }
    if (whole || (mark == ',') != (separator == ';'))
        return -1;
    style->assumed = mark;
    return 1;
}

bool decimal_read(struct decimal_style *style, char separator, struct span field,
                  enum number_kind kind, struct decimal *decimal, struct error *error)
{
    char text[sizeof decimal->text];
    if (!field.length)
        return fail_input(error, "the field is empty");
    if (field.length >= sizeof text)
        return fail_input(error, "'%.*s' is not a number", SPAN_SHOWN(field));
    memcpy(text, field.start, field.length);
    text[field.length] = '\0';

    size_t groups;
    size_t grouped = grouped_length(text, &groups);
    bool doubtful = groups == 1 && is_decimal_mark(text[grouped - 4]) &&
                    !is_decimal_mark(text[grouped]) && tolower((unsigned char)text[grouped]) != 'e';
    int fraction = doubtful ? is_fraction(style, separator, text + grouped - 4, kind)
                            : groups == 1 && tolower((unsigned char)text[grouped]) == 'e';
    if (fraction < 0)
        return fail_input(error,
                          "'%s' could be thousands or a fraction: write it without the separator, "
                          "or with a fourth decimal",
                          text);
    size_t length = 0;
    for (size_t at = 0; text[at]; at++) {
        if (at < grouped && !fraction && !isdigit((unsigned char)text[at]))
            continue;
        if (is_decimal_mark(text[at]) && !doubtful)
            style->mark = text[at];
        decimal->text[length++] = (char)(text[at] == ',' ? '.' : text[at]);
    }
    decimal->text[length] = '\0';
    if (style->grouping && style->grouping == style->mark)
        return fail_input(error,
                          "'%s' has a decimal '%c', but an earlier one was read as thousands; "
                          "save the file without separators",
                          text, style->mark);
    return !style->assumed || !style->mark || style->assumed == style->mark ||
           fail_input(error,
                      "'%s' has a decimal '%c', so an earlier '%c' may have meant thousands; "
                      "save the file without separators",
                      text, style->mark, style->assumed);
}
