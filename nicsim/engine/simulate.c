#include "nicsim/engine/simulate.h"

#include <math.h>

#include "nicsim/engine/cluster.h"
#include "nicsim/engine/express.h"

/* About a millisecond's work between looks at the monitor and the backlog. */
#define EVENTS_PER_SLICE 65536

struct simulation {
    struct cluster cluster;
    struct fabric *fabric;
    picos now_ps;        /* everything due before this has happened */
    picos checkpoint_ps; /* the end of the present slice */
    picos link_slice_ps; /* the length of a slice while the fabric is busy */
    picos host_slice_ps; /* and while only the hosts' clocks are; PICOS_LIMIT if they have none */
};

static bool is_cut_short(const struct simulation *simulation)
{
    return simulation->cluster.ending != ENDING_COMPLETE;
}

/* However many nodes there are, a slice gives each of them several events. */
static picos slice_for(double interval_ps, uint32_t node_count)
{
    return 1 + picos_round(interval_ps * fmax(16, (double)EVENTS_PER_SLICE / node_count));
}

static void choose_slices(struct simulation *simulation, const struct model *model)
{
    double shortest_ps = INFINITY;
    for (size_t i = 0; i < model->host.task_count; i++)
        shortest_ps =
            fmin(shortest_ps, task_mean_interval_ps(&model->host.tasks[i], model->host.tick_ps));
    simulation->host_slice_ps = slice_for(shortest_ps, model->node_count);
    simulation->link_slice_ps =
        slice_for(dist_mean_ps(&model->link.packet_time), model->node_count);
}

static bool advance_receivers(struct simulation *simulation, struct error *error)
{
    struct cluster *cluster = &simulation->cluster;
    for (uint32_t node = 0; node < cluster->node_count; node++)
        if (!receiver_advance(&cluster->receivers[node], simulation->now_ps))
            return fail_memory(error);
    return true;
}

static bool advance_fabric(struct simulation *simulation, picos to_ps, struct error *error)
{
    simulation->now_ps = to_ps;
    return simulation->fabric->advance(simulation->fabric, to_ps, error);
}

/* Finishes the slice and plans the next, which skips any silence before `next_arrival_ps`. */
SELDOM static bool pass_checkpoint(struct simulation *simulation, picos next_arrival_ps,
                                   struct error *error)
{
    picos now_ps = simulation->checkpoint_ps;
    if (now_ps >= PICOS_LIMIT)
        return fail_time_limit(error);
    if (!advance_fabric(simulation, now_ps, error) ||
        (simulation->host_slice_ps < PICOS_LIMIT && !advance_receivers(simulation, error)))
        return false;
    cluster_check(&simulation->cluster, now_ps);
    picos busy_ps = picos_min(next_arrival_ps, simulation->fabric->next_event(simulation->fabric));
    simulation->checkpoint_ps =
        picos_min(picos_min(busy_ps, PICOS_LIMIT) + simulation->link_slice_ps,
                  picos_min(now_ps + simulation->host_slice_ps, PICOS_LIMIT));
    return true;
}

static bool advance_to(struct simulation *simulation, picos to_ps, struct error *error);

SELDOM static bool stop_at(struct simulation *simulation, picos stop_ps, struct error *error)
{
    struct cluster *cluster = &simulation->cluster;
    if (!advance_to(simulation, stop_ps, error) || !advance_receivers(simulation, error))
        return false;
    if (!cluster->ending && (cluster->recorder.backlog || !cluster_traffic_ended(cluster)))
        cluster->ending = ENDING_STOPPED;
    return true;
}

static bool advance_to(struct simulation *simulation, picos to_ps, struct error *error)
{
    picos stop_ps = simulation->cluster.recorder.stop_ps;
    if (to_ps > stop_ps)
        return stop_at(simulation, stop_ps, error);
    while (simulation->checkpoint_ps < to_ps) {
        if (!pass_checkpoint(simulation, to_ps, error))
            return false;
        if (is_cut_short(simulation))
            return true;
    }
    return advance_fabric(simulation, to_ps, error);
}

static bool offer(struct simulation *simulation, const struct message *message, struct error *error)
{
    if (simulation->fabric->offered)
        simulation->fabric->offered(simulation->fabric, message);
    return cluster_offer_next(&simulation->cluster, error);
}

HOT_LOOP static bool run_arrivals(struct simulation *simulation, struct error *error)
{
    const struct message *message;
    while (!is_cut_short(simulation) && (message = feed_first(&simulation->cluster.feed)))
        if (!advance_to(simulation, message->arrival_ps, error) ||
            (!is_cut_short(simulation) && !offer(simulation, message, error)))
            return false;
    return true;
}

/* Any packet may end a message that starts another, so this goes an event at a time. */
static bool run_reacting_arrivals(struct simulation *simulation, struct error *error)
{
    struct cluster *cluster = &simulation->cluster;
    while (!is_cut_short(simulation) && !cluster_traffic_ended(cluster)) {
        picos arrival_ps = cluster_next_arrival(cluster);
        picos outcome_ps = timers_first(&cluster->receiver_timers).due_ps;
        picos packet_ps = simulation->fabric->next_event(simulation->fabric);
        picos next_ps =
            picos_min(picos_min(arrival_ps, outcome_ps), picos_min(packet_ps, PICOS_LIMIT) + 1);
        if (next_ps > PICOS_LIMIT)
            return fail_time_limit(error);
        if (arrival_ps == PICOS_NEVER && packet_ps == PICOS_NEVER && cluster_starves_rx(cluster))
            return true;
        if (!advance_to(simulation, picos_max(next_ps, simulation->now_ps), error))
            return false;
        if (!cluster_run_receivers(cluster, simulation->now_ps))
            return fail_memory(error);
        const struct message *message = NULL;
        if (!is_cut_short(simulation) && cluster_next_arrival(cluster) <= simulation->now_ps &&
            !cluster_peek(cluster, simulation->now_ps, &message, error))
            return false;
        if (message && !offer(simulation, message, error))
            return false;
    }
    return true;
}

static bool run_window(struct simulation *simulation, struct error *error)
{
    struct cluster *cluster = &simulation->cluster;
    if (!(cluster->feed.source->settled ? run_reacting_arrivals : run_arrivals)(simulation, error))
        return false;
    if (is_cut_short(simulation))
        return true;
    if (!advance_to(simulation, picos_max(cluster_window_end(cluster), simulation->now_ps), error))
        return false;
    cluster_close_window(cluster, simulation->now_ps);
    return advance_receivers(simulation, error);
}

static bool drain_fabric(struct simulation *simulation, struct error *error)
{
    struct fabric *fabric = simulation->fabric;
    while (!is_cut_short(simulation) && fabric->next_event(fabric) != PICOS_NEVER) {
        if (simulation->checkpoint_ps >= simulation->cluster.recorder.stop_ps)
            return stop_at(simulation, simulation->cluster.recorder.stop_ps, error);
        if (!advance_fabric(simulation, simulation->checkpoint_ps, error))
            return false;
        if (fabric->next_event(fabric) != PICOS_NEVER &&
            !pass_checkpoint(simulation, PICOS_NEVER, error))
            return false;
    }
    return true;
}

static bool drain_receiver(struct simulation *simulation, struct receiver *receiver,
                           struct error *error)
{
    struct cluster *cluster = &simulation->cluster;
    for (uint64_t events = 1; receiver->held_messages && !is_cut_short(simulation); events++) {
        picos wake_ps = receiver_next_wake(receiver);
        if (wake_ps > cluster->recorder.stop_ps)
            return stop_at(simulation, cluster->recorder.stop_ps, error);
        if (wake_ps > PICOS_LIMIT)
            return fail_time_limit(error);
        if (!receiver_advance(receiver, wake_ps))
            return fail_memory(error);
        if (events % EVENTS_PER_SLICE == 0)
            cluster_check(cluster, wake_ps);
    }
    return true;
}

static bool run(struct simulation *simulation, struct error *error)
{
    struct cluster *cluster = &simulation->cluster;
    if (!run_window(simulation, error) || !drain_fabric(simulation, error))
        return false;
    if (!is_cut_short(simulation) && cluster->recorder.backlog && cluster_starves_rx(cluster))
        cluster->ending = ENDING_STARVED_HOST;
    for (uint32_t node = 0; node < cluster->node_count; node++)
        if (!drain_receiver(simulation, &cluster->receivers[node], error))
            return false;
    return true;
}

static struct fabric *create_fabric(struct cluster *cluster)
{
    const struct model *model = cluster->model;
    struct fabric_ends ends = {
        .node_count = model->node_count,
        .seed = model->seed,
        .link = &model->link,
        .senders = cluster->senders,
        .receivers = cluster->receivers,
        .recorder = &cluster->recorder,
        .general_path_only = model->general_path_only || model->length.stop_ps,
        .receiver_timers = cluster->feed.source->settled ? &cluster->receiver_timers : NULL,
    };
    return model->node_count > 2 ? switch_create(&ends, &model->crossbar)
                                 : direct_link_create(&ends);
}

static bool connect_and_run(struct simulation *simulation, struct error *error)
{
    simulation->fabric = create_fabric(&simulation->cluster);
    if (!simulation->fabric)
        return fail_memory(error);
    choose_slices(simulation, simulation->cluster.model);
    bool ok = run(simulation, error);
    cluster_close_window(&simulation->cluster, simulation->now_ps);
    simulation->fabric->destroy(simulation->fabric);
    return ok;
}

bool simulate(const struct model *model, struct source *source, const struct monitor *monitor,
              struct result *result, struct error *error)
{
    if (express_suits(model, source))
        return express_simulate(&(struct express_run){*model, monitor, result}, 1, source, error);
    struct simulation simulation = {0};
    *result = (struct result){0};
    bool ok = cluster_init(&simulation.cluster, ALL_NODES, model, source, monitor, error) &&
              connect_and_run(&simulation, error) &&
              cluster_finish(&simulation.cluster, simulation.now_ps, result, error);
    cluster_free(&simulation.cluster);
    return ok;
}
