#include "bench/report/group_tables.h"

#include <math.h>

#include "bench/report/names.h"

size_t run_key_columns(const struct group *group)
{
    return group->experiment->scenario->runs.backends.count > 1 ? 2 : 1;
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

bool shows_intervals(const struct group *group)
{
    const struct resolved *resolved = &group->experiment->scenario->resolved;
    return !(resolved->trace || resolved->has_programs) || group->runs[0]->result.replications > 1;
}

void print_by_size(const struct group *group, const char *title, double unit,
                   void (*put)(struct table *table, const struct size_result *size, double unit))
{
    const struct result *first = &group->runs[0]->result;
    bool with_backend = run_key_columns(group) > 1;
    struct table table = table_start(group->page, 1, "%s by size, %s", title, group->name.text);
    table_cell(&table, scenario_counts_bytes(group->experiment->scenario) ? "bytes" : "packets");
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
        table_cell(&table, "%s",
                   size_label(group->experiment->scenario, first->sizes[size].range).text);
        table_count(&table, first->sizes[size].messages.offered);
        for (size_t i = 0; i < group->count; i++)
            put(&table, &group->runs[i]->result.sizes[size], unit);
        table_end_row(&table);
    }
    table_finish(&table);
}
