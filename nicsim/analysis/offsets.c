#include "nicsim/analysis/offsets.h"

#include <stdlib.h>

#include "nicsim/analysis/clocked.h"

#define MOST_EXHAUSTIVE 1000

/* This tolerance is enough to rank schedules, and quicker than that of the final answer. */
#define SEARCH_TOLERANCE 1e-7
#define LEAST_GAIN 1e-5

struct searcher {
    struct offset_search *search;
    const struct task *original;
    struct host_question question; /* on the rotated rows */
    picos step_ps;
    size_t choices[MOST_TASKS]; /* by task: how many offsets give different rows */
    struct task tasks[MOST_TASKS];
    char rows[MOST_TASKS][MOST_SLOTS + 1];
};

void offsets_rotate(const struct task *task, size_t offset, char *slots)
{
    for (size_t column = 0; column < task->slot_count; column++)
        slots[(column + offset) % task->slot_count] = task->slots[column];
    slots[task->slot_count] = '\0';
}

static bool is_better(const struct offset_search *search, const struct summary *sojourn)
{
    if (search->for_p99 && sojourn->p99 != search->after.p99)
        return sojourn->p99 < search->after.p99;
    return sojourn->mean < search->after.mean * (1 - LEAST_GAIN);
}

/* Keeps the offsets if they are the best so far. */
static bool try_offsets(struct searcher *searcher, const size_t *offsets, bool *improved,
                        struct error *error)
{
    struct offset_search *search = searcher->search;
    struct schedule schedule;
    struct task_answer answer = {0};
    double accuracy;
    for (size_t i = 0; i <= search->task; i++)
        offsets_rotate(&searcher->original[i], offsets[i], searcher->rows[i]);
    bool ok =
        schedule_init(&schedule, &searcher->question, search->task + 1, searcher->step_ps, error);
    while (ok && schedule.task_count <= search->task)
        ok = schedule_add_task(&schedule, error);
    ok = ok && schedule_steady_delays(&schedule, &answer, &accuracy, error);
    if (ok && (!search->evaluations++ || is_better(search, &answer.average.sojourn.stats))) {
        search->after = answer.average.sojourn.stats;
        memcpy(search->offsets, offsets, sizeof search->offsets);
        *improved = true;
    }
    task_answer_free(&answer);
    schedule_free(&schedule);
    return ok;
}

/*
 * Counts like an odometer. The chosen task's row turns fastest, so that ties leave the other rows
 * where they are.
 */
static bool next_offsets(const struct searcher *searcher, size_t *offsets)
{
    for (size_t i = searcher->search->task + 1; i-- > 0;) {
        if (++offsets[i] < searcher->choices[i])
            return true;
        offsets[i] = 0;
    }
    return false;
}

static bool try_all(struct searcher *searcher, struct error *error)
{
    size_t offsets[MOST_TASKS] = {0};
    bool improved;
    while (next_offsets(searcher, offsets))
        if (!try_offsets(searcher, offsets, &improved, error))
            return false;
    return true;
}

static bool move_one_row_at_a_time(struct searcher *searcher, struct error *error)
{
    size_t count = searcher->search->task + 1;
    for (size_t turn = 0, settled = 0; settled < count; turn++) {
        size_t row = count - 1 - turn % count;
        size_t offsets[MOST_TASKS];
        bool improved = false;
        memcpy(offsets, searcher->search->offsets, sizeof offsets);
        for (size_t move = 1; move < searcher->choices[row]; move++) {
            offsets[row] = (offsets[row] + 1) % searcher->choices[row];
            if (!try_offsets(searcher, offsets, &improved, error))
                return false;
        }
        settled = improved ? 1 : settled + 1;
    }
    return true;
}

/* Returns how many different schedules there are. */
static double set_up_rows(struct searcher *searcher)
{
    double count = 1;
    bool pinned = false;
    for (size_t i = 0; i <= searcher->search->task; i++) {
        const struct task *task = &searcher->original[i];
        size_t repeat = 0;
        do
            offsets_rotate(task, ++repeat, searcher->rows[i]);
        while (strcmp(searcher->rows[i], task->slots) != 0);
        searcher->tasks[i] = *task;
        searcher->tasks[i].slots = searcher->rows[i];
        searcher->choices[i] = repeat;
        /* Moving all rows together changes nothing, so the first that can move at all stays. */
        if (!pinned) {
            pinned = repeat > 1;
            searcher->choices[i] = 1;
        }
        count *= (double)searcher->choices[i];
    }
    return count;
}

bool offsets_search(const struct host_question *question, struct offset_search *search,
                    struct error *error)
{
    struct searcher *searcher = calloc(1, sizeof *searcher);
    if (!searcher)
        return fail_memory(error);
    searcher->search = search;
    searcher->original = question->host.tasks;
    searcher->question = *question;
    searcher->question.host.tasks = searcher->tasks;
    searcher->question.tolerance = SEARCH_TOLERANCE;
    searcher->question.keep_slots = false;
    search->exhaustive = set_up_rows(searcher) <= MOST_EXHAUSTIVE;

    bool unused;
    bool ok =
        schedule_choose_step(question, search->task + 1, &searcher->step_ps, &unused, error) &&
        try_offsets(searcher, (size_t[MOST_TASKS]){0}, &unused, error);
    search->before = search->after;
    ok = ok &&
         (search->exhaustive ? try_all(searcher, error) : move_one_row_at_a_time(searcher, error));
    free(searcher);
    return ok;
}
