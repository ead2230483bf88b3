/* Builds each name of a host list in one buffer, a bracket at a time. */
#include "traffic/topologies/hostlist.h"

#include <inttypes.h>

#include "nicsim/base/units.h"
#include "nicsim/message.h"
#include "nicsim/network/topology.h"
#include "traffic/text/fields.h"

#define MOST_BRACKETS 8 /* in one name */

struct expansion {
    hostlist_visitor *visit;
    void *context;
    char name[LONGEST_VERTEX_NAME];
};

struct range {
    uint64_t first, last;
    int width; /* The first number's digits, with its leading zeros. */
};

/* Cuts off the text before the first of these characters, and leaves *rest at that character. */
static struct span cut_before(struct span *rest, const char *stops)
{
    struct span head = {.start = rest->start};
    while (head.length < rest->length && !strchr(stops, head.start[head.length]))
        head.length++;
    *rest = (struct span){.start = head.start + head.length, .length = rest->length - head.length};
    return head;
}

static bool append(struct expansion *expansion, size_t *length, struct span text,
                   struct error *error)
{
    if (text.length > sizeof expansion->name - *length)
        return fail_input(error, "a name is limited to %d bytes", LONGEST_VERTEX_NAME);
    memcpy(expansion->name + *length, text.start, text.length);
    *length += text.length;
    return true;
}

static bool parse_range(struct span text, struct range *range, struct error *error)
{
    struct span rest = text;
    struct span first = cut_before(&rest, "-");
    if (!field_digits(first, &range->first) ||
        !field_digits(rest.length ? span_skip(rest, 1) : first, &range->last))
        return fail_input(error, "'%.*s' in brackets is not a number or a range such as 01-16",
                          SPAN_SHOWN(text));
    if (range->last < range->first)
        return fail_input(error, "the range %.*s runs backwards", SPAN_SHOWN(text));
    if (range->last - range->first >= MOST_SWITCHES)
        return fail_input(error, "the range %.*s is past the limits of %d hosts and %d switches",
                          SPAN_SHOWN(text), MOST_NODES, MOST_SWITCHES);
    range->width = (int)first.length;
    return true;
}

/* The name has `length` bytes so far, and `rest` is what remains of its pattern. */
static bool expand(struct expansion *expansion, size_t length, struct span rest,
                   struct error *error)
{
    if (!append(expansion, &length, cut_before(&rest, "["), error))
        return false;
    if (!rest.length)
        return expansion->visit(expansion->context,
                                (struct span){.start = expansion->name, .length = length}, error);
    rest = span_skip(rest, 1);
    struct span ranges = cut_before(&rest, "]");
    for (struct span text; span_next(&ranges, ',', &text);) {
        struct range range;
        if (!parse_range(text, &range, error))
            return false;
        for (uint64_t number = range.first; number <= range.last; number++) {
            struct label digits = label_printf("%0*" PRIu64, range.width, number);
            size_t longer = length;
            if (!append(expansion, &longer, span_of(digits.text), error) ||
                !expand(expansion, longer, span_skip(rest, 1), error))
                return false;
        }
    }
    return true;
}

static bool expand_pattern(struct expansion *expansion, struct span pattern, struct error *error)
{
    size_t brackets = 0;
    for (size_t i = 0; i < pattern.length; i++)
        brackets += pattern.start[i] == '[';
    if (brackets > MOST_BRACKETS)
        return fail_input(error, "a name is limited to %d pairs of brackets", MOST_BRACKETS);
    return !pattern.length || expand(expansion, 0, pattern, error);
}

bool hostlist_expand(struct span list, hostlist_visitor *visit, void *context, struct error *error)
{
    struct expansion expansion = {.visit = visit, .context = context};
    bool in_brackets = false;
    for (size_t at = 0, start = 0; at <= list.length; at++) {
        bool at_end = at == list.length;
        if (at_end ? in_brackets : list.start[at] == (in_brackets ? '[' : ']'))
            return fail_input(error, "the brackets of '%.*s' do not pair up", SPAN_SHOWN(list));
        in_brackets ^= !at_end && (list.start[at] == '[' || list.start[at] == ']');
        if (!at_end && (in_brackets || list.start[at] != ','))
            continue;
        struct span pattern =
            span_trim((struct span){.start = list.start + start, .length = at - start});
        if (!expand_pattern(&expansion, pattern, error))
            return false;
        start = at + 1;
    }
    return true;
}
