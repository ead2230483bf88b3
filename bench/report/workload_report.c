#include "bench/report/workload_report.h"

#include <math.h>

#include "bench/report/collective_report.h"
#include "bench/report/json_values.h"

static void put_summary_heads(struct table *table, const struct scenario *scenario)
{
    table_cell(table, "mean");
    table_cell(table, "p50");
    table_tail_heads(table, 99, &scenario->output.percentiles);
    table_heads(table, "max");
}

static void put_summary(struct table *table, const struct summary *summary)
{
    double unit = table->page->unit.ps;
    table_number(table, summary->mean / unit);
    table_number(table, summary->p50 / unit);
    table_tail(table, 99, summary, unit);
    table_number(table, summary->max / unit);
    table_end_row(table);
}

void print_round_trip_table(const struct group *group)
{
    const struct scenario *scenario = group->experiment->scenario;
    struct table table = table_start(group->page, run_key_columns(group),
                                     "Round trip, from a request to its response (%s), %s",
                                     group->page->unit.name, group->name.text);
    put_run_heads(&table, group);
    table_cell(&table, "answered");
    put_summary_heads(&table, scenario);
    for (size_t i = 0; i < group->count; i++) {
        struct summary summary = histogram_summary(group->runs[i]->result.workload.round_trip,
                                                   &scenario->output.percentiles);
        put_run_key(&table, group, group->runs[i]);
        table_count(&table, summary.count);
        put_summary(&table, &summary);
    }
    table_finish(&table);
}

void print_incast_table(const struct group *group)
{
    const struct scenario *scenario = group->experiment->scenario;
    struct table table =
        table_start(group->page, run_key_columns(group) + 1,
                    "Incasts, which the other tables leave out: total latency (%s), %s",
                    group->page->unit.name, group->name.text);
    put_run_heads(&table, group);
    table_cell(&table, "of each");
    table_cell(&table, "offered");
    table_cell(&table, "delivered");
    put_summary_heads(&table, scenario);
    for (size_t i = 0; i < 2 * group->count; i++) {
        const struct cross_result *cross = group->runs[i / 2]->result.workload.cross;
        bool whole = i % 2;
        struct summary summary =
            histogram_summary(whole ? &cross->burst : &cross->total, &scenario->output.percentiles);
        put_run_key(&table, group, group->runs[i / 2]);
        table_cell(&table, whole ? "incast" : "message");
        table_count(&table, whole ? cross->bursts : cross->offered);
        table_count(&table, summary.count);
        put_summary(&table, &summary);
    }
    table_finish(&table);
    page_add_legend(group->page, LEGEND_INCASTS);
}

/* These are the rows that one run adds to a table of ranks. */
struct rank_rows {
    const struct rank_result *ranks;
    size_t count;
    bool lists_all;
    const struct group *group; /* NULL if they belong to no run */
    const struct run *run;
};

static void put_rank(struct table *table, const struct rank_rows *rows, size_t number,
                     const char *remark)
{
    const struct rank_result *rank = &rows->ranks[number];
    double unit = table->page->unit.ps;
    if (rows->group)
        put_run_key(table, rows->group, rows->run);
    table_cell(table, "%zu%s", number, remark);
    table_ratio(table, rank->computing_ps / unit);
    table_ratio(table, rank_waiting_ps(rank) / unit);
    table_ratio(table, rank->finish_ps / unit);
    table_end_row(table);
}

static void put_ranks(struct table *table, const struct rank_rows *rows)
{
    const struct rank_result *ranks = rows->ranks;
    size_t least = 0, most = 0, last = 0;
    for (size_t i = 0; i < rows->count; i++) {
        if (rows->lists_all)
            put_rank(table, rows, i, "");
        least = rank_waiting_ps(&ranks[i]) < rank_waiting_ps(&ranks[least]) ? i : least;
        most = rank_waiting_ps(&ranks[i]) > rank_waiting_ps(&ranks[most]) ? i : most;
        last = ranks[i].finish_ps > ranks[last].finish_ps || isnan(ranks[i].finish_ps) ? i : last;
    }
    if (rows->lists_all)
        return;
    put_rank(table, rows, least, " (waits least)");
    put_rank(table, rows, most, " (waits most)");
    put_rank(table, rows, last, " (ends last)");
}

static bool have_same_ranks(const struct run *a, const struct run *b)
{
    const struct workload_result *own = &a->result.workload;
    return !memcmp(own->ranks, b->result.workload.ranks, own->rank_count * sizeof *own->ranks);
}

void print_rank_table(const struct group *group, bool asked_for)
{
    bool alike = group->count > 1;
    for (size_t i = 1; i < group->count; i++)
        alike &= have_same_ranks(group->runs[0], group->runs[i]);
    struct table table = table_start(
        group->page, alike ? 1 : run_key_columns(group) + 1, "Each rank's time (%s), %s%s",
        group->page->unit.name, group->name.text, alike ? ", the same under every policy" : "");
    if (!alike)
        put_run_heads(&table, group);
    table_heads(&table, "rank,computing,waiting,finish");
    for (size_t i = 0; i < (alike ? 1 : group->count); i++) {
        const struct workload_result *own = &group->runs[i]->result.workload;
        put_ranks(&table, &(struct rank_rows){.ranks = own->ranks,
                                              .count = own->rank_count,
                                              .lists_all =
                                                  asked_for || own->rank_count <= MOST_LISTED_RANKS,
                                              .group = alike ? NULL : group,
                                              .run = group->runs[i]});
    }
    table_finish(&table);
    page_add_legend(group->page, LEGEND_RANKS);
}

void print_ranks(struct page *page, const char *title, const struct rank_result *ranks,
                 size_t count)
{
    struct table table = table_start(page, 1, "Each rank's time (%s), %s", page->unit.name, title);
    table_heads(&table, "rank,computing,waiting,finish");
    put_ranks(&table, &(struct rank_rows){
                          .ranks = ranks, .count = count, .lists_all = count <= MOST_LISTED_RANKS});
    table_finish(&table);
    page_add_legend(page, LEGEND_RANKS);
}

json_t *json_ranks(const struct rank_result *ranks, size_t count)
{
    json_t *array = json_array();
    for (size_t i = 0; i < count; i++) {
        json_t *object = json_put(json_object(), "rank", json_count(i));
        object = json_put(object, "computing_ns", json_ns(ranks[i].computing_ps));
        object = json_put(object, "waiting_ns", json_ns(rank_waiting_ps(&ranks[i])));
        array = json_append(array, json_put(object, "finish_ns", json_ns(ranks[i].finish_ps)));
    }
    return array;
}

static json_t *json_collective(const struct scenario *scenario, const struct result *result)
{
    const struct workload_options *options = &scenario->workload;
    struct collective_figures figures = collective_figures(scenario, result);
    json_t *object =
        json_put(json_object(), "name", json_string(options->collective.collective->name));
    object = json_put(object, "algorithm", json_string(options->collective.algorithm->name));
    object = json_put(object, "bytes", json_count(options->bytes));
    object = json_put(object, "ranks", json_count(scenario->network.nodes));
    object = json_put(object, "repeat", json_count(options->repeat));
    object = json_put(object, "time_ns", json_ns(figures.time_ps));
    object = json_put(object, "time_ci95_ns", json_ns(figures.ci95_ps));
    object = json_put(object, "algorithm_bits_per_s", json_measure(figures.algorithm_bits_per_s));
    return json_put(object, "bus_bits_per_s", json_measure(figures.bus_bits_per_s));
}

static json_t *json_histogram(const struct scenario *scenario, const struct histogram *histogram)
{
    struct summary summary = histogram_summary(histogram, &scenario->output.percentiles);
    return json_stats_ns(&summary);
}

static json_t *json_cross(const struct scenario *scenario, const struct cross_result *cross)
{
    uint64_t delivered = histogram_summary(&cross->total, &scenario->output.percentiles).count;
    json_t *object = json_put(json_object(), "offered", json_count(cross->offered));
    object = json_put(object, "delivered", json_count(delivered));
    object = json_put(object, "latency_ns", json_histogram(scenario, &cross->total));
    if (!scenario->workload.incast.senders)
        return object;
    object = json_put(object, "incasts", json_count(cross->bursts));
    return json_put(object, "completion_ns", json_histogram(scenario, &cross->burst));
}

void json_put_workload(struct json_document *document, const struct scenario *scenario,
                       const struct result *result)
{
    const struct workload_result *own = &result->workload;
    bool is_collective = scenario_is_collective(scenario);
    json_document_put(document, "collective",
                      is_collective ? json_collective(scenario, result) : json_null());
    json_document_put(document, "background",
                      own->cross && is_collective ? json_cross(scenario, own->cross) : json_null());
    json_document_put(document, "incast",
                      own->cross && !is_collective ? json_cross(scenario, own->cross)
                                                   : json_null());
    json_document_put(document, "round_trip_ns",
                      own->round_trip ? json_histogram(scenario, own->round_trip) : json_null());
    json_document_put(document, "by_rank", json_ranks(own->ranks, own->rank_count));
}
