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

/* A listener's `ran` gets this as the task for time spent on interrupt requests. */
#define OVERHEAD_TASK SIZE_MAX

struct job_record {
    size_t task;
    picos release_ps, start_ps, done_ps;
    uint64_t preemptions;
};

struct host_listener {
    /* `service_ps` is what the message would have taken alone. */
    void (*message_done)(void *context, void *message, picos service_ps, picos done_ps);
    void (*job_done)(void *context, const struct job_record *job);
    void (*ran)(void *context, size_t task, picos from_ps, picos to_ps);
    void *context;
};

/* Level 0 holds the interrupt requests, and level p + 1 task p. */
struct level {
    struct ring jobs;      /* of struct job */
    struct ring messages;  /* of the caller's pointers: those in jobs, then those not yet polled */
    uint64_t unpolled;     /* messages */
    uint64_t interrupters; /* a bit for each level that may interrupt this one */
    picos next_release_ps; /* by its own clock, or PICOS_NEVER */
    struct rng releases;
    struct rng work;

    /*
     * The rest describes its first job, once that has begun. A job runs in steps, each to the end
     * of its next message or of the job.
     */
    picos start_ps;
    picos fixed_ps;           /* the job's work apart from its messages */
    picos service_ps;         /* `fixed_ps` plus the present message's work */
    picos due_ps;             /* the step's end, if nothing more is put before it */
    uint64_t dispatched_seen; /* the host's `dispatched_ps` when `due_ps` was last set */
    uint64_t preemptions;
    bool preempted; /* since it last ran */
};

struct host {
    const struct host_config *config;
    struct host_listener listener;
    struct level *levels; /* NULL without tasks */
    size_t rx_count;
    uint8_t rx_levels[MOST_TASKS]; /* by message class */
    uint64_t ready;                /* a bit for each level that has a job */
    uint64_t begun;                /* a bit for each level whose first job has begun */
    bool just_finished;     /* a job has ended, and the loading rule has yet to choose the next */
    uint64_t dispatched_ps; /* the work of every step so far; it may wrap */
    uint64_t waiting_jobs;  /* at all levels */
    picos now_ps;
    picos next_release_ps; /* the earliest of the levels' */
};

/* The config must outlive the host. Returns false without memory. Call host_free either way. */
bool host_init(struct host *host, const struct host_config *config, uint64_t seed, uint32_t node,
               struct host_listener listener);
void host_free(struct host *host);

static inline bool host_takes_messages(const struct host *host)
{
    return host->rx_count > 0;
}

/* Advances to a time within PICOS_LIMIT, unless that is past. Returns false without memory. */
bool host_advance(struct host *host, picos to_ps);

/* Hands over a message at the host's present time. Returns false without memory. */
bool host_receive(struct host *host, void *message, size_t rx_class);

/* The earliest time at which host_advance has something to do, or PICOS_NEVER. */
picos host_next_wake(const struct host *host);

/* Takes back one message when a run is cut short, or returns NULL. The host cannot go on. */
void *host_take_back(struct host *host);
