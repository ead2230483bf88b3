#include "nicsim/base/pool.h"

#include <assert.h>
#include <stdlib.h>

#include "nicsim/base/util.h"

/* Blocks start small because a large fabric has thousands of nearly idle pools. */
#define FIRST_BLOCK_ITEMS 4

/* A new block is written through at once, so a larger one would leave the cache before its use. */
#define LARGEST_BLOCK_BYTES 32768

SELDOM bool pool_grow(struct pool *pool)
{
    assert(pool->item_bytes >= sizeof(struct pool_link)); /* A free item holds the link. */
    size_t count = max_u64(min_u64(pool->allocated, LARGEST_BLOCK_BYTES / pool->item_bytes),
                           FIRST_BLOCK_ITEMS);
    /* Items that are whole cache lines long start on one. */
    size_t alignment = pool->item_bytes % CACHE_LINE_BYTES ? sizeof(max_align_t) : CACHE_LINE_BYTES;
    struct pool_link *block = malloc(alignment + count * pool->item_bytes);
    if (!block)
        return false;
    block->next = pool->blocks;
    pool->blocks = block;
    pool->allocated += count;
    char *items = (char *)block + alignment - (uintptr_t)block % alignment;
    for (size_t i = count; i-- > 0;)
        pool_give(pool, items + i * pool->item_bytes);
    return true;
}

void pool_free(struct pool *pool)
{
    while (pool->blocks) {
        struct pool_link *block = pool->blocks;
        pool->blocks = block->next;
        free(block);
    }
    *pool = (struct pool){.item_bytes = pool->item_bytes};
}
