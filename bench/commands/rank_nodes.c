#include "bench/commands/rank_nodes.h"

#include <limits.h>
#include <unistd.h>

#include "bench/options/option_types.h"
#include "bench/ranks/ranks.h"
#include "bench/run/live_backend.h"
#include "emulator/clock.h"
#include "emulator/node.h"

#define ASKING_INTERVAL_NS (NANOS_PER_S / 20)

struct host_name {
    char text[HOST_NAME_MAX + 1];
};

static struct host_name own_host(void)
{
    struct host_name name = {""};
    gethostname(name.text, sizeof name.text - 1);
    return name;
}

bool gather_rank_nodes(struct scenario *scenario, struct error *error)
{
    if (scenario->live.peers.count)
        return fail_option(scenario, &scenario->live.peers, error,
                           "under MPI the ranks are the nodes");
    bool one_host = true;
    for (int rank = 1; rank < ranks_count(); rank++) {
        struct host_name name;
        ranks_receive(rank, &name, sizeof name);
        one_host &= !strcmp(name.text, own_host().text);
    }
    for (int rank = 1; rank < ranks_count(); rank++)
        ranks_send(rank, &one_host, sizeof one_host);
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

static bool is_still_wanted(void *next_asking_ns)
{
    int64_t now_ns = monotonic_ns();
    if (now_ns < *(int64_t *)next_asking_ns)
        return true;
    *(int64_t *)next_asking_ns = now_ns + ASKING_INTERVAL_NS;
    return ranks_find_sender() == NO_RANK;
}

bool serve_as_rank_node(struct scenario *scenario, struct error *error)
{
    struct host_name name = own_host();
    bool one_host;
    ranks_send(0, &name, sizeof name);
    ranks_receive(0, &one_host, sizeof one_host);
    char listen[sizeof name.text + 2];
    snprintf(listen, sizeof listen, "%s:0", one_host ? "127.0.0.1" : name.text);
    struct port *port = open_node_port(scenario, listen, error);
    if (!port)
        return false;
    struct address_text address = port->kind->format_address(&port->address);
    ranks_send(0, &address, sizeof address);
    int64_t next_asking_ns = 0;
    bool ok =
        node_serve(&(struct node_config){port, .backlog_limit = scenario->runs.max_backlog,
                                         .goes_on = is_still_wanted, .context = &next_asking_ns},
                   error);
    if (ok)
        ranks_receive(0, &(char){0}, 1);
    port->close(port);
    return ok;
}
