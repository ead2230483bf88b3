#include "nicsim/host/host.h"

#include <stdlib.h>

struct job {
    picos release_ps;
    uint64_t messages; /* not yet done */
};

/* An empty poll that costs nothing need not happen, so such a task's clock sleeps between messages.
 */
static bool polls_for_free(const struct task *task)
{
    return task->release == RELEASE_RX_POLLED && task->per_job.kind == DIST_CONSTANT &&
           task->per_job.base_ps == 0;
}

/* `slots_from_ps` is past the present once the present tick has been used. */
static void plan_release(struct host *host, size_t index, picos slots_from_ps)
{
    const struct task *task = &host->config->tasks[index];
    struct task_state *state = &host->tasks[index];
    if (task->release == RELEASE_EVERY)
        state->next_release_ps = host->now_ps + dist_draw(&task->interval, &state->releases);
    else if (task->release == RELEASE_RX || (polls_for_free(task) && !state->unpolled))
        state->next_release_ps = PICOS_NEVER;
    else
        state->next_release_ps = task_next_slot(task, host->config->tick_ps, slots_from_ps);
}

bool host_init(struct host *host, const struct host_config *config, uint64_t seed, uint32_t node,
               struct host_listener listener)
{
    *host = (struct host){.config = config,
                          .listener = listener,
                          .rx_task = host_rx_task(config),
                          .next_release_ps = PICOS_NEVER};
    if (!config->task_count)
        return true;
    host->tasks = calloc(config->task_count, sizeof *host->tasks);
    if (!host->tasks)
        return false;
    for (size_t i = 0; i < config->task_count; i++) {
        uint64_t owner = (uint64_t)i << 32 | node;
        host->tasks[i] = (struct task_state){
            .jobs = RING_OF(struct job),
            .messages = RING_OF(void *),
            .start_ps = PICOS_NEVER,
            .releases = rng_stream(seed, STREAM_TASK_RELEASES, owner),
            .work = rng_stream(seed, STREAM_TASK_WORK, owner),
        };
        plan_release(host, i, 0);
        host->next_release_ps = picos_min(host->next_release_ps, host->tasks[i].next_release_ps);
    }
    return true;
}

void host_free(struct host *host)
{
    for (size_t i = 0; host->tasks && i < host->config->task_count; i++) {
        ring_free(&host->tasks[i].jobs);
        ring_free(&host->tasks[i].messages);
    }
    free(host->tasks);
    host->tasks = NULL;
}

static bool release_job(struct host *host, size_t index)
{
    struct task_state *state = &host->tasks[index];
    struct job *job = ring_push(&state->jobs);
    if (!job)
        return false;
    *job = (struct job){.release_ps = host->now_ps, .messages = state->unpolled};
    state->unpolled = 0;
    host->ready |= UINT64_C(1) << index;
    host->waiting_jobs++;
    return true;
}

static bool release_due_jobs(struct host *host)
{
    host->next_release_ps = PICOS_NEVER;
    for (size_t i = 0; i < host->config->task_count; i++) {
        while (host->tasks[i].next_release_ps == host->now_ps) {
            if (!release_job(host, i))
                return false;
            plan_release(host, i, host->now_ps + 1);
        }
        host->next_release_ps = picos_min(host->next_release_ps, host->tasks[i].next_release_ps);
    }
    return true;
}

bool host_receive(struct host *host, void *message)
{
    struct task_state *state = &host->tasks[host->rx_task];
    void **place = ring_push(&state->messages);
    if (!place)
        return false;
    *place = message;
    state->unpolled++;
    if (host->config->tasks[host->rx_task].release == RELEASE_RX)
        return release_job(host, host->rx_task);
    if (state->next_release_ps == PICOS_NEVER) {
        plan_release(host, host->rx_task, host->now_ps);
        host->next_release_ps = picos_min(host->next_release_ps, state->next_release_ps);
    }
    return true;
}

static size_t most_urgent(const struct host *host)
{
    return (size_t)__builtin_ctzll(host->ready);
}

static void start_job(struct host *host, size_t index)
{
    const struct task *task = &host->config->tasks[index];
    struct task_state *state = &host->tasks[index];
    const struct job *job = ring_front(&state->jobs);
    state->start_ps = host->now_ps;
    state->left_ps = dist_draw(&task->per_job, &state->work);
    if (job->messages)
        state->left_ps = picos_min(state->left_ps + dist_draw(&task->per_message, &state->work),
                                   PICOS_LIMIT + 1);
}

static void *pop_message(struct task_state *state)
{
    void *message = *(void **)ring_front(&state->messages);
    ring_pop(&state->messages);
    return message;
}

/* The running job has reached the end of a message, or its own. */
static void finish_step(struct host *host, size_t index)
{
    struct task_state *state = &host->tasks[index];
    struct job *job = ring_front(&state->jobs);
    while (job->messages) {
        host->listener.message_done(host->listener.context, pop_message(state), host->now_ps);
        if (--job->messages)
            state->left_ps = dist_draw(&host->config->tasks[index].per_message, &state->work);
        if (state->left_ps)
            return;
    }
    host->listener.job_done(host->listener.context, index, job->release_ps, state->start_ps,
                            host->now_ps);
    ring_pop(&state->jobs);
    state->start_ps = PICOS_NEVER;
    host->waiting_jobs--;
    if (!state->jobs.count)
        host->ready &= ~(UINT64_C(1) << index);
}

bool host_advance(struct host *host, picos to_ps)
{
    while (host->now_ps < to_ps) {
        if (host->next_release_ps == host->now_ps && !release_due_jobs(host))
            return false;
        picos until_ps = picos_min(to_ps, host->next_release_ps);
        if (!host->ready) {
            host->now_ps = until_ps;
            continue;
        }
        size_t index = most_urgent(host);
        struct task_state *state = &host->tasks[index];
        if (state->start_ps == PICOS_NEVER)
            start_job(host, index);
        picos ran_ps = picos_min(state->left_ps, until_ps - host->now_ps);
        host->now_ps += ran_ps;
        state->left_ps -= ran_ps;
        if (!state->left_ps)
            finish_step(host, index);
    }
    return true;
}

picos host_next_wake(const struct host *host)
{
    /* An instant's releases and dispatch happen once time moves past it. */
    picos wake_ps = host->next_release_ps == PICOS_NEVER ? PICOS_NEVER : host->next_release_ps + 1;
    if (!host->ready)
        return wake_ps;
    return picos_min(wake_ps, host->now_ps + picos_max(host->tasks[most_urgent(host)].left_ps, 1));
}

void *host_take_back(struct host *host)
{
    for (size_t i = 0; i < host->config->task_count; i++)
        if (host->tasks[i].messages.count)
            return pop_message(&host->tasks[i]);
    return NULL;
}
