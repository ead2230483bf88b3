/* Unpacks the compressed formats that every reader takes, each through its own library. */
#pragma once

#include "nicsim/base/span.h"
#include "nicsim/base/util.h"

enum unpacked {
    UNPACKED_PART,  /* The data goes on. */
    UNPACKED_WHOLE, /* The data may end here. */
    UNPACKED_DAMAGED,
    UNPACKED_TOO_WIDE, /* Its window is past MOST_WINDOW_BYTES. */
    UNPACKED_NO_MEMORY,
};

#define MOST_WINDOW_BITS 30
#define MOST_WINDOW_BYTES (UINT64_C(1) << MOST_WINDOW_BITS)

/* A step takes bytes off `in`, adds to `out`, and lowers both counts. */
struct unpacking {
    const uint8_t *in;
    size_t in_left;
    bool in_ends; /* No bytes follow these. */
    uint8_t *out;
    size_t out_left;
};

struct packing {
    const char *name;
    bool (*is_recognised)(struct span start);
    void *(*create)(void); /* It returns NULL without memory. It and destroy are optional. */
    enum unpacked (*step)(void *state, struct unpacking *buffers);
    void (*destroy)(void *state);
};

/* Chooses by a file's first bytes. One that is not compressed gets a packing that copies. */
const struct packing *packing_of(struct span start);
