/* The files of a Chakra trace: PREFIX.RANK.et for each rank, perhaps packed. */
#pragma once

#include "nicsim/base/error.h"
#include "nicsim/base/span.h"

struct rank_files {
    struct span prefix; /* with its folder and its last dot */
    const char *ending; /* from ".et" on */
    int digits;         /* of a rank, where they have leading zeros; else 0 */
    uint32_t count;
};

/* Whether it is the name of such a file. */
bool is_rank_file(const char *path);

/* Finds all from the path of one, which must outlive them. It fails if one is missing. */
bool rank_files_find(const char *path, struct rank_files *files, struct error *error);

/* The caller frees it. NULL without memory. */
char *rank_file_path(const struct rank_files *files, uint32_t rank);
