/*
 * The short cut for two nodes. Nothing couples the two directions, so each sender goes on in whole
 * trains until the next arrival, and a train waits on its link until its time has come.
 */
#include <stdlib.h>

#include "nicsim/engine/cluster.h"

/* With more trains than this on a link, those that have arrived are delivered, to bound memory. */
#define MANY_TRAINS 64

struct direction {
    struct ring trains; /* of struct packet_train, with the times at which they come off the link */
    struct losses losses;
};

struct direct_link {
    struct fabric fabric;
    struct cluster *cluster;
    uint64_t longest_train; /* 1 where a loss or a timeout could fall between two packets */
    struct direction directions[2];
};

bool direct_link_suits(const struct cluster *cluster)
{
    return cluster->model->node_count == 2 &&
           model_allows_short_cuts(cluster->model, cluster->feed.source);
}

static bool deliver(struct cluster *cluster, struct ring *trains, picos until_ps)
{
    for (struct packet_train *train;
         trains->count && (train = ring_front(trains))->last_end_ps <= until_ps; ring_pop(trains))
        if (!receiver_accept(&cluster->receivers[train->message.dst], train))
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
        struct packet_train *train = ring_push(&direction->trains);
        if (!train)
            return fail_memory(error);
        sender_start_train(sender, until_ps, link->longest_train, train, NO_PACKET_TIMES);
        recorder_count_sent(&cluster->recorder, train);
        if (link_loses(config, &direction->losses))
            train->fate = OUTCOME_LOST_LINK;
        train->first_end_ps = link_pass(config, train->first_end_ps, config->delay_ps);
        train->last_end_ps = link_pass(config, train->last_end_ps, config->delay_ps);
        if (train->last_end_ps > PICOS_LIMIT)
            return fail_time_limit(error);
        if (direction->trains.count > MANY_TRAINS &&
            !deliver(cluster, &direction->trains, start_ps))
            return fail_memory(error);
    }
    return deliver(cluster, &direction->trains, until_ps) || fail_memory(error);
}

HOT_LOOP static bool advance(struct fabric *fabric, picos *until_ps, struct error *error)
{
    struct direct_link *link = (struct direct_link *)fabric;
    for (size_t src = 0; src < 2; src++)
        if (!advance_direction(link, src, *until_ps, error))
            return false;
    return true;
}

/*
 * Hands over only the first packet of a train that is still coming in, as that packet decides the
 * admission.
 */
static bool catch_up(struct fabric *fabric, picos now_ps)
{
    struct direct_link *link = (struct direct_link *)fabric;
    for (size_t src = 0; src < 2; src++) {
        const struct ring *trains = &link->directions[src].trains;
        struct packet_train *train = trains->count ? ring_front(trains) : NULL;
        if (!train || train->first_end_ps > now_ps)
            continue;
        struct packet_train first = *train;
        first.count = 1;
        first.last_end_ps = first.first_end_ps;
        train->first_index++;
        train->count--;
        train->first_end_ps = train->last_end_ps;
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
        const struct ring *trains = &link->directions[src].trains;
        next_ps = picos_min(next_ps, sender_next_start(&link->cluster->senders[src]));
        if (trains->count)
            next_ps =
                picos_min(next_ps, ((const struct packet_train *)ring_front(trains))->first_end_ps);
    }
    return next_ps;
}

static void destroy(struct fabric *fabric)
{
    struct direct_link *link = (struct direct_link *)fabric;
    for (size_t src = 0; src < 2; src++) {
        struct ring *trains = &link->directions[src].trains;
        for (size_t i = 0; i < trains->count; i++) {
            const struct packet_train *train = ring_at(trains, i);
            if (train->first_index == 0)
                recorder_failed(&link->cluster->recorder, &train->message, OUTCOME_UNFINISHED, 0);
        }
        ring_free(trains);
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
        .longest_train = by_packet ? 1 : UINT64_MAX,
    };
    for (size_t src = 0; src < 2; src++)
        link->directions[src] =
            (struct direction){.trains = RING_OF(struct packet_train),
                               .losses.rng = rng_stream(model->seed, STREAM_LINK_LOSS, src)};
    return &link->fabric;
}
