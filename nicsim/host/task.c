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

size_t host_rx_task(const struct host_config *config)
{
    size_t at = 0;
    while (at < config->task_count && !task_receives(&config->tasks[at]))
        at++;
    return at;
}

double host_load(const struct host_config *config, size_t task_count, double messages_per_ps)
{
    double load = 0;
    for (const struct task *task = config->tasks; task_count--; task++) {
        double jobs_per_ps = task->release == RELEASE_RX
                                 ? messages_per_ps
                                 : 1 / task_mean_interval_ps(task, config->tick_ps);
        load += jobs_per_ps * dist_mean_ps(&task->per_job) +
                messages_per_ps * dist_mean_ps(&task->per_message);
    }
    return load;
}

/* From a random instant: half a tick to the next one, then whole ticks to a marked column. */
static double mean_ticks_to_poll(const struct task *task)
{
    double ticks = 0;
    for (picos column = 0; column < (picos)task->slot_count; column++)
        ticks += (double)(task_next_slot(task, 1, column) - column);
    return 0.5 + ticks / (double)task->slot_count;
}

double host_idle_latency_ps(const struct host_config *config)
{
    size_t at = host_rx_task(config);
    if (at == config->task_count)
        return 0;
    const struct task *task = &config->tasks[at];
    double work_ps = dist_mean_ps(&task->per_job) + dist_mean_ps(&task->per_message);
    if (task->release == RELEASE_RX)
        return work_ps;
    return work_ps + mean_ticks_to_poll(task) * (double)config->tick_ps;
}
