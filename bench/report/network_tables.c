/* These tables say where in the network the time went, and when. */
#include <math.h>
#include <stdlib.h>

#include "bench/report/group_tables.h"
#include "bench/report/names.h"
#include "bench/run/load_trace.h"
#include "bench/run/resolve_network.h"

#define FEW_LINKS 5
#define MANY_LINKS 10
#define SLOWEST_DESTINATIONS 3
#define MOST_SERIES_ROWS 20

static void put_link(struct table *table, const struct scenario *scenario,
                     const struct link_result *link, double period_ps)
{
    const struct port_counts *counts = &link->counts;
    table_cell(table, "%s", scenario_vertex_name(scenario, link->from).text);
    table_cell(table, "%s", scenario_vertex_name(scenario, link->to).text);
    table_percent(table, counts->busy_ps, period_ps);
    table_percent(table, counts->blocked_ps, period_ps);
    table_number(table, counts->queue_area / period_ps);
    table_count(table, counts->queue_peak);
    table_count(table, counts->drops);
    table_count(table, counts->marks);
}

void print_link_table(const struct group *group, bool asked_for)
{
    const struct link_result *links[MANY_LINKS];
    const struct network_result *first = &group->runs[0]->result.network;
    if (!network_busiest(first, links, 1))
        return;
    struct table table = table_start(group->page, run_key_columns(group) + 2,
                                     "The busiest links, %s", group->name.text);
    put_run_heads(&table, group);
    table_heads(&table, "from,to,busy,blocked,mean queue,longest,drops,marks");
    for (size_t i = 0;
         i < group->count && (asked_for || group->runs[i]->policy == group->runs[0]->policy); i++) {
        const struct network_result *network = &group->runs[i]->result.network;
        size_t count = network_busiest(network, links, asked_for ? MANY_LINKS : FEW_LINKS);
        for (size_t rank = 0; rank < count; rank++) {
            put_run_key(&table, group, group->runs[i]);
            put_link(&table, group->experiment->scenario, links[rank], network->period_ps);
        }
    }
    table_finish(&table);
    page_add_legend(group->page, LEGEND_LINKS);
    page_note(group->page,
              "A packet crossed %.3g links on average. blocked: with packets to send and no "
              "credit. Queues are in "
              "packets, and a host's is its scheduler's.",
              first->hops_mean);
}

struct destination {
    double mean_ps;
    size_t node;
};

static int by_mean(const void *a, const void *b)
{
    const struct destination *first = a, *second = b;
    return first->mean_ps != second->mean_ps
               ? (first->mean_ps > second->mean_ps) - (first->mean_ps < second->mean_ps)
               : (first->node < second->node) - (first->node > second->node);
}

static void put_destinations(struct table *table, const struct group *group, const struct run *run,
                             struct destination *sorted)
{
    double unit = group->page->unit.ps;
    size_t count = 0;
    for (size_t node = 0; node < run->result.node_count; node++)
        if (run->result.nodes[node].to.outcomes[OUTCOME_DELIVERED])
            sorted[count++] = (struct destination){
                .mean_ps = node_mean_to_ps(&run->result.nodes[node]), .node = node};
    qsort(sorted, count, sizeof *sorted, by_mean);
    put_run_key(table, group, run);
    table_count(table, count);
    table_number(table, count ? sorted[0].mean_ps / unit : NAN);
    table_number(table,
                 count ? (sorted[(count - 1) / 2].mean_ps + sorted[count / 2].mean_ps) / 2 / unit
                       : NAN);
    for (size_t rank = 1; rank <= SLOWEST_DESTINATIONS; rank++) {
        const struct destination *own = rank <= count ? &sorted[count - rank] : NULL;
        const char *name = own ? scenario_node_name(group->experiment->scenario, own->node) : "-";
        table_number(table, own ? own->mean_ps / unit : NAN);
        table_cell(table, "%s", name ? name : label_printf("%zu", own->node).text);
    }
}

void print_destination_table(const struct group *group)
{
    struct destination *sorted = calloc(group->experiment->scenario->network.nodes, sizeof *sorted);
    page_check_allocation(group->page, sorted);
    struct table table = table_start(group->page, run_key_columns(group),
                                     "Mean total latency by destination (%s), %s",
                                     group->page->unit.name, group->name.text);
    put_run_heads(&table, group);
    table_heads(&table, "nodes,quickest,median,slowest,to,second,to,third,to");
    for (size_t i = 0; sorted && i < group->count; i++)
        put_destinations(&table, group, group->runs[i], sorted);
    table_finish(&table);
    page_add_legend(group->page, LEGEND_DESTINATIONS);
    free(sorted);
}

/* Joins some samples into one row. */
static void put_samples(struct table *table, const struct sample *samples, size_t count,
                        picos from_ps, double unit, bool shows_alpha)
{
    double bytes = 0, sender_packets = 0, switch_packets = 0;
    uint64_t longest = 0;
    for (const struct sample *sample = samples; sample < samples + count; sample++) {
        bytes += sample->received_bytes;
        sender_packets += (double)sample->sender_packets;
        switch_packets += (double)sample->switch_packets;
        longest = max_u64(longest, sample->longest_switch_queue);
    }
    table_number(table, (double)samples[count - 1].time_ps / unit);
    table_cell(
        table, "%s",
        rate_text(8 * bytes * PICOS_PER_S / (double)(samples[count - 1].time_ps - from_ps)).text);
    table_number(table, sender_packets / (double)count);
    table_number(table, switch_packets / (double)count);
    table_count(table, longest);
    if (shows_alpha)
        table_number(table, alpha_tally_mean(&samples[count - 1].alphas));
}

void print_series_table(const struct group *group)
{
    const struct run *run = group->runs[0];
    /* The first run that tunes its alpha has more to show, so it is preferred. */
    for (size_t i = group->count; i-- > 0;)
        run = group->runs[i]->result.alphas.weight > 0 ? group->runs[i] : run;
    bool shows_alpha = run->result.alphas.weight > 0;
    const struct sample *samples = run->result.samples;
    size_t count = run->result.sample_count,
           each = (count + MOST_SERIES_ROWS - 1) / MOST_SERIES_ROWS;
    if (!count) {
        if (group->experiment->scenario->output.sample_ps != PICOS_NEVER)
            page_paragraph(group->page, "The run ended before its first sample; lower --sample.");
        return;
    }
    struct table table = table_start(
        group->page, 0, "Over time (%s), with the packets that wait: %s, %s",
        group->page->unit.name, run_name(group->experiment->scenario, run).text, group->name.text);
    table_heads(&table, shows_alpha ? "until,goodput,at senders,in switches,at one port,alpha"
                                    : "until,goodput,at senders,in switches,at one port");
    for (size_t first = 0; first < count; first += each)
        put_samples(&table, samples + first, min_u64(each, count - first),
                    first ? samples[first - 1].time_ps : 0, group->page->unit.ps, shows_alpha);
    table_finish(&table);
    page_add_legend(group->page, LEGEND_SERIES);
    page_note(group->page,
              "Time counts from the start of the warm-up. A row has the mean of %zu sample%s, and "
              "the longest queue at one "
              "port. JSON and HTML have every sample of every run.",
              each, each > 1 ? "s" : "");
}
