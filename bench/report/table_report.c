/* This module prints a sweep's results as tables. It chooses those that have something to show. */
#include <math.h>
#include <stdlib.h>

#include "bench/report/collective_report.h"
#include "bench/report/description.h"
#include "bench/report/group_tables.h"
#include "bench/report/input_notes.h"
#include "bench/report/names.h"
#include "bench/report/programs_report.h"
#include "bench/report/report.h"
#include "bench/report/transport_report.h"
#include "bench/report/workload_report.h"
#include "bench/run/resolve.h"

struct page sweep_page(const struct sweep *sweep, FILE *out)
{
    double least_ps = INFINITY;
    for (const struct experiment *own = sweep->experiments; own < sweep->experiments + sweep->count;
         own++) {
        for (const struct run *run = own->runs; run < own->runs + own->run_count; run++) {
            const struct result *result = &run->result;
            if (run->done)
                least_ps = fmin(least_ps, result->latency[STAGE_TOTAL].mean);
            for (size_t task = 0; !result->messages.offered && task < result->task_count; task++)
                least_ps = fmin(least_ps, result->tasks[task].sojourn.mean);
        }
    }
    return (struct page){.out = out,
                         .markdown = sweep->experiments->scenario->output.format == FORMAT_MARKDOWN,
                         .unit = display_unit_for(least_ps)};
}

void print_scenario(struct page *page, const struct sweep *sweep)
{
    struct sentence description = describe_experiment(sweep->experiments);
    if (sweep->points)
        page_paragraph(page, "A sweep of %zu points. The first, with %s: %s.", sweep->count,
                       point_name(sweep->experiments->scenario).text, description.text);
    else
        page_paragraph(page, "%s.", description.text);
    find_input_notes(sweep, NOTES_PLAIN | NOTES_WARNING, page_add_note, page);
}

/* Returns whether --tables names the table or, without that option, whether it shows
 * `by_default`. A --sweep, a collective or a list of buffer sizes by default shows only its one
 * table across them. Real programs have one policy and their own output, and so get only a few. */
static bool is_wanted(const struct scenario *scenario, enum table_choice table, bool by_default)
{
    if (scenario->resolved.has_programs)
        by_default &= table == TABLES_STAGES || table == TABLES_MESSAGES || table == TABLES_LINKS ||
                      table == TABLES_SERIES || table == TABLES_TASKS || table == TABLES_FLOWS;
    return tables_wanted(scenario, table,
                         by_default && scenario->receiver.rx_buffers.count == 1 &&
                             !scenario->settings->swept_count && !scenario_is_collective(scenario));
}

static void print_alphas(const struct group *group)
{
    const struct scenario *scenario = group->experiment->scenario;
    for (size_t i = 0; i < group->count; i++) {
        double alpha = alpha_tally_mean(&group->runs[i]->result.alphas);
        if (!isnan(alpha))
            page_note(group->page,
                      alpha < 1000 ? "%s settled on an alpha of %.3g%s."
                                   : "%s settled on an alpha of %.0f%s.",
                      run_name(scenario, group->runs[i]).text, alpha,
                      scenario->network.nodes > 2 ? ", as the geometric mean over its queues" : "");
    }
}

static void print_latency_tables(const struct group *group, bool live)
{
    const struct scenario *scenario = group->experiment->scenario;
    bool beyond_queue = scenario->resolved.trace || scenario_has_switches(scenario) ||
                        scenario->network.delay_ps || scenario->host.tasks.count;
    size_t classes = group->experiment->size_classes.count;

    if (is_wanted(scenario, TABLES_QUEUE, true))
        print_queue_table(group);
    if (is_wanted(scenario, TABLES_STAGES, beyond_queue || live || classes > MOST_SIZE_COLUMNS))
        print_stage_table(group);
    if (is_wanted(scenario, TABLES_QUEUE, true) || is_wanted(scenario, TABLES_STAGES, true))
        print_alphas(group);
    if (is_wanted(scenario, TABLES_SIZES,
                  classes > MOST_SIZE_COLUMNS || scenario->resolved.trace ||
                      (classes > 1 && (beyond_queue || scenario->traffic.sizes.from_file))))
        print_size_tables(group);
    if (is_wanted(scenario, TABLES_GOODPUT,
                  scenario->network.bits_per_s > 0 || scenario_counts_bytes(scenario)))
        print_goodput(group, is_wanted(scenario, TABLES_GOODPUT, false));
}

static void print_traffic_tables(const struct group *group)
{
    const struct scenario *scenario = group->experiment->scenario;
    bool live = false, delivered = false, undelivered = false;
    for (size_t i = 0; i < group->count; i++) {
        const struct result *result = &group->runs[i]->result;
        live |= result->live.measured;
        delivered |= result->messages.outcomes[OUTCOME_DELIVERED] > 0;
        undelivered |= counts_undelivered(&result->messages) > 0;
    }
    bool bounded =
        group->runs[0]->rx_buffer != UNLIMITED || scenario->receiver.rx_buffer_bytes != UNLIMITED;
    if (delivered)
        print_latency_tables(group, live);
    else if (is_wanted(scenario, TABLES_QUEUE, true) || !scenario->settings->swept_count)
        page_paragraph(group->page, "No message was delivered, so there are no latencies (%s).",
                       group->name.text);
    if (scenario->resolved.trace && is_wanted(scenario, TABLES_STAGES, true))
        print_completion_table(group);
    if (is_wanted(scenario, TABLES_MESSAGES, bounded || undelivered))
        print_message_tables(group);
    if (scenario_is_reliable(scenario) && is_wanted(scenario, TABLES_TRANSPORT, true))
        print_transport_table(group);
    if (group->runs[0]->programs && is_wanted(scenario, TABLES_FLOWS, true))
        print_flow_table(group);
    if (is_wanted(scenario, TABLES_APPS,
                  group->runs[0]->result.app_count > 1 && group->runs[0]->result.app_count <= 64))
        print_app_tables(group);
    if (is_wanted(scenario, TABLES_NODES,
                  scenario->scheduling.node_policies.count && scenario->network.nodes <= 64))
        print_node_table(group);
    if (is_wanted(scenario, TABLES_LINKS, scenario_keeps_links(scenario)))
        print_link_table(group, is_wanted(scenario, TABLES_LINKS, false));
    if (delivered && is_wanted(scenario, TABLES_DESTINATIONS, scenario->resolved.network))
        print_destination_table(group);
    if (is_wanted(scenario, TABLES_SERIES, true))
        print_series_table(group);
    if (live && is_wanted(scenario, TABLES_LIVE, true))
        print_live_table(group);
}

static void print_workload_tables(const struct group *group)
{
    const struct scenario *scenario = group->experiment->scenario;
    if (scenario->workload.response.text && tables_wanted(scenario, TABLES_RESPONSES, true))
        print_round_trip_table(group);
    if (scenario->workload.incast.senders && tables_wanted(scenario, TABLES_INCASTS, true))
        print_incast_table(group);
    if (group->runs[0]->result.workload.ranks && is_wanted(scenario, TABLES_RANKS, true))
        print_rank_table(group, is_wanted(scenario, TABLES_RANKS, false));
}

static void print_group(struct group *group, const struct run *planned)
{
    const struct experiment *experiment = group->experiment;
    group->count = 0;
    for (size_t i = 0; i < experiment->group_size; i++)
        if (planned[i].done)
            group->runs[group->count++] = &planned[i];
    if (!group->count)
        return;
    group->name = group_name(experiment->scenario, planned);
    size_t per_load = experiment_runs_per_load(experiment);
    bool sized = per_load > experiment->group_size || !isnan(planned->result.miss_ratio) ||
                 (planned->rx_buffer != UNLIMITED && !isnan(planned->exact.reject_ratio));
    bool measured = false;
    for (size_t i = 0; i < group->count; i++)
        measured |= group->runs[i]->result.messages.offered > 0;
    if (measured)
        print_traffic_tables(group);
    else if (planned->programs)
        page_paragraph(group->page, "The programs sent nothing from one node to another.");
    else if (planned->load != 0)
        page_paragraph(group->page, "No message was measured at %s.", group->name.text);
    else if (!experiment->scenario->host.tasks.count &&
             !experiment->scenario->workload.incast.senders)
        page_paragraph(group->page, "Load 0 has no messages, and there is no --task to run.");
    print_workload_tables(group);
    if (measured && planned->rx_buffer == experiment->runs->rx_buffer &&
        tables_wanted(experiment->scenario, TABLES_BUFFER,
                      sized && !experiment->scenario->settings->swept_count))
        print_buffer_table(group, planned, per_load);
    if (experiment->scenario->host.tasks.count &&
        is_wanted(experiment->scenario, TABLES_TASKS, true))
        print_task_table(group);
    if (!has_one_length(experiment) && !scenario_is_collective(experiment->scenario) &&
        !experiment->scenario->settings->swept_count)
        page_note(group->page, "%s%s%s.", per_load > experiment->group_size ? group->name.text : "",
                  per_load > experiment->group_size ? ": " : "",
                  length_name(&group->runs[0]->length, group->runs[0]->result.replications).text);
}

static void print_queue_legend(struct page *page, const struct scenario *scenario)
{
    page_paragraph(
        page,
        "Queue latency runs from a message's arrival until its last packet starts, over the "
        "delivered messages. qlen: packets waiting at a sender. %s: the mean for that "
        "size. vs sf: the mean over shortest-first's.%s",
        scenario_counts_bytes(scenario) ? "N B" : "N pkt",
        scenario->resolved.trace ? "" : " +-: the 95% interval of the figure before it.");
}

/* Returns whether the first run of any load delivered a message. */
static bool print_experiment(struct page *page, const struct experiment *experiment)
{
    struct group group = {.experiment = experiment,
                          .page = page,
                          .runs = calloc(experiment->group_size, sizeof(const struct run *))};
    size_t per_load = experiment_runs_per_load(experiment);
    bool delivered = false;
    page_check_allocation(page, (const void *)group.runs);
    for (const struct run *runs = experiment->runs;
         group.runs && runs < experiment->runs + experiment->run_count; runs += per_load) {
        for (size_t first = 0; first < per_load; first += experiment->group_size)
            print_group(&group, runs + first);
        if (!experiment->scenario->settings->swept_count &&
            !scenario_is_collective(experiment->scenario))
            print_caveats(page, experiment->scenario, runs, per_load);
        delivered |= runs->result.messages.outcomes[OUTCOME_DELIVERED] > 0;
    }
    free((void *)group.runs);
    return delivered;
}

bool report_tables(const struct sweep *sweep, FILE *out, struct error *error)
{
    const struct scenario *scenario = sweep->experiments->scenario;
    struct page page = sweep_page(sweep, out);
    bool delivered = false;
    print_scenario(&page, sweep);
    for (size_t i = 0; i < sweep->count; i++)
        delivered |= print_experiment(&page, &sweep->experiments[i]);
    if (scenario_is_collective(scenario))
        print_collective_table(&page, sweep);
    else if (sweep->points)
        print_sweep_tables(&page, sweep);
    if (delivered && is_wanted(scenario, TABLES_QUEUE, true)) {
        /* This legend explains these two headings for all tables. */
        page_drop_legend(&page, LEGEND_INTERVAL);
        page_drop_legend(&page, LEGEND_RATIO);
        print_queue_legend(&page, scenario);
    }
    page_print_legends(&page);
    return !page.out_of_memory || fail_memory(error);
}
