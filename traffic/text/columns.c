#include "traffic/text/columns.h"

#include <assert.h>
#include <stdio.h>

#include "traffic/text/fields.h"

#define ALL_KEYS                                                                                   \
    "time date gap src dst bytes size packets app urgent alpha class deadline duration count cdf"

/* A match by a name's core ranks below every match by its stem. */
#define CORE_RANK 1000

struct choice {
    struct span text, column; /* both empty if there is no such choice */
    struct unit_name unit;
};

/* A name that is nothing but a unit, such as bytes, goes by that. */
static struct span word_of(const char *stem, const struct column_name *name)
{
    return span_of(stem[0] ? stem : name->unit.text);
}

static struct choice choice_with_key(struct span choices, struct span wanted_key)
{
    for (struct span text, sides[2]; span_next(&choices, ',', &text);) {
        if (span_split(text, '=', sides, 2) != 2)
            continue;
        struct column_name key = column_name_of(sides[0]);
        struct span word = word_of(key.stem, &key);
        if (word.length == wanted_key.length &&
            !strncasecmp(word.start, wanted_key.start, word.length))
            return (struct choice){.text = text,
                                   .column = sides[1],
                                   .unit = key.stem[0] ? key.unit : (struct unit_name){.text = ""}};
    }
    return (struct choice){0};
}

static struct choice choice_for(const char *choices, const char *keys)
{
    struct choice choice = {0};
    for (struct span rest = span_of(keys), key;
         choices && !choice.text.length && span_next(&rest, ' ', &key);)
        choice = choice_with_key(span_of(choices), key);
    return choice;
}

bool columns_check_choices(struct span choices, struct error *error)
{
    for (struct span rest = choices, text, sides[2]; span_next(&rest, ',', &text);) {
        if (span_split(text, '=', sides, 2) != 2 || !sides[1].length)
            return fail_input(error, "'%.*s' is not KEY=NAME or KEY=NUMBER, such as time=ts",
                              SPAN_SHOWN(text));
        struct column_name key = column_name_of(sides[0]);
        if (!is_among(word_of(key.stem, &key), ALL_KEYS))
            return fail_input(error, "'%.*s' is none of these keys: " ALL_KEYS,
                              SPAN_SHOWN(sides[0]));
        if (choice_with_key(choices, word_of(key.stem, &key)).text.start != text.start)
            return fail_input(error, "'%.*s' is chosen twice", SPAN_SHOWN(sides[0]));
    }
    return true;
}

bool columns_are_chosen(const char *choices, const char *keys)
{
    return choice_for(choices, keys).text.length;
}

bool columns_have_choices(const struct columns *columns)
{
    bool any = false;
    for (size_t i = 0; i < columns->wanted_count; i++)
        any |= columns_are_chosen(columns->choices, columns->wanted[i].keys);
    return any;
}

struct span columns_unmet_choice(const struct columns *columns)
{
    for (size_t i = 0; i < columns->wanted_count; i++) {
        struct choice choice = choice_for(columns->choices, columns->wanted[i].keys);
        if (choice.text.length && !columns_have(columns, i) && !span_is(choice.column, "none"))
            return choice.text;
    }
    return span_of("");
}

static struct column column_at(const struct span *names, size_t position)
{
    struct column column = {.position = position, .unit = column_name_of(names[position]).unit};
    if (names[position].length)
        snprintf(column.name, sizeof column.name, "%.*s", SPAN_SHOWN(names[position]));
    else
        snprintf(column.name, sizeof column.name, "%zu", position + 1);
    return column;
}

/* Returns whether it was found by its name, as only that shows a row to be the header. */
static bool find_chosen(struct choice choice, const struct span *names, size_t count,
                        struct column *column)
{
    size_t at = 0;
    while (at < count && (names[at].length != choice.column.length ||
                          strncasecmp(names[at].start, choice.column.start, names[at].length) != 0))
        at++;
    bool by_name = at < count;
    uint64_t number;
    if (!by_name && field_digits(choice.column, &number))
        at = number - 1;
    *column = at < count ? column_at(names, at) : (struct column){.position = NO_COLUMN};
    column->chosen = true;
    if (choice.unit.text[0])
        column->unit = choice.unit;
    return by_name;
}

/* Returns how far down the list of aliases the name is, or NO_COLUMN. */
static size_t rank_of(const struct wanted_column *wanted, const struct column_name *name)
{
    struct span rest = span_of(wanted->aliases), stem = word_of(name->stem, name),
                core = word_of(name->core, name);
    size_t rank = 0, by_core = NO_COLUMN;
    for (struct span alias; span_next(&rest, ' ', &alias); rank++) {
        if (span_is(alias, stem.start) ||
            (span_is(alias, ANY_TIME_COLUMN) && picos_of_unit(name->unit)))
            return rank;
        if (wanted->by_core && span_is(alias, core.start))
            by_core = CORE_RANK + rank;
    }
    return by_core;
}

/* Returns the position of a second column that is just as good, or NO_COLUMN. */
static size_t find_column(const struct wanted_column *wanted, const struct span *names,
                          const struct column_name *parsed, size_t count, struct column *column)
{
    size_t best = NO_COLUMN;
    size_t rival = NO_COLUMN;
    *column = (struct column){.position = NO_COLUMN};
    for (size_t at = 0; at < count; at++) {
        size_t rank = rank_of(wanted, &parsed[at]);
        if (rank == best && rank != NO_COLUMN)
            rival = at;
        if (rank >= best)
            continue;
        best = rank;
        rival = NO_COLUMN;
        *column = column_at(names, at);
    }
    if (rival == NO_COLUMN || best < CORE_RANK)
        return rival;
    column->position = NO_COLUMN;
    return NO_COLUMN;
}

bool columns_match(struct columns *columns, const struct span *names, size_t count, bool *taken,
                   struct error *error)
{
    assert(count <= MOST_FIELDS && columns->wanted_count <= MOST_WANTED_COLUMNS);
    struct columns match = *columns;
    struct column_name parsed[MOST_FIELDS];
    size_t rivals[MOST_WANTED_COLUMNS];
    match.width = count;
    match.found_count = 0;
    for (size_t at = 0; at < count; at++)
        parsed[at] = column_name_of(names[at]);
    for (size_t i = 0; i < match.wanted_count; i++) {
        struct choice choice = choice_for(match.choices, match.wanted[i].keys);
        match.found[i] = (struct column){.position = NO_COLUMN};
        if (choice.text.length)
            match.found_count += find_chosen(choice, names, count, &match.found[i]);
        /* A chosen column has no other use. */
        if (match.found[i].position != NO_COLUMN)
            parsed[match.found[i].position] = (struct column_name){0};
    }
    for (size_t i = 0; i < match.wanted_count; i++) {
        rivals[i] = NO_COLUMN;
        if (match.found[i].chosen)
            continue;
        rivals[i] = find_column(&match.wanted[i], names, parsed, count, &match.found[i]);
        match.found_count += match.found[i].position != NO_COLUMN;
    }
    *taken = match.found_count >= max_u64(match.least_found, columns->found_count);
    if (!*taken)
        return true;
    for (size_t i = 0; i < match.wanted_count; i++)
        if (rivals[i] != NO_COLUMN)
            return fail_input(error,
                              "the columns '%s' and '%.*s' could mean the same; choose one with "
                              "--columns %.*s=NAME",
                              match.found[i].name, SPAN_SHOWN(names[rivals[i]]),
                              (int)strcspn(match.wanted[i].keys, " "), match.wanted[i].keys);
    *columns = match;
    return true;
}

bool columns_take_units(struct columns *columns, const struct span *units, size_t count)
{
    bool any = false, only_units = columns->width;
    count = min_u64(count, MOST_FIELDS);
    for (size_t at = 0; only_units && at < count; at++)
        only_units = !column_name_of(units[at]).stem[0];
    for (size_t i = 0; columns->width && i < columns->wanted_count; i++) {
        struct column *column = &columns->found[i];
        if (column->position >= count)
            continue;
        struct column_name name = column_name_of(units[column->position]);
        if (name.unit.text[0] && !name.stem[0] && !column->unit.text[0]) {
            column->unit = name.unit;
            any = true;
        } else if (count > 1 && count <= columns->width &&
                   (name.stem[0] ||
                    (name.unit.text[0] && strcmp(name.unit.text, column->unit.text) != 0))) {
            size_t used = strlen(column->name);
            snprintf(column->name + used, sizeof column->name - used, " (%.*s)",
                     SPAN_SHOWN(units[column->position]));
        }
    }
    return any || only_units;
}
