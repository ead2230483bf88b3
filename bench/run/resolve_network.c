#include "bench/run/resolve_network.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "bench/options/option_types.h"
#include "bench/options/settings.h"
#include "bench/report/sentence.h"
#include "nicsim/network/distances.h"
#include "nicsim/network/shape.h"

static void add_warning(struct topology_reading *reading, const struct sentence *text)
{
    struct topology_note *note =
        &reading->notes[min_u64(reading->note_count, MOST_TOPOLOGY_NOTES - 1)];
    reading->note_count = (size_t)(note - reading->notes) + 1;
    note->warning = true;
    snprintf(note->text, sizeof note->text, "%.*s", (int)sizeof note->text - 1, text->text);
}

static bool is_host_link(const struct topology *topology, const struct link *link)
{
    return topology_is_host(topology, link->ends[0]) || topology_is_host(topology, link->ends[1]);
}

static int by_value(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/*
 * Returns the rate that most hosts' links have, which may be UNSTATED. Of two that tie it takes the
 * lower. Returns NaN if memory runs out.
 */
static double commonest_host_rate(const struct topology *topology)
{
    double *rates = calloc(topology->link_count, sizeof *rates), best = UNSTATED;
    if (!rates)
        return NAN;
    size_t count = 0, longest = 0;
    for (const struct link *link = topology->links; link < topology->links + topology->link_count;
         link++)
        if (is_host_link(topology, link))
            rates[count++] = link->properties.bits_per_s;
    qsort(rates, count, sizeof *rates, by_value);
    for (size_t i = 0, repeats = 0; i < count; i++) {
        repeats = i && rates[i] == rates[i - 1] ? repeats + 1 : 1;
        best = repeats > longest ? rates[i] : best;
        longest = max_u64(longest, repeats);
    }
    free(rates);
    return best;
}

/* A load is a share of a host's link, so the file's rate for those becomes the run's own. */
static bool take_host_rate(struct scenario *scenario, struct error *error)
{
    struct network_options *options = &scenario->network;
    struct resolved_network *network = scenario->resolved.network;
    struct topology *topology = &network->topology;
    double rate = commonest_host_rate(topology);
    if (isnan(rate))
        return fail_memory(error);
    if (rate == UNSTATED)
        return true;
    for (struct link *link = topology->links; link < topology->links + topology->link_count; link++)
        if (link->properties.bits_per_s == UNSTATED && options->bits_per_s > 0 &&
            (is_host_link(topology, link) || options->fabric_bits_per_s == 0))
            link->properties.bits_per_s = options->bits_per_s;
    struct sentence text = {0};
    say(&text, "The file gives the hosts' links %s, which wins over --%s.", rate_label(rate).text,
        options->packet_time.text ? "packet-time" : "rate");
    if (options->packet_time.text || (options->bits_per_s > 0 && options->bits_per_s != rate))
        add_warning(&network->reading, &text);
    type_time_dist.free(&options->packet_time);
    options->bits_per_s = rate;
    scenario->resolved.rate_is_from_file = true;
    return true;
}

bool scenario_read_topology(struct scenario *scenario, struct error *error)
{
    const struct topology_choice *choice = &scenario->network.topology;
    if (!choice->path && !shape_find(span_of(choice->text)))
        return true;
    if (scenario->live.peers.count && scenario_has_live_backend(scenario))
        return fail_option(
            scenario, choice, error,
            "between hosts, packets go straight from node to node, so no switch or link on "
            "their way can be emulated; run it in one process, without --peer");
    struct resolved_network *network = scenario->resolved.network = calloc(1, sizeof *network);
    if (!network)
        return fail_memory(error);
    topology_init(&network->topology);
    return !choice->path ||
           (topology_file_read(choice->path, &network->topology, &network->reading, error) &&
            take_host_rate(scenario, error));
}

static bool find_end(const struct topology *topology, struct span name, uint32_t *vertex,
                     struct error *error)
{
    *vertex = topology_find(topology, name);
    return *vertex != NO_VERTEX ||
           fail_input(error, "the topology has no '%.*s'; its names go from %s to %s",
                      SPAN_SHOWN(name), topology->vertices[0].name,
                      topology->vertices[topology->vertex_count - 1].name);
}

/* Applies one --link to every link between its two ends, as there may be parallel ones. */
static bool apply_link(struct topology *topology, struct span text, struct error *error)
{
    struct span names[2];
    uint32_t ends[2];
    for (size_t i = 0; i < 2; i++)
        if (!span_next(&text, ' ', &names[i]) || !find_end(topology, names[i], &ends[i], error))
            return false;
    const struct vertex *from = &topology->vertices[ends[0]];
    struct sentence neighbours = {0};
    bool found = false;
    for (uint32_t port = from->first_port; port < from->first_port + from->port_count; port++) {
        say(&neighbours, " %s", topology->vertices[topology->ports[port].to].name);
        if (topology->ports[port].to != ends[1])
            continue;
        found = true;
        for (struct span rest = text, word; span_next(&rest, ' ', &word);)
            if (!link_property_parse(word, &topology->links[topology->ports[port].link].properties,
                                     error))
                return false;
    }
    return found || fail_input(error, "no link joins %s to %s; it is joined to%.300s", from->name,
                               topology->vertices[ends[1]].name,
                               *neighbours.text ? neighbours.text : " nothing");
}

static bool warn_of_pieces(struct resolved_network *network, struct error *error)
{
    struct pieces pieces;
    if (!topology_pieces(&network->topology, &pieces))
        return fail_memory(error);
    struct sentence text = {0};
    say(&text,
        "The topology is in %u pieces, and no message can go from one to another:", pieces.count);
    for (uint32_t i = 0; i < min_u64(pieces.count, MOST_NAMED_PIECES); i++)
        say(&text, "%s %u host%s with %.40s", i ? ";" : "", pieces.named[i].hosts,
            pieces.named[i].hosts > 1 ? "s" : "",
            network->topology.vertices[pieces.named[i].first_host].name);
    say(&text, pieces.count > MOST_NAMED_PIECES ? "; and others." : ".");
    if (pieces.count > 1)
        add_warning(&network->reading, &text);
    return true;
}

bool scenario_has_bare_star(const struct scenario *scenario)
{
    return !scenario->network.topology.path &&
           span_is(span_of(scenario->network.topology.text), shape_star.name);
}

bool scenario_build_topology(struct scenario *scenario, uint32_t star_hosts, struct error *error)
{
    struct network_options *options = &scenario->network;
    struct resolved_network *network = scenario->resolved.network;
    if (!network)
        return !options->links.count ||
               fail_option(scenario, &options->links, error,
                           "a crossbar's links are all alike; try --topology star");
    struct topology *topology = &network->topology;
    if (!options->topology.path) {
        if (!shape_build(span_of(options->topology.text), star_hosts, topology, error))
            return fail_in_option(scenario, &options->topology, error);
        network->reading.format = topology->shape->name;
    }
    for (size_t i = 0; i < options->links.count; i++)
        if (!apply_link(topology, span_of(LIST_ITEMS(char *, options->links)[i]), error))
            return fail_in_item(scenario, &options->links, i, error);
    if (!scenario_given(scenario, &options->nodes))
        options->nodes = topology->host_count;
    if (options->nodes > topology->host_count)
        return fail_option(scenario, &options->nodes, error, "the topology has only %u hosts",
                           topology->host_count);
    return warn_of_pieces(network, error);
}

static bool check_losses(const struct scenario *scenario, struct error *error)
{
    const struct network_options *options = &scenario->network;
    const struct resolved_network *network = scenario->resolved.network;
    double burst = options->loss_burst, worst = options->loss < 1 ? options->loss : 0;
    if (!scenario_given(scenario, &options->loss_burst))
        return true;
    for (uint32_t i = 0; network && i < network->topology.link_count; i++)
        if (network->topology.links[i].properties.loss < 1)
            worst = fmax(worst, network->topology.links[i].properties.loss);
    if (burst < 1 || burst > LONGEST_LOSS_BURST)
        return fail_option(scenario, &options->loss_burst, error, "it must be from 1 to %g",
                           LONGEST_LOSS_BURST);
    return worst <= burst / (burst + 1) || fail_option(scenario, &options->loss_burst, error,
                                                       "a packet gets through after each run, so a "
                                                       "loss of %g%% needs runs of at least %.3g",
                                                       100 * worst, worst / (1 - worst));
}

bool scenario_resolve_routes(struct scenario *scenario, struct error *error)
{
    struct network_options *options = &scenario->network;
    struct resolved_network *network = scenario->resolved.network;
    struct link_config link = scenario_link(scenario);
    if (!check_losses(scenario, error))
        return false;
    if (dist_mean_ps(&options->jitter.dist) > PICOS_PER_DAY)
        return fail_option(scenario, &options->jitter, error, "its mean is limited to a day");
    if (scenario->output.sample_ps != PICOS_NEVER && scenario->live.peers.count &&
        scenario_has_live_backend(scenario))
        return fail_option(
            scenario, &scenario->output.sample_ps, error,
            "between hosts no process sees all the queues; run it in one process, without --peer");
    if (!network && !options->switch_buffer)
        options->switch_buffer =
            default_buffer_packets(&link, options->switch_delay_ps, FLOW_CREDIT, true);
    if (!network)
        return true;
    const struct option_row *row = option_find(span_of("routing"));
    struct label name = label_printf("%.*s", SPAN_SHOWN(option_word(row, options->routing)));
    if (!routes_init(&network->routes, &network->topology, options->routing ? name.text : NULL,
                     (uint32_t)options->nodes, error))
        return fail_in_option(
            scenario, options->routing ? (const void *)&options->routing : &options->topology,
            error);
    return true;
}

static bool has_urgent_messages(const struct scenario *scenario)
{
    bool any = scenario->resolved.trace && scenario->resolved.trace->has_tag_columns;
    for (size_t i = 0; i < scenario->resolved.apps.count; i++)
        any |= LIST_ITEMS(struct app, scenario->resolved.apps)[i].urgent_share > 0;
    return any;
}

struct switch_config scenario_switches(const struct scenario *scenario)
{
    const struct network_options *options = &scenario->network;
    bool has_fabric_delay = options->fabric_delay_ps != PICOS_NEVER;
    return (struct switch_config){
        .port_packets = options->switch_buffer,
        .flow_control = (enum flow_control)options->flow_control,
        .delay_ps = scenario_has_switches(scenario) ? options->switch_delay_ps : 0,
        .priority_count = scenario->resolved.network && has_urgent_messages(scenario) ? 2 : 1,
        .marks = options->ecn_packets != UNLIMITED,
        .ecn_packets = options->ecn_packets,
        .fabric_bits_per_s = options->fabric_bits_per_s,
        .has_fabric_delay = has_fabric_delay,
        .fabric_delay_ps = has_fabric_delay ? options->fabric_delay_ps : 0,
    };
}

/* A crossbar's short cuts keep no figures for links, so there they are kept only when needed. */
bool scenario_keeps_links(const struct scenario *scenario)
{
    return scenario->resolved.network || tables_wanted(scenario, TABLES_LINKS, false) ||
           (scenario_is_reliable(scenario) && scenario_has_switches(scenario) &&
            !scenario->live.peers.count) ||
           scenario->output.sample_ps != PICOS_NEVER;
}

struct vertex_name scenario_vertex_name(const struct scenario *scenario, uint32_t vertex)
{
    struct vertex_name name = {.text = "switch0"};
    if (scenario->resolved.network)
        snprintf(name.text, sizeof name.text, "%s",
                 scenario->resolved.network->topology.vertices[vertex].name);
    else if (vertex < scenario->network.nodes)
        snprintf(name.text, sizeof name.text, "%u", vertex);
    return name;
}
