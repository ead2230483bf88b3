#include "traffic/text/input.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>
#include <zlib.h>

#define START_BYTES 4096
#define BUFFER_BYTES 32768 /* zlib reads past its buffer for twice as much or more */

struct input {
    const char *name;
    gzFile file;
    size_t start_count, start_used;
    char start[START_BYTES];
};

static bool read_file(struct input *input, void *into, size_t most, size_t *count,
                      struct error *error)
{
    int status = Z_OK;
    *count = gzfread(into, 1, most, input->file);
    if (*count < most)
        gzerror(input->file, &status);
    if (status == Z_ERRNO)
        return fail_input(error, "%s: %s", input->name, strerror(errno));
    if (status == Z_MEM_ERROR)
        return fail_memory(error);
    return status == Z_OK || fail_input(error, "%s: its gzip data is %s", input->name,
                                        status == Z_BUF_ERROR ? "cut off" : "damaged");
}

static bool check_packing(const struct input *input, struct error *error)
{
    static const struct {
        const char *mark, *name;
    } packings[] = {{"\x28\xb5\x2f\xfd", "zstd"},
                    {"\xfd\x37\x7a\x58", "xz"},
                    {"BZh9", "bzip2"},
                    {"PK\3\4", "zip, or as a spreadsheet"}};
    for (size_t i = 0; i < COUNT_OF(packings); i++)
        if (input->start_count >= 4 && !memcmp(input->start, packings[i].mark, 4))
            return fail_input(error, "%s: it is packed with %s; unpack it, or use gzip",
                              input->name, packings[i].name);
    return true;
}

static bool open_file(struct input *input, const char *path, struct error *error)
{
    bool standard = !strcmp(path, "-");
    input->name = standard ? "standard input" : path;
    int descriptor = standard ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return fail_input(error, "%s: %s", input->name, strerror(errno));
    input->file = gzdopen(descriptor, "rb");
    if (!input->file) {
        close(descriptor);
        return fail_memory(error);
    }
    gzbuffer(input->file, BUFFER_BYTES);
    return read_file(input, input->start, START_BYTES, &input->start_count, error) &&
           check_packing(input, error);
}

struct input *input_open(const char *path, struct error *error)
{
    struct input *input = calloc(1, sizeof *input);
    if (input ? open_file(input, path, error) : fail_memory(error))
        return input;
    input_close(input);
    return NULL;
}

void input_close(struct input *input)
{
    if (input && input->file)
        gzclose_r(input->file);
    free(input);
}

const char *input_name(const struct input *input)
{
    return input->name;
}

struct span input_start(const struct input *input)
{
    return (struct span){input->start, input->start_count};
}

bool input_read(struct input *input, void *into, size_t most, size_t *count, struct error *error)
{
    size_t early = min_u64(most, input->start_count - input->start_used);
    memcpy(into, input->start + input->start_used, early);
    input->start_used += early;
    bool ok = read_file(input, (char *)into + early, most - early, count, error);
    *count += early;
    return ok;
}
