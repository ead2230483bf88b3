#include "nicsim/analysis/schedule.h"

#include <assert.h>
#include <stdlib.h>

#include "nicsim/base/units.h"

#define MOST_EXACT_STEPS 2000
#define APPROXIMATE_STEPS 200
#define MOST_STEPS 100000

bool schedule_choose_step(const struct host_question *question, size_t task_count, picos *step_ps,
                          bool *on_grid, struct error *error)
{
    picos tick_ps = question->host.tick_ps;
    picos common_ps = tick_ps;
    for (const struct task *task = question->host.tasks; task_count--; task++)
        common_ps =
            grid_common_step(&task->per_message, grid_common_step(&task->per_job, common_ps));
    *step_ps = question->step_ps;
    if (!*step_ps && common_ps && tick_ps / common_ps <= MOST_EXACT_STEPS)
        *step_ps = common_ps;
    /* Failing that, the tick is cut into the first number of steps that divides it. */
    for (picos steps = APPROXIMATE_STEPS; !*step_ps;
         steps = steps == MOST_EXACT_STEPS ? 1 : steps + 1)
        *step_ps = tick_ps % steps ? 0 : tick_ps / steps;
    *on_grid = common_ps && common_ps % *step_ps == 0;
    return (tick_ps % *step_ps == 0 && tick_ps / *step_ps <= MOST_STEPS) ||
           fail_setting(error, "step", "%s must divide the tick, %s, into at most %d steps",
                        time_label(*step_ps).text, time_label(tick_ps).text, MOST_STEPS);
}

bool schedule_init(struct schedule *schedule, const struct host_question *question,
                   size_t task_count, picos step_ps, struct error *error)
{
    *schedule =
        (struct schedule){.question = question,
                          .grid = {.step_ps = step_ps, .convolver = {.budget = question->budget}}};
    size_t period = 1;
    for (const struct task *task = question->host.tasks; task_count--; task++) {
        size_t multiple = period;
        while (multiple % task->slot_count)
            multiple += period;
        period = multiple;
        if (period > MOST_SLOTS)
            return fail_setting(error, "task",
                                "together the tables repeat only after over %d slots", MOST_SLOTS);
    }
    size_t steps = (size_t)(question->host.tick_ps / step_ps);
    schedule->above = (struct arrivals){
        .columns = calloc(period, sizeof(struct kernel)), .period = period, .steps = steps};
    schedule->with = (struct arrivals){
        .columns = calloc(period, sizeof(struct kernel)), .period = period, .steps = steps};
    schedule->own = calloc(period, sizeof *schedule->own);
    return (schedule->above.columns && schedule->with.columns && schedule->own) ||
           fail_memory(error);
}

void schedule_free(struct schedule *schedule)
{
    for (size_t column = 0; schedule->above.columns && schedule->with.columns && schedule->own &&
                            column < schedule->with.period;
         column++) {
        kernel_free(&schedule->above.columns[column]);
        kernel_free(&schedule->with.columns[column]);
        pmf_free(&schedule->own[column]);
    }
    free(schedule->above.columns);
    free(schedule->with.columns);
    free(schedule->own);
    convolver_free(&schedule->grid.convolver);
}

const struct task *schedule_task(const struct schedule *schedule)
{
    return &schedule->question->host.tasks[schedule->task_count - 1];
}

double schedule_gap_ps(const struct schedule *schedule, size_t column)
{
    size_t ticks = 1;
    while (!task_is_released(schedule_task(schedule), column + schedule->with.period - ticks))
        ticks++;
    return (double)ticks * (double)schedule->question->host.tick_ps;
}

bool schedule_count_messages(const struct schedule *schedule, size_t column, struct pmf *counts,
                             struct error *error)
{
    double per_ps = schedule->question->messages_per_ps * schedule_task(schedule)->message_share;
    return grid_poisson(per_ps * schedule_gap_ps(schedule, column), counts, error);
}

bool schedule_work_for(struct schedule *schedule, const struct pmf *counts, struct pmf *work,
                       struct error *error)
{
    const struct task *task = schedule_task(schedule);
    work->length = 0;
    return grid_batch(&schedule->grid, &task->per_job, &task->per_message, counts, work, error);
}

static bool add_column(struct schedule *schedule, size_t column, struct error *error)
{
    struct kernel *above = &schedule->above.columns[column];
    struct kernel *with = &schedule->with.columns[column];
    struct pmf *own = &schedule->own[column];
    kernel_free(above);
    *above = *with;
    *with = (struct kernel){0};
    own->length = 0;
    if (!task_is_released(schedule_task(schedule), column))
        return pmf_copy(&with->pmf, &above->pmf, error);
    struct pmf counts = {0};
    bool ok = schedule_count_messages(schedule, column, &counts, error) &&
              schedule_work_for(schedule, &counts, own, error) &&
              pmf_copy(&with->pmf, own, error) &&
              pmf_convolve(&schedule->grid.convolver, &with->pmf, above, error);
    pmf_free(&counts);
    double total = 0;
    if (ok) {
        pmf_trim(&with->pmf, GRID_TAIL);
        total = pmf_total(&with->pmf);
    }
    for (size_t i = 0; ok && i < with->pmf.length; i++)
        with->pmf.mass[i] /= total;
    return ok;
}

bool schedule_add_task(struct schedule *schedule, struct error *error)
{
    assert(schedule->task_count < schedule->question->host.task_count);
    schedule->task_count++;
    for (size_t column = 0; column < schedule->with.period; column++)
        if (!add_column(schedule, column, error))
            return false;
    return true;
}
