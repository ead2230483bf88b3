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
    const struct trace *trace = scenario->resolved.trace;
    if (trace) {
        say(text,
            "%" PRIu64 " nodes; trace %.300s (%s, %" PRIu64
            " messages, mean %.2f packets of %" PRIu64 " bytes); ",
            scenario->network.nodes, scenario->replay.trace_path, trace_format_name(trace->format),
            trace->messages, scenario_mean_packets(scenario), scenario->network.packet_bytes);
        return;
    }
    struct span pattern = option_word(option_find(span_of("pattern")), scenario->traffic.pattern);
    say(text, "%" PRIu64 " nodes, %.*s; sizes %.300s (mean %.2f packets of %" PRIu64 " bytes); ",
        scenario->network.nodes, SPAN_SHOWN(pattern),
        scenario->resolved.mixed_sizes.count ? "by application" : scenario->traffic.sizes.text,
        scenario_mean_packets(scenario), scenario->network.packet_bytes);
    if (scenario->traffic.arrivals.process.kind != ARRIVALS_POISSON)
        say(text, "arrivals %.100s; ", scenario->traffic.arrivals.text);
}

static void describe_apps(struct sentence *text, const struct scenario *scenario)
{
    if (scenario->resolved.apps.count > 1 || scenario->resolved.closed_loop)
        say(text, "applications: %zu%s; ", scenario->resolved.apps.count,
            scenario->resolved.closed_loop ? ", in a closed loop" : "");
    if (scenario->traffic.urgent_share > 0)
        say(text, "%g%% urgent; ", 100 * scenario->traffic.urgent_share);
    if (scenario->scheduling.in_order)
        say(text, "in order; ");
    if (scenario->scheduling.max_outstanding != UNLIMITED)
        say(text, "at most %" PRIu64 " outstanding; ", scenario->scheduling.max_outstanding);
    if (scenario->scheduling.split_bytes != UNLIMITED)
        say(text, "split at %" PRIu64 " bytes; ", scenario->scheduling.split_bytes);
}

static void describe_fabric(struct sentence *text, const struct scenario *scenario)
{
    const struct time_dist *time = &scenario->network.packet_time;
    bool measured = scenario_measures_ports(scenario) && scenario_has_live_backend(scenario);
    if (measured && scenario->runs.backends.count == 1)
        say(text, "packet time as the port sustains");
    else if (scenario->network.bits_per_s > 0)
        say(text, "%s (%s a packet)", rate_label(scenario->network.bits_per_s).text,
            time_label(time->dist.base_ps).text);
    else
        say(text, "packet time %.200s", time->text ? time->text : PAPER_PACKET_TIME);
    if (measured && scenario->runs.backends.count > 1)
        say(text, ", and live as the port sustains");
    if (scenario->network.delay_ps)
        say(text, ", delay %s", time_label(scenario->network.delay_ps).text);
    if (scenario->network.loss > 0)
        say(text, ", loss %g%%", 100 * scenario->network.loss);
    if (scenario->network.stalls.length_ps)
        say(text, ", stalled for %s in every %s",
            time_label(scenario->network.stalls.length_ps).text,
            time_label(scenario->network.stalls.period_ps).text);
    if (scenario->network.nodes > 2 && scenario->network.switch_buffer != UNLIMITED)
        say(text, "; switch ports of %" PRIu64 " packets, %s", scenario->network.switch_buffer,
            scenario->network.flow_control == FLOW_CREDIT ? "credit" : "drop");
    uint64_t rx_buffer = LIST_ITEMS(uint64_t, scenario->receiver.rx_buffers)[0];
    if (scenario->receiver.rx_buffers.count == 1 && rx_buffer != UNLIMITED)
        say(text, "; rx buffer %" PRIu64, rx_buffer);
}

static bool is_same_length(const struct run *a, const struct run *b)
{
    return !memcmp(&a->length, &b->length, sizeof a->length) &&
           a->result.replications == b->result.replications;
}

static bool has_one_length(const struct experiment *experiment)
{
    for (const struct run *run = experiment->runs; run < experiment->runs + experiment->run_count;
         run++)
        if (run->done && !run->only_confirms && !is_same_length(run, experiment->runs))
            return false;
    return true;
}

static void describe_length(struct sentence *text, const struct experiment *experiment)
{
    const struct scenario *scenario = experiment->scenario;
    if (!has_one_length(experiment)) {
        say(text, "; a length for each load");
    } else if (experiment->run_count) {
        struct sentence length =
            length_name(&experiment->runs->length, experiment->runs->result.replications);
        say(text, "%s%s", *length.text ? "; " : "", length.text);
    }
    if (scenario->runs.precision > 0)
        say(text, ", aiming at a precision of %g%%", 100 * scenario->runs.precision);
    say(text, "; seed %" PRIu64, scenario->runs.seed);
    if (scenario->runs.backends.count == 1)
        say(text, "; %s", LIST_ITEMS(struct backend, scenario->runs.backends)->name);
}

struct page experiment_page(const struct experiment *experiment, FILE *out)
{
    double least_ps = INFINITY;
    for (const struct run *run = experiment->runs; run < experiment->runs + experiment->run_count;
         run++) {
        const struct result *result = &run->result;
        if (run->done)
            least_ps = fmin(least_ps, result->latency[STAGE_TOTAL].mean);
        for (size_t task = 0; !result->messages.offered && task < result->task_count; task++)
            least_ps = fmin(least_ps, result->tasks[task].sojourn.mean);
    }
    return (struct page){.out = out,
                         .markdown = experiment->scenario->output.format == FORMAT_MARKDOWN,
                         .unit = display_unit_for(least_ps)};
}

void print_scenario(struct page *page, const struct experiment *experiment)
{
    const struct scenario *scenario = experiment->scenario;
    struct sentence text = {""};
    describe_traffic(&text, scenario);
    describe_apps(&text, scenario);
    describe_fabric(&text, scenario);
    describe_length(&text, experiment);
    page_paragraph(page, "%s.", text.text);
    if (scenario->traffic.sizes.from_file)
        page_note(page, "%s", cdf_assumptions(scenario).text);
    for (size_t i = 0; scenario->resolved.trace && i < scenario->resolved.trace->note_count; i++)
        page_note(page, "%s", scenario->resolved.trace->notes[i].text);
}

/* A sweep over buffer sizes is about its one table across them. */
static bool is_wanted(const struct scenario *scenario, enum table_choice table, bool telling)
{
    return tables_wanted(scenario, table, telling && scenario->receiver.rx_buffers.count == 1);
}

static void print_latency_tables(const struct group *group, bool live)
{
    const struct scenario *scenario = group->experiment->scenario;
    bool beyond_queue = scenario->resolved.trace || scenario->network.nodes > 2 ||
                        scenario->network.delay_ps || scenario->host.tasks.count;
    size_t classes = group->experiment->size_classes.count;

    if (is_wanted(scenario, TABLES_QUEUE, true))
        print_queue_table(group);
    if (is_wanted(scenario, TABLES_STAGES, beyond_queue || live || classes > MOST_SIZE_COLUMNS))
        print_stage_table(group);
    if (is_wanted(scenario, TABLES_SIZES,
                  classes > MOST_SIZE_COLUMNS || scenario->resolved.trace ||
                      (classes > 1 && (beyond_queue || scenario->traffic.sizes.from_file))))
        print_size_tables(group);
    if (is_wanted(scenario, TABLES_GOODPUT,
                  scenario->network.bits_per_s > 0 || scenario_counts_bytes(scenario)))
        print_goodput(group, is_wanted(scenario, TABLES_GOODPUT, false));
}

static void print_traffic_tables(const struct group *group)
{
    const struct scenario *scenario = group->experiment->scenario;
    bool live = false, delivered = false, undelivered = false;
    for (size_t i = 0; i < group->count; i++) {
        const struct result *result = &group->runs[i]->result;
        live |= result->live.measured;
        delivered |= result->messages.outcomes[OUTCOME_DELIVERED] > 0;
        undelivered |= counts_undelivered(&result->messages) > 0;
    }
    bool bounded =
        group->runs[0]->rx_buffer != UNLIMITED || scenario->receiver.rx_buffer_bytes != UNLIMITED;
    if (delivered)
        print_latency_tables(group, live);
    else
        page_paragraph(group->page, "No message was delivered, so there are no latencies (%s).",
                       group->name.text);
    if (scenario->resolved.trace && is_wanted(scenario, TABLES_STAGES, true))
        print_completion_table(group);
    if (is_wanted(scenario, TABLES_MESSAGES, bounded || undelivered))
        print_message_tables(group);
    if (is_wanted(scenario, TABLES_APPS,
                  group->runs[0]->result.app_count > 1 && group->runs[0]->result.app_count <= 64))
        print_app_tables(group);
    if (is_wanted(scenario, TABLES_NODES,
                  scenario->scheduling.node_policies.count && scenario->network.nodes <= 64))
        print_node_table(group);
    if (live && is_wanted(scenario, TABLES_LIVE, true))
        print_live_table(group);
}

static void print_group(struct group *group, const struct run *planned)
{
    const struct experiment *experiment = group->experiment;
    group->count = 0;
    for (size_t i = 0; i < experiment->group_size; i++)
        if (planned[i].done)
            group->runs[group->count++] = &planned[i];
    if (!group->count)
        return;
    group->name = group_name(experiment->scenario, planned);
    size_t per_load = experiment->group_size * experiment->scenario->receiver.rx_buffers.count;
    bool sized = per_load > experiment->group_size || !isnan(planned->result.miss_ratio) ||
                 (planned->rx_buffer != UNLIMITED && !isnan(planned->exact.reject_ratio));
    bool measured = false;
    for (size_t i = 0; i < group->count; i++)
        measured |= group->runs[i]->result.messages.offered > 0;
    if (measured)
        print_traffic_tables(group);
    else if (planned->load != 0)
        page_paragraph(group->page, "No message was measured at %s.", group->name.text);
    else if (!experiment->scenario->host.tasks.count)
        page_paragraph(group->page, "Load 0 has no messages, and there is no --task to run.");
    if (measured && planned->rx_buffer == experiment->runs->rx_buffer &&
        tables_wanted(experiment->scenario, TABLES_BUFFER, sized))
        print_buffer_table(group, planned, per_load);
    if (experiment->scenario->host.tasks.count &&
        is_wanted(experiment->scenario, TABLES_TASKS, true))
        print_task_table(group);
    if (!has_one_length(experiment))
        page_note(group->page, "%s%s%s.", per_load > experiment->group_size ? group->name.text : "",
                  per_load > experiment->group_size ? ": " : "",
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
        scenario->resolved.trace ? "" : " +-: the 95% interval of the figure before it.");
}

bool report_tables(const struct experiment *experiment, FILE *out, struct error *error)
{
    struct page page = experiment_page(experiment, out);
    struct group group = {.experiment = experiment,
                          .page = &page,
                          .runs = calloc(experiment->group_size, sizeof(const struct run *))};
    if (!group.runs)
        return fail_memory(error);
    print_scenario(&page, experiment);
    size_t per_load = experiment->group_size * experiment->scenario->receiver.rx_buffers.count;
    bool measured = false;
    for (const struct run *runs = experiment->runs; runs < experiment->runs + experiment->run_count;
         runs += per_load) {
        for (size_t first = 0; first < per_load; first += experiment->group_size)
            print_group(&group, runs + first);
        print_caveats(&page, experiment->scenario, runs, per_load);
        measured |= runs->result.messages.outcomes[OUTCOME_DELIVERED] > 0;
    }
    if (measured && is_wanted(experiment->scenario, TABLES_QUEUE, true))
        print_legend(&page, experiment->scenario);
    free((void *)group.runs);
    return !page.out_of_memory || fail_memory(error);
}
