/* Partitions as threads of one process. A box changes hands whole, so nothing is copied. */
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "bench/run/partitions.h"

/* Most waits are shorter than a sleep and a wake-up would be. */
#define YIELDS_BEFORE_SLEEP 2000

struct meeting {
    uint32_t count;
    partition_work *work;
    const void *context;

    /* By the round's parity, the receiver and the sender. With two sets, one barrier is enough. */
    struct bytes *boxes;

    pthread_mutex_t lock;
    pthread_cond_t changed;
    uint32_t arrived;
    atomic_uint_fast64_t round;
    atomic_bool has_failed;
    struct error error; /* the first failure's */
};

struct member {
    struct exchange exchange;
    struct meeting *meeting;
    pthread_t thread;
};

static void fail_meeting(struct meeting *meeting, const struct error *error)
{
    pthread_mutex_lock(&meeting->lock);
    if (!meeting->has_failed)
        meeting->error = *error;
    meeting->has_failed = true;
    pthread_cond_broadcast(&meeting->changed);
    pthread_mutex_unlock(&meeting->lock);
}

static bool must_wait(const struct meeting *meeting, uint64_t round)
{
    return meeting->round == round && !meeting->has_failed;
}

/* False if a partition has failed, and so will never come. */
static bool wait_for_all(struct meeting *meeting, uint64_t round)
{
    pthread_mutex_lock(&meeting->lock);
    if (++meeting->arrived == meeting->count) {
        meeting->arrived = 0;
        meeting->round++;
        pthread_cond_broadcast(&meeting->changed);
    }
    pthread_mutex_unlock(&meeting->lock);

    for (int yields = 0; yields < YIELDS_BEFORE_SLEEP && must_wait(meeting, round); yields++)
        sched_yield();
    if (must_wait(meeting, round)) {
        pthread_mutex_lock(&meeting->lock);
        while (must_wait(meeting, round))
            pthread_cond_wait(&meeting->changed, &meeting->lock);
        pthread_mutex_unlock(&meeting->lock);
    }
    return meeting->round != round;
}

static void hand_over(struct bytes *from, struct bytes *to)
{
    *to = *from;
    *from = (struct bytes){0};
}

static bool swap_between_threads(struct exchange *exchange, struct bytes *boxes,
                                 struct error *error)
{
    struct meeting *meeting = OWNER_OF(exchange, struct member, exchange)->meeting;
    size_t count = meeting->count, own = exchange->number;
    uint64_t round = meeting->round;
    struct bytes *shared = meeting->boxes + round % 2 * count * count;
    for (size_t other = 0; other < count; other++)
        hand_over(&boxes[other], &shared[other * count + own]);
    if (!wait_for_all(meeting, round)) {
        *error = meeting->error;
        return false;
    }
    for (size_t other = 0; other < count; other++)
        hand_over(&shared[own * count + other], &boxes[other]);
    return true;
}

static void *take_part(void *argument)
{
    struct member *member = argument;
    struct error error;
    if (!member->meeting->work(member->meeting->context, &member->exchange, &error))
        fail_meeting(member->meeting, &error);
    return NULL;
}

static void hold_meeting(struct meeting *meeting, struct member *members)
{
    for (uint32_t i = 0; i < meeting->count; i++)
        members[i] = (struct member){
            .exchange = {.number = i, .count = meeting->count, .swap = swap_between_threads},
            .meeting = meeting};
    uint32_t started = 1;
    while (started < meeting->count &&
           !pthread_create(&members[started].thread, NULL, take_part, &members[started]))
        started++;
    if (started == meeting->count) {
        take_part(members);
    } else {
        struct error error;
        error_set(&error, ERROR_FAILURE, "--partitions: only %u threads could be started", started);
        fail_meeting(meeting, &error);
    }
    while (--started)
        pthread_join(members[started].thread, NULL);
}

bool partitions_run_on_threads(uint32_t count, partition_work *work, const void *context,
                               struct error *error)
{
    size_t box_count = (size_t)2 * count * count;
    struct meeting meeting = {.count = count,
                              .work = work,
                              .context = context,
                              .boxes = calloc(box_count, sizeof *meeting.boxes),
                              .lock = PTHREAD_MUTEX_INITIALIZER,
                              .changed = PTHREAD_COND_INITIALIZER};
    struct member *members = calloc(count, sizeof *members);
    bool ok = (meeting.boxes && members) || fail_memory(error);
    if (ok)
        hold_meeting(&meeting, members);
    if (meeting.has_failed)
        *error = meeting.error;
    for (size_t i = 0; meeting.boxes && i < box_count; i++)
        bytes_free(&meeting.boxes[i]);
    free(meeting.boxes);
    free(members);
    return ok && !meeting.has_failed;
}
