/* This module prints the findings of `analyze host` as tables. */
#include "bench/report/host_report.h"
#include "bench/report/page.h"
#include "bench/report/sentence.h"
#include "nicsim/base/units.h"

/* Beyond this many rows, slots are left to the JSON unless they are asked for. */
#define MOST_SLOT_ROWS 24
#define MOST_TRANSIENT_ROWS 25

struct host_report {
    struct page page;
    const struct host_findings *findings;
    const struct task *tasks;
    struct display_unit unit;
};

static void put_time(struct table *table, const struct host_report *report, double time_ps,
                     bool mean)
{
    if (isnan(time_ps))
        table_cell(table, "-");
    else
        table_cell(table, mean ? "%.5f" : "%.6g", time_ps / report->unit.ps);
}

static void put_delays(struct table *table, const struct host_report *report,
                       const struct delays *delays)
{
    const struct host_answer *answer = &report->findings->answer;
    const struct pmf *sojourn = &delays->sojourn.pmf;
    bool clocked = answer->method == METHOD_CLOCKED;
    put_time(table, report, delays->wait.stats.mean, true);
    if (clocked)
        put_time(table, report, delays->wait.stats.p99, false);
    put_time(table, report, delays->sojourn.stats.mean, true);
    if (!clocked)
        return;
    put_time(table, report, delays->sojourn.stats.p99, false);
    put_time(table, report, delays->sojourn.stats.p999, false);
    if (sojourn->length)
        table_cell(table, "%.6f",
                   pmf_beyond(sojourn,
                              (size_t)(report->findings->question.host.tick_ps / answer->step_ps)));
    else
        table_cell(table, "-");
}

static const char *delay_heads(const struct host_answer *answer)
{
    return answer->method == METHOD_CLOCKED ? "mean wait,p99,mean sojourn,p99,p99.9,P(over a tick)"
                                            : "mean wait,mean sojourn";
}

static void print_tasks(struct host_report *report)
{
    const struct host_config *host = &report->findings->question.host;
    const struct host_answer *answer = &report->findings->answer;
    struct table table = table_start(
        &report->page, 1, "Host tasks: from release to start and to end (%s)", report->unit.name);
    table_cell(&table, "task");
    table_cell(&table, "load");
    table_heads(&table, delay_heads(answer));
    for (size_t i = 0; i < host->task_count; i++) {
        table_cell(&table, "%s", report->tasks[i].name);
        table_cell(&table, "%.4f", answer->tasks[i].load);
        put_delays(&table, report, &answer->tasks[i].average);
        table_end_row(&table);
    }
    table_finish(&table);
    page_add_legend(&report->page, LEGEND_TASKS);
    if (answer->method == METHOD_CLOCKED)
        page_add_legend(&report->page, LEGEND_TICK);
    for (size_t i = 0; i < host->task_count; i++)
        if (!isnan(answer->tasks[i].message_mean_ps))
            page_note(&report->page, "A message for '%s' spends %.5f %s in the host, on average.",
                      report->tasks[i].name, answer->tasks[i].message_mean_ps / report->unit.ps,
                      report->unit.name);
    if (answer->solved_count < host->task_count)
        page_note(&report->page,
                  "There is no exact answer from '%s' on: %s. 'alphanic bench' simulates it; with "
                  "--load 0 and "
                  "a --duration, without traffic.",
                  report->tasks[answer->solved_count].name, answer->obstacle);
}

static void print_slots(struct host_report *report)
{
    const struct host_answer *answer = &report->findings->answer;
    size_t rows = 0;
    for (size_t i = 0; i < answer->solved_count; i++)
        rows += answer->tasks[i].slot_count;
    if (!rows || !tables_wanted(report->findings->scenario, TABLES_SLOTS,
                                rows > answer->solved_count && rows <= MOST_SLOT_ROWS))
        return;
    struct table table = table_start(&report->page, 1, "The same at each slot, counted from 0 (%s)",
                                     report->unit.name);
    table_cell(&table, "task");
    table_cell(&table, "slot");
    table_heads(&table, delay_heads(answer));
    for (size_t i = 0; i < answer->solved_count; i++) {
        for (size_t slot = 0; slot < answer->tasks[i].slot_count; slot++) {
            table_cell(&table, "%s", report->tasks[i].name);
            table_count(&table, answer->tasks[i].slots[slot].column);
            put_delays(&table, report, &answer->tasks[i].slots[slot]);
            table_end_row(&table);
        }
    }
    table_finish(&table);
}

static void print_transient(struct host_report *report)
{
    const struct transient *transient = &report->findings->transient;
    const struct host_answer *answer = &report->findings->answer;
    struct table table = table_start(
        &report->page, 1, "Mean sojourn (%s) in each period of %s after the step to load %.4f",
        report->unit.name, time_label(transient->period_ps).text, transient->load);
    table_cell(&table, "period");
    for (size_t i = 0; i < answer->solved_count; i++)
        table_cell(&table, "%s", report->tasks[i].name);
    table_end_row(&table);
    table_cell(&table, "before");
    for (size_t i = 0; i < answer->solved_count; i++)
        put_time(&table, report, answer->tasks[i].average.sojourn.stats.mean, true);
    size_t stride = (transient->period_count - 1) / MOST_TRANSIENT_ROWS + 1;
    for (size_t period = 0; period < transient->period_count; period++) {
        if (period && (period + 1) % stride && period + 1 < transient->period_count)
            continue;
        table_count(&table, period + 1);
        for (size_t i = 0; i < answer->solved_count; i++)
            put_time(&table, report,
                     transient->points[i * transient->period_count + period].sojourn.mean, true);
    }
    table_finish(&table);
    if (is_full_load(transient->load))
        page_note(&report->page, "At that load the host never settles: the delays keep growing.");
}

static void print_search(struct host_report *report)
{
    const struct offset_search *search = &report->findings->search;
    struct table table =
        table_start(&report->page, 3, "Slots for the least %s sojourn of '%s'",
                    search->for_p99 ? "p99" : "mean", report->tasks[search->task].name);
    table_heads(&table, "task,now,best,moved by");
    for (size_t i = 0; i <= search->task; i++) {
        char slots[MOST_SLOTS + 1];
        offsets_rotate(&report->tasks[i], search->offsets[i], slots);
        table_cell(&table, "%s", report->tasks[i].name);
        table_cell(&table, "%s", report->tasks[i].slots);
        table_cell(&table, "%s", slots);
        table_count(&table, search->offsets[i]);
    }
    table_finish(&table);
    page_add_legend(&report->page, LEGEND_SLOT_SEARCH);
    double unit = report->unit.ps;
    page_note(&report->page,
              "Its mean goes from %.5f to %.5f %s, and its p99 from %.6g to %.6g. %zu schedules "
              "were tried: %s.",
              search->before.mean / unit, search->after.mean / unit, report->unit.name,
              search->before.p99 / unit, search->after.p99 / unit, search->evaluations,
              search->exhaustive ? "all that there are"
                                 : "no single row's move does better, but several together might");
}

static void print_method(struct host_report *report)
{
    const struct host_findings *findings = report->findings;
    const struct host_answer *answer = &findings->answer;
    struct sentence text = {0};
    say(&text, "The host's load is %.6g.", answer->load);
    if (findings->question.messages_per_ps > 0)
        say(&text, " Messages are taken as Poisson, one every %s.",
            time_label(picos_round(1 / findings->question.messages_per_ps)).text);
    if (answer->method == METHOD_PRIORITY_MEANS)
        say(&text, " The means are exact, by Herzog's formula.");
    if (answer->method == METHOD_CLOCKED) {
        say(&text, " Solved by Ackroyd's method in steps of %s", time_label(answer->step_ps).text);
        if (answer->largest_transform)
            say(&text, ", with transforms of up to %zu points", answer->largest_transform);
        say(&text, "; probabilities are within about %.1e.", answer->accuracy);
    }
    if (answer->method == METHOD_CLOCKED && !answer->on_grid)
        say(&text, " Some times fall between the steps, so the figures are approximate.");
    if (!isnan(findings->grid_shift))
        say(&text, " Twice the step moves a mean sojourn by up to %.2g%%.",
            100 * findings->grid_shift);
    page_paragraph(&report->page, "%s", text.text);
}

bool host_report_tables(const struct host_findings *findings, FILE *out, struct error *error)
{
    double least_ps = INFINITY;
    for (size_t i = 0; i < findings->answer.solved_count; i++)
        least_ps = fmin(least_ps, findings->answer.tasks[i].average.sojourn.stats.mean);
    struct host_report report = {
        .page = {.out = out, .markdown = findings->scenario->output.format == FORMAT_MARKDOWN},
        .findings = findings,
        .tasks = findings->question.host.tasks,
        .unit = display_unit_for(least_ps)};
    print_method(&report);
    print_tasks(&report);
    print_slots(&report);
    if (findings->transient.points)
        print_transient(&report);
    if (findings->search.evaluations)
        print_search(&report);
    page_print_legends(&report.page);
    return !report.page.out_of_memory || fail_memory(error);
}
