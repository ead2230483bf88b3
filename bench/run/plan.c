#include <inttypes.h>
#include <math.h>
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
        if (own->nodes.first + own->nodes.count > scenario->nodes)
            return fail_option(scenario, &scenario->node_policies, error,
                               "there is no node %u: they go from 0 to %" PRIu64,
                               own->nodes.first + own->nodes.count - 1, scenario->nodes - 1);
        for (uint32_t node = 0; node < own->nodes.count; node++)
            sweep->node_policies[own->nodes.first + node] = &own->policy;
    }
    return true;
}

bool sweep_plan(struct sweep *sweep, const struct scenario *scenario, struct sweep_spec spec,
                struct error *error)
{
    bool by_speed = !scenario->loads.count;
    const struct ring *cases = by_speed ? &scenario->speeds : &scenario->loads;
    size_t backends = spec.backend_count;
    size_t buffers = scenario->rx_buffers.count;
    *sweep = (struct sweep){
        .scenario = scenario, .spec = spec, .group_size = spec.policy_count * backends};
    size_t count = cases->count * buffers * sweep->group_size;
    if (count > MOST_RUNS)
        return fail_option(
            scenario, cases, error,
            "with --policy and --rx-buffer this makes %zu runs, past the limit of %d", count,
            MOST_RUNS);
    sweep->runs = calloc(count, sizeof *sweep->runs);
    if (!sweep->runs)
        return fail_memory(error);
    for (size_t i = 0; i < count; i++) {
        size_t group = i / sweep->group_size;
        sweep->runs[sweep->run_count++] = (struct run){
            .load = by_speed ? NAN : LIST_ITEMS(double, *cases)[group / buffers],
            .speed = by_speed ? LIST_ITEMS(double, *cases)[group / buffers] : NAN,
            .rx_buffer = LIST_ITEMS(uint64_t, scenario->rx_buffers)[group % buffers],
            .policy = &spec.policies[i % sweep->group_size / backends],
            .backend = &spec.backends[i % backends],
            .length = spec.length,
            .exact = exact_unknown(),
        };
    }
    if (scenario->trace)
        sweep->size_classes = scenario->trace->size_classes;
    return assign_node_policies(sweep, error) &&
           (scenario->trace || sizes_classify(scenario_sizes(scenario), scenario->packet_bytes,
                                              &sweep->size_classes, error));
}

bool sweep_absorb(struct sweep *sweep, struct sweep *other, struct error *error)
{
    struct run *runs = reallocarray(sweep->runs, sweep->run_count + other->run_count, sizeof *runs);
    if (!runs)
        return fail_memory(error);
    memcpy(runs + sweep->run_count, other->runs, other->run_count * sizeof *runs);
    sweep->runs = runs;
    sweep->group_size = sweep->run_count += other->run_count;
    sweep->size_classes = other->size_classes;
    sweep->wall_s += other->wall_s;
    sweep->cpu_s += other->cpu_s;
    sweep->failure = other->failure;
    other->run_count = 0;
    return true;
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

struct run_length sweep_longest(const struct sweep *sweep)
{
    struct run_length longest = sweep->run_count ? sweep->runs->length : sweep->spec.length;
    for (const struct run *run = sweep->runs; run < sweep->runs + sweep->run_count; run++)
        if (run->length.messages > longest.messages)
            longest = run->length;
    return longest;
}

uint64_t sweep_packets(const struct sweep *sweep)
{
    uint64_t packets = 0;
    for (size_t i = 0; i < sweep->run_count; i++)
        packets += sweep->runs[i].result.packets_with_warmup;
    return packets;
}
