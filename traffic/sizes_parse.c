/* Reads a distribution of sizes from a list of sizes, ranges and formulas with their weights. */
#include "traffic/sizes.h"

#include "nicsim/base/units.h"
#include "nicsim/random/dist.h"
#include "traffic/size_laws.h"

static bool parse_bound(struct span text, uint64_t *bound, struct error *error)
{
    if (is_number(text))
        return parse_count(text, 1, BYTES_LIMIT, bound, error);
    return parse_bytes(text, bound, error) &&
           (*bound > 0 || fail_input(error, "a message has at least 1 byte"));
}

static bool parse_band(struct span range, double share, uint64_t packet_bytes, struct sizes *sizes,
                       struct error *error)
{
    if (span_has(range, '('))
        return size_law_add(range, share, packet_bytes, sizes, error);
    struct span bounds[2];
    size_t count = span_split(range, '-', bounds, 2);
    if (count > 2 || !bounds[0].length)
        return fail_input(error, "'%.*s' is not a size or a range LOW-HIGH", SPAN_SHOWN(range));
    uint64_t low, high;
    if (!parse_bound(bounds[0], &low, error) || !parse_bound(bounds[count - 1], &high, error))
        return false;
    if (is_number(bounds[0]) != is_number(bounds[count - 1]))
        return fail_input(error, "'%.*s' mixes packets (a bare number) with bytes",
                          SPAN_SHOWN(range));
    if (high < low)
        return fail_input(error, "the range '%.*s' runs backwards", SPAN_SHOWN(range));
    return sizes_add(sizes, low, high, is_number(bounds[0]) ? packet_bytes : 1, share, error);
}

bool sizes_parse(struct span text, uint64_t packet_bytes, struct sizes *sizes, struct error *error)
{
    if (span_is(text, "paper"))
        text = span_of(PAPER_SIZES);
    size_t fields_wanted = span_has(text, ':') ? 2 : 1;
    double sum = 0;
    for (struct span item; span_next(&text, ',', &item);) {
        struct span fields[2];
        double share = 1;
        if (span_split(item, ':', fields, 2) != fields_wanted)
            return fail_input(error, "'%.*s' is not SIZE:WEIGHT; give every size a weight, or none",
                              SPAN_SHOWN(item));
        if ((fields_wanted == 2 && !parse_share(fields[1], &share, error)) ||
            !parse_band(fields[0], share, packet_bytes, sizes, error))
            return false;
        sum += share;
    }
    return (fields_wanted == 1 || check_weight_sum(sum, error)) && sizes_seal(sizes, error);
}
