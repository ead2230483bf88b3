#include "traffic/collectives/algorithms.h"

#include <stdio.h>

/* A bus factor turns a buffer's bytes per second into the bus bandwidth that is reported. */
static double whole_buffer(uint32_t ranks)
{
    (void)ranks;
    return 1;
}

static double others_share(uint32_t ranks)
{
    return (ranks - 1.0) / ranks;
}

static double twice_others_share(uint32_t ranks)
{
    return 2 * others_share(ranks);
}

const struct collective collectives[] = {
    {.name = "all-reduce",
     .algorithms = {&ring_all_reduce, &halving_doubling_all_reduce, &tree_all_reduce},
     .bus_factor = twice_others_share},
    {.name = "all-gather",
     .algorithms = {&ring_all_gather, &doubling_all_gather},
     .bus_factor = others_share},
    {.name = "reduce-scatter",
     .algorithms = {&ring_reduce_scatter, &doubling_reduce_scatter},
     .bus_factor = others_share},
    {.name = "all-to-all",
     .algorithms = {&direct_all_to_all, &pairwise_all_to_all},
     .bus_factor = others_share},
    {.name = "broadcast", .algorithms = {&binomial_broadcast}, .bus_factor = whole_buffer},
    {.name = "barrier", .algorithms = {&dissemination_barrier}, .is_empty = true},
    {.name = "ping-pong", .algorithms = {&ping_pong}, .is_round_trip = true},
    {.name = NULL},
};

/* The names that were tried, for an error. */
struct choices {
    char text[200];
};

static bool is_choice(struct span text, const char *name, struct choices *choices)
{
    size_t used = strlen(choices->text);
    snprintf(choices->text + used, sizeof choices->text - used, "%s%s", used ? ", " : "", name);
    return span_is(text, name);
}

static bool find_algorithm(struct span name, struct collective_choice *choice, struct error *error)
{
    struct choices choices = {.text = ""};
    for (size_t i = 0; i < MOST_ALGORITHMS && choice->collective->algorithms[i]; i++) {
        choice->algorithm = choice->collective->algorithms[i];
        if (!name.start || is_choice(name, choice->algorithm->name, &choices))
            return true;
    }
    return fail_input(error, "'%.*s' is not an algorithm of %s, which has %s", SPAN_SHOWN(name),
                      choice->collective->name, choices.text);
}

bool collective_parse(struct span text, struct collective_choice *choice, struct error *error)
{
    struct choices choices = {.text = ""};
    struct span name = text;
    span_next(&text, ':', &name);
    for (choice->collective = collectives; choice->collective->name; choice->collective++)
        if (is_choice(name, choice->collective->name, &choices))
            return find_algorithm(text, choice, error);
    return fail_input(error, "'%.*s' is not one of %s", SPAN_SHOWN(name), choices.text);
}

uint64_t step_bytes(struct step step, uint32_t ranks, uint64_t buffer_bytes)
{
    uint64_t odd_bytes = buffer_bytes % ranks, end = (uint64_t)step.first_chunk + step.chunk_count;
    return buffer_bytes / ranks * step.chunk_count + odd_bytes * end / ranks -
           odd_bytes * step.first_chunk / ranks;
}
