#include "bench/run/resolve_host.h"

#include <inttypes.h>

#include "bench/options/settings.h"
#include "emulator/live.h"
#include "nicsim/base/units.h"

static bool apply_levels(struct scenario *scenario, struct error *error)
{
    struct task *tasks = LIST_ITEMS(struct task, scenario->host.tasks);
    const uint64_t *levels = LIST_ITEMS(uint64_t, scenario->host.levels);
    uint64_t total = 0;
    for (size_t level = 0; level < scenario->host.levels.count; level++)
        for (uint64_t left = levels[level]; left; left--, total++)
            if (total < scenario->host.tasks.count)
                tasks[total].distance = left;
    if (scenario_given(scenario, &scenario->host.distances))
        return fail_option(scenario, &scenario->host.levels, error,
                           "give either this or --distance");
    return total == scenario->host.tasks.count ||
           fail_option(scenario, &scenario->host.levels, error,
                       "the levels hold %" PRIu64 " tasks, but there are %zu", total,
                       scenario->host.tasks.count);
}

static bool apply_distances(struct scenario *scenario, struct error *error)
{
    size_t count = scenario->host.distances.count;
    if (count > 1 && count != scenario->host.tasks.count)
        return fail_option(scenario, &scenario->host.distances, error,
                           "give one distance, or one for each of the %zu tasks",
                           scenario->host.tasks.count);
    struct task *tasks = LIST_ITEMS(struct task, scenario->host.tasks);
    for (size_t i = 0; i < scenario->host.tasks.count; i++)
        tasks[i].distance = LIST_ITEMS(uint64_t, scenario->host.distances)[i % count];
    return true;
}

static bool share_messages(struct scenario *scenario, struct error *error)
{
    struct task *tasks = LIST_ITEMS(struct task, scenario->host.tasks);
    struct ring *shares = &scenario->traffic.class_shares;
    size_t receiving = 0;
    for (size_t i = 0; i < scenario->host.tasks.count; i++)
        receiving += task_receives(&tasks[i]);
    /* A generated trace has classes, but no tasks to serve them. */
    if (scenario->settings->command == COMMAND_GENERATE)
        receiving = min_u64(shares->count, MOST_TASKS);
    if (shares->count && shares->count != receiving)
        return fail_option(scenario, shares, error, "give a share for each of the %zu rx tasks",
                           receiving);
    for (shares->item_bytes = sizeof(double); shares->count < receiving;) {
        double *share = ring_push(shares);
        if (!share)
            return fail_memory(error);
        *share = 1 / (double)receiving;
    }
    double sum = 0;
    for (size_t i = 0; i < receiving; i++)
        sum += LIST_ITEMS(double, *shares)[i];
    if (receiving && !check_weight_sum(sum, error)) {
        scenario_locate(scenario, shares, error);
        return false;
    }
    for (size_t i = 0, rx_class = 0; i < scenario->host.tasks.count; i++)
        if (task_receives(&tasks[i]))
            tasks[i].message_share = LIST_ITEMS(double, *shares)[rx_class++] /= sum;
    return true;
}

bool scenario_resolve_host(struct scenario *scenario, struct error *error)
{
    return (scenario->host.levels.count ? apply_levels(scenario, error)
                                        : apply_distances(scenario, error)) &&
           share_messages(scenario, error);
}

struct host_config scenario_host(const struct scenario *scenario)
{
    return (struct host_config){
        .tick_ps = scenario->host.tick_ps,
        .tasks = LIST_ITEMS(struct task, scenario->host.tasks),
        .task_count = scenario->host.tasks.count,
        .loading = (enum loading)scenario->host.loading,
        .overhead = scenario->host.overhead.dist,
    };
}

struct gain_weights scenario_weights(const struct scenario *scenario)
{
    const double *weights = LIST_ITEMS(double, scenario->receiver.weights);
    return (struct gain_weights){
        .served = weights[0], .rejected = weights[1], .missed = weights[2], .excess = weights[3]};
}

bool check_live_tasks(const struct scenario *scenario, struct error *error)
{
    for (size_t i = 0; i < scenario->host.tasks.count; i++) {
        const struct task *task = ring_at(&scenario->host.tasks, i);
        if ((task->slots ? (double)scenario->host.tick_ps : task_mean_interval_ps(task, 0)) <
            SHORTEST_LIVE_PERIOD_PS)
            return fail_option(scenario, &scenario->host.tasks, error,
                               "live, a tick or an interval must be at least %s",
                               time_label(SHORTEST_LIVE_PERIOD_PS).text);
    }
    return true;
}
