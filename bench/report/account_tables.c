/* These tables account for messages and time: by outcome, by task and by
 * node, and the pace of a live run. */
#include <inttypes.h>
#include <math.h>

#include "bench/report/group_tables.h"
#include "bench/run/load_trace.h"
#include "bench/run/resolve_host.h"

static bool any_run_ends(const struct group *group, enum outcome outcome)
{
    for (size_t i = 0; i < group->count; i++)
        if (group->runs[i]->result.messages.outcomes[outcome])
            return true;
    return false;
}

static void put_undelivered(struct table *table, const struct size_result *size, double unit)
{
    (void)unit;
    const struct message_counts *counts = &size->messages;
    table_percent(table, (double)counts_undelivered(counts), (double)counts->offered);
}

void print_message_tables(const struct group *group)
{
    static const char *const heads[OUTCOME_COUNT] = {
        [OUTCOME_DELIVERED] = "delivered",
        [OUTCOME_REJECTED_FULL] = "rejected: full",
        [OUTCOME_REJECTED_BYTES] = "rejected: bytes",
        [OUTCOME_LOST_LINK] = "lost: link",
        [OUTCOME_LOST_SWITCH] = "lost: switch",
        [OUTCOME_LOST_WIRE] = "lost: wire",
        [OUTCOME_LOST_TIMEOUT] = "lost: timeout",
        [OUTCOME_LOST_TX_BUFFER] = "lost: tx buffer",
        [OUTCOME_LOST_GAVE_UP] = "lost: gave up",
        [OUTCOME_UNFINISHED] = "unfinished",
    };
    bool shown[OUTCOME_COUNT];
    bool any_undelivered = false;
    struct table table =
        table_start(group->page, run_key_columns(group),
                    "Messages by outcome, and held in a receiver's buffer, %s", group->name.text);
    put_run_heads(&table, group);
    table_cell(&table, "offered");
    for (enum outcome outcome = 0; outcome < OUTCOME_COUNT; outcome++) {
        shown[outcome] = outcome == OUTCOME_DELIVERED || any_run_ends(group, outcome);
        any_undelivered |= shown[outcome] && outcome != OUTCOME_DELIVERED;
        if (shown[outcome])
            table_cell(&table, "%s", heads[outcome]);
    }
    table_heads(&table, "mean held,peak held");
    for (size_t i = 0; i < group->count; i++) {
        const struct result *result = &group->runs[i]->result;
        put_run_key(&table, group, group->runs[i]);
        table_count(&table, result->messages.offered);
        for (enum outcome outcome = 0; outcome < OUTCOME_COUNT; outcome++)
            if (shown[outcome])
                table_count(&table, result->messages.outcomes[outcome]);
        table_number(&table, result->rx_buffer_mean);
        table_count(&table, result->rx_buffer_peak);
        table_end_row(&table);
    }
    table_finish(&table);
    page_add_legend(group->page, LEGEND_MESSAGES);
    if (any_undelivered && group->experiment->size_classes.count > 1)
        print_by_size(group, "Messages not delivered (%)", 1, put_undelivered);
}

static void put_task_row(struct table *table, const struct run *run, size_t task, bool exact,
                         double unit)
{
    const struct task_result *result = &run->result.tasks[task];
    table_percent(table, result->utilisation, 1);
    table_number(table, result->wait.mean / unit);
    if (exact)
        table_number(table, run->exact.tasks[task].wait_ps / unit);
    table_number(table, result->wait.p99 / unit);
    table_number(table, result->sojourn.mean / unit);
    if (exact)
        table_number(table, run->exact.tasks[task].sojourn_ps / unit);
    table_number(table, result->sojourn.p99 / unit);
    table_number(table, (double)result->preemptions / (double)result->wait.count);
}

static void print_host_notes(const struct group *group)
{
    const struct run *run = group->runs[0];
    page_note(group->page,
              "Under %s%s%s a host is busy for %.2f%% of its time, %.2f%% with interrupt requests; "
              "there were %" PRIu64 " preemptions.",
              run->policy->name, run->backend->port ? " on " : "",
              run->backend->port ? run->backend->name : "", 100 * run->result.utilisation,
              100 * run->result.overhead_share, run->result.preemptions);
    if (run->exact.approximate_step_ps)
        page_note(group->page, "The exact figures take times in steps of %s.",
                  time_label(run->exact.approximate_step_ps).text);
}

void print_task_table(const struct group *group)
{
    const struct scenario *scenario = group->experiment->scenario;
    /* Without traffic, or an rx task, every policy gives the host the same work. */
    struct host_config host = scenario_host(scenario);
    bool varies =
        group->runs[0]->result.messages.offered && host_rx_task(&host, 0) < host.task_count;
    size_t shown = varies ? group->count : min_u64(group->count, scenario->runs.backends.count);
    bool exact = !isnan(group->runs[0]->exact.tasks[0].wait_ps);
    struct display_unit unit = group->page->unit;
    struct table table = table_start(group->page, 1 + run_key_columns(group),
                                     "Host tasks: from release to start and to end (%s), %s",
                                     unit.name, group->name.text);
    table_cell(&table, "task");
    put_run_heads(&table, group);
    table_heads(&table, exact ? "busy,wait,exact,p99,sojourn,exact,p99,preempted"
                              : "busy,wait,p99,sojourn,p99,preempted");
    for (size_t task = 0; task < host.task_count; task++) {
        for (size_t i = 0; i < shown; i++) {
            table_cell(&table, "%s", host.tasks[task].name);
            put_run_key(&table, group, group->runs[i]);
            put_task_row(&table, group->runs[i], task, exact, unit.ps);
        }
    }
    table_finish(&table);
    page_add_legend(group->page, LEGEND_TASKS);
    page_add_legend(group->page, LEGEND_TASK_SHARES);
    if (exact)
        page_add_legend(group->page, LEGEND_EXACT);
    if (!isnan(group->runs[0]->result.utilisation))
        print_host_notes(group);
}

void print_node_table(const struct group *group)
{
    struct display_unit unit = group->page->unit;
    struct table table =
        table_start(group->page, 2 + run_key_columns(group),
                    "Nodes: messages from each, their mean latency (%s), and messages to it, %s",
                    unit.name, group->name.text);
    put_run_heads(&table, group);
    table_heads(&table, "node,its policy,from,delivered,queue,total,to,rejected,lost,total to");
    for (size_t i = 0; i < group->count; i++) {
        const struct run *run = group->runs[i];
        for (size_t index = 0; index < run->result.node_count; index++) {
            const struct node_result *node = &run->result.nodes[index];
            uint64_t delivered = node->from.outcomes[OUTCOME_DELIVERED];
            put_run_key(&table, group, run);
            const char *name = scenario_node_name(group->experiment->scenario, index);
            table_cell(&table, "%s", name ? name : label_printf("%zu", index).text);
            table_cell(&table, "%s", experiment_policy_at(group->experiment, run, index)->name);
            table_count(&table, node->from.offered);
            table_count(&table, delivered);
            table_number(&table, node->queue_sum_ps / (double)delivered / unit.ps);
            table_number(&table, node->total_sum_ps / (double)delivered / unit.ps);
            table_count(&table, node->to.offered);
            table_count(&table, counts_rejected(&node->to));
            table_count(&table, counts_lost(&node->to));
            table_number(&table, node_mean_to_ps(node) / unit.ps);
            table_end_row(&table);
        }
    }
    table_finish(&table);
    page_add_legend(group->page, LEGEND_NODES);
}

void print_live_table(const struct group *group)
{
    double clock_error_ps = 0;
    struct display_unit unit = group->page->unit;
    struct table table =
        table_start(group->page, 2,
                    "Live pace: packet time and how late packets left (%s), and rates in Mb/s, %s",
                    unit.name, group->name.text);
    table_heads(&table,
                "policy,backend,packet,mean late,p50,p99,max,packets/s,payload,wire,kept up");
    for (size_t i = 0; i < group->count; i++) {
        const struct run *run = group->runs[i];
        const struct live_result *live = &run->result.live;
        if (!live->measured)
            continue;
        table_cell(&table, "%s", run->policy->name);
        table_cell(&table, "%s", run->backend->name);
        table_number(&table, live->packet_time_ps / unit.ps);

        table_number(&table, live->lateness.mean / unit.ps);
        table_number(&table, live->lateness.p50 / unit.ps);
        table_number(&table, live->lateness.p99 / unit.ps);
        table_number(&table, live->lateness.max / unit.ps);
        table_number(&table, live->packets_per_s);
        table_number(&table, live->payload_bits_per_s / 1e6);
        table_number(&table, live->wire_bits_per_s / 1e6);
        clock_error_ps = fmax(clock_error_ps, live->clock_error_ps);
        table_cell(&table, "%s", !live->lateness.count ? "-" : live->kept_up ? "yes" : "NO");
        table_end_row(&table);
    }
    table_finish(&table);
    page_add_legend(group->page, LEGEND_LIVE);
    page_add_legend(group->page, LEGEND_KEPT_UP);
    page_note(group->page,
              "wire: the payload, its padding and --packet-overhead, which together fill --rate.");
    if (clock_error_ps > 0)
        page_note(group->page,
                  "The fabric stage spans two clocks, and may be off by up to %.3g %s.",
                  clock_error_ps / unit.ps, unit.name);
}
