/* `alphanic analyze host` solves a host's tasks exactly. On request it also follows a surge of
 * load, or searches for better slots. */
#include <stdlib.h>

#include "bench/commands/command.h"
#include "bench/report/host_report.h"
#include "bench/run/resolve.h"
#include "bench/run/resolve_host.h"

/* This budget allows about a minute's work. */
#define ANALYSIS_BUDGET 6e9

static bool find_message_rate(struct scenario *scenario, double *messages_per_ps,
                              struct error *error)
{
    struct host_config host = scenario_host(scenario);
    *messages_per_ps = 0;
    if (host_rx_task(&host, 0) == host.task_count)
        return true;
    if (scenario->analysis.message_interval_ps != PICOS_NEVER) {
        *messages_per_ps = 1 / (double)scenario->analysis.message_interval_ps;
        return true;
    }
    if (scenario->traffic.loads.count != 1)
        return fail_option(
            scenario, &scenario->analysis.message_interval_ps, error,
            "an rx task needs this, or else one --load with its --sizes and packet time");
    if (!scenario_resolve_traffic(scenario, error))
        return false;
    *messages_per_ps =
        scenario_host_messages_per_ps(scenario, *LIST_ITEMS(double, scenario->traffic.loads));
    return true;
}

/* Where times fall between the steps, solving again at twice the
 * step shows how much that matters. */
static bool measure_grid_shift(struct host_findings *findings, struct error *error)
{
    const struct host_answer *answer = &findings->answer;
    if (answer->method != METHOD_CLOCKED || answer->on_grid ||
        findings->question.host.tick_ps / answer->step_ps % 2)
        return true;
    struct host_question coarser = findings->question;
    struct host_answer other;
    coarser.step_ps = 2 * answer->step_ps;
    coarser.tolerance = 1e-6;
    coarser.keep_slots = false;
    bool solved = host_analyse(&coarser, &other, error);
    for (size_t i = 0; solved && i < answer->solved_count; i++)
        findings->grid_shift =
            fmax(findings->grid_shift, fabs(other.tasks[i].average.sojourn.stats.mean /
                                                answer->tasks[i].average.sojourn.stats.mean -
                                            1));
    host_answer_free(&other);
    /* A problem that is too large to check still gets its answer. */
    return solved || error->kind == ERROR_INPUT;
}

static bool find_clocked_task(const struct host_findings *findings, struct span name,
                              const void *option, size_t *index, struct error *error)
{
    const struct host_config *host = &findings->question.host;
    for (*index = 0; *index < host->task_count; ++*index)
        if (strlen(host->tasks[*index].name) == name.length &&
            !memcmp(host->tasks[*index].name, name.start, name.length))
            return (findings->answer.method == METHOD_CLOCKED &&
                    *index < findings->answer.solved_count) ||
                   fail_option(findings->scenario, option, error,
                               "it needs a clocked task that has an exact answer");
    return fail_option(findings->scenario, option, error, "no task is named '%.*s'",
                       SPAN_SHOWN(name));
}

static bool search_offsets(struct host_findings *findings, struct error *error)
{
    const struct scenario *scenario = findings->scenario;
    struct span fields[2];
    size_t count = span_split(span_of(scenario->analysis.optimize), ':', fields, 2);
    findings->search.for_p99 = count == 2 && span_is(fields[1], "p99");
    if (count > 2 || (count == 2 && !findings->search.for_p99 && !span_is(fields[1], "mean")))
        return fail_option(scenario, &scenario->analysis.optimize, error,
                           "write NAME, NAME:mean or NAME:p99");
    return find_clocked_task(findings, fields[0], &scenario->analysis.optimize,
                             &findings->search.task, error) &&
           offsets_search(&findings->question, &findings->search, error);
}

/* Scales the count of a batch(), which is its `shape`. Returns whether the distribution is one. */
static bool scale_count(struct dist *dist, double factor)
{
    if (dist->kind == DIST_BATCH)
        dist->shape *= factor;
    return dist->kind == DIST_BATCH;
}

static bool apply_surge(const struct host_findings *findings, const struct surge *surge,
                        struct host_question *after, struct task *tasks, struct error *error)
{
    const struct scenario *scenario = findings->scenario;
    if (surge->name) {
        size_t index;
        if (!find_clocked_task(findings, span_of(surge->name), &scenario->analysis.surges, &index,
                               error))
            return false;
        *(task_receives(&tasks[index]) ? &tasks[index].per_message : &tasks[index].per_job) =
            surge->work;
        return true;
    }
    bool scaled = after->messages_per_ps > 0;
    after->messages_per_ps *= surge->factor;
    for (size_t i = 0; i < after->host.task_count; i++)
        scaled |= scale_count(&tasks[i].per_job, surge->factor);
    return scaled ||
           fail_option(
               scenario, &scenario->analysis.surges, error,
               "a factor scales messages and batch() counts, and there are none; give NAME:DIST");
}

static bool follow_surge(struct host_findings *findings, struct error *error)
{
    const struct scenario *scenario = findings->scenario;
    struct host_question before = findings->question;
    struct task tasks[MOST_TASKS];
    if (findings->answer.method != METHOD_CLOCKED ||
        findings->answer.solved_count < before.host.task_count)
        return fail_option(scenario, &scenario->analysis.surges, error,
                           "it needs a clocked schedule that has an exact answer");
    before.keep_slots = false;
    struct host_question after = before;
    after.host.tasks = memcpy(tasks, before.host.tasks, before.host.task_count * sizeof *tasks);
    for (size_t i = 0; i < scenario->analysis.surges.count; i++)
        if (!apply_surge(findings, ring_at(&scenario->analysis.surges, i), &after, tasks, error))
            return false;
    return transient_solve(&before, &after, scenario->analysis.periods, &findings->transient,
                           error);
}

static bool report(const struct host_findings *findings, FILE *out, struct error *error)
{
    const struct scenario *scenario = findings->scenario;
    if (findings->answer.obstacle && !command_prints_tables(scenario, out))
        fprintf(stderr, "alphanic: warning: there is no exact answer from '%s' on: %s\n",
                findings->question.host.tasks[findings->answer.solved_count].name,
                findings->answer.obstacle);
    if (scenario->output.format == FORMAT_JSON)
        return host_report_json(findings, out, error);
    if (scenario->output.format != FORMAT_CSV)
        return host_report_tables(findings, out, error);
    host_report_csv(findings, out);
    return true;
}

static bool analyze_host(struct scenario *scenario, struct outputs *outputs, struct error *error)
{
    if (!scenario->host.tasks.count)
        return fail_option(scenario, &scenario->host.tasks, error, "there is no task to analyse");
    if (scenario->analysis.tolerance < 1e-12 || scenario->analysis.tolerance > 0.01)
        return fail_option(scenario, &scenario->analysis.tolerance, error,
                           "it must lie between 1e-12 and 0.01");
    struct host_findings findings = {
        .scenario = scenario,
        .question = {.host = scenario_host(scenario),
                     .step_ps =
                         scenario->analysis.step_ps == PICOS_NEVER ? 0 : scenario->analysis.step_ps,
                     .tolerance = scenario->analysis.tolerance,
                     .budget = ANALYSIS_BUDGET,
                     .keep_slots = true},
        .grid_shift = NAN,
    };
    bool ok = scenario_resolve_host(scenario, error) &&
              find_message_rate(scenario, &findings.question.messages_per_ps, error) &&
              host_analyse(&findings.question, &findings.answer, error) &&
              measure_grid_shift(&findings, error) &&
              (!scenario->analysis.surges.count || follow_surge(&findings, error)) &&
              (!scenario->analysis.optimize || search_offsets(&findings, error));
    if (ok)
        command_print_notes(scenario, NULL);
    if (ok && findings.answer.step_ps)
        scenario->analysis.step_ps = findings.answer.step_ps;
    ok = ok && report(&findings, outputs->out, error);
    host_answer_free(&findings.answer);
    free(findings.transient.points);
    return ok;
}

const struct command command_analyze_host = {
    .name = "analyze host",
    .operand = "[SCENARIO]",
    .summary = "exact delays of a host's tasks, and of the messages that they serve",
    .description =
        "Gives whole delay distributions for clocked tasks (slots and polled rx), and exact means "
        "for Poisson\n"
        "ones (every(exp()) and rx). It says so where no method applies. It reads bench's scenario "
        "files.\n"
        "\n"
        "Examples:\n"
        "  alphanic analyze host --tick 10ms --task 'a:slots(1111):5ms' --task "
        "'b:slots(1000):exp(8ms)'\n"
        "  alphanic analyze host --tick 5us --task 'net:rx(10):batch(1us,2us)' --message-interval "
        "4us\n"
        "  alphanic analyze host examples/ackroyd.ini --surge 1.5 --optimize d\n"
        "  alphanic analyze host examples/herzog.ini --distance 3 --loading ipf --overhead 200ns\n",
    .bit = COMMAND_HOST,
    .reads = OPERAND_SCENARIO,
    .run = analyze_host,
};
