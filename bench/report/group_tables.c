#include "bench/report/group_tables.h"

#include <math.h>

size_t run_key_columns(const struct group *group)
{
    return group->sweep->scenario->backends.count > 1 ? 2 : 1;
}

void put_run_heads(struct table *table, const struct group *group)
{
    table_cell(table, "policy");
    if (run_key_columns(group) > 1)
        table_cell(table, "backend");
}

static const char *mark_for(const struct run *run)
{
    return run->result.saturation ? "*" : "";
}

void put_run_key(struct table *table, const struct group *group, const struct run *run)
{
    table_cell(table, "%s%s", run->policy->name, mark_for(run));
    if (run_key_columns(group) > 1)
        table_cell(table, "%s", run->backend->name);
}

struct display_unit stage_unit(const struct group *group, enum stage stage)
{
    double least_ps = INFINITY;
    for (size_t i = 0; i < group->count; i++)
        least_ps = fmin(least_ps, group->runs[i]->result.latency[stage].mean);
    return display_unit_for(least_ps);
}

void print_by_size(const struct group *group, const char *title, double unit,
                   void (*put)(struct table *table, const struct size_result *size, double unit))
{
    const struct result *first = &group->runs[0]->result;
    bool with_backend = run_key_columns(group) > 1;
    struct table table = table_start(group->page, 1, "%s by size, %s", title, group->name.text);
    table_cell(&table, "packets");
    table_cell(&table, "offered");
    for (size_t i = 0; i < group->count; i++) {
        const struct run *run = group->runs[i];
        table_cell(&table, "%s%s%s%s", run->policy->name, with_backend ? "/" : "",
                   with_backend ? run->backend->name : "", mark_for(run));
    }
    table_end_row(&table);
    for (size_t size = 0; size < first->size_count; size++) {
        if (!first->sizes[size].messages.offered)
            continue;
        table_cell(&table, "%s", size_range_label(first->sizes[size].range).text);
        table_count(&table, first->sizes[size].messages.offered);
        for (size_t i = 0; i < group->count; i++)
            put(&table, &group->runs[i]->result.sizes[size], unit);
        table_end_row(&table);
    }
    table_finish(&table);
}
