/* A growing queue of bytes. Zeroed, it is empty. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct bytes {
    uint8_t *data;
    size_t start, end, capacity;
};

static inline size_t bytes_held(const struct bytes *bytes)
{
    return bytes->end - bytes->start;
}

/* False without memory. */
bool bytes_append(struct bytes *bytes, const void *data, size_t length);

/* Takes so many from the front. */
void bytes_drop(struct bytes *bytes, size_t length);
void bytes_free(struct bytes *bytes);
