/* The processes that an MPI launcher started. Outside one there is a single rank, and MPI is not
 * started. */
#pragma once

#include <stddef.h>

#include "nicsim/base/bytes.h"
#include "nicsim/base/error.h"

#define NO_RANK (-1)

extern const bool ranks_built_in;

bool ranks_start(struct error *error);

/* After a failure, leave it out: the launcher then ends the other ranks. */
void ranks_finish(void);

int ranks_own(void);
int ranks_count(void);

/* Only on the main thread, and only with several ranks. A fault in MPI ends all ranks. */
void ranks_send(int rank, const void *bytes, size_t length);
void ranks_receive(int rank, void *bytes, size_t length);

/* Every rank must call each of these two. */

/* Whether all are well. If not, all get the error of the first that is not. */
bool ranks_agree(bool is_well, struct error *error);

/* Sends box i to rank i, and leaves in it what that rank has sent. */
void ranks_swap(struct bytes *boxes);

/* A rank that has sent something, or NO_RANK. */
int ranks_find_sender(void);

/* How many tasks a launcher says that it started; 0 outside one. */
long launcher_task_count(void);
