#include "bench/run/partitions.h"

#include <math.h>

#include "bench/ranks/ranks.h"

/* If each has fewer packets than this between two barriers, partitions mostly wait. */
#define LEAST_WINDOW_PACKETS 200

static uint64_t worker_count(const struct scenario *scenario)
{
    return ranks_count() > 1 ? (uint64_t)ranks_count() : scenario->runs.jobs;
}

bool partitions_are_possible(const struct scenario *scenario)
{
    if (scenario->runs.partitions != AUTO_PARTITIONS)
        return scenario->runs.partitions > 1;
    return worker_count(scenario) > 1 && scenario_routes(scenario);
}

/*
 * Whole runs never wait for each other, so partitions get only the workers that those leave idle.
 */
uint32_t partitions_for(const struct scenario *scenario, const struct run *run,
                        size_t simulation_count)
{
    if (!partitions_are_possible(scenario) || run->partitioning.obstacle)
        return 1;
    if (scenario->runs.partitions != AUTO_PARTITIONS)
        return (uint32_t)scenario->runs.partitions;
    uint64_t workers = worker_count(scenario), idle = workers / simulation_count;
    uint64_t useful = run->partitioning.spreads_hosts
                          ? (uint64_t)fmin(MOST_PARTITIONS,
                                           run->partitioning.window_packets / LEAST_WINDOW_PACKETS)
                          : 1;
    if (ranks_count() > 1)
        return idle > 1 && useful >= workers ? (uint32_t)workers : 1;
    return (uint32_t)max_u64(1, min_u64(idle, useful));
}

struct rank_exchange {
    struct exchange exchange;
    bool has_heard_failure;
};

static bool swap_between_ranks(struct exchange *exchange, struct bytes *boxes, struct error *error)
{
    bool ok = ranks_agree(true, error);
    OWNER_OF(exchange, struct rank_exchange, exchange)->has_heard_failure = !ok;
    if (ok)
        ranks_swap(boxes);
    return ok;
}

/* A rank that fails says so where the others next wait for it. */
static bool partitions_run_on_ranks(partition_work *work, const void *context, struct error *error)
{
    struct rank_exchange own = {.exchange = {.number = (uint32_t)ranks_own(),
                                             .count = (uint32_t)ranks_count(),
                                             .swap = swap_between_ranks}};
    bool ok = work(context, &own.exchange, error);
    return !own.has_heard_failure && ranks_agree(ok, error);
}

bool partitions_run(uint32_t count, partition_work *work, const void *context, struct error *error)
{
    if (count <= 1)
        return work(context, NULL, error);
    return ranks_count() > 1 ? partitions_run_on_ranks(work, context, error)
                             : partitions_run_on_threads(count, work, context, error);
}
