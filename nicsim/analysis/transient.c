#include "nicsim/analysis/transient.h"

#include <stdlib.h>

#include "nicsim/analysis/clocked.h"

static bool follow_task(struct schedule *before, struct schedule *after,
                        struct transient *transient, struct error *error)
{
    const struct host_question *question = after->question;
    size_t index = after->task_count;
    double load_above = host_load(&question->host, index, question->messages_per_ps);
    if (is_full_load(load_above))
        return fail_input(
            error, "after the step the tasks above '%s' have a load of %.6g, so it might never run",
            question->host.tasks[index].name, load_above);
    struct pmf backlog = {0};
    double accuracy;
    bool ok = schedule_add_task(before, error) && schedule_add_task(after, error) &&
              backlog_steady(&before->grid, &before->with, question->tolerance, &backlog, &accuracy,
                             error);
    for (size_t period = 0; ok && period < transient->period_count; period++) {
        struct task_answer answer = {0};
        ok = schedule_delays(after, &backlog, &answer, error);
        transient->points[index * transient->period_count + period] = (struct transient_point){
            .wait = answer.average.wait.stats, .sojourn = answer.average.sojourn.stats};
        task_answer_free(&answer);
    }
    pmf_free(&backlog);
    return ok;
}

bool transient_solve(const struct host_question *before, const struct host_question *after,
                     size_t period_count, struct transient *transient, struct error *error)
{
    size_t count = before->host.task_count;
    *transient =
        (struct transient){.period_count = period_count,
                           .load = host_load(&after->host, count, after->messages_per_ps),
                           .points = calloc(count * period_count, sizeof *transient->points)};
    picos steps_ps[2];
    bool on_grid;
    if (!transient->points)
        return fail_memory(error);
    if (!schedule_choose_step(before, count, &steps_ps[0], &on_grid, error) ||
        !schedule_choose_step(after, count, &steps_ps[1], &on_grid, error))
        return false;
    picos step_ps = (picos)gcd_u64((uint64_t)steps_ps[0], (uint64_t)steps_ps[1]);
    struct schedule schedules[2] = {0};
    bool ok = schedule_init(&schedules[0], before, count, step_ps, error) &&
              schedule_init(&schedules[1], after, count, step_ps, error);
    transient->period_ps =
        (picos)min_u64(schedules[0].with.period, (uint64_t)(PICOS_LIMIT / before->host.tick_ps)) *
        before->host.tick_ps;
    for (size_t i = 0; ok && i < count; i++)
        ok = follow_task(&schedules[0], &schedules[1], transient, error);
    schedule_free(&schedules[0]);
    schedule_free(&schedules[1]);
    return ok;
}
