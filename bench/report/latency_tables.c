/* These tables show latency: in the sender's queue, by stage and by size, and for a whole trace. */
#include <math.h>
#include <string.h>

#include "bench/report/group_tables.h"
#include "bench/report/names.h"

/* Returns shortest-first's run on the same backend, or NULL. */
static const struct run *shortest_first_for(const struct group *group, const struct run *run)
{
    for (size_t i = 0; i < group->count; i++)
        if (group->runs[i]->backend == run->backend && !strcmp(group->runs[i]->policy->name, "sf"))
            return group->runs[i];
    return NULL;
}

static bool has_ratios(const struct group *group)
{
    return shortest_first_for(group, group->runs[0]) != NULL;
}

static void put_mean_heads(struct table *table, const struct group *group, const char *head)
{
    table_cell(table, "%s", head);
    if (shows_intervals(group))
        table_cell(table, "+-");
}

static void put_mean(struct table *table, const struct group *group, const struct summary *summary,
                     double unit)
{
    table_number(table, summary->mean / unit);
    if (shows_intervals(group))
        table_number(table, summary->ci95 / unit);
}

/* Both runs had the same traffic, so their ratio is known far better than either mean. */
static void put_ratio(struct table *table, const struct group *group, const struct run *run,
                      enum stage stage)
{
    const struct run *base = shortest_first_for(group, run);
    table_number(table,
                 base ? run->result.latency[stage].mean / base->result.latency[stage].mean : NAN);
    if (!shows_intervals(group))
        return;
    double half_width = base ? result_ratio_half_width(&run->result, &base->result, stage) : NAN;
    if (base == run)
        table_cell(table, "%s", "");
    else
        table_cell(table, isfinite(half_width) ? "%.2f" : "-",
                   fabs(ceil(100 * half_width - 1e-6)) / 100);
}

static bool any_run_has(const struct group *group, uint64_t (*count)(const struct message_counts *))
{
    for (size_t i = 0; i < group->count; i++)
        if (count(&group->runs[i]->result.messages))
            return true;
    return false;
}

struct queue_columns {
    size_t sizes;
    bool ratio, rejected, lost;
};

static void put_queue_row(struct table *table, const struct group *group, const struct run *run,
                          struct queue_columns columns, double unit)
{
    const struct result *result = &run->result;
    const struct summary *queue = &result->latency[STAGE_QUEUE];
    put_run_key(table, group, run);
    table_number(table, result->queue_packets_mean);
    for (size_t size = 0; size < columns.sizes; size++)
        table_number(table, result->sizes[size].queue.mean / unit);
    put_mean(table, group, queue, unit);
    table_tail(table, 99, queue, unit);
    if (columns.ratio)
        put_ratio(table, group, run, STAGE_QUEUE);
    if (columns.rejected)
        table_percent(table, (double)counts_rejected(&result->messages),
                      (double)result->messages.offered);
    if (columns.lost)
        table_percent(table, (double)counts_lost(&result->messages),
                      (double)result->messages.offered);
    table_end_row(table);
}

/* Under FIFO, a message's last packet starts after the common wait
 * and the message's other packets. */
static void put_exact_fifo_row(struct table *table, const struct group *group,
                               const struct exact *exact, struct queue_columns columns, double unit)
{
    const struct size_range *ranges = group->experiment->size_classes.ranges;
    double packet_ps = dist_mean_ps(&group->experiment->scenario->network.packet_time.dist);
    table_cell(table, "(exact)");
    if (run_key_columns(group) > 1)
        table_cell(table, "%s", "");
    table_number(table, exact->queue_packets_mean);
    for (size_t size = 0; size < columns.sizes; size++) {
        double ahead = ranges[size].min_packets == ranges[size].max_packets
                           ? (double)ranges[size].min_packets - 1
                           : NAN;
        table_number(table, (exact->fifo_wait_ps + ahead * packet_ps) / unit);
    }
    table_number(table, exact->queue_mean_ps / unit);
    table_pad_row(table);
    page_add_legend(table->page, LEGEND_EXACT);
}

void print_queue_table(const struct group *group)
{
    const struct scenario *scenario = group->experiment->scenario;
    const struct size_classes *classes = &group->experiment->size_classes;
    struct display_unit unit = group->page->unit;
    struct queue_columns columns = {
        .sizes = classes->count <= MOST_SIZE_COLUMNS ? classes->count : 0,
        .ratio = has_ratios(group),
        .rejected = any_run_has(group, counts_rejected),
        .lost = any_run_has(group, counts_lost),
    };
    struct table table = table_start(group->page, run_key_columns(group), "Queue latency (%s), %s",
                                     unit.name, group->name.text);
    put_run_heads(&table, group);
    table_cell(&table, "qlen");
    for (size_t size = 0; size < columns.sizes; size++)
        table_cell(&table, "%s %s", size_label(scenario, classes->ranges[size]).text,
                   scenario_counts_bytes(scenario) ? "B" : "pkt");
    put_mean_heads(&table, group, "mean");
    table_tail_heads(&table, 99, &scenario->output.percentiles);
    if (columns.ratio)
        put_mean_heads(&table, group, "vs sf");
    if (columns.rejected)
        table_cell(&table, "rejected");
    if (columns.lost)
        table_cell(&table, "lost");
    table_end_row(&table);
    for (size_t i = 0; i < group->count; i++) {
        const struct run *run = group->runs[i];
        put_queue_row(&table, group, run, columns, unit.ps);
        if (!isnan(run->exact.queue_mean_ps) &&
            (i + 1 == group->count || group->runs[i + 1]->policy != run->policy))
            put_exact_fifo_row(&table, group, &run->exact, columns, unit.ps);
    }
    table_finish(&table);
}

void print_stage_table(const struct group *group)
{
    struct display_unit unit = group->page->unit;
    bool ratio = has_ratios(group);
    struct table table =
        table_start(group->page, run_key_columns(group),
                    "Mean latency by stage, the total's tail (%s), and slowdown, %s", unit.name,
                    group->name.text);
    put_run_heads(&table, group);
    for (enum stage stage = 0; stage < STAGE_TOTAL; stage++)
        table_cell(&table, "%s", stage_name(stage));
    put_mean_heads(&table, group, "total");
    table_tail_heads(&table, 99.9, &group->experiment->scenario->output.percentiles);
    if (ratio)
        put_mean_heads(&table, group, "vs sf");
    table_heads(&table, "slowdown,its p99");
    for (size_t i = 0; i < group->count; i++) {
        const struct run *run = group->runs[i];
        const struct summary *total = &run->result.latency[STAGE_TOTAL];
        put_run_key(&table, group, run);
        for (enum stage stage = 0; stage < STAGE_TOTAL; stage++)
            table_number(&table, run->result.latency[stage].mean / unit.ps);
        put_mean(&table, group, total, unit.ps);
        table_tail(&table, 99.9, total, unit.ps);
        if (ratio)
            put_ratio(&table, group, run, STAGE_TOTAL);
        table_number(&table, run->result.slowdown.mean);
        table_percentile(&table, &run->result.slowdown, 0.99, 1);
        table_end_row(&table);
    }
    table_finish(&table);
    if (shows_intervals(group))
        page_add_legend(group->page, LEGEND_INTERVAL);
    if (ratio)
        page_add_legend(group->page, LEGEND_RATIO);
    page_add_legend(group->page, LEGEND_STAGES);
    page_add_legend(group->page, LEGEND_SLOWDOWN);
    page_add_legend(group->page, LEGEND_SLOWDOWN_TAIL);
    if (!isnan(group->runs[0]->exact.host_mean_ps))
        page_note(group->page, "For Poisson messages, the host stage's exact mean is %.4g %s.",
                  group->runs[0]->exact.host_mean_ps / unit.ps, unit.name);
}

void print_completion_table(const struct group *group)
{
    struct display_unit unit = group->page->unit;
    struct table table =
        table_start(group->page, run_key_columns(group),
                    "Completion of the whole trace, from its first arrival (%s), %s", unit.name,
                    group->name.text);
    put_run_heads(&table, group);
    table_heads(&table, "completion,offered,delivered,load,speed");
    for (size_t i = 0; i < group->count; i++) {
        const struct run *run = group->runs[i];
        put_run_key(&table, group, run);
        if (isnan(run->result.completion_ps))
            table_cell(&table, "incomplete");
        else
            table_ratio(&table, run->result.completion_ps / unit.ps);
        table_count(&table, run->result.messages.offered);
        table_count(&table, run->result.messages.outcomes[OUTCOME_DELIVERED]);
        table_cell(&table, "%s", isfinite(run->load) ? label_printf("%.4g", run->load).text : "-");
        table_cell(&table, "%.6g", run->speed);
    }
    table_finish(&table);
    page_add_legend(group->page, LEGEND_COMPLETION);
    page_add_legend(group->page, LEGEND_SPEED);
}

static void put_queue_mean(struct table *table, const struct size_result *size, double unit)
{
    table_number(table, size->queue.mean / unit);
}

static void put_total_mean(struct table *table, const struct size_result *size, double unit)
{
    table_number(table, size->total.mean / unit);
}

static void put_slowdown_mean(struct table *table, const struct size_result *size, double unit)
{
    table_number(table, size->slowdown.mean / unit);
}

static void put_slowdown_p99(struct table *table, const struct size_result *size, double unit)
{
    table_percentile(table, &size->slowdown, 0.99, unit);
}

void print_size_tables(const struct group *group)
{
    struct display_unit unit = group->page->unit;
    if (group->experiment->size_classes.count > MOST_SIZE_COLUMNS)
        print_by_size(group, label_printf("Mean queue latency (%s)", unit.name).text, unit.ps,
                      put_queue_mean);
    print_by_size(group, label_printf("Mean total latency (%s)", unit.name).text, unit.ps,
                  put_total_mean);
    print_by_size(group, "Mean slowdown (total over idle total)", 1, put_slowdown_mean);
    print_by_size(group, "p99 slowdown (total over idle total)", 1, put_slowdown_p99);
}
