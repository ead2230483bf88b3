/* This table sets the receive buffer sizes of one load side by side. */
#include <math.h>

#include "bench/report/group_tables.h"
#include "bench/report/names.h"

struct buffer_columns {
    bool deadlines, exact, exact_deadlines, gain;
};

static void put_buffer_row(struct table *table, const struct group *group, const struct run *run,
                           struct buffer_columns columns, double unit)
{
    const struct result *result = &run->result;
    put_run_key(table, group, run);
    if (run->rx_buffer == UNLIMITED)
        table_cell(table, "unlimited");
    else
        table_count(table, run->rx_buffer);
    table_number(table, result->latency[STAGE_TOTAL].mean / unit);
    table_number(table, result->latency[STAGE_TOTAL].ci95 / unit);
    table_percentile(table, &result->latency[STAGE_TOTAL], 0.99, unit);
    table_percent(table, (double)counts_rejected(&result->messages),
                  (double)result->messages.offered);
    if (columns.exact)
        table_percent(table, run->exact.reject_ratio, 1);
    if (columns.deadlines)
        table_percent(table, result->miss_ratio, 1);
    if (columns.exact_deadlines)
        table_percent(table, run->exact.miss_ratio, 1);
    if (columns.deadlines)
        table_number(table, result->mean_excess_ps / unit);
    if (columns.exact_deadlines)
        table_number(table, run->exact.mean_excess_ps / unit);
    if (columns.gain) {
        bool best = group->experiment->scenario->receiver.rx_buffers.count > 1 &&
                    experiment_best_buffer(group->experiment, run) == run;
        table_cell(table, "%s%.4f", best ? "best " : "", experiment_gain(group->experiment, run));
    }
    table_end_row(table);
}

void print_buffer_table(const struct group *group, const struct run *runs, size_t count)
{
    const struct experiment *experiment = group->experiment;
    struct display_unit unit = group->page->unit;
    struct buffer_columns columns = {0};
    for (const struct run *run = runs; run < runs + count; run++) {
        columns.deadlines |= run->done && !isnan(run->result.miss_ratio);
        columns.exact |= !isnan(run->exact.reject_ratio);
        columns.exact_deadlines |= !isnan(run->exact.miss_ratio);
        columns.gain |= !isnan(experiment_gain(experiment, run));
    }
    struct table table =
        table_start(group->page, run_key_columns(group), "Receive buffer: total latency%s (%s), %s",
                    columns.deadlines ? ", deadlines missed and their mean excess" : "", unit.name,
                    case_name(experiment->scenario, runs).text);
    struct sentence heads = {.text = "buffer,mean,+-,p99,rejected"};
    const char *exact = columns.exact_deadlines ? ",exact" : "";
    say(&heads, "%s", columns.exact ? ",exact" : "");
    if (columns.deadlines)
        say(&heads, ",missed%s,excess%s%s", exact, exact, columns.gain ? ",gain" : "");
    put_run_heads(&table, group);
    table_heads(&table, heads.text);
    for (size_t first = 0; first < experiment->group_size; first++)
        for (size_t at = first; at < count; at += experiment->group_size)
            if (runs[at].done)
                put_buffer_row(&table, group, &runs[at], columns, unit.ps);
    table_finish(&table);
    page_add_legend(group->page, LEGEND_INTERVAL);
    if (columns.exact || columns.exact_deadlines)
        page_add_legend(group->page, LEGEND_EXACT);
    if (columns.deadlines)
        page_add_legend(group->page, LEGEND_DEADLINES);
    if (columns.gain)
        page_add_legend(group->page, LEGEND_GAIN);
}
