/* These tables show how the link was shared among applications, and among sizes. */
#include "bench/report/group_tables.h"
#include "bench/run/resolve_apps.h"

static void put_packet_period(struct table *table, const struct size_result *size, double unit)
{
    table_number(table, size->packet_period / unit);
}

static void print_shares(const struct group *group)
{
    struct display_unit unit = group->page->unit;
    struct table table =
        table_start(group->page, run_key_columns(group) + 1,
                    "Applications: share of the delivered bytes, and mean latency (%s), %s",
                    unit.name, group->name.text);
    put_run_heads(&table, group);
    table_heads(&table, "application,offered,delivered,share,Mb/s,queue,total");
    for (size_t i = 0; i < group->count; i++) {
        const struct result *result = &group->runs[i]->result;
        for (const struct app_result *app = result->apps; app < result->apps + result->app_count;
             app++) {
            double delivered = (double)app->messages.outcomes[OUTCOME_DELIVERED];
            put_run_key(&table, group, group->runs[i]);
            table_cell(&table, "%s", scenario_app_name(group->experiment->scenario, app->app).text);
            table_count(&table, app->messages.offered);
            table_count(&table, app->messages.outcomes[OUTCOME_DELIVERED]);
            table_percent(&table, app->share, 1);
            table_number(&table, app_bits_per_s(result, app) / 1e6);
            table_number(&table, app->queue_sum_ps / delivered / unit.ps);
            table_number(&table, app->total_sum_ps / delivered / unit.ps);
            table_end_row(&table);
        }
    }
    table_finish(&table);
    page_add_legend(group->page, LEGEND_APPS);
}

void print_app_tables(const struct group *group)
{
    if (group->runs[0]->result.app_count)
        print_shares(group);
    print_by_size(group, "Effective packet period (packet times)", 1, put_packet_period);
    page_add_legend(group->page, LEGEND_PACKET_PERIOD);
}
