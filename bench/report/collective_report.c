#include "bench/report/collective_report.h"

#include <math.h>

#include "bench/options/option_types.h"
#include "bench/options/settings.h"
#include "bench/report/caveats.h"
#include "bench/report/names.h"

#define BITS_PER_GIGABYTE 8e9

struct collective_figures collective_figures(const struct scenario *scenario,
                                             const struct result *result)
{
    const struct collective *collective = scenario->workload.collective.collective;
    double count = (double)scenario->workload.repeat * (collective->is_round_trip ? 2 : 1);
    double time_ps = result->completion_ps / count;
    double bits_per_s =
        collective->is_empty ? NAN : 8 * (double)scenario->workload.bytes / time_ps * PICOS_PER_S;
    return (struct collective_figures){
        .time_ps = time_ps,
        .ci95_ps = result->saturation
                       ? NAN
                       : independent_half_width(result->completion_ps, result->completion_square,
                                                (double)result->replications) /
                             count,
        .algorithm_bits_per_s = bits_per_s,
        .bus_bits_per_s =
            collective->bus_factor
                ? bits_per_s * collective->bus_factor((uint32_t)scenario->network.nodes)
                : NAN};
}

/* These say which of the optional columns the table has. */
struct columns {
    bool load, interval, algorithm, bus, background;
};

static struct columns choose_columns(const struct sweep *sweep)
{
    struct columns columns = {0};
    for (const struct experiment *own = sweep->experiments; own < sweep->experiments + sweep->count;
         own++) {
        const struct collective *collective = own->scenario->workload.collective.collective;
        columns.load |= own->scenario->traffic.loads.count > 0;
        columns.algorithm |= !collective->is_empty;
        columns.bus |= collective->bus_factor != NULL;
        for (const struct run *run = own->runs; run < own->runs + own->run_count; run++) {
            columns.interval |= !isnan(collective_figures(own->scenario, &run->result).ci95_ps);
            columns.background |= run->result.workload.cross != NULL;
        }
    }
    return columns;
}

/* Adds the heading or the value of each swept option, and returns how many there are. It skips
 * the size and the load, which have columns of their own. */
static size_t put_swept(struct table *table, const struct settings *settings, bool heads)
{
    size_t count = 0;
    for (size_t i = 0; i < settings->swept_count; i++) {
        const struct setting *swept = settings_swept(settings, i);
        if (swept->row->type == &type_buffer_sizes || swept->row->type == &type_loads)
            continue;
        table_cell(table, "%s", heads ? swept->row->name : swept->text);
        count++;
    }
    return count;
}

static void put_heads(struct table *table, const struct settings *settings, struct columns columns)
{
    table->key_columns = put_swept(table, settings, true) + columns.load + 2;
    const char *const heads[] = {columns.load ? "load" : NULL,
                                 "size (B)",
                                 "policy",
                                 "time (us)",
                                 columns.interval ? "+-" : NULL,
                                 columns.algorithm ? "algbw (GB/s)" : NULL,
                                 columns.bus ? "busbw (GB/s)" : NULL,
                                 columns.background ? "background (us)" : NULL};
    for (size_t i = 0; i < COUNT_OF(heads); i++)
        if (heads[i])
            table_cell(table, "%s", heads[i]);
    table_end_row(table);
}

static void put_row(struct table *table, const struct scenario *scenario, const struct run *run,
                    struct columns columns)
{
    struct collective_figures figures = collective_figures(scenario, &run->result);
    const struct cross_result *cross = run->result.workload.cross;
    put_swept(table, scenario->settings, false);
    if (columns.load)
        table_cell(table, "%.6g", run->load);
    table_count(table, scenario->workload.bytes);
    table_cell(table, "%s%s", run_name(scenario, run).text, run->result.saturation ? "*" : "");
    if (isnan(figures.time_ps))
        table_cell(table, "incomplete");
    else
        table_ratio(table, figures.time_ps / PICOS_PER_US);
    if (columns.interval)
        table_number(table, figures.ci95_ps / PICOS_PER_US);
    if (columns.algorithm)
        table_number(table, figures.algorithm_bits_per_s / BITS_PER_GIGABYTE);
    if (columns.bus)
        table_number(table, figures.bus_bits_per_s / BITS_PER_GIGABYTE);
    if (columns.background)
        table_number(table,
                     cross ? histogram_summary(&cross->total, &scenario->output.percentiles).mean /
                                 PICOS_PER_US
                           : NAN);
    table_end_row(table);
}

static struct label title_of(const struct sweep *sweep)
{
    struct collective_choice first = sweep->experiments->scenario->workload.collective;
    for (size_t i = 1; i < sweep->count; i++)
        if (sweep->experiments[i].scenario->workload.collective.algorithm != first.algorithm)
            return label_printf("Collectives");
    return label_printf("%s, %s", first.collective->name,
                        first.collective->is_round_trip ? "half the round trip"
                                                        : first.algorithm->name);
}

void print_collective_table(struct page *page, const struct sweep *sweep)
{
    struct columns columns = choose_columns(sweep);
    struct table table = table_start(page, 0, "%s", title_of(sweep).text);
    put_heads(&table, sweep->experiments->scenario->settings, columns);
    for (const struct experiment *own = sweep->experiments; own < sweep->experiments + sweep->count;
         own++)
        for (const struct run *run = own->runs; run < own->runs + own->run_count; run++)
            if (run->done)
                put_row(&table, own->scenario, run, columns);
    table_finish(&table);
    find_sweep_caveats(sweep, page_add_note, page);
    page_note(page, "time: until the last rank has finished, divided by --repeat.%s%s%s%s",
              columns.interval ? " +-: its 95% interval." : "",
              columns.algorithm ? " algbw: the size over the time." : "",
              columns.bus ? " busbw: that times nccl-tests' factor." : "",
              columns.background
                  ? " background: the mean latency of the messages that arrived meanwhile."
                  : "");
}
