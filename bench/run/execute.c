#include "bench/run/execute.h"

#include <math.h>
#include <stdlib.h>

#include "bench/run/fit_boost.h"
#include "bench/run/partitions.h"
#include "bench/run/resolve.h"
#include "bench/run/resolve_apps.h"
#include "bench/run/resolve_host.h"
#include "bench/run/sources.h"
#include "emulator/live.h"
#include "nicsim/engine/express.h"
#include "nicsim/engine/forecast.h"
#include "nicsim/engine/simulate.h"

#define DAMAGE_TIMEOUT_PACKETS 100

/* A real port loses frames without a word. This is long enough to spare a message that only waits.
 */
#define LIVE_TIMEOUT_PS (2.0 * PICOS_PER_S)
#define LIVE_TIMEOUT_PACKETS 100000

static struct receiver_config receiver_for(const struct scenario *scenario, const struct run *run,
                                           const struct link_config *link)
{
    picos timeout_ps = scenario->receiver.reassembly_timeout_ps;
    struct receiver_config config = {
        run->rx_buffer,
        scenario->receiver.rx_buffer_bytes,
        timeout_ps,
        timeout_ps,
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

static struct model model_for(const struct experiment *experiment, const struct run *run,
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

static struct link_config link_for(const struct experiment *experiment, const struct run *run)
{
    return live_backend_link(
        run->backend->port || experiment->spec.as_if_live ? experiment->spec.live : NULL,
        experiment->scenario);
}

static uint64_t warmup_for(const struct scenario *scenario, const struct run *run, uint64_t asked)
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
    struct link_config link = link_for(experiment, run);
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
    model.length.warmup = warmup_for(scenario, run, model.length.warmup);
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
    return model_for(experiment, run, link_for(experiment, run));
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
    /* Each member holds a backlog of its own, so runs that may be overloaded go one by one. */
    if (scenario->resolved.closed_loop || scenario_adds_messages(scenario) ||
        is_full_load(run->load))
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

void run_set_drop_results(struct run_set *set)
{
    for (size_t i = 0; set->results && i < set->count; i++)
        result_free(&set->results[i]);
    free(set->results);
    set->results = NULL;
}

/* All that is needed to run a set, or one partition of it. */
struct run_set_plan {
    const struct experiment *experiment;
    struct run_set *set;
    const struct monitor *monitor;
    struct model model;
    struct link_config nominal_link; /* Loads are shares of this one. */
};

static bool simulate_set(const struct run_set_plan *plan, const struct model *model,
                         struct source *source, struct error *error)
{
    const struct run_set *set = plan->set;
    if (model->exchange && model->exchange->number)
        return simulate(model, source, &(struct monitor){0}, &(struct result){0}, error);
    if (set->count == 1)
        return simulate(model, source, plan->monitor, set->results, error);
    struct express_run runs[LARGEST_RUN_SET];
    for (size_t i = 0; i < set->count; i++) {
        runs[i] = (struct express_run){*model, plan->monitor, &set->results[i]};
        runs[i].model.policy = run_set_member(plan->experiment, set, i)->policy;
    }
    return express_simulate(runs, set->count, source, error);
}

static bool follow_plan(const void *context, struct exchange *exchange, struct error *error)
{
    const struct run_set_plan *plan = context;
    const struct scenario *scenario = plan->experiment->scenario;
    const struct run *run = plan->set->first;
    struct model model = plan->model;
    model.exchange = exchange;
    struct source *source = run_source(scenario, run, &plan->nominal_link, &model, error);
    if (!source)
        return false;
    struct workload workload = scenario_workload(scenario, run->load);
    struct live_traffic traffic = {source, scenario->resolved.trace ? NULL : &workload};
    bool ok = run->backend->port ? live_run(&model, traffic, &plan->experiment->spec.live->testbed,
                                            plan->monitor, plan->set->results, error)
                                 : simulate_set(plan, &model, source, error);
    source->destroy(source);
    return ok;
}

bool run_set_execute(const struct experiment *experiment, struct run_set *set,
                     const struct monitor *monitor, struct error *error)
{
    const struct scenario *scenario = experiment->scenario;
    const struct run *run = set->first;
    uint64_t seed = scenario->runs.seed + set->replication;
    double boost_rate;
    if (!fit_boost(experiment, set, &boost_rate, error))
        return false;
    struct link_config link = link_for(experiment, run), nominal_link = link;
    if (!run->backend->port && experiment->spec.packet_times)
        link.packet_time = *experiment->spec.packet_times;
    struct model model = model_for(experiment, run, link);
    model.seed = seed;
    model.length = set->length;
    model.length.warmup = warmup_for(scenario, run, set->length.warmup);
    model.boost_rate = boost_rate;
    model.keeps_tallies = set->replication || !set->is_last;
    struct run_set_plan plan = {.experiment = experiment,
                                .set = set,
                                .monitor = monitor,
                                .model = model,
                                .nominal_link = nominal_link};
    set->results = calloc(set->count, sizeof *set->results);
    bool ok = set->results ? partitions_run(set->partitions, follow_plan, &plan, error)
                           : fail_memory(error);
    if (!ok)
        run_set_drop_results(set);
    return ok;
}
