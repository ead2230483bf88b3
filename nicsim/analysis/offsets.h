/* Searches for the rotations of a clocked schedule's rows that give one task the least delay. */
#pragma once

#include "nicsim/analysis/host_analysis.h"

struct offset_search {
    size_t task;  /* the task to favour, which must be solvable as clocked */
    bool for_p99; /* The search lowers the p99 of its sojourn, and not the mean. */

    size_t offsets[MOST_TASKS]; /* by how many slots each row moves later; 0 after `task` */
    struct summary before, after;
    size_t evaluations;
    bool exhaustive; /* Every schedule was tried. If not, the result is only a local best. */
};

/* The caller gives a search with `task` and `for_p99` set and the rest zero. This fills it in. */
bool offsets_search(const struct host_question *question, struct offset_search *search,
                    struct error *error);

/* Writes the task's row, moved later, and a terminator. */
void offsets_rotate(const struct task *task, size_t offset, char *slots);
