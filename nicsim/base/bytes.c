#include "nicsim/base/bytes.h"

#include <stdlib.h>
#include <string.h>

bool bytes_reserve(struct bytes *bytes, size_t length)
{
    if (bytes->data && bytes->end + length <= bytes->capacity)
        return true;
    size_t held = bytes_held(bytes), capacity = 2 * (held + length) + 4096;
    uint8_t *larger = malloc(capacity);
    if (!larger)
        return false;
    if (bytes->data)
        memcpy(larger, bytes_front(bytes), held);
    free(bytes->data);
    *bytes = (struct bytes){.data = larger, .end = held, .capacity = capacity};
    return true;
}

bool bytes_append(struct bytes *bytes, const void *data, size_t length)
{
    void *place = bytes_extend(bytes, length);
    if (place && length)
        memcpy(place, data, length);
    return place != NULL;
}

void bytes_take(struct bytes *bytes, void *data, size_t length)
{
    if (length)
        memcpy(data, bytes_front(bytes), length);
    bytes_drop(bytes, length);
}

void bytes_free(struct bytes *bytes)
{
    free(bytes->data);
    *bytes = (struct bytes){0};
}

void bytes_drop(struct bytes *bytes, size_t length)
{
    bytes->start += length;
    if (bytes->start == bytes->end)
        bytes->start = bytes->end = 0;
}
