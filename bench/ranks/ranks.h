/*
 * Lets the processes that an MPI launcher started, its ranks, talk to each other. Without a
 * launcher there is a single rank, and MPI is not started.
 */
#pragma once

#include <stddef.h>

#include "nicsim/base/bytes.h"
#include "nicsim/base/error.h"

#define NO_RANK (-1)

extern const bool ranks_built_in;

bool ranks_start(struct error *error);

/* Do not call this after a failure: the launcher then ends the other ranks. */
void ranks_finish(void);

int ranks_own(void);
int ranks_count(void);

/* Call these only on the main thread, and with several ranks. A fault in MPI ends all ranks. */
void ranks_send(int rank, const void *bytes, size_t length);
void ranks_receive(int rank, void *bytes, size_t length);

/*
 * Returns whether all ranks are well. If not, all get the error of the first that is not. Every
 * rank must call it.
 */
bool ranks_agree(bool is_well, struct error *error);

/* Sends box i to rank i, and leaves in it what that rank has sent. Every rank must call it. */
void ranks_swap(struct bytes *boxes);

/* Returns a rank that has sent something, or NO_RANK. */
int ranks_find_sender(void);

/* Returns how many tasks a launcher says that it started, or 0 outside one. */
long launcher_task_count(void);
