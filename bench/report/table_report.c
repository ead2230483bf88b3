/* Says what was run, and chooses the tables that have something to show for it. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "bench/options/option.h"
#include "bench/report/group_tables.h"
#include "bench/report/names.h"
#include "bench/report/report.h"
#include "bench/run/resolve.h"

static void describe_traffic(struct sentence *text, const struct scenario *scenario)
{
    const struct trace *trace = scenario->trace;
    if (trace) {
        say(text,
            "%" PRIu64 " nodes; trace %.300s (%s, %" PRIu64
            " messages, mean %.2f packets of %" PRIu64 " bytes); ",
            scenario->nodes, scenario->trace_path, trace_format_name(trace->format),
            trace->messages, scenario_mean_packets(scenario), scenario->packet_bytes);
        return;
    }
    struct span pattern = option_word(option_find(span_of("pattern")), scenario->pattern);
    say(text, "%" PRIu64 " nodes, %.*s; sizes %.300s (mean %.2f packets of %" PRIu64 " bytes); ",
        scenario->nodes, SPAN_SHOWN(pattern),
        scenario->mixed_sizes.count ? "by application" : scenario->sizes.text,
        scenario_mean_packets(scenario), scenario->packet_bytes);
    if (scenario->arrivals.process.kind != ARRIVALS_POISSON)
        say(text, "arrivals %.100s; ", scenario->arrivals.text);
}

static void describe_apps(struct sentence *text, const struct scenario *scenario)
{
    if (scenario->apps.count > 1 || scenario->closed_loop)
        say(text, "applications: %zu%s; ", scenario->apps.count,
            scenario->closed_loop ? ", in a closed loop" : "");
    if (scenario->urgent_share > 0)
        say(text, "%g%% urgent; ", 100 * scenario->urgent_share);
    if (scenario->in_order)
        say(text, "in order; ");
    if (scenario->max_outstanding != UNLIMITED)
        say(text, "at most %" PRIu64 " outstanding; ", scenario->max_outstanding);
    if (scenario->split_bytes != UNLIMITED)
        say(text, "split at %" PRIu64 " bytes; ", scenario->split_bytes);
}

static void describe_fabric(struct sentence *text, const struct scenario *scenario)
{
    const struct time_dist *time = &scenario->packet_time;
    bool measured = scenario_measures_ports(scenario) && scenario_has_live_backend(scenario);
    if (measured && scenario->backends.count == 1)
        say(text, "packet time as the port sustains");
    else if (scenario->bits_per_s > 0)
        say(text, "%s (%s a packet)", rate_label(scenario->bits_per_s).text,
            time_label(time->dist.base_ps).text);
    else
        say(text, "packet time %.200s", time->text ? time->text : PAPER_PACKET_TIME);
    if (measured && scenario->backends.count > 1)
        say(text, ", and live as the port sustains");
    if (scenario->delay_ps)
        say(text, ", delay %s", time_label(scenario->delay_ps).text);
    if (scenario->loss > 0)
        say(text, ", loss %g%%", 100 * scenario->loss);
    if (scenario->stalls.length_ps)
        say(text, ", stalled for %s in every %s", time_label(scenario->stalls.length_ps).text,
            time_label(scenario->stalls.period_ps).text);
    if (scenario->nodes > 2 && scenario->switch_buffer != UNLIMITED)
        say(text, "; switch ports of %" PRIu64 " packets, %s", scenario->switch_buffer,
            scenario->flow_control == FLOW_CREDIT ? "credit" : "drop");
    uint64_t rx_buffer = LIST_ITEMS(uint64_t, scenario->rx_buffers)[0];
    if (scenario->rx_buffers.count == 1 && rx_buffer != UNLIMITED)
        say(text, "; rx buffer %" PRIu64, rx_buffer);
}

static bool is_same_length(const struct run *a, const struct run *b)
{
    return !memcmp(&a->length, &b->length, sizeof a->length) &&
           a->result.replications == b->result.replications;
}

static bool has_one_length(const struct sweep *sweep)
{
    for (const struct run *run = sweep->runs; run < sweep->runs + sweep->run_count; run++)
        if (run->done && !run->only_confirms && !is_same_length(run, sweep->runs))
            return false;
    return true;
}

static void describe_length(struct sentence *text, const struct sweep *sweep)
{
    const struct scenario *scenario = sweep->scenario;
    if (!has_one_length(sweep)) {
        say(text, "; a length for each load");
    } else if (sweep->run_count) {
        struct sentence length =
            length_name(&sweep->runs->length, sweep->runs->result.replications);
        say(text, "%s%s", *length.text ? "; " : "", length.text);
    }
    if (scenario->precision > 0)
        say(text, ", aiming at a precision of %g%%", 100 * scenario->precision);
    say(text, "; seed %" PRIu64, scenario->seed);
    if (scenario->backends.count == 1)
        say(text, "; %s", LIST_ITEMS(struct backend, scenario->backends)->name);
}

struct page sweep_page(const struct sweep *sweep, FILE *out)
{
    double least_ps = INFINITY;
    for (const struct run *run = sweep->runs; run < sweep->runs + sweep->run_count; run++) {
        const struct result *result = &run->result;
        if (run->done)
            least_ps = fmin(least_ps, result->latency[STAGE_TOTAL].mean);
        for (size_t task = 0; !result->messages.offered && task < result->task_count; task++)
            least_ps = fmin(least_ps, result->tasks[task].sojourn.mean);
    }
    return (struct page){.out = out,
                         .markdown = sweep->scenario->format == FORMAT_MARKDOWN,
                         .unit = display_unit_for(least_ps)};
}

void print_scenario(struct page *page, const struct sweep *sweep)
{
    const struct scenario *scenario = sweep->scenario;
    struct sentence text = {""};
    describe_traffic(&text, scenario);
    describe_apps(&text, scenario);
    describe_fabric(&text, scenario);
    describe_length(&text, sweep);
    page_paragraph(page, "%s.", text.text);
    if (scenario->sizes.from_file)
        page_note(page, "%s", cdf_assumptions(scenario).text);
    for (size_t i = 0; scenario->trace && i < scenario->trace->note_count; i++)
        page_note(page, "%s", scenario->trace->notes[i].text);
}

/* A sweep over buffer sizes is about its one table across them. */
static bool is_wanted(const struct scenario *scenario, enum table_choice table, bool telling)
{
    return tables_wanted(scenario, table, telling && scenario->rx_buffers.count == 1);
}

static void print_latency_tables(const struct group *group, bool live)
{
    const struct scenario *scenario = group->sweep->scenario;
    bool beyond_queue =
        scenario->trace || scenario->nodes > 2 || scenario->delay_ps || scenario->tasks.count;
    size_t classes = group->sweep->size_classes.count;

    if (is_wanted(scenario, TABLES_QUEUE, true))
        print_queue_table(group);
    if (is_wanted(scenario, TABLES_STAGES, beyond_queue || live || classes > MOST_SIZE_COLUMNS))
        print_stage_table(group);
    if (is_wanted(scenario, TABLES_SIZES,
                  classes > MOST_SIZE_COLUMNS || scenario->trace ||
                      (classes > 1 && (beyond_queue || scenario->sizes.from_file))))
        print_size_tables(group);
    if (is_wanted(scenario, TABLES_GOODPUT,
                  scenario->bits_per_s > 0 || scenario_counts_bytes(scenario)))
        print_goodput(group, is_wanted(scenario, TABLES_GOODPUT, false));
}

static void print_traffic_tables(const struct group *group)
{
    const struct scenario *scenario = group->sweep->scenario;
    bool live = false, delivered = false, undelivered = false;
    for (size_t i = 0; i < group->count; i++) {
        const struct result *result = &group->runs[i]->result;
        live |= result->live.measured;
        delivered |= result->messages.outcomes[OUTCOME_DELIVERED] > 0;
        undelivered |= counts_undelivered(&result->messages) > 0;
    }
    bool bounded = group->runs[0]->rx_buffer != UNLIMITED || scenario->rx_buffer_bytes != UNLIMITED;
    if (delivered)
        print_latency_tables(group, live);
    else
        page_paragraph(group->page, "No message was delivered, so there are no latencies (%s).",
                       group->name.text);
    if (scenario->trace && is_wanted(scenario, TABLES_STAGES, true))
        print_completion_table(group);
    if (is_wanted(scenario, TABLES_MESSAGES, bounded || undelivered))
        print_message_tables(group);
    if (is_wanted(scenario, TABLES_APPS,
                  group->runs[0]->result.app_count > 1 && group->runs[0]->result.app_count <= 64))
        print_app_tables(group);
    if (is_wanted(scenario, TABLES_NODES, scenario->node_policies.count && scenario->nodes <= 64))
        print_node_table(group);
    if (live && is_wanted(scenario, TABLES_LIVE, true))
        print_live_table(group);
}

static void print_group(struct group *group, const struct run *planned)
{
    const struct sweep *sweep = group->sweep;
    group->count = 0;
    for (size_t i = 0; i < sweep->group_size; i++)
        if (planned[i].done)
            group->runs[group->count++] = &planned[i];
    if (!group->count)
        return;
    group->name = group_name(sweep->scenario, planned);
    size_t per_load = sweep->group_size * sweep->scenario->rx_buffers.count;
    bool sized = per_load > sweep->group_size || !isnan(planned->result.miss_ratio) ||
                 (planned->rx_buffer != UNLIMITED && !isnan(planned->exact.reject_ratio));
    bool measured = false;
    for (size_t i = 0; i < group->count; i++)
        measured |= group->runs[i]->result.messages.offered > 0;
    if (measured)
        print_traffic_tables(group);
    else if (planned->load != 0)
        page_paragraph(group->page, "No message was measured at %s.", group->name.text);
    else if (!sweep->scenario->tasks.count)
        page_paragraph(group->page, "Load 0 has no messages, and there is no --task to run.");
    if (measured && planned->rx_buffer == sweep->runs->rx_buffer &&
        tables_wanted(sweep->scenario, TABLES_BUFFER, sized))
        print_buffer_table(group, planned, per_load);
    if (sweep->scenario->tasks.count && is_wanted(sweep->scenario, TABLES_TASKS, true))
        print_task_table(group);
    if (!has_one_length(sweep))
        page_note(group->page, "%s%s%s.", per_load > sweep->group_size ? group->name.text : "",
                  per_load > sweep->group_size ? ": " : "",
                  length_name(&group->runs[0]->length, group->runs[0]->result.replications).text);
}

static void print_legend(struct page *page, const struct scenario *scenario)
{
    page_paragraph(
        page,
        "Queue latency runs from a message's arrival until its last packet starts, over the "
        "delivered messages. qlen: packets waiting at a sender. %s: the mean for that "
        "size. vs sf: the mean over shortest-first's.%s",
        scenario_counts_bytes(scenario) ? "N B" : "N pkt",
        scenario->trace ? "" : " +-: the 95% interval of the figure before it.");
}

bool report_tables(const struct sweep *sweep, FILE *out, struct error *error)
{
    struct page page = sweep_page(sweep, out);
    struct group group = {.sweep = sweep,
                          .page = &page,
                          .runs = calloc(sweep->group_size, sizeof(const struct run *))};
    if (!group.runs)
        return fail_memory(error);
    print_scenario(&page, sweep);
    size_t per_load = sweep->group_size * sweep->scenario->rx_buffers.count;
    bool measured = false;
    for (const struct run *runs = sweep->runs; runs < sweep->runs + sweep->run_count;
         runs += per_load) {
        for (size_t first = 0; first < per_load; first += sweep->group_size)
            print_group(&group, runs + first);
        print_caveats(&page, sweep->scenario, runs, per_load);
        measured |= runs->result.messages.outcomes[OUTCOME_DELIVERED] > 0;
    }
    if (measured && is_wanted(sweep->scenario, TABLES_QUEUE, true))
        print_legend(&page, sweep->scenario);
    free((void *)group.runs);
    return !page.out_of_memory || fail_memory(error);
}
