#include "nicsim/engine/simulate.h"

#include <math.h>

#include "nicsim/engine/cluster.h"
#include "nicsim/engine/express.h"
#include "nicsim/engine/lockstep.h"
#include "nicsim/engine/nics.h"

/* About a millisecond's work between looks at the monitor and the backlog. */
#define EVENTS_PER_SLICE 65536

struct simulation {
    struct cluster cluster;
    struct fabric *fabric;
    struct lockstep lockstep; /* used only if the cluster is in lockstep */
    picos now_ps;             /* everything due before this has happened */
    picos checkpoint_ps;      /* the end of the present slice */
    picos link_slice_ps;      /* the length of a slice while the fabric is busy */
    /* The length of a slice while only the hosts' clocks run; PICOS_LIMIT if they have none. */
    picos host_slice_ps;
    bool stopped;
};

static bool has_ended(const struct simulation *simulation)
{
    const struct cluster *cluster = &simulation->cluster;
    enum ending ending =
        cluster->is_in_lockstep ? simulation->lockstep.agreed.ending : cluster->ending;
    return ending != ENDING_COMPLETE || simulation->stopped;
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
    struct fabric *fabric = simulation->fabric;
    if (fabric->catch_up && !fabric->catch_up(fabric, simulation->now_ps))
        return fail_memory(error);
    return cluster_advance_receivers(cluster, simulation->now_ps) || fail_memory(error);
}

/* Looks at the monitor and the backlog, and plans the next slice, which skips idle time. */
SELDOM static bool pass_checkpoint(struct simulation *simulation, picos goal_ps,
                                   struct error *error)
{
    picos now_ps = simulation->now_ps;
    if (now_ps >= PICOS_LIMIT)
        return fail_time_limit(error);
    if (simulation->host_slice_ps < PICOS_LIMIT && !advance_receivers(simulation, error))
        return false;
    cluster_check(&simulation->cluster, now_ps);
    picos busy_ps = picos_min(picos_min(goal_ps, cluster_next_arrival(&simulation->cluster)),
                              picos_min(simulation->fabric->next_event(simulation->fabric),
                                        timers_first(&simulation->cluster.receiver_timers).due_ps));
    busy_ps = busy_ps == PICOS_NEVER ? now_ps : picos_max(busy_ps, now_ps);
    simulation->checkpoint_ps =
        picos_min(picos_min(busy_ps, PICOS_LIMIT) + simulation->link_slice_ps,
                  picos_min(now_ps + simulation->host_slice_ps, PICOS_LIMIT));
    return true;
}

/* Meets the other partitions at a barrier. They take their checkpoints together, as periods end. */
SELDOM static bool pass_barrier(struct simulation *simulation, struct error *error)
{
    struct cluster *cluster = &simulation->cluster;
    picos now_ps = simulation->now_ps;
    uint64_t waiting_jobs = 0;
    if (now_ps >= PICOS_LIMIT)
        return fail_time_limit(error);
    if (now_ps == simulation->lockstep.period_end_ps && now_ps >= simulation->checkpoint_ps) {
        if (simulation->host_slice_ps < PICOS_LIMIT && !advance_receivers(simulation, error))
            return false;
        cluster_report_progress(cluster, &cluster->feed, now_ps);
        waiting_jobs = cluster_waiting_jobs(cluster);
        simulation->checkpoint_ps =
            now_ps + picos_min(simulation->link_slice_ps, simulation->host_slice_ps);
    }
    return lockstep_meet(&simulation->lockstep, now_ps, waiting_jobs, error);
}

SELDOM static bool stop(struct simulation *simulation, struct error *error)
{
    struct cluster *cluster = &simulation->cluster;
    simulation->stopped = true;
    if (!advance_receivers(simulation, error) ||
        (cluster->is_in_lockstep && !pass_barrier(simulation, error)))
        return false;
    if (!cluster->ending && (cluster->recorder.backlog || !cluster_traffic_ended(cluster)))
        cluster->ending = ENDING_STOPPED;
    return true;
}

/* Runs the fabric towards a time. It may get less far, if anything else falls due on the way. */
static bool step(struct simulation *simulation, picos goal_ps, struct error *error)
{
    struct cluster *cluster = &simulation->cluster;
    picos pause_ps =
        cluster->is_in_lockstep ? simulation->lockstep.barrier_ps : simulation->checkpoint_ps;
    picos limit_ps =
        picos_min(pause_ps, picos_min(cluster->series.next_ps, cluster->recorder.stop_ps));
    picos until_ps =
        picos_max(simulation->now_ps, picos_min(picos_min(goal_ps, limit_ps),
                                                timers_first(&cluster->receiver_timers).due_ps));
    if (!simulation->fabric->advance(simulation->fabric, &until_ps, error))
        return false;
    simulation->now_ps = until_ps;
    if (!cluster_run_receivers(cluster, until_ps))
        return fail_memory(error);
    if (until_ps < limit_ps)
        return true;
    if (until_ps == cluster->series.next_ps && !cluster_sample(cluster, until_ps))
        return fail_memory(error);
    if (until_ps == cluster->recorder.stop_ps)
        return stop(simulation, error);
    if (until_ps < pause_ps)
        return true;
    return cluster->is_in_lockstep ? pass_barrier(simulation, error)
                                   : pass_checkpoint(simulation, goal_ps, error);
}

static bool is_idle(const struct simulation *simulation)
{
    return simulation->fabric->next_event(simulation->fabric) == PICOS_NEVER;
}

/* Traffic that reacts may have no next arrival until some message ends, and none may ever end. */
static bool waits_for_ever(const struct simulation *simulation)
{
    return is_idle(simulation) && model_starves_rx(simulation->cluster.model);
}

HOT_LOOP static bool run_arrivals(struct simulation *simulation, struct error *error)
{
    struct cluster *cluster = &simulation->cluster;
    while (!has_ended(simulation) && !cluster_traffic_ended(cluster)) {
        picos arrival_ps = cluster_next_arrival(cluster);
        if (arrival_ps == PICOS_NEVER && waits_for_ever(simulation))
            return true;
        picos window_end_ps = cluster_early_window_end(cluster);
        if (!step(simulation, picos_min(arrival_ps, window_end_ps), error))
            return false;
        if (simulation->now_ps >= window_end_ps)
            cluster_close_window(cluster, simulation->now_ps);
        if (has_ended(simulation) || cluster_next_arrival(cluster) > simulation->now_ps)
            continue;
        const struct message *message;
        if (!cluster_peek(cluster, simulation->now_ps, &message, error) ||
            (message && !cluster_offer_next(cluster, error)))
            return false;
    }
    return true;
}

static bool run_window(struct simulation *simulation, struct error *error)
{
    struct cluster *cluster = &simulation->cluster;
    if (!run_arrivals(simulation, error))
        return false;
    while (!has_ended(simulation) && simulation->now_ps < cluster_window_end(cluster))
        if (!step(simulation, cluster_window_end(cluster), error))
            return false;
    cluster_close_window(cluster, simulation->now_ps);
    return has_ended(simulation) || advance_receivers(simulation, error);
}

static bool has_drained(const struct simulation *simulation)
{
    const struct cluster *cluster = &simulation->cluster;
    if (cluster->is_in_lockstep)
        return lockstep_is_idle(&simulation->lockstep);
    return is_idle(simulation) &&
           cluster->recorder.received_bytes <= cluster->series.received_bytes;
}

static bool drain_fabric(struct simulation *simulation, struct error *error)
{
    while (!has_ended(simulation) && !has_drained(simulation))
        if (!step(simulation, PICOS_NEVER, error))
            return false;
    return true;
}

static bool drain_receiver(struct simulation *simulation, struct receiver *receiver,
                           struct error *error)
{
    struct cluster *cluster = &simulation->cluster;
    for (uint64_t events = 1; receiver->held_messages && !has_ended(simulation); events++) {
        picos wake_ps = receiver_next_wake(receiver);
        if (wake_ps > cluster->recorder.stop_ps)
            break;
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
    if (cluster->is_in_lockstep) /* Its receivers have drained together with the fabric. */
        return true;
    if (!has_ended(simulation) && cluster->recorder.backlog && model_starves_rx(cluster->model))
        cluster->ending = ENDING_STARVED_HOST;
    for (uint32_t node = 0; node < cluster->node_count; node++)
        if (!drain_receiver(simulation, &cluster->receivers[node], error))
            return false;
    if (has_ended(simulation) || !cluster->recorder.backlog ||
        cluster->recorder.stop_ps == PICOS_NEVER)
        return true;
    simulation->now_ps = cluster->recorder.stop_ps;
    return stop(simulation, error);
}

static struct fabric *create_fabric(struct cluster *cluster, struct error *error)
{
    if (direct_link_suits(cluster))
        return direct_link_create(cluster, error);
    if (crossbar_suits(cluster))
        return crossbar_create(cluster, error);
    struct nics *nics = nics_create(cluster, (struct first_hop){0}, error);
    return nics ? &nics->fabric : NULL;
}

static bool connect_and_run(struct simulation *simulation, struct error *error)
{
    struct cluster *cluster = &simulation->cluster;
    choose_slices(simulation, cluster->model);
    const char *obstacle =
        lockstep_obstacle(cluster->model, &cluster->layout, cluster->feed.source);
    if (obstacle && cluster->model->exchange)
        return fail_input(error, "the run cannot be cut into partitions, because %s", obstacle);
    if (!obstacle && !lockstep_init(&simulation->lockstep, cluster, simulation->host_slice_ps))
        return fail_memory(error);
    cluster->fabric = simulation->fabric = create_fabric(cluster, error);
    if (!simulation->fabric)
        return false;
    bool ok = run(simulation, error);
    cluster_close_window(cluster, simulation->now_ps);
    simulation->fabric->destroy(simulation->fabric);
    cluster->fabric = NULL;
    return ok && (!cluster->is_in_lockstep || lockstep_finish(&simulation->lockstep, error));
}

static void ignore_outcome(struct source *source, const struct journey *journey)
{
    (void)source, (void)journey;
}

static picos never(const struct source *source)
{
    (void)source;
    return PICOS_NEVER;
}

bool simulate(const struct model *model, struct source *source, const struct monitor *monitor,
              struct result *result, struct error *error)
{
    if (express_suits(model, source))
        return express_simulate(
            &(struct express_run){.model = *model, .monitor = monitor, .result = result}, 1, source,
            error);

    /* Where traffic reacts, the first partition has every host, so the others get no traffic. */
    bool is_first = !model->exchange || !model->exchange->number;
    struct source silence = {.pull = source_pull_nothing,
                             .settled = ignore_outcome,
                             .next_arrival = never,
                             .finite = true};
    struct simulation simulation = {0};
    *result = (struct result){0};
    bool ok = cluster_init(&simulation.cluster, ALL_NODES, model,
                           source->settled && !is_first ? &silence : source, monitor, error) &&
              connect_and_run(&simulation, error) &&
              (!is_first || cluster_finish(&simulation.cluster, simulation.now_ps, result, error));
    lockstep_free(&simulation.lockstep);
    cluster_free(&simulation.cluster);
    return ok;
}

bool simulate_assess_partitioning(const struct model *model, const struct source *source,
                                  struct partitioning *partitioning, struct error *error)
{
    struct layout layout;
    bool ok = layout_init(&layout, model->routes, model->node_count, &model->link, &model->switches,
                          error);
    if (ok)
        *partitioning = (struct partitioning){.obstacle = lockstep_obstacle(model, &layout, source),
                                              .window_packets = (double)source->senders.count *
                                                                (double)layout.lookahead_ps /
                                                                layout_port(&layout, 0)->packet_ps,
                                              .spreads_hosts = !source->settled};
    layout_free(&layout);
    return ok;
}
