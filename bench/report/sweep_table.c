/* These tables set the points of a --sweep side by side. */
#include <math.h>

#include "bench/report/caveats.h"
#include "bench/report/names.h"
#include "bench/report/report.h"
#include "bench/report/transport_report.h"
#include "bench/run/resolve_network.h"

/* These say which of the optional columns the table has. */
struct columns {
    bool shares_load; /* Then the title names it. */
    bool intervals, completion, network, undelivered, transport;
};

/* Returns an experiment's runs at the load with this index, or NULL if it has fewer loads. */
static const struct run *runs_at(const struct experiment *experiment, size_t load)
{
    size_t first = load * experiment_runs_per_load(experiment);
    return first < experiment->run_count ? &experiment->runs[first] : NULL;
}

static struct columns choose_columns(const struct sweep *sweep, size_t load, const char *title)
{
    struct columns columns = {.shares_load = true};
    for (const struct experiment *own = sweep->experiments; own < sweep->experiments + sweep->count;
         own++) {
        const struct run *runs = runs_at(own, load);
        columns.shares_load &= !runs || !strcmp(title, case_name(own->scenario, runs).text);
        columns.intervals |= !own->scenario->resolved.trace;
        columns.completion |= own->scenario->resolved.trace != NULL;
        columns.network |= scenario_keeps_links(own->scenario);
        columns.transport |= scenario_is_reliable(own->scenario);
        for (size_t i = 0; runs && i < experiment_runs_per_load(own); i++)
            columns.undelivered |= counts_undelivered(&runs[i].result.messages) > 0;
    }
    return columns;
}

static void put_heads(struct table *table, const struct scenario *scenario, struct columns columns)
{
    for (size_t i = 0; i < scenario->settings->swept_count; i++)
        table_cell(table, "%s", settings_swept(scenario->settings, i)->row->name);
    table_cell(table, "policy");
    table_cell(table, "total");
    if (columns.intervals)
        table_cell(table, "+-");
    table_tail_heads(table, 99, &scenario->output.percentiles);
    if (columns.completion)
        table_cell(table, "completion");
    if (columns.undelivered)
        table_cell(table, "undelivered");
    static const char *const spent[] = {"resent", "marked", "control"};
    for (size_t i = 0; columns.transport && i < COUNT_OF(spent); i++)
        table_cell(table, "%s", spent[i]);
    table_heads(table,
                columns.network ? "queue,slowdown,goodput,hops,busiest" : "queue,slowdown,goodput");
}

static void put_row(struct table *table, const struct scenario *scenario, const struct run *run,
                    struct columns columns)
{
    const struct result *result = &run->result;
    const struct summary *total = &result->latency[STAGE_TOTAL];
    const struct link_result *busiest;
    double unit = table->page->unit.ps;
    for (size_t i = 0; i < scenario->settings->swept_count; i++)
        table_cell(table, "%s", settings_swept(scenario->settings, i)->text);
    table_cell(table, "%s%s", run_name(scenario, run).text, result->saturation ? "*" : "");
    table_number(table, total->mean / unit);
    if (columns.intervals)
        table_number(table, total->ci95 / unit);
    table_tail(table, 99, total, unit);
    if (columns.completion)
        table_number(table, result->completion_ps / unit);
    if (columns.undelivered)
        table_percent(table, (double)counts_undelivered(&result->messages),
                      (double)result->messages.offered);
    if (columns.transport) {
        table_percent(table, (double)result->packets.resent, (double)result->packets.sent);
        table_percent(table, (double)result->packets.marked, (double)result->packets.sent);
        table_percent(table, control_share(scenario, result), 1);
    }
    table_number(table, result->latency[STAGE_QUEUE].mean / unit);
    table_number(table, result->slowdown.mean);
    table_cell(table, "%s", rate_text(goodput_bits_per_s(&result->throughput)).text);
    if (!columns.network)
        return;
    table_number(table, result->network.hops_mean);
    table_percent(table,
                  network_busiest(&result->network, &busiest, 1) ? busiest->counts.busy_ps : NAN,
                  result->network.period_ps);
}

static void print_load(struct page *page, const struct sweep *sweep, size_t load, const char *title)
{
    const struct scenario *first = sweep->experiments->scenario;
    struct columns columns = choose_columns(sweep, load, title);
    struct table table = table_start(
        page, first->settings->swept_count + 1, "Latency (%s) across the sweep%s%s",
        page->unit.name, columns.shares_load ? ", " : "", columns.shares_load ? title : "");
    put_heads(&table, first, columns);
    for (const struct experiment *own = sweep->experiments; own < sweep->experiments + sweep->count;
         own++) {
        const struct run *runs = runs_at(own, load);
        for (size_t i = 0; runs && i < experiment_runs_per_load(own); i++)
            if (runs[i].done)
                put_row(&table, own->scenario, &runs[i], columns);
    }
    table_finish(&table);
    if (columns.intervals)
        page_add_legend(page, LEGEND_INTERVAL);
    page_add_legend(page, LEGEND_SLOWDOWN);
    page_add_legend(page, LEGEND_GOODPUT);
    if (columns.completion)
        page_add_legend(page, LEGEND_COMPLETION);
    if (columns.transport) {
        page_add_legend(page, LEGEND_TRANSPORT);
        page_add_legend(page, LEGEND_SWEEP_CONTROL);
    }
    if (columns.network)
        page_add_legend(page, LEGEND_HOPS);
}

void print_sweep_tables(struct page *page, const struct sweep *sweep)
{
    size_t loads = 0;
    for (const struct experiment *own = sweep->experiments; own < sweep->experiments + sweep->count;
         own++)
        for (; runs_at(own, loads); loads++)
            print_load(page, sweep, loads, case_name(own->scenario, runs_at(own, loads)).text);
    find_sweep_caveats(sweep, page_add_note, page);
    page_note_rough_percentiles(page);
    page_note(page, "total: the mean, from arrival to delivery. queue: the part of it at the "
                    "sender. busiest: that link's utilisation. *: saturated. "
                    "--tables adds each point's own tables.");
}
