#include "emulator/session/bytes.h"

#include <stdlib.h>
#include <string.h>

bool bytes_append(struct bytes *bytes, const void *data, size_t length)
{
    size_t held = bytes_held(bytes);
    if (bytes->end + length > bytes->capacity || !bytes->data) {
        size_t capacity = 2 * (held + length) + 4096;
        uint8_t *larger = malloc(capacity);
        if (!larger)
            return false;
        if (bytes->data)
            memcpy(larger, bytes->data + bytes->start, held);
        free(bytes->data);
        *bytes = (struct bytes){.data = larger, .end = held, .capacity = capacity};
    }
    if (length)
        memcpy(bytes->data + bytes->end, data, length);
    bytes->end += length;
    return true;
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
