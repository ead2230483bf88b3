#include "nicsim/host/task.h"

#include <math.h>

picos task_next_slot(const struct task *task, picos tick_ps, picos from_ps)
{
    picos tick = (from_ps + tick_ps - 1) / tick_ps;
    for (size_t column = (size_t)tick % task->slot_count; task->slots[column] != '1'; tick++)
        if (++column == task->slot_count)
            column = 0;
    return tick <= PICOS_LIMIT / tick_ps ? tick * tick_ps : PICOS_LIMIT + 1;
}

double task_mean_interval_ps(const struct task *task, picos tick_ps)
{
    if (task->release == RELEASE_EVERY)
        return dist_mean_ps(&task->interval);
    size_t marked = 0;
    for (size_t column = 0; column < task->slot_count; column++)
        marked += task->slots[column] == '1';
    return marked ? (double)tick_ps * (double)task->slot_count / (double)marked : INFINITY;
}

bool host_interrupts(const struct host_config *config, size_t task, size_t other)
{
    bool reordered = config->loading == LOADING_STRICT && host_has_overhead(config);
    return other > task && (reordered || other - task >= config->tasks[task].distance);
}

size_t host_rx_task(const struct host_config *config, size_t rx_class)
{
    size_t found = config->task_count;
    for (size_t at = 0, seen = 0; at < config->task_count && seen <= rx_class; at++) {
        if (task_receives(&config->tasks[at])) {
            found = at;
            seen++;
        }
    }
    return found;
}

double host_jobs_per_ps(const struct host_config *config, size_t task, double messages_per_ps)
{
    const struct task *own = &config->tasks[task];
    return own->release == RELEASE_RX ? messages_per_ps * own->message_share
                                      : 1 / task_mean_interval_ps(own, config->tick_ps);
}

double host_task_load(const struct host_config *config, size_t task, double messages_per_ps)
{
    const struct task *own = &config->tasks[task];
    return host_jobs_per_ps(config, task, messages_per_ps) * dist_mean_ps(&own->per_job) +
           messages_per_ps * own->message_share * dist_mean_ps(&own->per_message);
}

double host_load(const struct host_config *config, size_t task_count, double messages_per_ps)
{
    double load = 0;
    for (size_t task = 0; task < config->task_count; task++)
        load += host_jobs_per_ps(config, task, messages_per_ps) * dist_mean_ps(&config->overhead) +
                (task < task_count ? host_task_load(config, task, messages_per_ps) : 0);
    return load;
}

/* From a random instant it is half a tick to the next tick, then whole ticks to a marked one. */
static double mean_ticks_to_poll(const struct task *task)
{
    double ticks = 0;
    for (picos column = 0; column < (picos)task->slot_count; column++)
        ticks += (double)(task_next_slot(task, 1, column) - column);
    return 0.5 + ticks / (double)task->slot_count;
}

double host_idle_latency_ps(const struct host_config *config, size_t rx_class)
{
    size_t at = host_rx_task(config, rx_class);
    if (at == config->task_count)
        return 0;
    const struct task *task = &config->tasks[at];
    double work_ps = dist_mean_ps(&config->overhead) + dist_mean_ps(&task->per_job) +
                     dist_mean_ps(&task->per_message);
    if (task->release == RELEASE_RX)
        return work_ps;
    return work_ps + mean_ticks_to_poll(task) * (double)config->tick_ps;
}
