#include "nicsim/transport/ack_ranges.h"

#include <string.h>

/* A range is trimmed to this, so that numbers in it can still be compared when they wrap around. */
#define LONGEST_RANGE (UINT32_C(1) << 28)

static uint32_t end_of(struct number_range range)
{
    return range.first + range.count;
}

/* Says whether two ranges overlap or adjoin. Unsigned differences keep it right across a wrap. */
static bool touch(struct number_range a, struct number_range b)
{
    return a.count && (b.first - a.first <= a.count || a.first - b.first <= b.count);
}

static struct number_range join(struct number_range a, struct number_range b)
{
    uint32_t first = number_precedes(a.first, b.first) ? a.first : b.first;
    uint32_t end = number_precedes(end_of(a), end_of(b)) ? end_of(b) : end_of(a);
    uint32_t count = end - first < LONGEST_RANGE ? end - first : LONGEST_RANGE;
    return (struct number_range){.first = end - count, .count = count};
}

bool ack_ranges_push_out(const struct ack_ranges *seen, struct number_range range)
{
    bool pushes = seen->ranges[MOST_ACK_RANGES - 1].count;
    for (int i = 0; pushes && i < MOST_ACK_RANGES; i++)
        pushes = !touch(seen->ranges[i], range);
    return pushes;
}

bool ack_ranges_overflow(const struct ack_ranges *seen, struct number_range range)
{
    return seen->unreported == MOST_ACK_RANGES && ack_ranges_push_out(seen, range);
}

bool ack_ranges_add(struct ack_ranges *seen, struct number_range range)
{
    struct number_range others[MOST_ACK_RANGES] = {{0}}, joined = range;
    int kept = 0, unreported = 1;
    bool late = false;
    for (int i = 0; i < MOST_ACK_RANGES && seen->ranges[i].count; i++) {
        struct number_range own = seen->ranges[i];
        late |= number_precedes(range.first, end_of(own));
        if (touch(own, range)) {
            joined = join(joined, own);
        } else if (end_of(range) - end_of(own) + LONGEST_RANGE < 2 * LONGEST_RANGE) {
            /* A range is kept only while it ends within LONGEST_RANGE of the new one. */
            others[kept++] = own;
            unreported += i < seen->unreported;
        }
    }
    seen->ranges[0] = joined;
    memcpy(seen->ranges + 1, others, sizeof others - sizeof *others);
    seen->unreported = (uint8_t)(unreported < MOST_ACK_RANGES ? unreported : MOST_ACK_RANGES);
    return late;
}

void ack_ranges_write(const struct ack_ranges *seen, struct ack *ack)
{
    memcpy(ack->ranges, seen->ranges, sizeof ack->ranges);
}
