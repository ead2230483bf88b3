#include "bench/tune/tune_report.h"

#include <inttypes.h>
#include <math.h>

#include "bench/options/option.h"
#include "bench/report/caveats.h"
#include "bench/report/json_values.h"
#include "bench/report/names.h"
#include "bench/report/report.h"
#include "bench/report/workload_report.h"
#include "bench/tune/objective.h"

static double mean_ps(const struct tuner *tuner, const struct run *run)
{
    return run ? run->result.latency[scenario_stage(tuner->scenario)].mean : NAN;
}

/* Returns a policy's live run if the search was confirmed live, or else its simulated run. */
static const struct run *deciding_run(const struct tuner *tuner, const char *policy)
{
    const struct run *live = find_run(&tuner->tried, policy, true);
    return tuner->confirmed ? live : find_run(&tuner->tried, policy, false);
}

/* Returns whether the winner's mean cannot be told from FIFO's. If FIFO won, or none did,
 * shortest-first stands in for the winner. */
static bool is_within_noise(const struct tuner *tuner)
{
    const struct run *fifo = deciding_run(tuner, "fifo");
    const struct run *other = deciding_run(
        tuner, tuner->best && alpha_of(tuner->best->policy) > 0 ? tuner->best->policy->name : "sf");
    return fifo && other &&
           !(fabs(mean_ps(tuner, fifo) - mean_ps(tuner, other)) >
             difference_noise_ps(tuner->scenario, fifo, other));
}

struct sentence tune_verdict(const struct tuner *tuner)
{
    const struct scenario *scenario = tuner->scenario;
    const struct run *best = tuner->best;
    struct span objective =
        option_word(option_find(span_of("objective")), scenario->tuning.objective);
    struct sentence text = {0};
    if (tuner->objection.doubt) {
        say(&text, "No alpha is recommended, because %s", tuner->objection.reason.text);
        return text;
    }
    bool any_meets = false;
    for (const struct run *run = tuner->tried.runs;
         run < tuner->tried.runs + tuner->tried.run_count; run++)
        any_meets |= run->done && is_candidate(scenario, run) && meets_limits(scenario, run);
    if (!best && scenario->tuning.limits.count)
        say(&text,
            any_meets ? "No alpha meets the limit and also comes within %g%% of shortest-first's "
                        "mean; raise --within or the limit."
                      : "No alpha meets the limit.",
            100 * scenario->tuning.within);
    else if (!best)
        say(&text, "No alpha was found: no run came within %g%% of shortest-first's mean.",
            100 * scenario->tuning.within);
    else if (scenario->tuning.objective == OBJECTIVE_NEAR_OPTIMAL)
        say(&text, "Use --policy %s. It is the %s with a mean within %g%% of shortest-first's.",
            best->policy->name,
            scenario->tuning.family == FAMILY_TRACKING ? "one with the lightest tail"
                                                       : "least alpha",
            100 * scenario->tuning.within);
    else
        say(&text, "Use --policy %s. It does best by %.*s%s.", best->policy->name,
            SPAN_SHOWN(objective), scenario->tuning.limits.count ? " within the limit" : "");
    if (is_within_noise(tuner))
        say(&text, " The differences from FIFO are within the noise, so alpha hardly matters here; "
                   "more --messages or a higher --load would tell.");
    if (best && counts_undelivered(&best->result.messages))
        say(&text,
            " But %.3g%% of the messages were not delivered, and this weighs only the survivors' "
            "latencies.",
            100 * (double)counts_undelivered(&best->result.messages) /
                (double)best->result.messages.offered);
    return text;
}

static bool any_undelivered(const struct experiment *experiment)
{
    for (const struct run *run = experiment->runs; run < experiment->runs + experiment->run_count;
         run++)
        if (!run->backend->port && counts_undelivered(&run->result.messages))
            return true;
    return false;
}

static void print_trade_off(struct page *page, const struct tuner *tuner)
{
    struct display_unit unit = page->unit;
    bool undelivered = any_undelivered(&tuner->tried);
    const struct scenario *scenario = tuner->scenario;
    const struct run *shortest_first = find_run(&tuner->tried, "sf", false);
    enum stage stage = scenario_stage(scenario);
    struct table table =
        table_start(page, 1, "The trade-off in the simulator: %s latency (%s), %s",
                    stage_name(stage), unit.name, group_name(scenario, tuner->tried.runs).text);
    const char *const heads[] = {"policy", "mean", "+-", "vs sf", "+-"};
    for (size_t i = 0; i < COUNT_OF(heads); i++)
        table_cell(&table, "%s", heads[i]);
    table_tail_heads(&table, 99.9, &scenario->output.percentiles);
    table_heads(&table,
                undelivered ? "max,slowdown,unfairness,undelivered," : "max,slowdown,unfairness,");
    for (const struct run *run = tuner->tried.runs;
         run < tuner->tried.runs + tuner->tried.run_count; run++) {
        const struct summary *latency = &run->result.latency[stage];
        if (!run->done || run->backend->port)
            continue;
        table_cell(&table, "%s%s", run->policy->name, run->result.saturation ? "*" : "");
        table_number(&table, latency->mean / unit.ps);
        table_number(&table, latency->ci95 / unit.ps);
        table_ratio(&table, latency->mean / mean_ps(tuner, shortest_first));
        table_ratio(&table, shortest_first ? result_ratio_half_width(&run->result,
                                                                     &shortest_first->result, stage)
                                           : NAN);
        table_tail(&table, 99.9, latency, unit.ps);
        table_number(&table, latency->max / unit.ps);
        table_number(&table, run->result.slowdown.mean);
        table_number(&table, unfairness_of(run));
        if (undelivered)
            table_percent(&table, (double)counts_undelivered(&run->result.messages),
                          (double)run->result.messages.offered);
        table_cell(&table, "%s",
                   run == tuner->best            ? "best"
                   : meets_limits(scenario, run) ? ""
                                                 : "over limit");
    }
    table_finish(&table);
    page_add_legend(page, LEGEND_RATIO);
    page_add_legend(page, LEGEND_SLOWDOWN);
    page_note(
        page,
        "+-: the 95%% interval of the figure before it. Unfairness: the range over sizes of the "
        "time that a message gets for each "
        "packet, in packet times.");
}

static void print_confirmation(struct page *page, const struct tuner *tuner)
{
    struct display_unit unit = page->unit;
    enum stage stage = scenario_stage(tuner->scenario);
    struct table table = table_start(
        page, 1, "Predicted and measured on %s, for the same %" PRIu64 " messages: %s latency (%s)",
        tuner->live.kind->name, tuner->predicted.runs->result.messages.offered, stage_name(stage),
        unit.name);
    table_heads(
        &table,
        "policy,predicted mean,measured,off by,predicted p99,measured,measured total,lost,kept up");
    for (const struct run *predicted = tuner->predicted.runs;
         predicted < tuner->predicted.runs + tuner->predicted.run_count; predicted++) {
        const struct run *live = find_run(&tuner->tried, predicted->policy->name, true);
        if (!live)
            continue;
        table_cell(&table, "%s%s", live->policy->name, live->result.saturation ? "*" : "");
        table_number(&table, mean_ps(tuner, predicted) / unit.ps);
        table_number(&table, mean_ps(tuner, live) / unit.ps);
        table_cell(&table, "%+.1f%%", 100 * (mean_ps(tuner, live) / mean_ps(tuner, predicted) - 1));
        table_percentile(&table, &predicted->result.latency[stage], 0.99, unit.ps);
        table_percentile(&table, &live->result.latency[stage], 0.99, unit.ps);
        table_number(&table, live->result.latency[STAGE_TOTAL].mean / unit.ps);
        table_count(&table, counts_lost(&live->result.messages));
        table_cell(&table, "%s", live->result.live.kept_up ? "yes" : "NO");
    }
    table_finish(&table);
    page_add_legend(page, LEGEND_CONFIRMATION);
    page_add_legend(page, LEGEND_KEPT_UP);
}

static void print_port(struct page *page, const struct tuner *tuner)
{
    const struct dist *times = &tuner->port_times;
    double mean = dist_mean_ps(times);
    if (times->parts)
        page_note(page,
                  "The path sustains a packet every %s. With the queue full, packets left every "
                  "%.4g %s on average, with a "
                  "standard deviation of %.4g %s; the simulator drew from those %zu times.",
                  time_label(tuner->live.testbed.pace.port_packet_ps).text, mean / page->unit.ps,
                  page->unit.name,
                  sqrt(fmax(0, dist_mean_square(times) - mean * mean)) / page->unit.ps,
                  page->unit.name, times->part_count);
    else if (tuner->live.packet_ps)
        page_note(page, "The port keeps a pace of %s a packet with time to spare.",
                  time_label(tuner->live.packet_ps).text);
}

bool tune_report_tables(const struct tuner *tuner, FILE *out, struct error *error)
{
    struct sweep tried = sweep_of(&tuner->tried);
    struct page page = sweep_page(&tried, out);
    print_scenario(&page, &tried);
    print_port(&page, tuner);
    if (tuner->tried.run_count && tuner->tried.runs->result.messages.offered)
        print_trade_off(&page, tuner);
    if (tuner->best && tuner->best->result.workload.ranks)
        print_ranks(&page, tuner->best->policy->name, tuner->best->result.workload.ranks,
                    tuner->best->result.workload.rank_count);
    if (tuner->predicted.run_count)
        print_confirmation(&page, tuner);
    print_caveats(&page, tuner->scenario, tuner->tried.runs, tuner->tried.run_count);
    page_print_legends(&page);
    page_paragraph(&page, "%s", tune_verdict(tuner).text);
    return !page.out_of_memory || fail_memory(error);
}

static json_t *json_best(const struct tuner *tuner)
{
    if (!tuner->best)
        return json_null();
    json_t *object = json_put(json_object(), "alpha", json_real(alpha_of(tuner->best->policy)));
    object = json_put(object, "policy", json_string(tuner->best->policy->name));
    object = json_put(object, "unfairness", json_measure(unfairness_of(tuner->best)));
    return json_put(object, "within_noise", json_boolean(is_within_noise(tuner)));
}

static json_t *json_confirmation(const struct tuner *tuner)
{
    enum stage stage = scenario_stage(tuner->scenario);
    json_t *array = json_array();
    for (const struct run *predicted = tuner->predicted.runs;
         predicted && predicted < tuner->predicted.runs + tuner->predicted.run_count; predicted++) {
        const struct run *live = find_run(&tuner->tried, predicted->policy->name, true);
        json_t *object = json_put(json_object(), "policy", json_string(predicted->policy->name));
        object = json_put(object, "predicted_ns", json_stats_ns(&predicted->result.latency[stage]));
        array = json_append(
            array, json_put(object, "measured_ns",
                            live ? json_stats_ns(&live->result.latency[stage]) : json_null()));
    }
    return array;
}

bool tune_report_json(const struct tuner *tuner, FILE *out, struct error *error)
{
    struct sweep tried = sweep_of(&tuner->tried);
    struct json_document document = report_json_start(&tried, out);
    json_document_put(&document, "best", json_best(tuner));
    json_document_put(&document, "withheld", json_text_or_null(doubt_word(tuner->objection.doubt)));
    json_document_put(&document, "verdict", json_string(tune_verdict(tuner).text));
    json_document_put(&document, "confirmation", json_confirmation(tuner));
    report_json_runs(&document, &tried);
    return json_document_finish(&document, error);
}
