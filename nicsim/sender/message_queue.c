#include "nicsim/sender/message_queue.h"

#include <stddef.h>

/* An entry that belongs further down the list than this goes into the heap. */
#define LONGEST_WALK 24

/* Adding 1 for the earlier arrival turns < into <=, which breaks ties without a branch. */
static bool precedes(const struct queued_message *a, const struct queued_message *b)
{
    return a->key < b->key + (a->order < b->order);
}

static struct queued_message *meld(struct queued_message *a, struct queued_message *b)
{
    bool a_wins = precedes(a, b);
    struct queued_message *root = a_wins ? a : b;
    struct queued_message *other = a_wins ? b : a;
    other->next = root->child;
    root->child = other;
    return root;
}

/* Melds neighbours from left to right, then the pairs from right to left. */
static struct queued_message *meld_siblings(struct queued_message *sibling)
{
    struct queued_message *pairs = NULL;
    while (sibling && sibling->next) {
        struct queued_message *rest = sibling->next->next;
        struct queued_message *pair = meld(sibling, sibling->next);
        pair->next = pairs;
        pairs = pair;
        sibling = rest;
    }
    struct queued_message *root = sibling;
    while (pairs) {
        struct queued_message *rest = pairs->next;
        root = root ? meld(root, pairs) : pairs;
        pairs = rest;
    }
    return root;
}

/*
 * Inserts an entry that belongs between the list's ends; false if its place is too far down. A
 * short walk is faster than the heap's unpredictable melds.
 */
static bool insert_near_front(struct message_queue *queue, struct queued_message *entry)
{
    struct queued_message *before = queue->list_front;
    for (int steps = 0; precedes(before->next, entry); before = before->next)
        if (++steps == LONGEST_WALK)
            return false;
    entry->next = before->next;
    before->next = entry;
    return true;
}

void message_queue_push(struct message_queue *queue, struct queued_message *entry)
{
    entry->next = NULL;
    if (!queue->list_front) {
        queue->list_front = queue->list_back = entry;
    } else if (precedes(queue->list_back, entry)) {
        queue->list_back->next = entry;
        queue->list_back = entry;
        return;
    } else if (precedes(entry, queue->list_front)) {
        entry->next = queue->list_front;
        queue->list_front = entry;
    } else if (insert_near_front(queue, entry)) {
        return;
    } else {
        entry->child = NULL;
        queue->heap = queue->heap ? meld(queue->heap, entry) : entry;
        return;
    }
    if (!queue->first || precedes(entry, queue->first))
        queue->first = entry;
}

static void find_first(struct message_queue *queue)
{
    bool heap_leads =
        queue->heap && (!queue->list_front || precedes(queue->heap, queue->list_front));
    queue->first = heap_leads ? queue->heap : queue->list_front;
}

struct queued_message *message_queue_pop(struct message_queue *queue)
{
    struct queued_message *first = queue->first;
    if (first == queue->list_front)
        queue->list_front = first->next;
    else
        queue->heap = meld_siblings(first->child);
    find_first(queue);
    return first;
}

void message_queue_move_last(struct message_queue *queue, int128 key)
{
    struct queued_message *first = queue->first;
    first->key = key;
    if (first != queue->list_front) {
        message_queue_push(queue, message_queue_pop(queue));
        return;
    }
    queue->list_back->next = first;
    queue->list_back = first;
    queue->list_front = first->next;
    first->next = NULL;
    find_first(queue);
}
