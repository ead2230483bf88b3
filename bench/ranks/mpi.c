#include <mpi.h>
#include <unistd.h>

#include "bench/ranks/ranks.h"

#define NAP_US 200

const bool ranks_built_in = true;

static bool started;
static int own, count = 1;

bool ranks_start(struct error *error)
{
    int threads;
    if (launcher_task_count() < 2)
        return true;
    if (MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &threads) != MPI_SUCCESS)
        return fail_run(error, "MPI did not start");
    started = true;
    MPI_Comm_rank(MPI_COMM_WORLD, &own);
    MPI_Comm_size(MPI_COMM_WORLD, &count);
    return count > 1 ||
           fail_run(error, "the launcher started several tasks, but MPI sees one; use the mpirun "
                           "of the MPI that alphanic was built with, or srun --mpi=pmix");
}

void ranks_finish(void)
{
    if (started)
        MPI_Finalize();
}

int ranks_own(void)
{
    return own;
}

int ranks_count(void)
{
    return count;
}

void ranks_send(int rank, const void *bytes, size_t length)
{
    MPI_Send(bytes, (int)length, MPI_BYTE, rank, 0, MPI_COMM_WORLD);
}

static int probe(int rank)
{
    int found;
    MPI_Status status;
    MPI_Iprobe(rank, 0, MPI_COMM_WORLD, &found, &status);
    return found ? status.MPI_SOURCE : NO_RANK;
}

/* MPI's own wait spins, and would take a core from a rank that works. */
void ranks_receive(int rank, void *bytes, size_t length)
{
    for (int tries = 0; probe(rank) == NO_RANK; tries++)
        if (tries > 8)
            usleep(NAP_US);
    MPI_Recv(bytes, (int)length, MPI_BYTE, rank, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}

int ranks_find_sender(void)
{
    return probe(MPI_ANY_SOURCE);
}
