#include <stdlib.h>

#include "bench/run/sweep.h"

#define MOST_RUNS 100000

static bool assign_node_policies(struct sweep *sweep, struct error *error)
{
    const struct scenario *scenario = sweep->scenario;
    if (!scenario->node_policies.count)
        return true;
    sweep->node_policies = calloc(scenario->nodes, sizeof(const struct policy *));
    if (!sweep->node_policies)
        return fail_memory(error);
    for (size_t i = 0; i < scenario->node_policies.count; i++) {
        const struct node_policy *own = ring_at(&scenario->node_policies, i);
        for (uint32_t node = 0; node < own->nodes.count; node++)
            sweep->node_policies[own->nodes.first + node] = &own->policy;
    }
    return true;
}

bool sweep_plan(struct sweep *sweep, const struct scenario *scenario, struct error *error)
{
    size_t backends = scenario->backends.count;
    size_t buffers = scenario->rx_buffers.count;
    *sweep =
        (struct sweep){.scenario = scenario, .group_size = scenario->policies.count * backends};
    size_t count = scenario->loads.count * buffers * sweep->group_size;
    if (count > MOST_RUNS)
        return fail_option(
            scenario, &scenario->loads, error,
            "with --policy and --rx-buffer this makes %zu runs, past the limit of %d", count,
            MOST_RUNS);
    sweep->runs = calloc(count, sizeof *sweep->runs);
    if (!sweep->runs)
        return fail_memory(error);
    for (size_t i = 0; i < count; i++) {
        size_t group = i / sweep->group_size;
        sweep->runs[sweep->run_count++] = (struct run){
            .load = LIST_ITEMS(double, scenario->loads)[group / buffers],
            .rx_buffer = LIST_ITEMS(uint64_t, scenario->rx_buffers)[group % buffers],
            .policy = ring_at(&scenario->policies, i % sweep->group_size / backends),
            .backend = ring_at(&scenario->backends, i % backends),
            .exact = exact_unknown(),
        };
    }
    return assign_node_policies(sweep, error) &&
           sizes_classify(&scenario->sizes.sizes, scenario->packet_bytes, &sweep->size_classes,
                          error);
}

void sweep_free(struct sweep *sweep)
{
    for (size_t i = 0; i < sweep->run_count; i++)
        result_free(&sweep->runs[i].result);
    free(sweep->runs);
    free((void *)sweep->node_policies);
}

const struct policy *sweep_policy_at(const struct sweep *sweep, const struct run *run, size_t node)
{
    return sweep->node_policies && sweep->node_policies[node] ? sweep->node_policies[node]
                                                              : run->policy;
}

uint64_t sweep_packets(const struct sweep *sweep)
{
    uint64_t packets = 0;
    for (size_t i = 0; i < sweep->run_count; i++)
        packets += sweep->runs[i].result.packets_with_warmup;
    return packets;
}
