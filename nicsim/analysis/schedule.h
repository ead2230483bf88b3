/*
 * Puts the work of a clocked schedule on a grid, one task at a time from the most urgent. A column
 * is one tick of the period after which all the tasks' slots repeat.
 */
#pragma once

#include "nicsim/analysis/backlog.h"
#include "nicsim/analysis/host_analysis.h"

struct schedule {
    const struct host_question *question;
    struct grid grid;
    size_t task_count;     /* added so far; the last is the present one */
    struct arrivals above; /* the work of the tasks before the present one */
    struct arrivals with;  /* the work of those tasks and the present one */
    struct pmf *own;       /* the present task's work by column; empty without a release */
    double dropped;        /* the most mass that any distribution has lost to trimming */
};

/* Takes the step that the question asks for, or chooses one for its first `task_count` tasks. */
bool schedule_choose_step(const struct host_question *question, size_t task_count, picos *step_ps,
                          bool *on_grid, struct error *error);

/* Call schedule_free either way. */
bool schedule_init(struct schedule *schedule, const struct host_question *question,
                   size_t task_count, picos step_ps, struct error *error);
void schedule_free(struct schedule *schedule);

/* Makes the next task the present one. */
bool schedule_add_task(struct schedule *schedule, struct error *error);

const struct task *schedule_task(const struct schedule *schedule);

/* Returns the time from the present task's previous release to this column. */
double schedule_gap_ps(const struct schedule *schedule, size_t column);

/*
 * Fills an empty pmf with the number of messages that reach the present task between its previous
 * release and this column. Only a task that polls has any.
 */
bool schedule_count_messages(const struct schedule *schedule, size_t column, struct pmf *counts,
                             struct error *error);

/* Gives the work of one job of the present task, whose number of messages follows `counts`. */
bool schedule_work_for(struct schedule *schedule, const struct pmf *counts, struct pmf *work,
                       struct error *error);
