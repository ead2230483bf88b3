/*
 * The formula is from U. Herzog, "Priority Models for Communication Processors Including System
 * Overhead", section 4.
 */
#include "nicsim/analysis/priority_means.h"

const char *priority_means_obstacle(const struct host_config *host)
{
    bool some_interrupt = false, some_cannot = false;
    for (size_t lower = 1; lower < host->task_count; lower++) {
        for (size_t upper = 0; upper < lower; upper++) {
            bool interrupts = host_interrupts(host, upper, lower);
            if (interrupts && upper && !host_interrupts(host, upper - 1, lower))
                return "no formula covers a task that interrupts what a more urgent one cannot";
            some_interrupt |= interrupts;
            some_cannot |= !interrupts;
        }
    }
    /* With full preemption or none, the two loading rules choose alike. */
    if (host->loading == LOADING_STRICT && some_interrupt && some_cannot)
        return "no formula covers strict loading between full preemption and none; ipf has one";
    return NULL;
}

/* A task's jobs per picosecond, and the mean and mean square of a job's work. */
struct moments {
    double rate, mean, square;
};

static struct moments moments_of(const struct host_question *question, size_t index)
{
    const struct task *task = &question->host.tasks[index];
    double fixed = dist_mean_ps(&task->per_job), each = dist_mean_ps(&task->per_message);
    return (struct moments){
        .rate = host_jobs_per_ps(&question->host, index, question->messages_per_ps),
        .mean = fixed + each,
        .square = dist_mean_square(&task->per_job) + 2 * fixed * each +
                  dist_mean_square(&task->per_message),
    };
}

void priority_means_solve(const struct host_question *question, struct host_answer *answer)
{
    const struct host_config *host = &question->host;
    struct moments tasks[MOST_TASKS];
    struct moments requests = {.mean = dist_mean_ps(&host->overhead),
                               .square = dist_mean_square(&host->overhead)};
    for (size_t i = 0; i < answer->solved_count; i++) {
        tasks[i] = moments_of(question, i);
        requests.rate += tasks[i].rate;
    }
    double request_load = requests.rate * requests.mean;
    for (size_t own = 0; own < answer->solved_count; own++) {
        double in_the_way =
            requests.mean * (1 - request_load) + requests.rate * requests.square / 2;
        double load_above = request_load, load_interrupting = request_load;
        for (size_t other = 0; other < answer->solved_count; other++) {
            double load = tasks[other].rate * tasks[other].mean;
            if (!host_interrupts(host, own, other))
                in_the_way += tasks[other].rate * tasks[other].square / 2;
            load_above += other < own ? load : 0;
            load_interrupting += host_interrupts(host, other, own) ? load : 0;
        }
        struct task_answer *task = &answer->tasks[own];
        double wait =
            in_the_way / (1 - load_above) / (1 - load_above - tasks[own].rate * tasks[own].mean);
        task->average.wait.stats.mean = wait;
        task->average.sojourn.stats.mean = wait + tasks[own].mean / (1 - load_interrupting);
        if (task_receives(&host->tasks[own]))
            task->message_mean_ps = task->average.sojourn.stats.mean;
    }
}
