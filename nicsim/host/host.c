/*
 * Preemption follows Henriksen's optimistic scheduling: a step's end is set once, as if nothing
 * would interrupt it, and is never cancelled. Jobs that have begun form a stack, so all the work
 * dispatched since was taken from it. When it is on top again, it makes up that difference.
 */
#include "nicsim/host/host.h"

#include <stdlib.h>

/* This level holds the interrupt requests, which are more urgent than any task. */
#define REQUESTS 0

struct job {
    picos release_ps;
    uint64_t messages; /* not yet done */
    size_t level;      /* its own, also while it is only an interrupt request */
};

static uint64_t bit(size_t level)
{
    return UINT64_C(1) << level;
}

static size_t most_urgent(uint64_t levels)
{
    return (size_t)__builtin_ctzll(levels);
}

static const struct task *task_at(const struct host *host, size_t level)
{
    return &host->config->tasks[level - 1];
}

/*
 * Sets a level's next release. A clocked task takes its first slot at or after `slots_from_ps`,
 * which lies past the present once the present tick has been used.
 */
static void plan_release(struct host *host, size_t index, picos slots_from_ps)
{
    const struct task *task = task_at(host, index);
    struct level *level = &host->levels[index];
    if (task->release == RELEASE_EVERY)
        level->next_release_ps = host->now_ps + dist_draw(&task->interval, &level->releases);
    else if (task->release == RELEASE_RX ||
             (host_skips_empty_polls(host->config, task) && !level->unpolled))
        level->next_release_ps = PICOS_NEVER;
    else
        level->next_release_ps = task_next_slot(task, host->config->tick_ps, slots_from_ps);
}

static void init_level(struct host *host, size_t index, uint64_t seed, uint32_t node)
{
    uint64_t owner = (uint64_t)index << 32 | node;
    struct level *level = &host->levels[index];
    *level = (struct level){
        .jobs = RING_OF(struct job),
        .messages = RING_OF(void *),
        .next_release_ps = PICOS_NEVER,
        .releases = rng_stream(seed, STREAM_TASK_RELEASES, owner),
        .work = rng_stream(seed, STREAM_TASK_WORK, owner),
    };
    if (index == REQUESTS)
        return;
    level->interrupters = bit(REQUESTS);
    for (size_t above = 1; above < index; above++)
        if (host_interrupts(host->config, above - 1, index - 1))
            level->interrupters |= bit(above);
    if (task_receives(task_at(host, index)))
        host->rx_levels[host->rx_count++] = (uint8_t)index;
    plan_release(host, index, 0);
    host->next_release_ps = picos_min(host->next_release_ps, level->next_release_ps);
}

bool host_init(struct host *host, const struct host_config *config, uint64_t seed, uint32_t node,
               struct host_listener listener)
{
    *host = (struct host){.config = config, .listener = listener, .next_release_ps = PICOS_NEVER};
    if (!config->task_count)
        return true;
    host->levels = calloc(config->task_count + 1, sizeof *host->levels);
    for (size_t index = 0; host->levels && index <= config->task_count; index++)
        init_level(host, index, seed, node);
    return host->levels != NULL;
}

void host_free(struct host *host)
{
    for (size_t index = 0; host->levels && index <= host->config->task_count; index++) {
        ring_free(&host->levels[index].jobs);
        ring_free(&host->levels[index].messages);
    }
    free(host->levels);
    host->levels = NULL;
}

static bool enqueue(struct host *host, size_t index, struct job job)
{
    struct job *place = ring_push(&host->levels[index].jobs);
    if (!place)
        return false;
    *place = job;
    host->ready |= bit(index);
    host->waiting_jobs++;
    return true;
}

static bool release_job(struct host *host, size_t index)
{
    struct job job = {
        .release_ps = host->now_ps, .messages = host->levels[index].unpolled, .level = index};
    host->levels[index].unpolled = 0;
    return enqueue(host, host_has_overhead(host->config) ? REQUESTS : index, job);
}

static bool release_due_jobs(struct host *host)
{
    host->next_release_ps = PICOS_NEVER;
    for (size_t index = 1; index <= host->config->task_count; index++) {
        while (host->levels[index].next_release_ps == host->now_ps) {
            if (!release_job(host, index))
                return false;
            plan_release(host, index, host->now_ps + 1);
        }
        host->next_release_ps =
            picos_min(host->next_release_ps, host->levels[index].next_release_ps);
    }
    return true;
}

bool host_receive(struct host *host, void *message, size_t rx_class)
{
    size_t index = host->rx_levels[min_u64(rx_class, host->rx_count - 1)];
    struct level *level = &host->levels[index];
    void **place = ring_push(&level->messages);
    if (!place)
        return false;
    *place = message;
    level->unpolled++;
    if (task_at(host, index)->release == RELEASE_RX)
        return release_job(host, index);
    if (level->next_release_ps == PICOS_NEVER) {
        plan_release(host, index, host->now_ps);
        host->next_release_ps = picos_min(host->next_release_ps, level->next_release_ps);
    }
    return true;
}

/*
 * The most urgent job that has begun goes on, unless a ready one may interrupt it. Only strict
 * loading differs: when a job has just ended, it takes the most urgent ready job.
 */
static size_t choose_level(const struct host *host)
{
    if (!host->begun || (host->just_finished && host->config->loading == LOADING_STRICT))
        return most_urgent(host->ready);
    size_t chosen = most_urgent(host->begun);
    while (host->ready & host->levels[chosen].interrupters)
        chosen = most_urgent(host->ready & host->levels[chosen].interrupters);
    return chosen;
}

static void dispatch(struct host *host, struct level *level, picos work_ps)
{
    level->due_ps = picos_min(host->now_ps + picos_min(work_ps, PICOS_LIMIT + 1), PICOS_LIMIT + 1);
    host->dispatched_ps += (uint64_t)work_ps;
    level->dispatched_seen = host->dispatched_ps;
}

/* Postpones a step's end by the work that other levels have been given since it was set. */
static void make_up_lost_time(const struct host *host, struct level *level)
{
    picos lost_ps = (picos)(host->dispatched_ps - level->dispatched_seen);
    level->due_ps = picos_min(level->due_ps + lost_ps, PICOS_LIMIT + 1);
    level->dispatched_seen = host->dispatched_ps;
}

static picos draw_message_work(struct host *host, size_t index)
{
    struct level *level = &host->levels[index];
    picos work_ps = dist_draw(&task_at(host, index)->per_message, &level->work);
    level->service_ps = level->fixed_ps + work_ps;
    return work_ps;
}

static void begin_job(struct host *host, size_t index)
{
    struct level *level = &host->levels[index];
    const struct job *job = ring_front(&level->jobs);
    if (index != REQUESTS && host->begun) {
        struct level *below = &host->levels[most_urgent(host->begun)];
        below->preemptions += !below->preempted;
        below->preempted = true;
    }
    host->begun |= bit(index);
    level->start_ps = host->now_ps;
    level->preemptions = 0;
    level->preempted = false;
    level->fixed_ps = dist_draw(
        index == REQUESTS ? &host->config->overhead : &task_at(host, index)->per_job, &level->work);
    dispatch(host, level,
             level->fixed_ps +
                 (index != REQUESTS && job->messages ? draw_message_work(host, index) : 0));
}

static void *pop_message(struct level *level)
{
    void *message = *(void **)ring_front(&level->messages);
    ring_pop(&level->messages);
    return message;
}

static bool finish_step(struct host *host, size_t index)
{
    struct level *level = &host->levels[index];
    struct job *job = ring_front(&level->jobs);
    while (index != REQUESTS && job->messages) {
        host->listener.message_done(host->listener.context, pop_message(level), level->service_ps,
                                    host->now_ps);
        if (--job->messages)
            dispatch(host, level, draw_message_work(host, index));
        if (level->due_ps > host->now_ps)
            return true;
    }
    struct job done = *job;
    ring_pop(&level->jobs);
    host->waiting_jobs--;
    host->just_finished = true;
    host->begun &= ~bit(index);
    if (!level->jobs.count)
        host->ready &= ~bit(index);
    if (index == REQUESTS)
        return enqueue(host, done.level, done);
    struct job_record record = {.task = index - 1,
                                .release_ps = done.release_ps,
                                .start_ps = level->start_ps,
                                .done_ps = host->now_ps,
                                .preemptions = level->preemptions};
    host->listener.job_done(host->listener.context, &record);
    return true;
}

static bool run_until(struct host *host, picos until_ps)
{
    size_t index = choose_level(host);
    struct level *level = &host->levels[index];
    host->just_finished = false;
    if (host->begun & bit(index))
        make_up_lost_time(host, level);
    else
        begin_job(host, index);
    picos from_ps = host->now_ps;
    host->now_ps = picos_min(level->due_ps, until_ps);
    level->preempted = false;
    host->listener.ran(host->listener.context, index == REQUESTS ? OVERHEAD_TASK : index - 1,
                       from_ps, host->now_ps);
    return level->due_ps > host->now_ps || finish_step(host, index);
}

bool host_advance(struct host *host, picos to_ps)
{
    while (host->now_ps < to_ps) {
        if (host->next_release_ps == host->now_ps && !release_due_jobs(host))
            return false;
        picos until_ps = picos_min(to_ps, host->next_release_ps);
        if (!host->ready)
            host->now_ps = until_ps;
        else if (!run_until(host, until_ps))
            return false;
    }
    return true;
}

picos host_next_wake(const struct host *host)
{
    /* An instant's releases and dispatch happen once time moves past it. */
    picos wake_ps = host->next_release_ps == PICOS_NEVER ? PICOS_NEVER : host->next_release_ps + 1;
    if (!host->ready)
        return wake_ps;
    size_t index = choose_level(host);
    picos due_ps = host->begun & bit(index) ? host->levels[index].due_ps : 0;
    return picos_min(wake_ps, picos_max(due_ps, host->now_ps + 1));
}

void *host_take_back(struct host *host)
{
    for (size_t i = 0; i < host->rx_count; i++)
        if (host->levels[host->rx_levels[i]].messages.count)
            return pop_message(&host->levels[host->rx_levels[i]]);
    return NULL;
}
