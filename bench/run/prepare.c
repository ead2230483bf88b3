#include "bench/run/prepare.h"

#include <math.h>

#include "bench/run/partitions.h"
#include "bench/run/resolve_apps.h"
#include "bench/run/resolve_host.h"
#include "bench/run/resolve_network.h"
#include "bench/run/scenario_queries.h"
#include "bench/run/sources.h"
#include "nicsim/engine/express.h"
#include "nicsim/engine/forecast.h"

/* By default, a message that has lost a packet is given up after so many packet times. */
#define DAMAGE_TIMEOUT_PACKETS 100

/* A real port loses frames silently. This timeout still spares a message that only waits. */
#define LIVE_TIMEOUT_PS (2.0 * PICOS_PER_S)
#define LIVE_TIMEOUT_PACKETS 100000

static struct receiver_config receiver_for(const struct scenario *scenario, const struct run *run,
                                           const struct link_config *link)
{
    picos timeout_ps = scenario->receiver.reassembly_timeout_ps;
    struct receiver_config config = {
        .most_messages = run->rx_buffer,
        .most_bytes = scenario->receiver.rx_buffer_bytes,
        .silence_timeout_ps = timeout_ps,
        .damage_timeout_ps = timeout_ps,
        .unreliable_path = run->backend->port != NULL,
        .slack = scenario->receiver.slack.text ? &scenario->receiver.slack.dist : NULL};
    if (scenario_is_reliable(scenario)) {
        config.silence_timeout_ps = config.damage_timeout_ps = PICOS_NEVER;
        config.unreliable_path = false;
    }
    if (timeout_ps != PICOS_NEVER || scenario_is_reliable(scenario))
        return config;
    double packet_ps = dist_mean_ps(&link->packet_time);
    config.damage_timeout_ps = picos_round(DAMAGE_TIMEOUT_PACKETS * packet_ps);
    if (config.unreliable_path)
        config.silence_timeout_ps =
            picos_round(fmax(LIVE_TIMEOUT_PS, LIVE_TIMEOUT_PACKETS * packet_ps));
    return config;
}

struct model run_model_with_link(const struct experiment *experiment, const struct run *run,
                                 struct link_config link)
{
    const struct scenario *scenario = experiment->scenario;
    struct model model = {
        .node_count = (uint32_t)scenario->network.nodes,
        .routes = scenario_routes(scenario),
        .keeps_links = scenario_keeps_links(scenario),
        .sample_ps = scenario->output.sample_ps == PICOS_NEVER ? 0 : scenario->output.sample_ps,
        .policy = run->policy,
        .node_policies = experiment->node_policies,
        .rules = scenario_queue_rules(scenario),
        .app_count = scenario_app_count(scenario),
        .link = link,
        .switches = run->transport.switches,
        .transport = run->transport.config,
        .receiver = receiver_for(scenario, run, &link),
        .host = scenario_host(scenario),
        .size_classes = experiment->size_classes,
        .percentiles = scenario->output.percentiles,
        .length = run->length,
        .backlog_limit = scenario->runs.max_backlog,
    };
    model_join_transport(&model);
    return model;
}

struct link_config run_link(const struct experiment *experiment, const struct run *run)
{
    return live_backend_link(
        run->backend->port || experiment->spec.as_if_live ? experiment->spec.live : NULL,
        experiment->scenario);
}

uint64_t run_warmup(const struct scenario *scenario, const struct run *run, uint64_t asked)
{
    return run->load == 0 || scenario_is_collective(scenario) ? 0 : asked;
}

static bool prepare_traffic(const struct experiment *experiment, struct run *run,
                            struct error *error)
{
    const struct scenario *scenario = experiment->scenario;
    if (run->backend->port &&
        !live_backend_open(experiment->spec.live, scenario, run->backend->port, error))
        return false;
    struct link_config link = run_link(experiment, run);
    bool is_live = run->backend->port || experiment->spec.as_if_live;
    if (!fit_transport(scenario, &link, is_live ? experiment->spec.live->round_trip_ps : 0,
                       &run->transport, error))
        return false;
    if (scenario->resolved.closed_loop)
        run->load = NAN;
    if (scenario_is_collective(scenario)) {
        run->load = scenario->traffic.loads.count ? run->load : 0;
        run->speed = NAN;
    }
    if (!scenario->resolved.trace || scenario->resolved.trace->has_ranks)
        return true;
    double recorded = trace_loads(scenario->resolved.trace, &link).mean_sender;
    if (scenario->traffic.loads.count)
        run->speed = run->load / recorded;
    else
        run->load = run->speed * recorded;
    return true;
}

static bool assess_partitions(const struct experiment *experiment, struct run *run,
                              struct error *error)
{
    const struct scenario *scenario = experiment->scenario;
    if (!partitions_are_possible(scenario))
        return true;
    if (run->backend->port) {
        run->partitioning.obstacle = "it is live";
        return true;
    }
    struct model model = run_model(experiment, run);
    model.length = experiment->spec.length;
    model.length.warmup = run_warmup(scenario, run, model.length.warmup);
    struct source *source = run_source(scenario, run, &model.link, &model, error);
    if (!source)
        return false;
    bool ok = simulate_assess_partitioning(&model, source, &run->partitioning, error);
    source->destroy(source);
    return ok;
}

bool run_prepare(const struct experiment *experiment, struct run *run, struct error *error)
{
    return prepare_traffic(experiment, run, error) && assess_partitions(experiment, run, error);
}

struct model run_model(const struct experiment *experiment, const struct run *run)
{
    return run_model_with_link(experiment, run, run_link(experiment, run));
}

struct forecast run_forecast(const struct experiment *experiment, const struct run *run)
{
    struct model model = run_model(experiment, run);
    struct workload workload = scenario_workload(experiment->scenario, run->load);
    struct demand demand = workload_demand(&workload, &model.link);
    return forecast_run(&model, &demand);
}

bool run_can_share(const struct experiment *experiment, const struct run *run)
{
    const struct scenario *scenario = experiment->scenario;
    /* Each run of a set holds its own backlog, so runs that may be overloaded go one by one. */
    if (scenario->resolved.closed_loop || scenario_adds_messages(scenario) ||
        is_full_load(run->load))
        return false;
    /* No topology has an express path, so its source, which may be large, need not be made. */
    if (scenario_routes(scenario))
        return false;
    struct model model = run_model(experiment, run);
    struct error error;
    struct source *source = run_source(scenario, run, &model.link, &model, &error);
    if (!source)
        return false;
    if (experiment->spec.packet_times)
        model.link.packet_time = *experiment->spec.packet_times;
    bool suits = express_suits(&model, source);
    source->destroy(source);
    return suits;
}
