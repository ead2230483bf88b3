/* Finds out from the environment whether mpirun or srun started this process. */
#include <stdlib.h>

#include "bench/ranks/ranks.h"
#include "nicsim/base/util.h"

long launcher_task_count(void)
{
    static const char *const variables[] = {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE",
                                            "SLURM_STEP_NUM_TASKS"};
    for (size_t i = 0; i < COUNT_OF(variables); i++) {
        const char *value = getenv(variables[i]);
        if (value)
            return strtol(value, NULL, 10);
    }
    return 0;
}
