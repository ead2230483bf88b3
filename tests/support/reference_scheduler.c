#include "tests/support/reference_scheduler.h"

#include "tests/support/check.h"

static bool is(const struct reference *reference, const char *prefix)
{
    return !strncmp(reference->policy, prefix, strlen(prefix));
}

static __int128 tenths(const struct reference *reference, int index, __int128 otherwise)
{
    const char *at = strchr(reference->policy, ':');
    while (at && index--)
        at = strchr(at + 1, ':');
    return at ? llround(10 * strtod(at + 1, NULL)) : otherwise;
}

static __int128 alpha_for(const struct reference *reference, uint64_t packets)
{
    if (!is(reference, "tracking"))
        return tenths(reference, 0, 0);
    for (size_t i = 0; i < reference->count; i++)
        packets += reference->queue[i].left;
    __int128 alpha = tenths(reference, 0, 10) * packets;
    __int128 least = tenths(reference, 1, 10);
    __int128 most = tenths(reference, 2, 1000);
    return alpha < least ? least : alpha > most ? most : alpha;
}

void reference_push(struct reference *reference, int64_t id, uint64_t packets, uint32_t dst)
{
    require(reference->count < REFERENCE_CAPACITY, "the reference is full");
    __int128 alpha = alpha_for(reference, packets);
    size_t at = is(reference, "rr-front") ? 0 : reference->count;
    memmove(&reference->queue[at + 1], &reference->queue[at],
            (reference->count++ - at) * sizeof *reference->queue);
    reference->queue[at] = (struct reference_message){
        id, packets, dst, (__int128)reference->clock * 10 + alpha * packets, alpha};
}

struct reference_message *reference_first(struct reference *reference, uint64_t blocked)
{
    bool by_size = is(reference, "sf");
    bool by_key = is(reference, "alpha") || is(reference, "tracking");
    struct reference_message *best = NULL;
    for (size_t i = 0; i < reference->count; i++) {
        struct reference_message *message = &reference->queue[i];
        if (blocked >> message->dst & 1)
            continue;
        if (!best || (by_size && message->left < best->left) ||
            (by_key && message->key < best->key))
            best = message;
    }
    return best;
}

bool reference_send(struct reference *reference, struct reference_message *message)
{
    reference->clock++;
    message->left--;
    message->key -= message->alpha;
    struct reference_message sent = *message;
    if (sent.left && !is(reference, "rr"))
        return false;
    memmove(message, message + 1,
            (reference->queue + --reference->count - message) * sizeof *message);
    if (sent.left)
        reference->queue[reference->count++] = sent;
    return !sent.left;
}
