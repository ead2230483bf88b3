/* This table shows how much payload got through, and what else the link's time was spent on. */
#include "bench/report/group_tables.h"
#include "bench/report/names.h"

#include <math.h>

/* Runs that agree this well share one line. */
#define ALIKE_SHARE 0.002
#define MUCH_PADDING 0.25

static double senders_in(const struct result *result)
{
    double senders = 0;
    for (size_t i = 0; i < result->node_count; i++)
        senders += result->nodes[i].from.offered > 0;
    return senders;
}

static void print_line(const struct group *group, const struct result *result)
{
    const struct throughput *carried = &result->throughput;
    double padding = throughput_share(carried, carried->padding_bytes);
    struct sentence text = {0};
    say(&text, "Goodput: %s", rate_text(goodput_bits_per_s(carried)).text);
    if (senders_in(result) > 1)
        say(&text, ", or %s a sender",
            rate_text(goodput_bits_per_s(carried) / senders_in(result)).text);
    say(&text,
        ". Of the link time that it took, %.1f%% is payload, %.1f%% padding and %.1f%% overhead.",
        100 * throughput_share(carried, carried->payload_bytes), 100 * padding,
        100 * throughput_share(carried, carried->overhead_bytes));
    if (padding > MUCH_PADDING)
        say(&text, " --last-packet short sends no padding.");
    page_paragraph(group->page, "%s", text.text);
}

void print_goodput(const struct group *group, bool asked_for)
{
    double first = goodput_bits_per_s(&group->runs[0]->result.throughput);
    bool alike = first > 0 && isfinite(first);
    for (size_t i = 0; i < group->count; i++)
        alike &=
            fabs(goodput_bits_per_s(&group->runs[i]->result.throughput) / first - 1) < ALIKE_SHARE;
    if (alike && !asked_for) {
        print_line(group, &group->runs[0]->result);
        return;
    }
    struct table table =
        table_start(group->page, run_key_columns(group),
                    "Goodput, and the shares of the link time that it took, %s", group->name.text);
    put_run_heads(&table, group);
    table_heads(&table, "goodput,a sender,payload,padding,overhead");
    for (size_t i = 0; i < group->count; i++) {
        const struct result *result = &group->runs[i]->result;
        const struct throughput *carried = &result->throughput;
        put_run_key(&table, group, group->runs[i]);
        table_cell(&table, "%s", rate_text(goodput_bits_per_s(carried)).text);
        table_cell(&table, "%s", rate_text(goodput_bits_per_s(carried) / senders_in(result)).text);
        table_percent(&table, throughput_share(carried, carried->payload_bytes), 1);
        table_percent(&table, throughput_share(carried, carried->padding_bytes), 1);
        table_percent(&table, throughput_share(carried, carried->overhead_bytes), 1);
    }
    table_finish(&table);
    page_add_legend(group->page, LEGEND_GOODPUT);
    page_add_legend(group->page, LEGEND_LINK_TIME);
}
