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

static inline uint8_t *bytes_front(const struct bytes *bytes)
{
    return bytes->data + bytes->start;
}

/* Makes room for `length` more bytes. Returns false without memory. */
bool bytes_reserve(struct bytes *bytes, size_t length);

/* Returns `length` new bytes at the back for the caller to fill in, or NULL without memory. */
static inline void *bytes_extend(struct bytes *bytes, size_t length)
{
    if (bytes->end + length >= bytes->capacity && !bytes_reserve(bytes, length))
        return NULL;
    bytes->end += length;
    return bytes->data + bytes->end - length;
}

/* Copies bytes to the back. Returns false without memory. */
bool bytes_append(struct bytes *bytes, const void *data, size_t length);

/* Copies `length` bytes from the front, which must be there, and drops them. */
void bytes_take(struct bytes *bytes, void *data, size_t length);

/* Drops `length` bytes from the front, which must be there. */
void bytes_drop(struct bytes *bytes, size_t length);
void bytes_free(struct bytes *bytes);
