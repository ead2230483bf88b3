/*
 * Describes what a host runs: its clock tick, and its tasks with the most urgent first. The
 * simulated host and the exact analysis both work from this description.
 */
#pragma once

#include "nicsim/random/dist.h"

/* Each task, and the interrupt requests, take one bit of a 64-bit mask. */
#define MOST_TASKS 63
#define MOST_SLOTS 4096
#define TASK_NAME_BYTES 64

enum release {
    RELEASE_SLOTS,     /* slots(1010): at the marked ticks */
    RELEASE_EVERY,     /* every(DIST): a renewal process */
    RELEASE_RX,        /* rx: by each received message */
    RELEASE_RX_POLLED, /* rx(1010): at the marked ticks, for the messages since the last */
};

struct task {
    char name[TASK_NAME_BYTES];
    enum release release;
    char *slots; /* '0' and '1', a column for each tick; owned */
    size_t slot_count;
    struct dist interval;    /* for RELEASE_EVERY */
    struct dist per_job;     /* the work of each release */
    struct dist per_message; /* the work of each message in a job */
    size_t distance;         /* it interrupts the tasks at least this far after it; 0 counts as 1 */
    double message_share;    /* the share of all messages that an rx task expects */
};

/* The loading rule chooses what runs after a job ends. */
enum loading {
    LOADING_STRICT, /* the most urgent waiting job */
    LOADING_IPF,    /* the last interrupted one, unless a waiting one could interrupt it */
};

struct host_config {
    picos tick_ps;
    const struct task *tasks;
    size_t task_count;
    enum loading loading;
    struct dist overhead; /* of the interrupt request that each release makes; not owned */
};

/* Reads a DIST. The command passes one that also knows files of measured values. */
typedef bool dist_reader(const void *context, struct span text, struct dist *dist,
                         struct error *error);

/* Reads NAME:WHEN:DIST; `read` may be NULL. Call task_free whether or not it succeeds. */
bool task_parse(struct span text, dist_reader *read, const void *context, struct task *task,
                struct error *error);
void task_free(struct task *task);

static inline bool task_receives(const struct task *task)
{
    return task->release == RELEASE_RX || task->release == RELEASE_RX_POLLED;
}

/*
 * Returns the first marked tick at or after a time. Tick k is at k * tick_ps, in column k mod
 * slot_count.
 */
picos task_next_slot(const struct task *task, picos tick_ps, picos from_ps);

/* The mean time between the releases that its own clock makes; infinite if it has none. */
double task_mean_interval_ps(const struct task *task, picos tick_ps);

static inline bool task_is_released(const struct task *task, size_t column)
{
    return task->slots[column % task->slot_count] == '1';
}

static inline bool host_has_overhead(const struct host_config *config)
{
    return !dist_is_zero(&config->overhead);
}

/* An empty poll that would cost nothing does not happen. */
static inline bool host_skips_empty_polls(const struct host_config *config, const struct task *task)
{
    return task->release == RELEASE_RX_POLLED && dist_is_zero(&task->per_job) &&
           !host_has_overhead(config);
}

/*
 * Returns whether `task` may interrupt `other`. Strict loading reorders the jobs after each
 * interrupt request, so with an overhead every distance is 1.
 */
bool host_interrupts(const struct host_config *config, size_t task, size_t other);

/*
 * Returns the task that serves a class, or task_count if no task receives. The rx tasks take the
 * classes in order, and the last takes any beyond.
 */
size_t host_rx_task(const struct host_config *config, size_t rx_class);

/* `messages_per_ps` is the rate of all messages into the host. */
double host_jobs_per_ps(const struct host_config *config, size_t task, double messages_per_ps);
double host_task_load(const struct host_config *config, size_t task, double messages_per_ps);

/*
 * Returns the share of the processor that the first `task_count` tasks and all interrupt requests
 * ask for.
 */
double host_load(const struct host_config *config, size_t task_count, double messages_per_ps);

/* The mean time that a message spends in a host that has nothing else to do. */
double host_idle_latency_ps(const struct host_config *config, size_t rx_class);
