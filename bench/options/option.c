#include "bench/options/option.h"

#include <ctype.h>
#include <string.h>

#define LONGEST_NAME 32

static int folded(char c)
{
    return c == '_' || c == ' ' ? '-' : tolower((unsigned char)c);
}

/* Returns Levenshtein's distance, keeping only one row of its table. */
static size_t edits_between(struct span typed, const char *name)
{
    size_t length = strnlen(name, LONGEST_NAME);
    size_t row[LONGEST_NAME + 1];
    for (size_t j = 0; j <= LONGEST_NAME; j++)
        row[j] = j;
    for (size_t i = 0; i < min_u64(typed.length, 2 * (size_t)LONGEST_NAME); i++) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= length; j++) {
            size_t replaced = diagonal + (folded(typed.start[i]) != name[j - 1]);
            diagonal = row[j];
            row[j] = min_u64(replaced, min_u64(row[j], row[j - 1]) + 1);
        }
    }
    return row[length];
}

const struct option_row *option_find(struct span name)
{
    for (const struct option_row *row = option_rows; row < option_rows + option_row_count; row++)
        if (edits_between(name, row->name) == 0)
            return row;
    return NULL;
}

void option_explain_unknown(struct span name, const char *prefix, unsigned command,
                            struct error *error)
{
    const struct option_row *nearest = NULL;
    size_t fewest = name.length / 3 + 2;
    for (const struct option_row *row = option_rows; row < option_rows + option_row_count; row++) {
        size_t edits = edits_between(name, row->name);
        if (edits < fewest && (row->commands & command)) {
            nearest = row;
            fewest = edits;
        }
    }
    if (nearest)
        error_set(error, ERROR_INPUT, "unknown option %s%.*s; did you mean %s%s?", prefix,
                  SPAN_SHOWN(name), prefix, nearest->name);
    else
        error_set(error, ERROR_INPUT, "unknown option %s%.*s; --help lists them", prefix,
                  SPAN_SHOWN(name));
}

struct span option_word(const struct option_row *row, int index)
{
    struct span words = span_of(row->value);
    struct span word = {0};
    for (int at = 0; at <= index; at++)
        if (!span_next(&words, '|', &word))
            return (struct span){0};
    return word;
}
