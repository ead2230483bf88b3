#include "nicsim/analysis/clocked.h"

#include <math.h>
#include <stdlib.h>

/*
 * Finds when `work`, which more urgent tasks keep adding to, first runs out, by Ackroyd's equations
 * (3) to (7). A sojourn (`ends_on_tick`) also ends if the work runs out just at a tick. A wait ends
 * there only if that tick brings no more. This uses `work` up, and adds to `delay`.
 */
static bool time_to_clear(struct schedule *schedule, size_t column, struct pmf *work,
                          bool ends_on_tick, struct pmf *delay, struct error *error)
{
    size_t steps = schedule->above.steps;
    double tolerance = schedule->question->tolerance;
    double dropped = 0;
    for (size_t tick = 0;; tick++) {
        if (!pmf_add(delay, work->mass, min_u64(work->length, steps + ends_on_tick), tick * steps,
                     1, error))
            return false;
        pmf_drop_front(work, steps);
        if (ends_on_tick && work->length)
            work->mass[0] = 0;
        /* The allowances add up to a tenth of the tolerance, however many ticks it takes. */
        dropped +=
            fabs(pmf_trim(work, tolerance * 10 / ((double)(tick + 100) * (double)(tick + 101))));
        /* The total is costly, so only every fourth tick checks it. */
        double left = tick % 4 ? 1 : fabs(pmf_total(work));
        if (!work->length || left < tolerance / 10) {
            schedule->dropped = fmax(schedule->dropped, dropped + (work->length ? left : 0));
            return true;
        }
        struct kernel *more =
            &schedule->above.columns[(column + tick + 1) % schedule->above.period];
        if (!pmf_convolve(&schedule->grid.convolver, work, more, error))
            return false;
    }
}

/* A job without work of its own ends when it starts. */
static bool sojourn_of(struct schedule *schedule, size_t column, const struct pmf *ahead,
                       const struct pmf *wait, struct pmf *own, struct pmf *sojourn,
                       struct error *error)
{
    double idle_share = own->mass[0];
    own->mass[0] = 0;
    struct pmf work = {0};
    bool ok =
        pmf_add(sojourn, wait->mass, idle_share > 0 ? wait->length : 0, 0, idle_share, error) &&
        pmf_copy(&work, ahead, error) &&
        pmf_convolve_once(&schedule->grid.convolver, &work, own, error) &&
        time_to_clear(schedule, column, &work, true, sojourn, error);
    pmf_free(&work);
    return ok;
}

static double percentile_of(const struct pmf *pmf, double share, double tolerance)
{
    size_t at = 0;
    for (double sum = pmf->mass[0]; sum < share - tolerance && at + 1 < pmf->length;)
        sum += pmf->mass[++at];
    return (double)at;
}

static void summarise(const struct schedule *schedule, struct delay *delay)
{
    struct pmf *pmf = &delay->pmf;
    double step = (double)schedule->grid.step_ps;
    double tolerance = schedule->question->tolerance;
    double total = pmf_total(pmf);
    delay->stats = UNKNOWN_SUMMARY;
    if (!pmf->length || !(total > 0))
        return;
    for (size_t i = 0; i < pmf->length; i++)
        pmf->mass[i] /= total;
    pmf_trim(pmf, tolerance / 100);
    delay->stats.mean = step * fmax(0, pmf_mean(pmf));
    delay->stats.p50 = step * percentile_of(pmf, 0.5, tolerance);
    delay->stats.p99 = step * percentile_of(pmf, 0.99, tolerance);
    delay->stats.p999 = step * percentile_of(pmf, 0.999, tolerance);
}

/* The working space for solving a slot. Each slot uses it in turn. */
struct slot_work {
    struct pmf ahead, scratch, counts, own, message_delay;
    struct delays delays;
    double message_sum_ps, gap_sum_ps; /* over the slots so far */
};

/* A message is the kth of its poll with a chance in proportion to that of k or more. */
static bool add_message_delay(struct schedule *schedule, size_t column, struct slot_work *slot,
                              struct error *error)
{
    struct pmf *counts = &slot->counts;
    counts->mass[0] = 0;
    for (size_t count = counts->length - 1; count > 1; count--)
        counts->mass[count - 1] += counts->mass[count];
    double total = pmf_total(counts);
    if (!(total > 0) && !pmf_add_at(counts, 1, total = 1, error))
        return false;
    for (size_t count = 1; count < counts->length; count++)
        counts->mass[count] /= total;
    slot->message_delay.length = 0;
    if (!schedule_work_for(schedule, counts, &slot->own, error) ||
        !sojourn_of(schedule, column, &slot->ahead, &slot->delays.wait.pmf, &slot->own,
                    &slot->message_delay, error))
        return false;
    double gap_ps = schedule_gap_ps(schedule, column);
    slot->message_sum_ps +=
        gap_ps * (gap_ps / 2 + pmf_mean(&slot->message_delay) * (double)schedule->grid.step_ps);
    slot->gap_sum_ps += gap_ps;
    return true;
}

static bool keep_slot(const struct schedule *schedule, struct slot_work *slot,
                      struct task_answer *answer, struct error *error)
{
    if (!answer->slots && !(answer->slots = calloc(schedule->with.period, sizeof *answer->slots)))
        return fail_memory(error);
    summarise(schedule, &slot->delays.wait);
    summarise(schedule, &slot->delays.sojourn);
    answer->slots[answer->slot_count++] = slot->delays;
    slot->delays = (struct delays){0};
    return true;
}

static bool solve_slot(struct schedule *schedule, size_t column, const struct pmf *backlog,
                       struct slot_work *slot, struct task_answer *answer, struct error *error)
{
    const struct task *task = schedule_task(schedule);
    struct pmf *wait = &slot->delays.wait.pmf, *sojourn = &slot->delays.sojourn.pmf;
    slot->delays.column = column;
    wait->length = sojourn->length = slot->counts.length = 0;
    if (!pmf_copy(&slot->ahead, backlog, error) ||
        !pmf_convolve(&schedule->grid.convolver, &slot->ahead, &schedule->above.columns[column],
                      error) ||
        !pmf_copy(&slot->scratch, &slot->ahead, error) ||
        !time_to_clear(schedule, column, &slot->scratch, false, wait, error) ||
        !schedule_count_messages(schedule, column, &slot->counts, error) ||
        !pmf_copy(&slot->own, &schedule->own[column], error))
        return false;
    /* A poll that does not happen is no job, and counts for nothing. */
    double skipped =
        host_skips_empty_polls(&schedule->question->host, task) ? slot->counts.mass[0] : 0;
    slot->own.mass[0] = fmax(0, slot->own.mass[0] - skipped);
    return sojourn_of(schedule, column, &slot->ahead, wait, &slot->own, sojourn, error) &&
           pmf_add(&answer->average.wait.pmf, wait->mass, wait->length, 0, 1 - skipped, error) &&
           pmf_add(&answer->average.sojourn.pmf, sojourn->mass, sojourn->length, 0, 1, error) &&
           (!task_receives(task) || add_message_delay(schedule, column, slot, error)) &&
           (!schedule->question->keep_slots || keep_slot(schedule, slot, answer, error));
}

static void delays_free(struct delays *delays)
{
    pmf_free(&delays->wait.pmf);
    pmf_free(&delays->sojourn.pmf);
}

bool schedule_delays(struct schedule *schedule, struct pmf *backlog, struct task_answer *answer,
                     struct error *error)
{
    struct slot_work slot = {0};
    bool ok = true;
    for (size_t column = 0; ok && column < schedule->with.period; column++) {
        pmf_trim(backlog, schedule->question->tolerance / 100 / (double)schedule->with.period);
        ok = (!task_is_released(schedule_task(schedule), column) ||
              solve_slot(schedule, column, backlog, &slot, answer, error)) &&
             backlog_step(&schedule->grid, &schedule->with, column, backlog, error);
    }
    summarise(schedule, &answer->average.wait);
    summarise(schedule, &answer->average.sojourn);
    answer->message_mean_ps = slot.gap_sum_ps > 0 ? slot.message_sum_ps / slot.gap_sum_ps : NAN;
    struct pmf *used[] = {&slot.ahead, &slot.scratch, &slot.counts, &slot.own, &slot.message_delay};
    for (size_t i = 0; i < COUNT_OF(used); i++)
        pmf_free(used[i]);
    delays_free(&slot.delays);
    return ok;
}

bool schedule_steady_delays(struct schedule *schedule, struct task_answer *answer, double *accuracy,
                            struct error *error)
{
    struct pmf backlog = {0};
    double tolerance = schedule->question->tolerance;
    bool ok =
        backlog_steady(&schedule->grid, &schedule->with, tolerance, &backlog, accuracy, error) &&
        schedule_delays(schedule, &backlog, answer, error);
    *accuracy += schedule->dropped + tolerance / 50; /* for trimming the backlog and delays */
    pmf_free(&backlog);
    return ok;
}

void task_answer_free(struct task_answer *answer)
{
    delays_free(&answer->average);
    for (size_t i = 0; i < answer->slot_count; i++)
        delays_free(&answer->slots[i]);
    free(answer->slots);
    *answer = (struct task_answer){0};
}
