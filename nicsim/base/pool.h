/*
 * Recycles equal-sized items, so that memory follows what is in flight and a run soon stops
 * allocating.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>

struct pool_link {
    struct pool_link *next;
};

struct pool {
    size_t item_bytes;
    size_t allocated; /* items, free or taken */
    struct pool_link *free_items;
    struct pool_link *blocks;
};

#define POOL_OF(type) ((struct pool){.item_bytes = sizeof(type)})

/* Adds a block of free items. Returns false without memory. */
bool pool_grow(struct pool *pool);

/* Frees every item, taken or not. */
void pool_free(struct pool *pool);

/* Returns an uninitialised item, or NULL without memory. */
static inline void *pool_take(struct pool *pool)
{
    if (!pool->free_items && !pool_grow(pool))
        return NULL;
    struct pool_link *item = pool->free_items;
    pool->free_items = item->next;
    __builtin_prefetch(item->next ? item->next : item); /* The next item may be cold. */
    return item;
}

static inline void pool_give(struct pool *pool, void *item)
{
    struct pool_link *link = item;
    link->next = pool->free_items;
    pool->free_items = link;
}
