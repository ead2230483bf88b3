/*
 * One processor that runs its tasks by priority, FIFO within a task, preempt-resume.
 *
 * Within one instant, work finishes first, then messages arrive, then ticks release jobs, and only
 * then is the processor given out. So a job that ends on a tick is not delayed by it, a job that
 * would start on one is, and a poll takes a message that arrives with it.
 */
#pragma once

#include "nicsim/base/ring.h"
#include "nicsim/host/task.h"

struct host_listener {
    void (*message_done)(void *context, void *message, picos done_ps);
    void (*job_done)(void *context, size_t task, picos release_ps, picos start_ps, picos done_ps);
    void *context;
};

struct task_state {
    struct ring jobs;      /* of struct job */
    struct ring messages;  /* of the caller's pointers: those in jobs, then those not yet polled */
    uint64_t unpolled;     /* messages */
    picos next_release_ps; /* by its own clock, or PICOS_NEVER */
    picos start_ps;        /* of its first job; PICOS_NEVER until that has run */
    picos left_ps;         /* of that job, up to its next message's end or its own */
    struct rng releases;
    struct rng work;
};

struct host {
    const struct host_config *config;
    struct host_listener listener;
    struct task_state *tasks;
    size_t rx_task;        /* task_count if there is none */
    uint64_t ready;        /* a bit for each task that has a job */
    uint64_t waiting_jobs; /* in all tasks */
    picos now_ps;
    picos next_release_ps; /* the earliest of the tasks' */
};

/* The config must outlive the host. False without memory. Call host_free either way. */
bool host_init(struct host *host, const struct host_config *config, uint64_t seed, uint32_t node,
               struct host_listener listener);
void host_free(struct host *host);

static inline bool host_takes_messages(const struct host *host)
{
    return host->rx_task < host->config->task_count;
}

/* Runs up to a time within PICOS_LIMIT. An earlier time does nothing. False without memory. */
bool host_advance(struct host *host, picos to_ps);

/* Hands over a message at the host's present time. False without memory. */
bool host_receive(struct host *host, void *message);

/* The earliest time at which host_advance has something to do, or PICOS_NEVER. */
picos host_next_wake(const struct host *host);

/* For a run cut short: takes back one message, or returns NULL. The host cannot run afterwards. */
void *host_take_back(struct host *host);
