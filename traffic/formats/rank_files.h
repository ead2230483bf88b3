/* Finds the files of a Chakra trace: PREFIX.RANK.et for each rank, perhaps compressed. */
#pragma once

#include "nicsim/base/error.h"
#include "nicsim/base/span.h"

struct rank_files {
    struct span prefix; /* with its folder and its last dot */
    const char *ending; /* from ".et" on */
    int digits;         /* of a rank, where they have leading zeros; else 0 */
    uint32_t count;
};

/* Returns whether a path is named as a rank's file is. */
bool is_rank_file(const char *path);

/* Finds all the files from the path of one, which must outlive them. It fails if one is missing. */
bool rank_files_find(const char *path, struct rank_files *files, struct error *error);

/* Returns the path of a rank's file, which the caller frees, or NULL without memory. */
char *rank_file_path(const struct rank_files *files, uint32_t rank);
