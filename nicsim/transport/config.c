#include "nicsim/transport/config.h"

#include <math.h>
#include <stdlib.h>

#include "nicsim/base/util.h"
#include "nicsim/transport/congestion.h"

const struct transport_kind transport_kinds[] = {
    [TRANSPORT_NONE] = {.name = "none", .summary = "nothing is sent twice"},
    [TRANSPORT_WINDOW] = {.name = "window",
                          .summary = "selective acknowledgement, and a window that a loss halves",
                          .rule = &congestion_aimd,
                          .has_window = true},
    [TRANSPORT_DCTCP] = {.name = "dctcp",
                         .summary = "that, and the window follows the switches' marks",
                         .rule = &congestion_aimd,
                         .has_window = true,
                         .heeds_marks = true},
    [TRANSPORT_GRANT] = {.name = "grant",
                         .summary = "the receiver grants, and ranks messages by the policy",
                         .rule = &congestion_aimd,
                         .awaits_grants = true},
};

enum transport_id transport_find(struct span name)
{
    enum transport_id id = 0;
    while (id < TRANSPORT_COUNT && !span_is(name, transport_kinds[id].name))
        id++;
    return id;
}

static int by_bytes(const void *a, const void *b)
{
    uint64_t first = ((const struct size_share *)a)->bytes,
             second = ((const struct size_share *)b)->bytes;
    return (first > second) - (first < second);
}

static double unscheduled_part(const struct transport_config *config, const struct size_share *size)
{
    return size->share * (double)min_u64(size->bytes, config->unscheduled_bytes);
}

/* Montazeri et al. (2018), section 3.4. */
void transport_choose_priorities(struct transport_config *config, struct size_share *sizes,
                                 size_t count)
{
    double all = 0, unscheduled = 0, so_far = 0;
    if (count)
        qsort(sizes, count, sizeof *sizes, by_bytes);
    for (size_t i = 0; i < count; i++) {
        all += sizes[i].share * (double)sizes[i].bytes;
        unscheduled += unscheduled_part(config, &sizes[i]);
    }
    double wanted = all > 0 ? round(config->priorities * unscheduled / all) : 1;
    uint32_t levels = config->unscheduled_priorities =
        (uint32_t)fmax(1, fmin(wanted, config->priorities - 1));
    for (size_t i = 0, level = 0; i < count; i++) {
        so_far += unscheduled_part(config, &sizes[i]);
        for (; level + 1 < levels && so_far >= unscheduled * (double)(level + 1) / levels; level++)
            config->cutoff_bytes[level] = sizes[i].bytes;
    }
}

uint32_t transport_switch_priorities(const struct transport_config *config)
{
    /* Without grants there is one for urgent messages, and one for the rest. */
    return 1 + (transport_kinds[config->id].awaits_grants ? config->priorities : 2);
}
