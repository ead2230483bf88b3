/* This module writes --format csv, which has a row for each run. */
#include <inttypes.h>
#include <math.h>

#include "bench/report/caveats.h"
#include "bench/report/collective_report.h"
#include "bench/report/csv_text.h"
#include "bench/report/explanations.h"
#include "bench/report/report.h"
#include "nicsim/base/units.h"

/* One description of the columns writes the header and the rows, so that they cannot differ. */
struct csv {
    FILE *out;
    bool header;
    bool begun;
    /* A sweep has columns for sizes or tasks only if all its points agree on them. */
    bool has_sizes, has_tasks;
};

static void put_text(struct csv *csv, const char *column, const char *text)
{
    if (csv->header)
        text = column;
    fprintf(csv->out, "%s%s", csv->begun ? "," : "", text ? text : "");
    csv->begun = true;
}

static void put_number(struct csv *csv, const char *column, double value)
{
    put_text(csv, column, isfinite(value) ? label_printf("%.15g", value).text : NULL);
}

static void put_stats(struct csv *csv, const char *name, const struct summary *summary, bool time)
{
    const char *names[] = {"mean", "p50", "p99", "p999", "max", "ci95"};
    const double values[] = {summary->mean, summary->p50, summary->p99,
                             summary->p999, summary->max, summary->ci95};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        put_number(csv, label_printf("%s_%s%s", name, names[i], time ? "_ns" : "").text,
                   values[i] / (time ? PICOS_PER_NS : 1));
}

static void put_further_percentiles(struct csv *csv, const char *name,
                                    const struct summary *summary, bool time)
{
    for (size_t i = 0; i < summary->further.count; i++) {
        double rank = summary->further.ranks[i];
        if (rank != 50 && rank != 99) /* p50 and p99 have their columns already. */
            put_number(csv, label_printf("%s_p%.10g%s", name, rank, time ? "_ns" : "").text,
                       summary->further_values[i] / (time ? PICOS_PER_NS : 1));
    }
}

static void put_sizes(struct csv *csv, const struct result *result)
{
    for (size_t i = 0; i < result->size_count; i++) {
        const struct size_result *size = &result->sizes[i];
        struct label name = size_range_label(size->range);
        put_number(csv, label_printf("size_%s_queue_ns", name.text).text,
                   size->queue.mean / PICOS_PER_NS);
        put_number(csv, label_printf("size_%s_total_ns", name.text).text,
                   size->total.mean / PICOS_PER_NS);
        put_number(csv, label_printf("size_%s_slowdown", name.text).text, size->slowdown.mean);
    }
}

static void put_counts(struct csv *csv, const struct result *result)
{
    const struct message_counts *counts = &result->messages;
    put_number(csv, "offered", (double)counts->offered);
    put_number(csv, "delivered", (double)counts->outcomes[OUTCOME_DELIVERED]);
    put_number(csv, "rejected", (double)counts_rejected(counts));
    put_number(csv, "lost", (double)counts_lost(counts));
    put_number(csv, "unfinished", (double)counts->outcomes[OUTCOME_UNFINISHED]);
    put_number(csv, "packets_sent", (double)result->packets.sent);
    put_number(csv, "packets_received", (double)result->packets.received);
    put_number(csv, "queue_packets_mean", result->queue_packets_mean);
    put_number(csv, "rx_buffer_mean", result->rx_buffer_mean);
    put_number(csv, "rx_buffer_peak", (double)result->rx_buffer_peak);
}

static void put_network(struct csv *csv, const struct scenario *scenario,
                        const struct result *result)
{
    const struct link_result *busiest;
    put_number(csv, "hops_mean", result->network.hops_mean);
    put_number(csv, "busiest_utilisation",
               network_busiest(&result->network, &busiest, 1)
                   ? busiest->counts.busy_ps / result->network.period_ps
                   : NAN);
    put_number(csv, "packets_marked", (double)result->packets.marked);
    put_text(csv, "transport", scenario_transport(scenario)->name);
    put_number(csv, "packets_resent", (double)result->packets.resent);
    put_number(csv, "packets_control", (double)result->packets.control);
    put_number(csv, "alpha", alpha_tally_mean(&result->alphas));
    for (size_t i = 0; i < scenario->settings->swept_count; i++) {
        const struct setting *swept = settings_swept(scenario->settings, i);
        fputc(',', csv->out);
        if (csv->header)
            fprintf(csv->out, "swept_%s", swept->row->name);
        else
            csv_put_text(csv->out, swept->text);
    }
}

static void put_histogram(struct csv *csv, const char *name, const struct scenario *scenario,
                          const struct histogram *histogram)
{
    static const struct histogram empty;
    struct summary summary =
        histogram_summary(histogram ? histogram : &empty, &scenario->output.percentiles);
    put_number(csv, label_printf("%s_count", name).text, (double)summary.count);
    put_stats(csv, name, &summary, true);
    put_further_percentiles(csv, name, &summary, true);
}

static void put_collective(struct csv *csv, const struct scenario *scenario,
                           const struct result *result)
{
    struct collective_figures figures = collective_figures(scenario, result);
    const struct cross_result *cross = result->workload.cross;
    put_text(csv, "collective", scenario->workload.collective.collective->name);
    put_text(csv, "algorithm", scenario->workload.collective.algorithm->name);
    put_number(csv, "bytes", (double)scenario->workload.bytes);
    put_number(csv, "time_ns", figures.time_ps / PICOS_PER_NS);
    put_number(csv, "time_ci95_ns", figures.ci95_ps / PICOS_PER_NS);
    put_number(csv, "algorithm_bits_per_s", figures.algorithm_bits_per_s);
    put_number(csv, "bus_bits_per_s", figures.bus_bits_per_s);
    put_histogram(csv, "background", scenario, cross ? &cross->total : NULL);
}

/* An option that one point of a sweep has, all have, so they agree on these columns. */
static void put_workload(struct csv *csv, const struct scenario *scenario,
                         const struct result *result)
{
    if (scenario_is_collective(scenario))
        put_collective(csv, scenario, result);
    if (scenario->workload.response.text)
        put_histogram(csv, "round_trip", scenario, result->workload.round_trip);
    if (scenario->workload.incast.senders) {
        put_histogram(csv, "incast_message", scenario, &result->workload.cross->total);
        put_histogram(csv, "incast_completion", scenario, &result->workload.cross->burst);
    }
}

static void put_run(struct csv csv, const struct experiment *experiment, const struct run *run)
{
    const struct result *result = &run->result;
    const struct live_result *live = &result->live;
    put_text(&csv, "policy", run->policy->name);
    put_number(&csv, "load", run->load);
    put_text(&csv, "backend", run->backend->name);
    put_number(&csv, "rx_buffer", run->rx_buffer == UNLIMITED ? NAN : (double)run->rx_buffer);
    put_text(&csv, "saturated", result->saturation ? "true" : "false");
    put_text(&csv, "cut_short", ending_word(result->ending));
    put_counts(&csv, result);
    for (enum stage stage = 0; stage < STAGE_COUNT; stage++)
        put_stats(&csv, stage_name(stage), &result->latency[stage], true);
    put_stats(&csv, "slowdown", &result->slowdown, false);
    put_number(&csv, "speed", run->speed);
    put_number(&csv, "completion_ns", result->completion_ps / PICOS_PER_NS);
    put_number(&csv, "miss_ratio", result->miss_ratio);
    put_number(&csv, "mean_excess_ns", result->mean_excess_ps / PICOS_PER_NS);
    put_number(&csv, "gain", experiment_gain(experiment, run));
    put_number(&csv, "host_utilisation", result->utilisation);
    put_number(&csv, "host_overhead_share", result->overhead_share);
    put_number(&csv, "host_preemptions", (double)result->preemptions);
    put_number(&csv, "packets_per_s", live->measured ? live->packets_per_s : NAN);
    put_number(&csv, "lateness_mean_ns", live->measured ? live->lateness.mean / PICOS_PER_NS : NAN);
    put_text(&csv, "kept_up", !live->lateness.count ? NULL : live->kept_up ? "true" : "false");
    if (csv.has_sizes)
        put_sizes(&csv, result);
    for (size_t i = 0; csv.has_tasks && i < result->task_count; i++) {
        put_stats(&csv, label_printf("task_%zu_wait", i + 1).text, &result->tasks[i].wait, true);
        put_stats(&csv, label_printf("task_%zu_sojourn", i + 1).text, &result->tasks[i].sojourn,
                  true);
    }
    put_text(&csv, "converged",
             !result->seeks_steady_state ? NULL
             : result_converged(result)  ? "true"
                                         : "false");
    put_number(&csv, "goodput_bits_per_s", goodput_bits_per_s(&result->throughput));
    put_number(&csv, "padding_share",
               throughput_share(&result->throughput, result->throughput.padding_bytes));
    for (enum stage stage = 0; stage < STAGE_COUNT; stage++)
        put_further_percentiles(&csv, stage_name(stage), &result->latency[stage], true);
    put_further_percentiles(&csv, "slowdown", &result->slowdown, false);
    put_network(&csv, experiment->scenario, result);
    put_workload(&csv, experiment->scenario, result);
    fputc('\n', csv.out);
}

static bool have_same_sizes(const struct size_classes *a, const struct size_classes *b)
{
    return a->count == b->count && !memcmp(a->ranges, b->ranges, a->count * sizeof *a->ranges);
}

void report_csv(const struct sweep *sweep, FILE *out)
{
    const struct experiment *first = sweep->experiments, *end = first + sweep->count;
    struct csv csv = {.out = out, .header = true, .has_sizes = true, .has_tasks = true};
    for (const struct experiment *own = first; own < end; own++) {
        csv.has_sizes &= have_same_sizes(&own->size_classes, &first->size_classes);
        csv.has_tasks &= own->scenario->host.tasks.count == first->scenario->host.tasks.count;
    }
    for (const struct experiment *own = first; own < end; own++) {
        for (const struct run *run = own->runs; run < own->runs + own->run_count; run++) {
            if (!run->done)
                continue;
            if (csv.header)
                put_run(csv, own, run);
            csv.header = false;
            put_run(csv, own, run);
        }
    }
}
