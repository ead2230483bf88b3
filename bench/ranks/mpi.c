/* Implements ranks.h with MPI. A build without MPI has mpi_absent.c instead. */
#include <limits.h>
#include <mpi.h>
#include <stdlib.h>
#include <unistd.h>

#include "bench/ranks/ranks.h"
#include "nicsim/base/util.h"

#define NAP_US 200
#define SWAP_TAG 1

const bool ranks_built_in = true;

static bool started;
static int own, count = 1;
static struct bytes *spare_boxes; /* by rank */
static MPI_Request *sends;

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
    for (int rank = 0; spare_boxes && rank < count; rank++)
        bytes_free(&spare_boxes[rank]);
    free(spare_boxes);
    free(sends);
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

bool ranks_agree(bool is_well, struct error *error)
{
    int first_failed = is_well ? count : own;
    MPI_Allreduce(MPI_IN_PLACE, &first_failed, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD);
    if (first_failed < count)
        MPI_Bcast(error, sizeof *error, MPI_BYTE, first_failed, MPI_COMM_WORLD);
    return first_failed == count;
}

/* Ends all ranks if there is no room. The others are in the midst of a swap, and cannot be told. */
static void require(bool has_room)
{
    if (!has_room) {
        MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
        abort();
    }
}

static void receive_box(int rank, struct bytes *box)
{
    int length;
    MPI_Status status;
    MPI_Probe(rank, SWAP_TAG, MPI_COMM_WORLD, &status);
    MPI_Get_count(&status, MPI_BYTE, &length);
    void *place = bytes_extend(box, (size_t)length);
    require(place != NULL);
    MPI_Recv(place, length, MPI_BYTE, rank, SWAP_TAG, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}

/* Each box is traded for a spare one, which is filled while the first is still being sent. */
void ranks_swap(struct bytes *boxes)
{
    if (!spare_boxes) {
        spare_boxes = calloc((size_t)count, sizeof *spare_boxes);
        sends = calloc((size_t)count, sizeof(MPI_Request));
        require(spare_boxes && sends);
    }
    for (int step = 1; step < count; step++) {
        int rank = (own + step) % count;
        struct bytes full = boxes[rank];
        boxes[rank] = spare_boxes[rank];
        spare_boxes[rank] = full;
        require(bytes_held(&full) <= INT_MAX);
        MPI_Isend(full.data ? bytes_front(&full) : NULL, (int)bytes_held(&full), MPI_BYTE, rank,
                  SWAP_TAG, MPI_COMM_WORLD, &sends[step - 1]);
    }
    for (int step = 1; step < count; step++)
        receive_box((own + count - step) % count, &boxes[(own + count - step) % count]);
    MPI_Waitall(count - 1, sends, MPI_STATUSES_IGNORE);
    for (int rank = 0; rank < count; rank++)
        bytes_drop(&spare_boxes[rank], bytes_held(&spare_boxes[rank]));
}
