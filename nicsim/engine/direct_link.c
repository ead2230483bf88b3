/*
 * The short cut for two nodes. Nothing couples the two directions, so each sender goes on in whole
 * bursts until the next arrival, and a burst waits on its link until its time has come.
 */
#include <stdlib.h>

#include "nicsim/engine/cluster.h"

#define MANY_BURSTS 64

struct direction {
    struct ring bursts; /* of struct packet_train, with the times at which they come off the link */
    struct losses losses;
};

struct direct_link {
    struct fabric fabric;
    struct cluster *cluster;
    uint64_t longest_burst; /* 1 where a loss or a timeout could fall between two packets */
    struct direction directions[2];
};

bool direct_link_suits(const struct cluster *cluster)
{
    return cluster->model->node_count == 2 &&
           model_allows_short_cuts(cluster->model, cluster->feed.source);
}

static bool deliver(struct cluster *cluster, struct ring *bursts, picos until_ps)
{
    for (struct packet_train *burst;
         bursts->count && (burst = ring_front(bursts))->last_end_ps <= until_ps; ring_pop(bursts))
        if (!receiver_accept(&cluster->receivers[burst->message.dst], burst))
            return false;
    return true;
}

static bool advance_direction(struct direct_link *link, size_t src, picos until_ps,
                              struct error *error)
{
    struct cluster *cluster = link->cluster;
    struct direction *direction = &link->directions[src];
    struct sender *sender = &cluster->senders[src];
    const struct link_config *config = sender->link;
    while (sender_next_start(sender) < until_ps) {
        picos start_ps = sender_next_start(sender);
        struct packet_train *burst = ring_push(&direction->bursts);
        if (!burst)
            return fail_memory(error);
        sender_start_train(sender, until_ps, link->longest_burst, burst, NO_PACKET_TIMES);
        recorder_count_sent(&cluster->recorder, burst);
        if (link_loses(config, &direction->losses))
            burst->fate = OUTCOME_LOST_LINK;
        burst->first_end_ps = link_pass(config, burst->first_end_ps, config->delay_ps);
        burst->last_end_ps = link_pass(config, burst->last_end_ps, config->delay_ps);
        if (burst->last_end_ps > PICOS_LIMIT)
            return fail_time_limit(error);
        if (direction->bursts.count > MANY_BURSTS &&
            !deliver(cluster, &direction->bursts, start_ps))
            return fail_memory(error);
    }
    return deliver(cluster, &direction->bursts, until_ps) || fail_memory(error);
}

HOT_LOOP static bool advance(struct fabric *fabric, picos *until_ps, struct error *error)
{
    struct direct_link *link = (struct direct_link *)fabric;
    for (size_t src = 0; src < 2; src++)
        if (!advance_direction(link, src, *until_ps, error))
            return false;
    return true;
}

/* Of a burst that is still coming in, only the first packet is handed over, as that decides its
 * admission. */
static bool catch_up(struct fabric *fabric, picos now_ps)
{
    struct direct_link *link = (struct direct_link *)fabric;
    for (size_t src = 0; src < 2; src++) {
        const struct ring *bursts = &link->directions[src].bursts;
        struct packet_train *burst = bursts->count ? ring_front(bursts) : NULL;
        if (!burst || burst->first_end_ps > now_ps)
            continue;
        struct packet_train first = *burst;
        first.count = 1;
        first.last_end_ps = first.first_end_ps;
        burst->first_index++;
        burst->count--;
        burst->first_end_ps = burst->last_end_ps;
        if (!receiver_accept(&link->cluster->receivers[first.message.dst], &first))
            return false;
    }
    return true;
}

static picos next_event(const struct fabric *fabric)
{
    const struct direct_link *link = (const struct direct_link *)fabric;
    picos next_ps = PICOS_NEVER;
    for (size_t src = 0; src < 2; src++) {
        const struct ring *bursts = &link->directions[src].bursts;
        next_ps = picos_min(next_ps, sender_next_start(&link->cluster->senders[src]));
        if (bursts->count)
            next_ps =
                picos_min(next_ps, ((const struct packet_train *)ring_front(bursts))->first_end_ps);
    }
    return next_ps;
}

static void destroy(struct fabric *fabric)
{
    struct direct_link *link = (struct direct_link *)fabric;
    for (size_t src = 0; src < 2; src++) {
        struct ring *bursts = &link->directions[src].bursts;
        for (size_t i = 0; i < bursts->count; i++) {
            const struct packet_train *burst = ring_at(bursts, i);
            if (burst->first_index == 0)
                recorder_failed(&link->cluster->recorder, &burst->message, OUTCOME_UNFINISHED, 0);
        }
        ring_free(bursts);
    }
    free(link);
}

struct fabric *direct_link_create(struct cluster *cluster, struct error *error)
{
    const struct model *model = cluster->model;
    struct direct_link *link = malloc(sizeof *link);
    if (!link) {
        error_set(error, ERROR_FAILURE, "out of memory");
        return NULL;
    }
    bool by_packet = model->link.loss > 0 || model->receiver.silence_timeout_ps != PICOS_NEVER;
    *link = (struct direct_link){
        .fabric = {.advance = advance,
                   .catch_up = catch_up,
                   .next_event = next_event,
                   .destroy = destroy},
        .cluster = cluster,
        .longest_burst = by_packet ? 1 : UINT64_MAX,
    };
    for (size_t src = 0; src < 2; src++)
        link->directions[src] =
            (struct direction){.bursts = RING_OF(struct packet_train),
                               .losses.rng = rng_stream(model->seed, STREAM_LINK_LOSS, src)};
    return &link->fabric;
}
