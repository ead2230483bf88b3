/* `alphanic node` opens a port, and serves the live runs that a driver asks of it. */
#include "emulator/node.h"

#include <inttypes.h>

#include "bench/commands/command.h"
#include "bench/run/interrupt.h"
#include "bench/run/live_port.h"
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

static void on_noticed(void *context, const char *news)
{
    (void)context;
    fprintf(stderr, "alphanic: %s\n", news);
}

static bool run_node(struct scenario *scenario, struct outputs *outputs, struct error *error)
{
    if (!scenario_resolve_backends(scenario, error))
        return false;
    struct address allowed[MOST_LIST_ITEMS];
    if (scenario->live.address && !scenario->live.device)
        return fail_option(scenario, &scenario->live.address, error,
                           "it is for a --device; on udp a node has --listen");
    struct port *port = parse_addresses(scenario, &scenario->live.allowed, allowed, error)
                            ? open_node_port(scenario, scenario->live.listen, error)
                            : NULL;
    if (!port)
        return false;
    interrupt_catch();
    fprintf(outputs->out, "listening on %s\n", port->kind->format_address(&port->address).text);
    fflush(outputs->out);
    struct node_config config = {.port = port,
                                 .allowed = allowed,
                                 .allowed_count = scenario->live.allowed.count,
                                 .backlog_limit = scenario->runs.max_backlog,
                                 .goes_on = goes_on,
                                 .served = on_served,
                                 .noticed = on_noticed};
    bool ok = node_serve(&config, error);
    port->close(port);
    return ok;
}

const struct command command_node = {
    .name = "node",
    .summary = "be the far end of live runs",
    .description =
        "Serves run after run, one at a time, for a bench, replay or tune that names it "
        "with --peer. The driver\n"
        "sends every setting. Nothing is encrypted or authenticated, so use --allow off "
        "a private link.\n"
        "\n"
        "Examples:\n"
        "  alphanic node\n"
        "  alphanic node --listen 192.0.2.2:7463 --allow 192.0.2.1\n"
        "  alphanic node --device net_af_packet0,iface=eth1,qdisc_bypass=0\n"
        "  alphanic node --device 0000:3b:00.0 --address 192.0.2.2/24 --gateway 192.0.2.254\n",
    .bit = COMMAND_NODE,
    .run = run_node,
};
