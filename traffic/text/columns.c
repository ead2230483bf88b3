#include "traffic/text/columns.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "nicsim/base/units.h"

struct name {
    char stem[48]; /* its words but the unit, run together in lower case */
    char unit[16];
};

static bool is_word_byte(char c)
{
    return isalnum((unsigned char)c) || (unsigned char)c >= 0x80;
}

/* Words end at punctuation, and at the hump of timeUs, but not at that of KiB. */
static struct span next_word(struct span *rest)
{
    while (rest->length && !is_word_byte(rest->start[0]))
        *rest = span_skip(*rest, 1);
    size_t end = 0;
    while (end < rest->length && is_word_byte(rest->start[end]) &&
           !(end > 2 && isupper((unsigned char)rest->start[end]) &&
             islower((unsigned char)rest->start[end - 1])))
        end++;
    struct span word = {rest->start, end};
    *rest = span_skip(*rest, end);
    return word;
}

static bool is_unit(struct span word)
{
    return (time_unit(word) && time_unit(word) <= PICOS_PER_S) ||
           (word.length && byte_unit(word)) || span_is(word, "packets") || span_is(word, "pkts") ||
           span_is(word, "bits");
}

static struct name name_of(struct span text)
{
    struct name name = {"", ""};
    size_t length = 0;
    for (struct span word; (word = next_word(&text)).length;) {
        if (is_unit(word))
            snprintf(name.unit, sizeof name.unit, "%.*s", SPAN_SHOWN(word));
        else if (!span_is(word, "in"))
            for (size_t i = 0; i < word.length && length + 1 < sizeof name.stem; i++)
                name.stem[length++] = (char)tolower((unsigned char)word.start[i]);
    }
    return name;
}

/* How far down the list the name is, or NO_COLUMN. */
static size_t rank_of(const char *aliases, const struct name *name)
{
    struct span rest = span_of(aliases);
    size_t rank = 0;
    for (struct span alias; span_next(&rest, ' ', &alias); rank++)
        if (span_is(alias, name->stem[0] ? name->stem : name->unit) ||
            (span_is(alias, ANY_TIME_COLUMN) && time_unit(span_of(name->unit))))
            return rank;
    return NO_COLUMN;
}

/* Returns the position of a second column that is just as good, or NO_COLUMN. */
static size_t find_column(const char *aliases, const struct span *names, size_t count,
                          struct column *column)
{
    size_t best = NO_COLUMN;
    size_t rival = NO_COLUMN;
    *column = (struct column){.position = NO_COLUMN};
    for (size_t at = 0; at < count; at++) {
        struct name name = name_of(names[at]);
        size_t rank = rank_of(aliases, &name);
        if (rank == best && rank != NO_COLUMN)
            rival = at;
        if (rank >= best)
            continue;
        best = rank;
        rival = NO_COLUMN;
        column->position = at;
        snprintf(column->name, sizeof column->name, "%.*s", SPAN_SHOWN(names[at]));
        memcpy(column->unit, name.unit, sizeof column->unit);
    }
    return rival;
}

bool columns_match(struct columns *columns, const struct span *names, size_t count, bool *taken,
                   struct error *error)
{
    struct columns match = *columns;
    size_t rivals[MOST_WANTED_COLUMNS];
    match.width = count;
    match.found_count = 0;
    for (size_t i = 0; i < match.wanted_count; i++) {
        rivals[i] = find_column(match.aliases[i], names, count, &match.found[i]);
        match.found_count += match.found[i].position != NO_COLUMN;
    }
    *taken = match.found_count >= max_u64(max_u64(1, match.least_found), columns->found_count);
    if (!*taken)
        return true;
    for (size_t i = 0; i < match.wanted_count; i++)
        if (rivals[i] != NO_COLUMN)
            return fail_input(error, "the columns '%s' and '%.*s' could mean the same; rename one",
                              match.found[i].name, SPAN_SHOWN(names[rivals[i]]));
    *columns = match;
    return true;
}

bool columns_take_units(struct columns *columns, const struct span *units, size_t count)
{
    bool any = false;
    for (size_t i = 0; columns->width && i < columns->wanted_count; i++) {
        struct column *column = &columns->found[i];
        if (column->position >= min_u64(count, MOST_FIELDS))
            continue;
        struct name name = name_of(units[column->position]);
        if (name.unit[0] && !name.stem[0] && !column->unit[0]) {
            memcpy(column->unit, name.unit, sizeof column->unit);
            any = true;
        }
    }
    return any;
}
