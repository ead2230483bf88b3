/* A clocked schedule on a grid, built up a task at a time from the most urgent. */
#pragma once

#include "nicsim/analysis/backlog.h"
#include "nicsim/analysis/host_analysis.h"

struct schedule {
    const struct host_question *question;
    struct grid grid;
    size_t task_count;     /* added so far; the last is the present one */
    struct arrivals above; /* the work of the tasks before it */
    struct arrivals with;  /* and with its own */
    struct pmf *own;       /* its own at each column; empty where it is not released */
    double dropped;        /* the most mass that any distribution has lost to trimming */
};

/* The step that the question asks for, or else one for its first `task_count` tasks. */
bool schedule_choose_step(const struct host_question *question, size_t task_count, picos *step_ps,
                          bool *on_grid, struct error *error);

/* Call schedule_free either way. */
bool schedule_init(struct schedule *schedule, const struct host_question *question,
                   size_t task_count, picos step_ps, struct error *error);
void schedule_free(struct schedule *schedule);

/* Makes the next task the present one. */
bool schedule_add_task(struct schedule *schedule, struct error *error);

const struct task *schedule_task(const struct schedule *schedule);

/* Since the present task's release before this column. */
double schedule_gap_ps(const struct schedule *schedule, size_t column);

/* How many messages it finds at a column, into an empty pmf; none, unless it polls. */
bool schedule_count_messages(const struct schedule *schedule, size_t column, struct pmf *counts,
                             struct error *error);

/* The work of one of its jobs with so many messages. */
bool schedule_work_for(struct schedule *schedule, const struct pmf *counts, struct pmf *work,
                       struct error *error);
