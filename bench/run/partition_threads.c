#include "bench/run/partition_threads.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>

/* Most waits are shorter than a sleep and a wake-up would be. */
#define YIELDS_BEFORE_SLEEP 2000

struct barrier {
    uint32_t count;
    partition_work *work;
    const void *context;

    /*
     * The boxes are indexed by the round's parity, the receiver and the sender. With two sets, one
     * barrier in each round is enough.
     */
    struct bytes *boxes;

    pthread_mutex_t lock;
    pthread_cond_t changed;
    uint32_t arrived;
    atomic_uint_fast64_t round;
    atomic_bool has_failed;
    struct error error; /* the first failure's */
};

struct partition_thread {
    struct exchange exchange;
    struct barrier *barrier;
    pthread_t thread;
};

static void fail_barrier(struct barrier *barrier, const struct error *error)
{
    pthread_mutex_lock(&barrier->lock);
    if (!barrier->has_failed)
        barrier->error = *error;
    barrier->has_failed = true;
    pthread_cond_broadcast(&barrier->changed);
    pthread_mutex_unlock(&barrier->lock);
}

static bool must_wait(const struct barrier *barrier, uint64_t round)
{
    return barrier->round == round && !barrier->has_failed;
}

/* Returns false if a partition has failed, and so will never come. */
static bool wait_for_all(struct barrier *barrier, uint64_t round)
{
    pthread_mutex_lock(&barrier->lock);
    if (++barrier->arrived == barrier->count) {
        barrier->arrived = 0;
        barrier->round++;
        pthread_cond_broadcast(&barrier->changed);
    }
    pthread_mutex_unlock(&barrier->lock);

    for (int yields = 0; yields < YIELDS_BEFORE_SLEEP && must_wait(barrier, round); yields++)
        sched_yield();
    if (must_wait(barrier, round)) {
        pthread_mutex_lock(&barrier->lock);
        while (must_wait(barrier, round))
            pthread_cond_wait(&barrier->changed, &barrier->lock);
        pthread_mutex_unlock(&barrier->lock);
    }
    return barrier->round != round;
}

static void hand_over(struct bytes *from, struct bytes *to)
{
    *to = *from;
    *from = (struct bytes){0};
}

static bool swap_between_threads(struct exchange *exchange, struct bytes *boxes,
                                 struct error *error)
{
    struct barrier *barrier = OWNER_OF(exchange, struct partition_thread, exchange)->barrier;
    size_t count = barrier->count, own = exchange->number;
    uint64_t round = barrier->round;
    struct bytes *shared = barrier->boxes + round % 2 * count * count;
    for (size_t other = 0; other < count; other++)
        hand_over(&boxes[other], &shared[other * count + own]);
    if (!wait_for_all(barrier, round)) {
        *error = barrier->error;
        return false;
    }
    for (size_t other = 0; other < count; other++)
        hand_over(&shared[own * count + other], &boxes[other]);
    return true;
}

static void *run_partition(void *argument)
{
    struct partition_thread *own = argument;
    struct error error;
    if (!own->barrier->work(own->barrier->context, &own->exchange, &error))
        fail_barrier(own->barrier, &error);
    return NULL;
}

static void run_threads(struct barrier *barrier, struct partition_thread *threads)
{
    for (uint32_t i = 0; i < barrier->count; i++)
        threads[i] = (struct partition_thread){
            .exchange = {.number = i, .count = barrier->count, .swap = swap_between_threads},
            .barrier = barrier};
    uint32_t started = 1;
    while (started < barrier->count &&
           !pthread_create(&threads[started].thread, NULL, run_partition, &threads[started]))
        started++;
    if (started == barrier->count) {
        run_partition(threads);
    } else {
        struct error error;
        error_set(&error, ERROR_FAILURE, "--partitions: only %u threads could be started", started);
        fail_barrier(barrier, &error);
    }
    while (--started)
        pthread_join(threads[started].thread, NULL);
}

bool partitions_run_on_threads(uint32_t count, partition_work *work, const void *context,
                               struct error *error)
{
    size_t box_count = (size_t)2 * count * count;
    struct barrier barrier = {.count = count,
                              .work = work,
                              .context = context,
                              .boxes = calloc(box_count, sizeof *barrier.boxes),
                              .lock = PTHREAD_MUTEX_INITIALIZER,
                              .changed = PTHREAD_COND_INITIALIZER};
    struct partition_thread *threads = calloc(count, sizeof *threads);
    bool ok = (barrier.boxes && threads) || fail_memory(error);
    if (ok)
        run_threads(&barrier, threads);
    if (barrier.has_failed)
        *error = barrier.error;
    for (size_t i = 0; barrier.boxes && i < box_count; i++)
        bytes_free(&barrier.boxes[i]);
    free(barrier.boxes);
    free(threads);
    return ok && !barrier.has_failed;
}
