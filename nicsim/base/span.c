#include "nicsim/base/span.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

struct span span_of(const char *text)
{
    return span_trim((struct span){.start = text, .length = strlen(text)});
}

/* Text that was pasted from a page or a spreadsheet often has UTF-8 no-break spaces. */
static bool is_no_break_space(const char *text)
{
    return text[0] == '\xc2' && text[1] == '\xa0';
}

struct span span_trim(struct span text)
{
    while (text.length) {
        size_t width = text.length > 1 && is_no_break_space(text.start)
                           ? 2
                           : !!isspace((unsigned char)*text.start);
        if (!width)
            break;
        text.start += width;
        text.length -= width;
    }
    while (text.length) {
        const char *last = text.start + text.length - 1;
        size_t width =
            text.length > 1 && is_no_break_space(last - 1) ? 2 : !!isspace((unsigned char)*last);
        if (!width)
            break;
        text.length -= width;
    }
    return text;
}

struct span span_head(struct span text, size_t length)
{
    return span_trim((struct span){.start = text.start, .length = length});
}

struct span span_skip(struct span text, size_t length)
{
    return span_trim((struct span){.start = text.start + length, .length = text.length - length});
}

bool span_is(struct span text, const char *word)
{
    return strlen(word) == text.length && strncasecmp(text.start, word, text.length) == 0;
}

bool span_has(struct span text, char wanted)
{
    return text.length && memchr(text.start, wanted, text.length) != NULL;
}

/* The plus of 1e+3 separates nothing. */
static bool is_exponent_sign(struct span text, size_t at)
{
    const char *sign = text.start + at;
    return (*sign == '+' || *sign == '-') && at >= 2 && tolower((unsigned char)sign[-1]) == 'e' &&
           (isdigit((unsigned char)sign[-2]) || sign[-2] == '.');
}

bool span_next(struct span *rest, char separator, struct span *field)
{
    if (!rest->start)
        return false;
    long depth = 0;
    for (size_t at = 0; at < rest->length; at++) {
        char c = rest->start[at];
        depth += (c == '(') - (c == ')');
        if (c == separator && depth <= 0 && !is_exponent_sign(*rest, at)) {
            *field = span_head(*rest, at);
            *rest = span_skip(*rest, at + 1);
            return true;
        }
    }
    *field = span_trim(*rest);
    *rest = (struct span){0};
    return true;
}

size_t span_split(struct span text, char separator, struct span *fields, size_t most)
{
    size_t count = 0;
    for (struct span field; span_next(&text, separator, &field); count++)
        if (count < most)
            fields[count] = field;
    return count;
}

size_t span_depth(struct span text)
{
    size_t depth = 0, deepest = 0;
    for (size_t at = 0; at < text.length; at++) {
        depth += text.start[at] == '(';
        depth -= depth && text.start[at] == ')';
        deepest = depth > deepest ? depth : deepest;
    }
    return deepest;
}

bool span_call(struct span text, const char *name, struct span *inside)
{
    size_t length = strlen(name);
    if (text.length < length || strncasecmp(text.start, name, length) != 0)
        return false;
    struct span brackets = span_skip(text, length);
    if (brackets.length < 2 || brackets.start[0] != '(' ||
        brackets.start[brackets.length - 1] != ')')
        return false;
    *inside = span_trim((struct span){.start = brackets.start + 1, .length = brackets.length - 2});
    return true;
}
