#include "emulator/node.h"

#include <inttypes.h>

#include "bench/commands/command.h"
#include "bench/run/interrupt.h"
#include "bench/run/live_backend.h"
#include "bench/run/resolve.h"

static bool goes_on(void *context)
{
    (void)context;
    return !interrupt_signal();
}

static void on_served(void *context, const struct node_report *report)
{
    (void)context;
    const struct packet_counts *packets = &report->packets;
    fprintf(stderr,
            "alphanic: %s: %s; sent %" PRIu64 ", received %" PRIu64 ", duplicate %" PRIu64
            ", corrupt %" PRIu64 ", stray %" PRIu64 "; %" PRIu64 " frames dropped outside runs\n",
            report->driver.text, report->fault ? report->fault : "served", packets->sent,
            packets->received, packets->duplicate, packets->corrupt, packets->stray,
            report->dropped_frames);
}

static bool run_node(struct scenario *scenario, struct outputs *outputs, struct error *error)
{
    if (!scenario_resolve_backends(scenario, error))
        return false;
    const struct port_kind *kind = LIST_ITEMS(struct backend, scenario->runs.backends)->port;
    struct address allowed[MOST_LIST_ITEMS];
    if (scenario->live.device && scenario_given(scenario, &scenario->live.listen))
        return fail_option(scenario, &scenario->live.listen, error,
                           "it is for udp; on dpdk a node listens on its --device");
    struct port *port = parse_addresses(scenario, &scenario->live.allowed, kind, allowed, error)
                            ? open_node_port(scenario, scenario->live.listen, error)
                            : NULL;
    if (!port)
        return false;
    interrupt_catch();
    fprintf(outputs->out, "listening on %s\n", kind->format_address(&port->address).text);
    fflush(outputs->out);
    struct node_config config = {
        port,      allowed, scenario->live.allowed.count, scenario->runs.max_backlog, goes_on,
        on_served, NULL};
    bool ok = node_serve(&config, error);
    port->close(port);
    return ok;
}

const struct command command_node = {
    .name = "node",
    .summary = "be the far end of live runs",
    .description = "Serves run after run, one at a time, for a bench, replay or tune that names it "
                   "with --peer. The driver\n"
                   "sends every setting. Nothing is encrypted or authenticated, so use --allow off "
                   "a private link.\n"
                   "\n"
                   "Examples:\n"
                   "  alphanic node\n"
                   "  alphanic node --listen 192.0.2.2:7463 --allow 192.0.2.1\n"
                   "  alphanic node --device net_af_packet0,iface=eth1,qdisc_bypass=0\n",
    .bit = COMMAND_NODE,
    .run = run_node,
};
