#include "tests/support/allocations.h"

#include <stdbool.h>
#include <stddef.h>

/* Volatile, since a compiler takes malloc to leave every variable alone. */
static volatile uint64_t tried, first_failing, end_failing;
static volatile int64_t held;

void allocations_fail(uint64_t first, uint64_t end)
{
    tried = 0;
    first_failing = first;
    end_failing = end;
}

uint64_t allocations_tried(void)
{
    return tried;
}

int64_t allocations_held(void)
{
    return held;
}

static bool fails(void)
{
    tried++;
    return tried >= first_failing && tried < end_failing;
}

static void *count(bool is_new, void *block)
{
    held += is_new && block;
    return block;
}

// NOLINTBEGIN(bugprone-reserved-identifier): the linker's names
void *__real_malloc(size_t bytes), *__wrap_malloc(size_t bytes);
void *__real_calloc(size_t items, size_t bytes), *__wrap_calloc(size_t items, size_t bytes);
void *__real_realloc(void *block, size_t bytes), *__wrap_realloc(void *block, size_t bytes);
void *__wrap_reallocarray(void *block, size_t items, size_t bytes);
void __real_free(void *block), __wrap_free(void *block);

void *__wrap_malloc(size_t bytes)
{
    return fails() ? NULL : count(true, __real_malloc(bytes));
}

void *__wrap_calloc(size_t items, size_t bytes)
{
    return fails() ? NULL : count(true, __real_calloc(items, bytes));
}

void *__wrap_realloc(void *block, size_t bytes)
{
    return fails() ? NULL : count(!block, __real_realloc(block, bytes));
}

void *__wrap_reallocarray(void *block, size_t items, size_t bytes)
{
    return __wrap_realloc(block, items * bytes);
}

void __wrap_free(void *block)
{
    held -= block != NULL;
    __real_free(block);
}
// NOLINTEND(bugprone-reserved-identifier)
