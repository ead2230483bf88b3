#include "bench/run/execute.h"

#include <math.h>

#include "bench/run/resolve.h"
#include "bench/run/resolve_host.h"
#include "emulator/calibrate.h"
#include "emulator/live.h"
#include "emulator/wire.h"
#include "nicsim/engine/simulate.h"

#define DAMAGE_TIMEOUT_PACKETS 100

/* A real port loses frames without a word. This is long enough to spare a message that only waits.
 */
#define LIVE_TIMEOUT_PS (2.0 * PICOS_PER_S)
#define LIVE_TIMEOUT_PACKETS 100000

static struct receiver_config receiver_for(const struct scenario *scenario, const struct run *run,
                                           const struct link_config *link)
{
    picos timeout_ps = scenario->reassembly_timeout_ps;
    struct receiver_config config = {run->rx_buffer,
                                     scenario->rx_buffer_bytes,
                                     timeout_ps,
                                     timeout_ps,
                                     .unreliable_path = run->backend->port != NULL,
                                     .slack = scenario->slack.text ? &scenario->slack.dist : NULL};
    if (timeout_ps != PICOS_NEVER)
        return config;
    double packet_ps = dist_mean_ps(&link->packet_time);
    config.damage_timeout_ps = picos_round(DAMAGE_TIMEOUT_PACKETS * packet_ps);
    if (config.unreliable_path)
        config.silence_timeout_ps =
            picos_round(fmax(LIVE_TIMEOUT_PS, LIVE_TIMEOUT_PACKETS * packet_ps));
    return config;
}

static struct model model_for(const struct sweep *sweep, const struct run *run,
                              struct link_config link)
{
    const struct scenario *scenario = sweep->scenario;
    return (struct model){
        .seed = scenario->seed,
        .node_count = (uint32_t)scenario->nodes,
        .policy = run->policy,
        .node_policies = sweep->node_policies,
        .link = link,
        .crossbar = {scenario->switch_buffer, (enum flow_control)scenario->flow_control},
        .receiver = receiver_for(scenario, run, &link),
        .host = scenario_host(scenario),
        .size_classes = sweep->size_classes,
        .length = {run->load > 0 ? scenario->warmup : 0, scenario->messages, scenario->duration_ps},
        .backlog_limit = scenario->max_backlog,
    };
}

static bool open_live(const struct scenario *scenario, const struct port_kind *kind,
                      struct live_backend *live, struct error *error)
{
    struct link_config link = scenario_link(scenario);
    live->pair = kind->open_pair(wire_longest_frame(&link), error);
    return live->pair && (!scenario_measures_ports(scenario) ||
                          calibrate_packet_time(live->pair, &link, &live->packet_ps, error));
}

void live_backend_close(struct live_backend *live)
{
    if (live->pair)
        live->pair->close(live->pair);
    *live = (struct live_backend){0};
}

bool run_execute(const struct sweep *sweep, struct run *run, struct live_backend *live,
                 const struct monitor *monitor, struct error *error)
{
    const struct scenario *scenario = sweep->scenario;
    const struct port_kind *port = run->backend->port;
    struct link_config link = scenario_link(scenario);
    if (port && !live->pair && !open_live(scenario, port, live, error))
        return false;
    if (port && live->packet_ps)
        link.packet_time = dist_constant(live->packet_ps);

    struct model model = model_for(sweep, run, link);
    struct workload workload = scenario_workload(scenario, run->load);
    struct source *source = generator_create(&workload, &link, scenario->seed);
    if (!source)
        return fail_memory(error);
    run->done = port ? live_run(&model, source, live->pair, monitor, &run->result, error)
                     : simulate(&model, source, monitor, &run->result, error);
    source->destroy(source);
    return run->done;
}
