#include "nicsim/engine/lockstep.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

#include "nicsim/engine/gather.h"

/* A period lasts at least this many packet times, or its end would cost more than its packets. */
#define LEAST_PERIOD_PACKETS 4

/* A box holds the network's bytes, then the outcomes, and then this trailer. */
struct trailer {
    struct lockstep_status status;
    size_t network_bytes, outcome_count;
};

const char *lockstep_obstacle(const struct model *model, const struct layout *layout,
                              const struct source *source)
{
    if (layout->is_crossbar)
        return "a crossbar's credit takes no time to return, unlike a star's";
    if (!layout->lookahead_ps)
        return "a link has no delay";
    if (model_starves_rx(model))
        return "the hosts have no time for their messages";
    if (source->settled && !source->finite)
        return "a closed loop or responses make its measured period depend on the outcomes";
    if (source->settled &&
        (source->inner_feed || model->length.warmup || model->sample_ps || model->length.stop_ps))
        return "its messages wait for one another, and it has other traffic beside them, "
               "a warm-up, samples or a time to stop";
    return NULL;
}

static int by_time(const void *a, const void *b)
{
    const struct journey *first = a, *second = b;
    if (first->done_ps != second->done_ps)
        return first->done_ps < second->done_ps ? -1 : 1;
    return (first->message.id > second->message.id) - (first->message.id < second->message.id);
}

static void hold_outcome(void *context, const struct journey *journey)
{
    struct lockstep *lockstep = context;
    struct ring *outcomes = &lockstep->outcomes;
    if (outcomes->count && by_time(ring_at(outcomes, outcomes->count - 1), journey) > 0)
        lockstep->outcomes_are_in_order = false;
    struct journey *place = ring_push(outcomes);
    if (place)
        *place = *journey;
    lockstep->out_of_memory |= !place;
}

static uint32_t partition_count(const struct lockstep *lockstep)
{
    return lockstep->cluster->layout.partition.count;
}

static void plan_barrier(struct lockstep *lockstep, picos now_ps, picos busy_ps)
{
    picos safe_ps = picos_max(now_ps, picos_min(busy_ps, PICOS_LIMIT) - 1) +
                    lockstep->cluster->layout.lookahead_ps;
    lockstep->barrier_ps = partition_count(lockstep) > 1
                               ? picos_min(lockstep->period_end_ps, safe_ps)
                               : lockstep->period_end_ps;
}

/* Periods in which nothing would happen are skipped. */
static void plan_period(struct lockstep *lockstep, picos now_ps, picos busy_ps)
{
    picos within_ps = busy_ps == PICOS_NEVER
                          ? now_ps
                          : picos_min(busy_ps - 1, now_ps + lockstep->longest_silence_ps);
    within_ps = picos_max(now_ps, picos_min(within_ps, PICOS_LIMIT));
    lockstep->period_end_ps = (within_ps / lockstep->period_ps + 1) * lockstep->period_ps;
}

bool lockstep_init(struct lockstep *lockstep, struct cluster *cluster, picos longest_silence_ps)
{
    picos lookahead_ps = cluster->layout.lookahead_ps;
    assert(lookahead_ps > 0);
    picos least_ps = picos_round(
        fmin(LEAST_PERIOD_PACKETS * layout_port(&cluster->layout, 0)->packet_ps, PICOS_PER_DAY));
    *lockstep = (struct lockstep){
        .cluster = cluster,
        .period_ps = (least_ps / lookahead_ps + 1) * lookahead_ps,
        .longest_silence_ps = longest_silence_ps,
        .agreed.has_traffic = true,
        .outcomes = RING_OF(struct journey),
        .outcomes_are_in_order = true,
        .boxes = calloc(cluster->layout.partition.count, sizeof *lockstep->boxes),
    };
    plan_period(lockstep, 0, 0);
    plan_barrier(lockstep, 0, 0);
    cluster->is_in_lockstep = true;

    /* Traffic that reacts cannot wait for its outcomes, but all its hosts are in one partition. */
    if (!cluster->feed.source->settled)
        recorder_set_outcome_handler(
            &cluster->recorder, (struct observer){.settled = hold_outcome, .context = lockstep});
    return lockstep->boxes != NULL;
}

void lockstep_free(struct lockstep *lockstep)
{
    for (uint32_t i = 0; lockstep->boxes && i < partition_count(lockstep); i++)
        bytes_free(&lockstep->boxes[i]);
    free(lockstep->boxes);
    ring_free(&lockstep->outcomes);
}

static struct trailer trailer_of(const struct bytes *box)
{
    struct trailer trailer;
    memcpy(&trailer, bytes_front(box) + bytes_held(box) - sizeof trailer, sizeof trailer);
    return trailer;
}

/* Adds the outcomes for the first partition, if they are due, and a trailer for each. */
static bool seal_boxes(struct lockstep *lockstep, struct bytes *boxes,
                       const struct lockstep_status *status, bool ends_period)
{
    struct ring *outcomes = &lockstep->outcomes;
    size_t count = ends_period ? outcomes->count : 0;
    if (count && !lockstep->outcomes_are_in_order)
        qsort(outcomes->items, count, outcomes->item_bytes, by_time);
    lockstep->outcomes_are_in_order |= ends_period;
    outcomes->count -= count;
    for (uint32_t i = 0; i < partition_count(lockstep); i++) {
        struct trailer trailer = {.status = *status,
                                  .network_bytes = bytes_held(&boxes[i]),
                                  .outcome_count = i ? 0 : count};
        if (!bytes_append(&boxes[i], outcomes->items,
                          trailer.outcome_count * sizeof(struct journey)) ||
            !bytes_append(&boxes[i], &trailer, sizeof trailer))
            return false;
    }
    return !lockstep->out_of_memory;
}

static bool swap_boxes(struct lockstep *lockstep, struct bytes *boxes, struct error *error)
{
    struct exchange *exchange = lockstep->cluster->model->exchange;
    return !exchange || exchange->swap(exchange, boxes, error);
}

/* Every record in a box is a whole number of words long, so an outcome can be read in its place. */
static const struct journey *first_outcome(const struct bytes *box)
{
    return bytes_held(box) > sizeof(struct trailer) ? (const void *)bytes_front(box) : NULL;
}

static void prefetch_accounts(const struct recorder *recorder, const struct bytes *box)
{
    size_t count = (bytes_held(box) - sizeof(struct trailer)) / sizeof(struct journey);
    for (size_t i = 0; i < count; i++)
        recorder_prefetch(recorder, &first_outcome(box)[i].message);
}

/* Merges the boxes' outcomes by their times, and empties the boxes. */
static void count_outcomes(struct lockstep *lockstep, struct bytes *boxes)
{
    for (uint32_t i = 0; i < partition_count(lockstep); i++)
        prefetch_accounts(&lockstep->cluster->recorder, &boxes[i]);
    for (;;) {
        struct bytes *best = NULL;
        for (struct bytes *box = boxes; box < boxes + partition_count(lockstep); box++)
            if (first_outcome(box) &&
                (!best || by_time(first_outcome(box), first_outcome(best)) < 0))
                best = box;
        if (!best)
            break;
        recorder_count(&lockstep->cluster->recorder, first_outcome(best));
        bytes_drop(best, sizeof(struct journey));
    }
    for (uint32_t i = 0; i < partition_count(lockstep); i++)
        bytes_drop(&boxes[i], sizeof(struct trailer));
}

static picos next_work(const struct cluster *cluster)
{
    picos busy_ps = picos_min(
        picos_min(cluster->fabric->next_event(cluster->fabric), network_horizon(cluster->network)),
        picos_min(cluster_next_arrival(cluster), timers_first(&cluster->receiver_timers).due_ps));
    if (cluster->recorder.window_end_ps == PICOS_NEVER && cluster->feed.ended &&
        !feed_first(&cluster->feed))
        busy_ps = picos_min(busy_ps, cluster_window_end(cluster));
    if (cluster->recorder.received_bytes > cluster->series.received_bytes)
        busy_ps = picos_min(busy_ps, cluster->series.next_ps);
    return busy_ps;
}

static void add_status(struct lockstep_status *all, const struct lockstep_status *one)
{
    all->busy_ps = picos_min(all->busy_ps, one->busy_ps);
    all->last_arrival_ps = picos_max(all->last_arrival_ps, one->last_arrival_ps);
    all->waiting_jobs += one->waiting_jobs;
    all->ending = all->ending ? all->ending : one->ending;
    all->has_traffic |= one->has_traffic;
}

static bool end_period(struct lockstep *lockstep, picos now_ps, const struct lockstep_status *all,
                       struct error *error)
{
    struct cluster *cluster = lockstep->cluster;
    lockstep->agreed = *all;
    if (!all->ending && all->waiting_jobs > cluster->model->backlog_limit)
        lockstep->agreed.ending = ENDING_BACKLOG_LIMIT;
    cluster->ending = lockstep->agreed.ending;
    cluster->network->last_arrival_ps = all->last_arrival_ps;
    plan_period(lockstep, now_ps, all->busy_ps);
    return all->busy_ps != PICOS_NEVER || network_check_empty(cluster->network, error);
}

bool lockstep_meet(struct lockstep *lockstep, picos now_ps, uint64_t waiting_jobs,
                   struct error *error)
{
    struct cluster *cluster = lockstep->cluster;
    struct network *network = cluster->network;
    struct bytes *boxes = lockstep->boxes;
    network_catch_up(network);
    bool ends_period = now_ps == lockstep->period_end_ps || now_ps == cluster->recorder.stop_ps;
    struct lockstep_status all = {.busy_ps = PICOS_NEVER};
    struct lockstep_status local = {.busy_ps = next_work(cluster),
                                    .last_arrival_ps = network->last_arrival_ps,
                                    .waiting_jobs = waiting_jobs,
                                    .ending = cluster->ending,
                                    .has_traffic = cluster->recorder.window_end_ps == PICOS_NEVER};
    if (!network_export(network, boxes) || !seal_boxes(lockstep, boxes, &local, ends_period))
        return fail_memory(error);
    if (!swap_boxes(lockstep, boxes, error))
        return false;
    for (uint32_t i = 0; i < partition_count(lockstep); i++) {
        struct trailer trailer = trailer_of(&boxes[i]);
        add_status(&all, &trailer.status);
        if (!network_import(network, &boxes[i], trailer.network_bytes))
            return fail_memory(error);
    }
    if (!network_end_imports(network))
        return fail_memory(error);
    count_outcomes(lockstep, boxes);
    if (ends_period && !end_period(lockstep, now_ps, &all, error))
        return false;
    plan_barrier(lockstep, now_ps, all.busy_ps);
    return true;
}

bool lockstep_finish(struct lockstep *lockstep, struct error *error)
{
    struct cluster *cluster = lockstep->cluster;
    struct bytes *boxes = lockstep->boxes;
    bool is_first = !cluster->layout.partition.number;
    cluster_abandon(cluster);
    if (!seal_boxes(lockstep, boxes, &lockstep->agreed, true))
        return fail_memory(error);
    if (!swap_boxes(lockstep, boxes, error))
        return false;
    count_outcomes(lockstep, boxes);

    if (!is_first && !gather_write(cluster, boxes))
        return fail_memory(error);
    if (!swap_boxes(lockstep, boxes, error))
        return false;
    for (uint32_t i = 1; is_first && i < partition_count(lockstep); i++)
        gather_add(cluster, &boxes[i]);
    return true;
}
