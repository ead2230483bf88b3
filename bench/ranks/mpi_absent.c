/* A build without MPI has one rank, and so no one to talk to. */
#include <stdlib.h>

#include "bench/ranks/ranks.h"

const bool ranks_built_in = false;

bool ranks_start(struct error *error)
{
    return launcher_task_count() < 2 ||
           fail_input(error, "this build has no MPI, so each task would run everything; install "
                             "libopenmpi-dev and build again");
}

void ranks_finish(void)
{
}

int ranks_own(void)
{
    return 0;
}

int ranks_count(void)
{
    return 1;
}

void ranks_send(int rank, const void *bytes, size_t length)
{
    (void)rank, (void)bytes, (void)length;
    abort();
}

void ranks_receive(int rank, void *bytes, size_t length)
{
    (void)rank, (void)bytes, (void)length;
    abort();
}

int ranks_find_sender(void)
{
    return NO_RANK;
}

bool ranks_agree(bool is_well, struct error *error)
{
    (void)error;
    return is_well;
}

void ranks_swap(struct bytes *boxes)
{
    (void)boxes;
}
