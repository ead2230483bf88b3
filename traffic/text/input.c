#include "traffic/text/input.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "traffic/text/foreign.h"
#include "traffic/text/packings.h"

#define START_BYTES 4096
#define BUFFER_BYTES 65536

struct input {
    const char *name;
    int descriptor;
    const struct packing *packing;
    void *state; /* the packing's */
    struct unpacking buffers;
    bool may_end; /* The bytes so far make a whole file. */
    bool ended, cut_off_allowed;
    size_t start_count, plain_count, plain_used;
    char start[START_BYTES];
    uint8_t packed[BUFFER_BYTES], plain[BUFFER_BYTES];
};

static bool read_packed(struct input *input, struct error *error)
{
    struct unpacking *buffers = &input->buffers;
    buffers->in = input->packed;
    while (!buffers->in_ends && buffers->in_left < BUFFER_BYTES) {
        ssize_t count = read(input->descriptor, input->packed + buffers->in_left,
                             BUFFER_BYTES - buffers->in_left);
        if (count < 0)
            return fail_input(error, "%s: %s", input->name, strerror(errno));
        buffers->in_left += (size_t)count;
        buffers->in_ends = count == 0;
    }
    return true;
}

/* Fills `plain` anew, as far as the file goes. */
static bool unpack(struct input *input, struct error *error)
{
    struct unpacking *buffers = &input->buffers;
    buffers->out = input->plain;
    buffers->out_left = BUFFER_BYTES;
    input->plain_used = input->plain_count = 0;
    while (buffers->out_left && !input->ended) {
        if (!buffers->in_left && !read_packed(input, error))
            return false;
        size_t left = buffers->in_left + buffers->out_left;
        enum unpacked status = input->packing->step(input->state, buffers);
        if (status == UNPACKED_NO_MEMORY)
            return fail_memory(error);
        if (status == UNPACKED_DAMAGED || status == UNPACKED_TOO_WIDE)
            return fail_input(error, "%s: its %s data %s", input->name, input->packing->name,
                              status == UNPACKED_DAMAGED
                                  ? "is damaged"
                                  : "needs a window past the limit of 1 GiB; unpack it first");
        /* A step that neither takes nor gives a byte has reached the end. */
        input->ended = buffers->in_left + buffers->out_left == left;
        input->may_end = status == UNPACKED_WHOLE || (input->ended && input->may_end);
    }
    input->plain_count = BUFFER_BYTES - buffers->out_left;
    return true;
}

static bool open_file(struct input *input, const char *path, struct error *error)
{
    bool standard = !strcmp(path, "-");
    input->name = standard ? "standard input" : path;
    input->descriptor = standard ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC);
    if (input->descriptor < 0)
        return fail_input(error, "%s: %s", input->name, strerror(errno));
    if (!read_packed(input, error))
        return false;
    input->packing =
        packing_of((struct span){.start = (char *)input->packed, .length = input->buffers.in_left});
    if (input->packing->create && !(input->state = input->packing->create()))
        return fail_memory(error);
    if (!unpack(input, error))
        return false;
    input->start_count = min_u64(input->plain_count, START_BYTES);
    memcpy(input->start, input->plain, input->start_count);
    const char *advice = foreign_file_advice(input_start(input));
    return !advice || fail_input(error, "%s: %s", input->name, advice);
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
    if (input && input->state)
        input->packing->destroy(input->state);
    if (input && input->descriptor >= 0)
        close(input->descriptor);
    free(input);
}

const char *input_name(const struct input *input)
{
    return input->name;
}

struct span input_start(const struct input *input)
{
    return (struct span){.start = input->start, .length = input->start_count};
}

void input_allow_cut_off(struct input *input)
{
    input->cut_off_allowed = true;
}

bool input_is_cut_off(const struct input *input)
{
    return input->ended && !input->may_end;
}

bool input_read(struct input *input, void *into, size_t most, size_t *count, struct error *error)
{
    for (*count = 0; *count < most;) {
        if (input->plain_used == input->plain_count && !unpack(input, error))
            return false;
        size_t part = min_u64(most - *count, input->plain_count - input->plain_used);
        if (!part)
            return input->may_end || input->cut_off_allowed ||
                   fail_input(error, "%s: its %s data is cut off", input->name,
                              input->packing->name);
        memcpy((char *)into + *count, input->plain + input->plain_used, part);
        input->plain_used += part;
        *count += part;
    }
    return true;
}
