#include "nicsim/base/linked_heap.h"

/* Returns the root of the two together, whose `next` and `before` the caller sets. */
static struct heap_node *meld(struct heap_node *a, struct heap_node *b)
{
    if (!a || !b)
        return a ? a : b;
    struct heap_node *root = heap_key_precedes(&b->key, &a->key) ? b : a,
                     *child = root == a ? b : a;
    child->before = root;
    child->next = root->child;
    if (child->next)
        child->next->before = child;
    root->child = child;
    return root;
}

/* Melds the siblings in pairs, and then the pairs from last to first, which bounds the cost. */
static struct heap_node *meld_siblings(struct heap_node *first)
{
    struct heap_node *pairs = NULL, *root = NULL;
    while (first) {
        struct heap_node *second = first->next, *rest = second ? second->next : NULL,
                         *pair = meld(first, second);
        pair->next = pairs;
        pairs = pair;
        first = rest;
    }
    for (struct heap_node *next; pairs; pairs = next) {
        next = pairs->next;
        root = meld(root, pairs);
    }
    return root;
}

static void set_root(struct linked_heap *heap, struct heap_node *root)
{
    heap->first = root;
    if (root) {
        root->before = root;
        root->next = NULL;
    }
}

void linked_heap_push(struct linked_heap *heap, struct heap_node *node)
{
    node->child = NULL;
    set_root(heap, meld(heap->first, node));
}

void linked_heap_remove(struct linked_heap *heap, struct heap_node *node)
{
    if (!node->before)
        return;
    struct heap_node *rest = node == heap->first ? NULL : heap->first;
    if (rest) {
        *(node->before->child == node ? &node->before->child : &node->before->next) = node->next;
        if (node->next)
            node->next->before = node->before;
    }
    node->before = NULL;
    set_root(heap, meld(rest, meld_siblings(node->child)));
}
