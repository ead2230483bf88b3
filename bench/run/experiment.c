#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "bench/run/experiment.h"
#include "bench/run/resolve_workload.h"

#define MOST_RUNS 100000

static struct exact exact_unknown(void)
{
    struct exact exact = {.fifo_wait_ps = NAN,
                          .queue_mean_ps = NAN,
                          .queue_packets_mean = NAN,
                          .host_mean_ps = NAN,
                          .reject_ratio = NAN,
                          .miss_ratio = NAN,
                          .mean_excess_ps = NAN};
    for (size_t i = 0; i < MOST_TASKS; i++)
        exact.tasks[i] = (struct exact_task){.wait_ps = NAN, .sojourn_ps = NAN};
    return exact;
}

static bool assign_node_policies(struct experiment *experiment, struct error *error)
{
    const struct scenario *scenario = experiment->scenario;
    if (!scenario->scheduling.node_policies.count)
        return true;
    experiment->node_policies = calloc(scenario->network.nodes, sizeof(const struct policy *));
    if (!experiment->node_policies)
        return fail_memory(error);
    for (size_t i = 0; i < scenario->scheduling.node_policies.count; i++) {
        const struct node_policy *own = ring_at(&scenario->scheduling.node_policies, i);
        if (own->nodes.first + own->nodes.count > scenario->network.nodes)
            return fail_option(scenario, &scenario->scheduling.node_policies, error,
                               "there is no node %u: they go from 0 to %" PRIu64,
                               own->nodes.first + own->nodes.count - 1,
                               scenario->network.nodes - 1);
        for (uint32_t node = 0; node < own->nodes.count; node++)
            experiment->node_policies[own->nodes.first + node] = &own->policy;
    }
    return true;
}

bool experiment_plan(struct experiment *experiment, const struct scenario *scenario,
                     struct experiment_spec spec, struct error *error)
{
    bool by_speed = !scenario->traffic.loads.count;
    const struct ring *cases = by_speed ? &scenario->replay.speeds : &scenario->traffic.loads;
    size_t backends = spec.backend_count;
    size_t buffers = scenario->receiver.rx_buffers.count;
    *experiment = (struct experiment){
        .scenario = scenario, .spec = spec, .group_size = spec.policy_count * backends};
    size_t count = cases->count * buffers * experiment->group_size;
    if (count > MOST_RUNS)
        return fail_option(
            scenario, cases, error,
            "with --policy and --rx-buffer this makes %zu runs, past the limit of %d", count,
            MOST_RUNS);
    experiment->runs = calloc(count, sizeof *experiment->runs);
    if (!experiment->runs)
        return fail_memory(error);
    for (size_t i = 0; i < count; i++) {
        size_t group = i / experiment->group_size;
        experiment->runs[experiment->run_count++] = (struct run){
            .load = by_speed ? NAN : LIST_ITEMS(double, *cases)[group / buffers],
            .speed = by_speed ? LIST_ITEMS(double, *cases)[group / buffers] : NAN,
            .rx_buffer = LIST_ITEMS(uint64_t, scenario->receiver.rx_buffers)[group % buffers],
            .policy = &spec.policies[i % experiment->group_size / backends],
            .backend = &spec.backends[i % backends],
            .length = spec.length,
            .exact = exact_unknown(),
        };
    }
    return assign_node_policies(experiment, error) &&
           scenario_classify_sizes(scenario, &experiment->size_classes, error);
}

bool experiment_absorb(struct experiment *experiment, struct experiment *other, struct error *error)
{
    struct run *runs =
        reallocarray(experiment->runs, experiment->run_count + other->run_count, sizeof *runs);
    if (!runs)
        return fail_memory(error);
    memcpy(runs + experiment->run_count, other->runs, other->run_count * sizeof *runs);
    experiment->runs = runs;
    experiment->group_size = experiment->run_count += other->run_count;
    experiment->size_classes = other->size_classes;
    experiment->wall_s += other->wall_s;
    experiment->cpu_s += other->cpu_s;
    experiment->failure = other->failure;
    other->run_count = 0;
    return true;
}

void experiment_free(struct experiment *experiment)
{
    for (size_t i = 0; i < experiment->run_count; i++)
        result_free(&experiment->runs[i].result);
    free(experiment->runs);
    free((void *)experiment->node_policies);
}

const struct policy *experiment_policy_at(const struct experiment *experiment,
                                          const struct run *run, size_t node)
{
    return experiment->node_policies && experiment->node_policies[node]
               ? experiment->node_policies[node]
               : run->policy;
}

struct run_length experiment_longest(const struct experiment *experiment)
{
    struct run_length longest =
        experiment->run_count ? experiment->runs->length : experiment->spec.length;
    for (const struct run *run = experiment->runs; run < experiment->runs + experiment->run_count;
         run++)
        if (run->length.messages > longest.messages)
            longest = run->length;
    return longest;
}

uint64_t experiment_packets(const struct experiment *experiment)
{
    uint64_t packets = 0;
    for (size_t i = 0; i < experiment->run_count; i++)
        packets += experiment->runs[i].result.packets_with_warmup;
    return packets;
}
