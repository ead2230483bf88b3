#include "bench/report/json_network.h"

#include <math.h>

#include "bench/report/json_values.h"
#include "bench/run/resolve_network.h"
#include "nicsim/network/shape.h"

#define MOST_DRAWN_LINKS 20000
#define BUSIEST_LINKS 16

/* Returns NULL for a crossbar, and for a topology that is too large to draw. */
static const struct topology *drawn_topology(const struct scenario *scenario)
{
    const struct routes *routes = scenario_routes(scenario);
    return routes && routes->topology->link_count <= MOST_DRAWN_LINKS ? routes->topology : NULL;
}

static bool have_same_graph(const struct scenario *first, const struct scenario *second)
{
    const struct topology *a = drawn_topology(first), *b = drawn_topology(second);
    bool same = a && b && !strcmp(first->network.topology.text, second->network.topology.text) &&
                a->link_count == b->link_count;
    for (uint32_t i = 0; same && i < a->link_count; i++)
        same = a->links[i].properties.down == b->links[i].properties.down;
    return same;
}

/* Neighbouring points that have the same graph share it. */
static bool starts_graph(const struct sweep *sweep, const struct experiment *own)
{
    return drawn_topology(own->scenario) &&
           (own == sweep->experiments || !have_same_graph(own[-1].scenario, own->scenario));
}

static json_t *json_graph(const struct scenario *scenario)
{
    const struct topology *topology = drawn_topology(scenario);
    json_t *sizes = json_array(), *names = json_array(), *links = json_array(),
           *down = json_array();
    for (size_t i = 0; topology->shape && i < topology->size_count; i++)
        sizes = json_append(sizes, json_count(topology->sizes[i]));
    for (uint32_t i = 0; i < topology->vertex_count; i++)
        names = json_append(names, json_text_or_null(topology->vertices[i].name));
    for (uint32_t i = 0; i < topology->link_count; i++) {
        const struct link *link = &topology->links[i];
        links = json_append(
            links, json_pack("[II]", (json_int_t)link->ends[0], (json_int_t)link->ends[1]));
        if (link->properties.down)
            down = json_append(down, json_count(i));
    }
    json_t *object =
        json_put(json_object(), "name", json_text_or_null(scenario->network.topology.text));
    object = json_put(object, "shape",
                      json_text_or_null(topology->shape ? topology->shape->name : NULL));
    object = json_put(json_put(object, "sizes", sizes), "hosts", json_count(topology->host_count));
    return json_put(json_put(json_put(object, "names", names), "links", links), "down", down);
}

json_t *json_topologies(const struct sweep *sweep)
{
    json_t *array = json_array();
    for (const struct experiment *own = sweep->experiments; own < sweep->experiments + sweep->count;
         own++)
        if (starts_graph(sweep, own))
            array = json_append(array, json_graph(own->scenario));
    return array;
}

static json_t *json_link(const struct scenario *scenario, const struct link_result *link,
                         double period_ps)
{
    const struct port_counts *counts = &link->counts;
    json_t *object = json_put(json_object(), "from",
                              json_text_or_null(scenario_vertex_name(scenario, link->from).text));
    object =
        json_put(object, "to", json_text_or_null(scenario_vertex_name(scenario, link->to).text));
    object = json_put(object, "utilisation", json_measure(counts->busy_ps / period_ps));
    object = json_put(object, "queue_mean_packets", json_measure(counts->queue_area / period_ps));
    object = json_put(object, "queue_max_packets", json_count(counts->queue_peak));
    object = json_put(object, "drops", json_count(counts->drops));
    object = json_put(object, "marks", json_count(counts->marks));
    return json_put(object, "blocked_share", json_measure(counts->blocked_ps / period_ps));
}

json_t *json_network(const struct sweep *sweep, const struct experiment *experiment,
                     const struct network_result *network)
{
    const struct scenario *scenario = experiment->scenario;
    const struct routes *routes = scenario_routes(scenario);
    const struct link_result *links[BUSIEST_LINKS];
    json_t *busiest = json_array();
    for (size_t i = 0, count = network_busiest(network, links, BUSIEST_LINKS); i < count; i++)
        busiest = json_append(busiest, json_link(scenario, links[i], network->period_ps));
    uint64_t graphs = 0;
    for (const struct experiment *own = sweep->experiments; own <= experiment; own++)
        graphs += starts_graph(sweep, own);
    json_t *object =
        json_put(json_object(), "topology", json_text_or_null(scenario->network.topology.text));
    object = json_put(object, "routing", json_text_or_null(routes ? routes->routing->name : NULL));
    object = json_put(json_put(object, "hops_mean", json_measure(network->hops_mean)), "busiest",
                      busiest);
    return json_put(object, "graph",
                    drawn_topology(scenario) ? json_count(graphs - 1) : json_null());
}

json_t *json_utilisation(const struct scenario *scenario, const struct network_result *network)
{
    const struct topology *topology = drawn_topology(scenario);
    if (!topology || !network->link_count || !(network->period_ps > 0))
        return json_null();
    json_t *array = json_array();
    for (uint32_t port = 0; port < topology->port_count; port++)
        array = json_append(array, json_null());
    for (uint32_t port = 0; array && port < topology->port_count; port++) {
        const struct topology_port *own = &topology->ports[port];
        size_t place = 2 * (size_t)own->link + (topology->links[own->link].ends[0] != own->from);
        double share = round(1e4 * network->links[port].counts.busy_ps / network->period_ps) / 1e4;
        if (json_array_set_new(array, place, json_real(share)) != 0) {
            json_decref(array);
            return NULL;
        }
    }
    return array;
}

json_t *json_series(const struct result *result)
{
    static const char *const keys[] = {"time_ns", "goodput_bits_per_s", "sender_queue_packets",
                                       "switch_queue_packets", "longest_switch_queue_packets"};
    json_t *object = result->sample_count ? json_object() : json_null();
    for (size_t key = 0; result->sample_count && key < COUNT_OF(keys); key++) {
        json_t *column = json_array();
        for (const struct sample *own = result->samples;
             own < result->samples + result->sample_count; own++) {
            picos interval_ps = own->time_ps - (own > result->samples ? own[-1].time_ps : 0);
            const uint64_t counts[] = {own->sender_packets, own->switch_packets,
                                       own->longest_switch_queue};
            column =
                json_append(column, key == 0   ? json_ns((double)own->time_ps)
                                    : key == 1 ? json_measure(8 * own->received_bytes *
                                                              PICOS_PER_S / (double)interval_ps)
                                               : json_count(counts[key - 2]));
        }
        object = json_put(object, keys[key], column);
    }
    if (!result->sample_count || !(result->alphas.weight > 0))
        return object;
    json_t *alphas = json_array();
    for (size_t i = 0; i < result->sample_count; i++)
        alphas = json_append(alphas, json_measure(alpha_tally_mean(&result->samples[i].alphas)));
    object = json_put(object, "alpha", alphas);
    return object;
}
