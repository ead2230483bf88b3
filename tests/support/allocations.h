/* For a program linked with the allocator wrapped: counts allocations, and makes some fail. */
#pragma once

#include <stdint.h>

/* Starts the counts anew. Those numbered from `first`, from 1, to before `end` will fail. */
void allocations_fail(uint64_t first, uint64_t end);

uint64_t allocations_tried(void);

/* Made and not freed since the program began. */
int64_t allocations_held(void);
