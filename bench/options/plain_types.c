/* These option types are general: numbers with units, words, paths and lists. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "bench/options/option_types.h"
#include "bench/report/json_values.h"
#include "nicsim/base/units.h"
#include "traffic/text/columns.h"

bool list_append(struct ring *list, const void *item, size_t item_bytes, struct error *error)
{
    list->item_bytes = item_bytes;
    if (list->count == MOST_LIST_ITEMS)
        return fail_input(error, "a list is limited to %d items", MOST_LIST_ITEMS);
    void *place = ring_push(list);
    if (!place)
        return fail_memory(error);
    memcpy(place, item, item_bytes);
    return true;
}

bool list_add(struct ring *list, const void *item, size_t item_bytes, struct error *error)
{
    for (size_t i = 0; i < list->count; i++)
        if (!memcmp(ring_at(list, i), item, item_bytes))
            return true;
    return list_append(list, item, item_bytes, error);
}

void list_free(void *list)
{
    ring_free(list);
}

bool list_parse(const struct option_input *input, struct span text,
                bool (*parse_item)(const struct option_input *input, struct span item,
                                   struct error *error),
                struct error *error)
{
    for (struct span item; span_next(&text, ',', &item);) {
        if (!item.length)
            return fail_input(error, "the list has an empty item");
        if (!parse_item(input, item, error))
            return false;
    }
    return true;
}

json_t *list_echo(const struct ring *list, json_t *(*echo_item)(const void *item))
{
    json_t *array = json_array();
    for (size_t i = 0; i < list->count; i++)
        array = json_append(array, echo_item(ring_at(list, i)));
    return array;
}

static bool is_absent(const struct option_row *row, struct span text)
{
    return row->absent && span_is(text, row->absent);
}

static bool read_count(const struct option_row *row, struct span text, uint64_t *count,
                       struct error *error)
{
    *count = UNLIMITED;
    return is_absent(row, text) ||
           parse_count(text, row->least, row->most ? row->most : INT64_MAX, count, error);
}

static bool parse_one_count(const struct option_input *input, struct error *error)
{
    return read_count(input->row, input->text, input->field, error);
}

static json_t *echo_count_item(const void *item)
{
    return json_limit(*(const uint64_t *)item);
}

static json_t *echo_count(const struct option_row *row, const void *field)
{
    (void)row;
    return echo_count_item(field);
}

const struct option_type type_count = {.parse = parse_one_count, .echo = echo_count};

static bool add_count(const struct option_input *input, struct span item, struct error *error)
{
    struct span bounds[2];
    uint64_t first, last;
    bool range = span_split(item, '-', bounds, 2) == 2 && bounds[0].length;
    if (!read_count(input->row, range ? bounds[0] : item, &first, error) ||
        !read_count(input->row, range ? bounds[1] : item, &last, error))
        return false;
    if (last < first)
        return fail_input(error, "the range '%.*s' runs backwards", SPAN_SHOWN(item));
    for (; first < last; first++)
        if (!list_add(input->field, &first, sizeof first, error))
            return false;
    return list_add(input->field, &last, sizeof last, error);
}

static bool parse_counts(const struct option_input *input, struct error *error)
{
    return list_parse(input, input->text, add_count, error);
}

static json_t *echo_counts(const struct option_row *row, const void *field)
{
    (void)row;
    return list_echo(field, echo_count_item);
}

const struct option_type type_count_list = {
    .parse = parse_counts, .echo = echo_counts, .free = list_free};

static bool append_count(const struct option_input *input, struct span item, struct error *error)
{
    uint64_t count;
    return read_count(input->row, item, &count, error) &&
           list_append(input->field, &count, sizeof count, error);
}

static bool parse_count_tuple(const struct option_input *input, struct error *error)
{
    return list_parse(input, input->text, append_count, error);
}

const struct option_type type_count_tuple = {
    .parse = parse_count_tuple, .echo = echo_counts, .free = list_free};

static bool parse_one_number(const struct option_input *input, struct error *error)
{
    return parse_number(input->text, input->field, error);
}

static json_t *echo_number_item(const void *item)
{
    return json_real(*(const double *)item);
}

static json_t *echo_number(const struct option_row *row, const void *field)
{
    (void)row;
    return echo_number_item(field);
}

const struct option_type type_number = {.parse = parse_one_number, .echo = echo_number};

static bool append_number(const struct option_input *input, struct span item, struct error *error)
{
    double number;
    return parse_share(item, &number, error) &&
           list_append(input->field, &number, sizeof number, error);
}

/* The row's `least`, if it has one, is how many there must be. */
static bool parse_number_tuple(const struct option_input *input, struct error *error)
{
    const struct ring *list = input->field;
    return list_parse(input, input->text, append_number, error) &&
           (!input->row->least || list->count == input->row->least ||
            fail_input(error, "it takes %s", input->row->value));
}

json_t *echo_numbers(const struct option_row *row, const void *field)
{
    (void)row;
    return list_echo(field, echo_number_item);
}

const struct option_type type_number_tuple = {
    .parse = parse_number_tuple, .echo = echo_numbers, .free = list_free};

static bool parse_size(const struct option_input *input, struct error *error)
{
    const struct option_row *row = input->row;
    uint64_t *bytes = input->field;
    *bytes = UNLIMITED;
    if (is_absent(row, input->text))
        return true;
    return parse_bytes(input->text, bytes, error) &&
           ((*bytes >= row->least && *bytes <= row->most) ||
            fail_input(error, "'%.*s' is outside the limits, %" PRIu64 " to %" PRIu64 " bytes",
                       SPAN_SHOWN(input->text), row->least, row->most));
}

const struct option_type type_bytes = {.parse = parse_size, .echo = echo_count};

static bool parse_one_time(const struct option_input *input, struct error *error)
{
    const struct option_row *row = input->row;
    picos *time_ps = input->field;
    *time_ps = PICOS_NEVER;
    if (is_absent(row, input->text))
        return true;
    if (!parse_time(input->text, time_ps, error))
        return false;
    if (*time_ps < (picos)row->least)
        return fail_input(error, "it must be at least %s", time_label((picos)row->least).text);
    return !row->most || *time_ps <= (picos)row->most ||
           fail_input(error, "it is limited to %s", time_label((picos)row->most).text);
}

static json_t *echo_time(const struct option_row *row, const void *field)
{
    (void)row;
    picos time_ps = *(const picos *)field;
    return time_ps == PICOS_NEVER ? json_null() : json_string(time_label(time_ps).text);
}

const struct option_type type_time = {.parse = parse_one_time, .echo = echo_time};

static bool parse_one_share(const struct option_input *input, struct error *error)
{
    double *share = input->field;
    return parse_share(input->text, share, error) &&
           (*share <= 1 ||
            fail_input(error, "'%.*s' is above 1; write a percentage with its %% sign",
                       SPAN_SHOWN(input->text)));
}

const struct option_type type_share = {.parse = parse_one_share, .echo = echo_number};

static bool parse_one_rate(const struct option_input *input, struct error *error)
{
    return parse_rate(input->text, input->field, error);
}

static json_t *echo_rate(const struct option_row *row, const void *field)
{
    (void)row;
    double bits_per_s = *(const double *)field;
    return bits_per_s > 0 ? json_string(rate_label(bits_per_s).text) : json_null();
}

const struct option_type type_rate = {.parse = parse_one_rate, .echo = echo_rate};

static bool find_word(const struct option_row *row, struct span text, int *index,
                      struct error *error)
{
    for (*index = 0; option_word(row, *index).start; ++*index) {
        struct span word = option_word(row, *index);
        if (word.length == text.length && !strncasecmp(word.start, text.start, text.length))
            return true;
    }
    return fail_input(error, "'%.*s' is not one of %s", SPAN_SHOWN(text), row->value);
}

static bool parse_choice(const struct option_input *input, struct error *error)
{
    return find_word(input->row, input->text, input->field, error);
}

json_t *echo_choice(const struct option_row *row, const void *field)
{
    return json_text(option_word(row, *(const int *)field));
}

const struct option_type type_choice = {.parse = parse_choice, .echo = echo_choice};

static bool add_word(const struct option_input *input, struct span item, struct error *error)
{
    int index;
    if (!find_word(input->row, item, &index, error))
        return false;
    *(uint64_t *)input->field |= UINT64_C(1) << index;
    return true;
}

static bool parse_choice_set(const struct option_input *input, struct error *error)
{
    return list_parse(input, input->text, add_word, error);
}

static json_t *echo_choice_set(const struct option_row *row, const void *field)
{
    json_t *array = json_array();
    for (int index = 0; option_word(row, index).start; index++)
        if (*(const uint64_t *)field >> index & 1)
            array = json_append(array, json_text(option_word(row, index)));
    return array;
}

const struct option_type type_choice_set = {.parse = parse_choice_set, .echo = echo_choice_set};

char *option_path(const struct option_input *input, struct span text)
{
    bool as_it_is = !input->origin || span_is(text, "-") || (text.length && text.start[0] == '/');
    const char *slash = as_it_is ? NULL : strrchr(input->origin, '/');
    char *path;
    int length = asprintf(&path, "%.*s%.*s", slash ? (int)(slash + 1 - input->origin) : 0,
                          slash ? input->origin : "", (int)text.length, text.start);
    return length < 0 ? NULL : path;
}

static bool parse_path(const struct option_input *input, struct error *error)
{
    char **path = input->field;
    *path = option_path(input, input->text);
    return *path || fail_memory(error);
}

static json_t *echo_path(const struct option_row *row, const void *field)
{
    (void)row;
    return json_text_or_null(*(char *const *)field);
}

static void free_path(void *field)
{
    free(*(char **)field);
}

const struct option_type type_path = {.parse = parse_path, .echo = echo_path, .free = free_path};

bool keep_text(struct span text, char **copy, struct error *error)
{
    *copy = strndup(text.start, text.length);
    return *copy || fail_memory(error);
}

static bool parse_text(const struct option_input *input, struct error *error)
{
    return keep_text(input->text, input->field, error);
}

const struct option_type type_text = {.parse = parse_text, .echo = echo_path, .free = free_path};

static bool parse_columns(const struct option_input *input, struct error *error)
{
    return columns_check_choices(input->text, error) && parse_text(input, error);
}

const struct option_type type_columns = {
    .parse = parse_columns, .echo = echo_path, .free = free_path};

const char *option_input_path(const struct option_input *input, struct span text)
{
    char **place = ring_push(&input->scenario->input_paths);
    return place ? *place = option_path(input, text) : NULL;
}

static bool parse_input_path(const struct option_input *input, struct error *error)
{
    return parse_path(input, error) &&
           (option_input_path(input, input->text) || fail_memory(error));
}

const struct option_type type_input_path = {
    .parse = parse_input_path, .echo = echo_path, .free = free_path};

bool list_append_text(struct ring *list, struct span text, struct error *error)
{
    list->item_bytes = sizeof(char *);
    char **place = ring_push(list);
    if (!place)
        return fail_memory(error);
    return keep_text(text, place, error);
}

static bool append_text(const struct option_input *input, struct span item, struct error *error)
{
    struct ring *list = input->field;
    return list_append(list, &(char *){NULL}, sizeof(char *), error) &&
           keep_text(item, ring_at(list, list->count - 1), error);
}

static bool parse_texts(const struct option_input *input, struct error *error)
{
    return list_parse(input, input->text, append_text, error);
}

static json_t *echo_text_item(const void *item)
{
    return echo_path(NULL, item);
}

static json_t *echo_text_list(const struct option_row *row, const void *field)
{
    (void)row;
    return list_echo(field, echo_text_item);
}

void free_texts(void *field)
{
    struct ring *list = field;
    for (size_t i = 0; i < list->count; i++)
        free_path(ring_at(list, i));
    ring_free(list);
}

const struct option_type type_text_list = {
    .parse = parse_texts, .echo = echo_text_list, .free = free_texts, .repeats = true};

static bool parse_switch(const struct option_input *input, struct error *error)
{
    struct span text = input->text;
    *(bool *)input->field = span_is(text, "yes") || span_is(text, "true") || span_is(text, "1");
    return *(bool *)input->field || span_is(text, "no") || span_is(text, "false") ||
           span_is(text, "0") ||
           fail_input(error, "'%.*s' is neither yes nor no", SPAN_SHOWN(text));
}

static json_t *echo_switch(const struct option_row *row, const void *field)
{
    (void)row;
    return json_boolean(*(const bool *)field);
}

const struct option_type type_switch = {
    .parse = parse_switch, .echo = echo_switch, .stands_alone = true};
