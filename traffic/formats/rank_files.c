#include "traffic/formats/rank_files.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "nicsim/message.h"

static const char *const endings[] = {".et", ".et.gz", ".et.zst", ".et.xz"};

/* Fills in all of `files` but the count. Returns false if the path is not that of a rank's file. */
static bool split_name(const char *path, struct rank_files *files, uint64_t *rank)
{
    size_t length = strlen(path), end = 0;
    for (size_t i = 0; i < COUNT_OF(endings); i++)
        if (length > strlen(endings[i]) && !strcmp(path + length - strlen(endings[i]), endings[i]))
            end = length - strlen(endings[i]);
    size_t start = end;
    while (start && isdigit((unsigned char)path[start - 1]))
        start--;
    *files = (struct rank_files){.prefix = {.start = path, .length = start},
                                 .ending = path + end,
                                 .digits = path[start] == '0' ? (int)(end - start) : 0};
    *rank = strtoull(path + start, NULL, 10);
    return start < end;
}

bool is_rank_file(const char *path)
{
    struct rank_files files;
    uint64_t rank;
    return split_name(path, &files, &rank);
}

static char *path_with(const struct rank_files *files, uint32_t rank, const char *ending)
{
    char *path;
    return asprintf(&path, "%.*s%0*" PRIu32 "%s", (int)files->prefix.length, files->prefix.start,
                    files->digits, rank, ending) < 0
               ? NULL
               : path;
}

/* Some ranks' files may be packed and others not. */
char *rank_file_path(const struct rank_files *files, uint32_t rank)
{
    for (size_t i = 0; i <= COUNT_OF(endings); i++) {
        char *path = path_with(files, rank, i ? endings[i - 1] : files->ending);
        if (!path || !access(path, F_OK))
            return path;
        free(path);
    }
    return path_with(files, rank, files->ending);
}

static bool find_highest(struct rank_files *files, uint64_t *highest, struct error *error)
{
    const char *slash = memrchr(files->prefix.start, '/', files->prefix.length);
    size_t folder_length = slash ? (size_t)(slash - files->prefix.start) + 1 : 0;
    size_t stem_length = files->prefix.length - folder_length;
    char *path = slash ? strndup(files->prefix.start, folder_length) : strdup(".");
    DIR *folder = path ? opendir(path) : NULL;
    int cause = errno;
    free(path);
    if (!folder)
        return fail_input(error, "cannot look for the other ranks' files: %s", strerror(cause));
    struct rank_files other;
    uint64_t rank;
    for (const struct dirent *entry; (entry = readdir(folder));) {
        if (!split_name(entry->d_name, &other, &rank) || other.prefix.length != stem_length ||
            memcmp(entry->d_name, files->prefix.start + folder_length, stem_length) != 0)
            continue;
        *highest = max_u64(*highest, rank);
        files->digits = other.digits > files->digits ? other.digits : files->digits;
    }
    closedir(folder);
    return true;
}

bool rank_files_find(const char *path, struct rank_files *files, struct error *error)
{
    uint64_t highest;
    if (!split_name(path, files, &highest))
        return fail_input(error, "a Chakra trace has a file for each rank, and each must be named "
                                 "PREFIX.RANK.et so that the others can be found");
    if (!find_highest(files, &highest, error))
        return false;
    if (highest >= MOST_NODES)
        return fail_input(error, "there is a file for rank %" PRIu64 ", past the limit of %d ranks",
                          highest, MOST_NODES);
    bool ok = true;
    for (files->count = 0; ok && files->count <= highest; files->count++) {
        char *own = rank_file_path(files, files->count);
        ok = own ? !access(own, F_OK) ||
                       fail_input(error, "the file of rank %" PRIu32 " is missing: %s",
                                  files->count, own)
                 : fail_memory(error);
        free(own);
    }
    return ok;
}
