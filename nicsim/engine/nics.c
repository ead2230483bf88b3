#include "nicsim/engine/nics.h"

#include "nicsim/engine/reliable_nics.h"
#include "nicsim/engine/unreliable_nics.h"

struct nics *nics_create(struct cluster *cluster, struct first_hop first_hop, struct error *error)
{
    return (model_is_reliable(cluster->model) ? reliable_nics_create
                                              : unreliable_nics_create)(cluster, first_hop, error);
}

bool nics_init(struct nics *nics, struct cluster *cluster, struct first_hop first_hop,
               struct network_hooks hooks, struct error *error)
{
    nics->cluster = cluster;
    nics->first_hop = first_hop;
    nics->times_outcomes =
        cluster->feed.source->settled || first_hop.take || cluster->is_in_lockstep;
    hooks.catches_up = cluster->is_in_lockstep && !cluster->model->general_path_only;
    return network_init(&nics->network, &cluster->layout, cluster->model->seed, hooks, error) &&
           (cluster_join_network(cluster, &nics->network) || fail_memory(error));
}

void nics_free(struct nics *nics)
{
    cluster_leave_network(nics->cluster);
    network_free(&nics->network);
}

/* A live run's packets may be on a real wire, and a partition's may wait for another's credit. */
bool nics_check_progress(const struct nics *nics, struct error *error)
{
    return nics->first_hop.take || nics->cluster->is_in_lockstep ||
           network_next_event(&nics->network) != PICOS_NEVER ||
           network_check_empty(&nics->network, error);
}

bool nics_send(struct nics *nics, uint32_t nic, struct packet *packet, picos end_ps)
{
    if (!nics->first_hop.take)
        return network_send(&nics->network, nic, packet, end_ps);
    return nics->first_hop.take(nics->first_hop.context, nic, packet, &end_ps) &&
           network_send(&nics->network, nic, NULL, end_ps);
}

/* Traffic that reacts must get its turn as soon as an outcome gives it one. */
void nics_watch_outcomes(struct nics *nics, uint32_t dst)
{
    struct cluster *cluster = nics->cluster;
    if (!nics->times_outcomes)
        return;
    picos outcome_ps = receiver_next_outcome(&cluster->receivers[dst]);
    if (outcome_ps != timers_due(&cluster->receiver_timers, dst))
        timers_set(&cluster->receiver_timers, dst, outcome_ps);
    /* This may have been the last message, after which the clock must not run on. */
    if (cluster->feed.source->settled && !cluster->recorder.backlog)
        outcome_ps = 0;
    if (nics->until_ps)
        *nics->until_ps = picos_min(
            *nics->until_ps,
            picos_max(nics->network.now_ps, picos_min(outcome_ps, cluster_next_arrival(cluster))));
}

void nics_tell_departure(struct nics *nics, const struct message *message, picos end_ps)
{
    if (!nics->cluster->feed.source->departed)
        return;
    cluster_tell_departure(nics->cluster, message, end_ps);
    if (nics->until_ps)
        *nics->until_ps = picos_min(*nics->until_ps, end_ps);
}

void nics_prefetch_offers(const struct nics *nics, const struct message *messages, size_t count)
{
    const struct cluster *cluster = nics->cluster;
    for (const struct message *message = messages; message < messages + count; message++) {
        if (cluster_owns(cluster, message->src)) {
            nics_prefetch_sender(nics, message->src);
            network_prefetch_port(&nics->network, message->src);
        }
    }
    for (const struct message *message = messages; message < messages + count; message++)
        if (cluster_owns(cluster, message->src))
            prefetch(scheduler_first(&cluster->senders[message->src].scheduler),
                     CACHE_LINE_BYTES + 1);
}
