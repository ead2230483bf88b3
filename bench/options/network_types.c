/* These option types describe a network, which is built only when the scenario is resolved. */
#include <stdlib.h>
#include <unistd.h>

#include "bench/options/option_types.h"
#include "bench/report/json_values.h"
#include "bench/report/sentence.h"
#include "nicsim/network/shape.h"

static bool parse_topology(const struct option_input *input, struct error *error)
{
    struct topology_choice *choice = input->field;
    if (!keep_text(input->text, &choice->text, error))
        return false;
    if (span_is(input->text, "crossbar") || shape_find(input->text))
        return true;
    if (!(choice->path = option_input_path(input, input->text)))
        return fail_memory(error);
    if (span_is(input->text, "-") || span_has(input->text, '/') || access(choice->path, F_OK) == 0)
        return true;
    struct sentence usages = {0};
    for (const struct shape *const *shape = shapes; *shape; shape++)
        say(&usages, ", %s", (*shape)->usage);
    return fail_input(error, "'%.*s' is no file, and none of crossbar%s", SPAN_SHOWN(input->text),
                      usages.text);
}

static json_t *echo_topology(const struct option_row *row, const void *field)
{
    (void)row;
    const struct topology_choice *choice = field;
    return json_text_or_null(choice->path ? choice->path : choice->text);
}

static void free_topology(void *field)
{
    free(((struct topology_choice *)field)->text);
}

const struct option_type type_topology = {
    .parse = parse_topology, .echo = echo_topology, .free = free_topology};

/* The properties are checked here, so that an error can name its line. */
static bool parse_link(const struct option_input *input, struct error *error)
{
    struct link_properties properties = UNSTATED_LINK;
    struct span rest = input->text;
    size_t count = 0;
    for (struct span word; span_next(&rest, ' ', &word); count++)
        if (count >= 2 && !link_property_parse(word, &properties, error))
            return false;
    if (count < 3)
        return fail_input(
            error, "'%.*s' is not two ends and a property, such as 'leaf0 spine1 rate=10Gbps'",
            SPAN_SHOWN(input->text));
    return list_append_text(input->field, input->text, error);
}

const struct option_type type_link = {.parse = parse_link, .free = free_texts, .repeats = true};
