/* Parses --on NODES:COMMAND, which starts a program in the background on some nodes. */
#include <stdlib.h>

#include "bench/options/option_types.h"
#include "emulator/programs/addresses.h"
#include "emulator/programs/supervisor.h"
#include "nicsim/base/units.h"

bool parse_node(struct span text, uint32_t *node, struct error *error)
{
    uint64_t number;
    struct span digits =
        span_is(span_head(text, strlen("node")), "node") ? span_skip(text, strlen("node")) : text;
    if (!parse_count(digits, 0, MOST_PROGRAM_NODES - 1, &number, error))
        return fail_input(error, "'%.*s' is not a node, such as 3 or node3", SPAN_SHOWN(text));
    *node = (uint32_t)number;
    return true;
}

/* A count of 0 stands for all nodes, until their number is known. */
static bool parse_nodes(struct span text, struct node_range *nodes, struct error *error)
{
    struct span bounds[2];
    uint32_t last;
    size_t count = span_split(text, '-', bounds, 2);
    *nodes = (struct node_range){0};
    if (span_is(text, "all"))
        return true;
    if (count != 2)
        bounds[0] = bounds[1] = text;
    if (!parse_node(bounds[0], &nodes->first, error) || !parse_node(bounds[1], &last, error))
        return false;
    nodes->count = last + 1 - nodes->first;
    return last >= nodes->first ||
           fail_input(error, "the nodes '%.*s' go backwards", SPAN_SHOWN(text));
}

static bool parse_command(const struct option_input *input, struct error *error)
{
    struct span text = input->text, list;
    if (!span_next(&text, ':', &list) || !list.length || !span_trim(text).length)
        return fail_input(error, "'%.*s' is not NODES:COMMAND, such as '1:iperf3 -s'",
                          SPAN_SHOWN(input->text));
    struct ring *commands = input->field;
    for (struct span item; span_next(&list, ',', &item);) {
        struct background_command command = {0};
        if (!parse_nodes(item, &command.nodes, error) ||
            !list_append(commands, &command, sizeof command, error) ||
            !keep_text(text,
                       &LIST_ITEMS(struct background_command, *commands)[commands->count - 1].text,
                       error))
            return false;
    }
    return true;
}

static void free_commands(void *field)
{
    struct ring *commands = field;
    for (size_t i = 0; i < commands->count; i++)
        free(LIST_ITEMS(struct background_command, *commands)[i].text);
    ring_free(commands);
}

const struct option_type type_background_command = {
    .parse = parse_command, .free = free_commands, .repeats = true};
