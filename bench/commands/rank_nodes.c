#include "bench/commands/rank_nodes.h"

#include <stdlib.h>

#include "bench/options/option_types.h"
#include "bench/ranks/host_addresses.h"
#include "bench/ranks/ranks.h"
#include "bench/run/live_port.h"
#include "emulator/clock.h"
#include "emulator/node.h"

#define POLL_INTERVAL_NS (NANOS_PER_S / 20)

static bool are_one_host(const struct rank_host *hosts)
{
    for (int rank = 1; rank < ranks_count(); rank++)
        if (!host_equal(&hosts[0], &hosts[rank]))
            return false;
    return true;
}

/* Ranks on one host use loopback, unless an interface is named. The others look their names up. */
static bool assign_addresses(const struct scenario *scenario, struct rank_host *hosts,
                             struct error *error)
{
    if (!host_describe(scenario->live.interface, &hosts[0], error))
        return false;
    for (int rank = 1; rank < ranks_count(); rank++)
        ranks_receive(rank, &hosts[rank], sizeof *hosts);
    bool uses_loopback = !scenario->live.interface && are_one_host(hosts);
    for (int rank = 1; rank < ranks_count(); rank++)
        ranks_send(rank, &uses_loopback, sizeof uses_loopback);
    for (int rank = 1; !uses_loopback && rank < ranks_count(); rank++) {
        ranks_receive(rank, &hosts[rank], sizeof *hosts);
        const struct address *address =
            host_choose_address(hosts, (size_t)ranks_count(), (size_t)rank);
        if (!address)
            return fail_run(
                error, "rank %d, on %s, has no address that is its host's alone; is its link up?",
                rank, hosts[rank].name);
        struct address_text listen = udp_format_address(address);
        ranks_send(rank, &listen, sizeof listen);
    }
    return true;
}

/* Every rank but 0 calls this to answer assign_addresses. On loopback it leaves `listen` alone. */
static bool await_address(const struct scenario *scenario, struct address_text *listen,
                          struct error *error)
{
    struct rank_host host;
    bool uses_loopback;
    if (!host_describe(scenario->live.interface, &host, error))
        return false;
    ranks_send(0, &host, sizeof host);
    ranks_receive(0, &uses_loopback, sizeof uses_loopback);
    if (uses_loopback)
        return true;
    if (host.count > 1)
        host_resolve_name(&host);
    ranks_send(0, &host, sizeof host);
    ranks_receive(0, listen, sizeof *listen);
    return true;
}

bool gather_rank_nodes(struct scenario *scenario, struct error *error)
{
    if (scenario->live.peers.count)
        return fail_option(scenario, &scenario->live.peers, error,
                           "under MPI the ranks are the nodes");
    struct rank_host *hosts = calloc((size_t)ranks_count(), sizeof *hosts);
    bool ok = scenario->live.device ||
              (hosts ? assign_addresses(scenario, hosts, error) : fail_memory(error));
    free(hosts);
    if (!ok)
        return false;
    for (int rank = 1; rank < ranks_count(); rank++) {
        struct address_text address;
        ranks_receive(rank, &address, sizeof address);
        if (!type_text_list.parse(&(struct option_input){.text = span_of(address.text),
                                                         .field = &scenario->live.peers},
                                  error))
            return false;
    }
    return true;
}

void dismiss_rank_nodes(void)
{
    for (int rank = 1; rank < ranks_count(); rank++)
        ranks_send(rank, "", 1);
}

/* A node serves until rank 0 sends it a word. It asks MPI only now and then, to keep its pace. */
static bool is_still_wanted(void *next_poll_ns)
{
    int64_t now_ns = monotonic_ns();
    if (now_ns < *(int64_t *)next_poll_ns)
        return true;
    *(int64_t *)next_poll_ns = now_ns + POLL_INTERVAL_NS;
    return ranks_find_sender() == NO_RANK;
}

bool serve_as_rank_node(struct scenario *scenario, struct error *error)
{
    struct address_text listen = {.text = "127.0.0.1:0"};
    if (!scenario->live.device && !await_address(scenario, &listen, error))
        return false;
    struct port *port = open_node_port(scenario, listen.text, error);
    if (!port)
        return false;
    struct address_text address = port->kind->format_address(&port->address);
    ranks_send(0, &address, sizeof address);
    int64_t next_poll_ns = 0;
    bool ok = node_serve(&(struct node_config){.port = port,
                                               .backlog_limit = scenario->runs.max_backlog,
                                               .goes_on = is_still_wanted,
                                               .context = &next_poll_ns},
                         error);
    if (ok)
        ranks_receive(0, &(char){0}, 1);
    port->close(port);
    return ok;
}
