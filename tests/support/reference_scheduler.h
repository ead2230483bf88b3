/* The policies as their definitions read: an array, searched from end to end for every packet. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define REFERENCE_CAPACITY 4096

struct reference_message {
    int64_t id;
    uint64_t left;
    uint32_t dst;
    __int128 key, alpha; /* in tenths */
};

struct reference {
    const char *policy; /* with parameters that are whole tenths */
    uint64_t clock;
    size_t count;
    struct reference_message queue[REFERENCE_CAPACITY];
};

void reference_push(struct reference *reference, int64_t id, uint64_t packets, uint32_t dst);

/* Whose packet goes next, passing over the destinations in the mask; or NULL. */
struct reference_message *reference_first(struct reference *reference, uint64_t blocked);

/* True if that was the message's last packet. */
bool reference_send(struct reference *reference, struct reference_message *message);
