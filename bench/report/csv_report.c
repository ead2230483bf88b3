/* A row for each run. No cell holds a user's text, so none needs quoting or can become a formula.
 */
#include <inttypes.h>
#include <math.h>

#include "bench/report/caveats.h"
#include "bench/report/report.h"
#include "nicsim/base/units.h"

/* One description of the columns writes the header and the rows, so that they cannot differ. */
struct csv {
    FILE *out;
    bool header;
    bool begun;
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
        if (rank != 50 && rank != 99) /* Those two have their columns already. */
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

static void put_run(FILE *out, const struct experiment *experiment, const struct run *run,
                    bool header)
{
    struct csv csv = {.out = out, .header = header};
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
    put_sizes(&csv, result);
    for (size_t i = 0; i < result->task_count; i++) {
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
    fputc('\n', out);
}

void report_csv(const struct experiment *experiment, FILE *out)
{
    bool begun = false;
    for (const struct run *run = experiment->runs; run < experiment->runs + experiment->run_count;
         run++) {
        if (!run->done)
            continue;
        if (!begun)
            put_run(out, experiment, run, true);
        put_run(out, experiment, run, false);
        begun = true;
    }
}
