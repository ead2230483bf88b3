/* `alphanic topology info` describes a topology: its counts, distances and kinds of link. */
#include <math.h>

#include "bench/commands/command.h"
#include "bench/report/facts.h"
#include "bench/report/json_values.h"
#include "bench/report/names.h"
#include "bench/run/resolve_network.h"
#include "nicsim/network/distances.h"
#include "nicsim/network/shape.h"

#define MOST_LINK_KINDS 12

/* A kind of link stands for all links that are alike. The first of them is its example. */
struct link_kind {
    const struct link *example;
    uint64_t count;
};

struct survey {
    const struct topology *topology;
    const struct topology_reading *reading;
    struct facts facts;
    size_t kind_count;
    struct link_kind kinds[MOST_LINK_KINDS];
    uint64_t other_links; /* of further kinds */
};

static int host_ends(const struct topology *topology, const struct link *link)
{
    return topology_is_host(topology, link->ends[0]) + topology_is_host(topology, link->ends[1]);
}

static bool are_alike(const struct topology *topology, const struct link *first,
                      const struct link *second)
{
    const struct link_properties *a = &first->properties, *b = &second->properties;
    return host_ends(topology, first) == host_ends(topology, second) &&
           a->bits_per_s == b->bits_per_s && a->delay_ps == b->delay_ps &&
           a->delay_packets == b->delay_packets && a->loss == b->loss && a->down == b->down;
}

static void group_links_by_kind(struct survey *survey)
{
    const struct topology *topology = survey->topology;
    for (const struct link *link = topology->links; link < topology->links + topology->link_count;
         link++) {
        size_t at = 0;
        while (at < survey->kind_count && !are_alike(topology, link, survey->kinds[at].example))
            at++;
        if (at == survey->kind_count && at < MOST_LINK_KINDS)
            survey->kinds[survey->kind_count++].example = link;
        ++*(at < MOST_LINK_KINDS ? &survey->kinds[at].count : &survey->other_links);
    }
}

static bool gather_facts(struct survey *survey)
{
    const struct topology *topology = survey->topology;
    struct distances distances;
    if (!topology_distances(topology, &distances))
        return false;
    facts_add(&survey->facts, "topology_format", "format", survey->reading->format, 0);
    facts_add(&survey->facts, "hosts", "hosts", NULL, topology->host_count);
    facts_add(&survey->facts, "switches", "switches", NULL, topology->switch_count);
    facts_add(&survey->facts, "links", "links, the hosts' included", NULL, topology->link_count);
    facts_add(&survey->facts, "diameter", "most links between two hosts", NULL, distances.diameter);
    facts_add(&survey->facts, "mean_hops", "mean links between two hosts", NULL,
              roundl(distances.mean_hops * 1e12L) / 1e12L);
    facts_add(&survey->facts, "unreachable_pairs", "ordered pairs without a path", NULL,
              distances.unreachable_pairs);
    group_links_by_kind(survey);
    return true;
}

static void put_kind(struct table *table, const struct topology *topology,
                     const struct link_kind *kind)
{
    static const char *const ends[] = {"switches", "host and switch", "hosts"};
    const struct link *link = kind->example;
    const struct link_properties *own = &link->properties;
    table_cell(table, "%s%s", ends[host_ends(topology, link)], own->down ? ", down" : "");
    table_cell(table, "%s %s", topology->vertices[link->ends[0]].name,
               topology->vertices[link->ends[1]].name);
    table_count(table, kind->count);
    table_cell(table, "%s", own->bits_per_s < 0 ? "-" : rate_text(own->bits_per_s).text);
    if (own->delay_packets >= 0 && own->delay_ps < 0)
        table_cell(table, "%g packet times", own->delay_packets);
    else
        table_cell(table, "%s", own->delay_ps < 0 ? "-" : time_label(own->delay_ps).text);
    table_cell(table, own->loss < 0 ? "-" : "%g%%", 100 * own->loss);
}

static bool write_tables(const struct scenario *scenario, const struct survey *survey, FILE *out,
                         struct error *error)
{
    struct page page = {.out = out, .markdown = scenario->output.format == FORMAT_MARKDOWN};
    facts_print_table(&survey->facts, &page, scenario->network.topology.text);
    struct table table = table_start(&page, 2, "Its links");
    table_heads(&table, "between,such as,count,rate,delay,loss");
    for (size_t i = 0; i < survey->kind_count; i++)
        put_kind(&table, survey->topology, &survey->kinds[i]);
    table_finish(&table);
    if (survey->other_links)
        page_note(&page, "%.0f more links are of other kinds.", (double)survey->other_links);
    page_note(&page, "A dash leaves the value to a run's options.");
    for (size_t i = 0; i < survey->reading->note_count; i++)
        page_note(&page, "%s", survey->reading->notes[i].text);
    return !page.out_of_memory || fail_memory(error);
}

static bool write_survey(const struct scenario *scenario, struct survey *survey, FILE *out,
                         struct error *error)
{
    if (!gather_facts(survey))
        return fail_memory(error);
    command_print_notes(scenario, out);
    if (scenario->output.format == FORMAT_CSV) {
        facts_write_csv(&survey->facts, out);
        return true;
    }
    if (scenario->output.format != FORMAT_JSON)
        return write_tables(scenario, survey, out, error);
    struct json_document document = json_document_start(out, scenario);
    json_t *notes = json_array();
    for (size_t i = 0; i < survey->reading->note_count; i++)
        json_add_text(&notes, survey->reading->notes[i].text);
    facts_put_json(&survey->facts, &document);
    json_document_put(&document, "notes", notes);
    return json_document_finish(&document, error);
}

static bool run_topology_info(struct scenario *scenario, struct outputs *outputs,
                              struct error *error)
{
    uint32_t nodes = (uint32_t)scenario->network.nodes;
    if (!scenario_given(scenario, &scenario->network.topology))
        return fail_input(error, "topology info needs a file, or a spec such as fat-tree:8");
    if (!scenario_read_topology(scenario, error) ||
        !scenario_build_topology(scenario, nodes, error))
        return false;
    const struct resolved_network *network = scenario->resolved.network;
    if (network)
        return write_survey(
            scenario,
            &(struct survey){.topology = &network->topology, .reading = &network->reading},
            outputs->out, error);
    struct topology crossbar;
    struct topology_reading reading = {.format = "crossbar"};
    topology_init(&crossbar);
    bool ok = shape_build_crossbar(nodes, &crossbar, error) &&
              write_survey(scenario, &(struct survey){.topology = &crossbar, .reading = &reading},
                           outputs->out, error);
    topology_free(&crossbar);
    return ok;
}

const struct command command_topology_info = {
    .name = "topology info",
    .operand = "SPEC|FILE",
    .summary = "say what a topology holds, and how it was read",
    .description = "Builds or reads the topology as --topology would, and describes it.\n"
                   "\n"
                   "Examples:\n"
                   "  alphanic topology info fat-tree:8\n"
                   "  alphanic topology info torus:8x8 --link 'switch0 switch1 down'\n"
                   "  alphanic topology info examples/two-racks.topo --format json\n",
    .bit = COMMAND_TOPOLOGY,
    .reads = OPERAND_TOPOLOGY,
    .run = run_topology_info,
};
