/*
 * A priority queue whose nodes lie inside the caller's own objects, so no operation allocates, and
 * any node can be taken out. It is a pairing heap: O(log n) amortised. Zeroed, it is empty.
 */
#pragma once

#include <stddef.h>

#include "nicsim/base/heap.h"
#include "nicsim/base/util.h"

struct heap_node {
    struct heap_key key; /* It must not change while the node is in a heap. */
    struct heap_node *child, *next;
    /* This is its parent or elder sibling. It is the node itself at the root, and NULL outside. */
    struct heap_node *before;
};

struct linked_heap {
    struct heap_node *first;
};

static inline bool heap_node_is_linked(const struct heap_node *node)
{
    return node->before != NULL;
}

void linked_heap_push(struct linked_heap *heap, struct heap_node *node);

/* Does nothing for a node that is in no heap. */
void linked_heap_remove(struct linked_heap *heap, struct heap_node *node);
