#include "emulator/ledger.h"

#include <stdlib.h>

#define FIRST_CAPACITY 1024

static struct message *slot_for(const struct ledger *ledger, int64_t id)
{
    return &ledger->slots[(uint64_t)id & (ledger->capacity - 1)];
}

SELDOM static bool grow(struct ledger *ledger)
{
    struct ledger larger = *ledger;
    larger.capacity = max_u64(FIRST_CAPACITY, 2 * ledger->capacity);
    larger.slots = calloc(larger.capacity, sizeof *larger.slots);
    if (!larger.slots)
        return false;
    for (size_t i = 0; i < ledger->capacity; i++)
        if (ledger->slots[i].packets)
            *slot_for(&larger, ledger->slots[i].id) = ledger->slots[i];
    free(ledger->slots);
    *ledger = larger;
    return true;
}

SELDOM static bool keep_straggler(struct ledger *ledger, const struct message *message)
{
    struct message *copy = pool_take(&ledger->pool);
    if (copy)
        *copy = *message;
    return copy && id_table_insert(&ledger->stragglers, (uint64_t)message->id, copy);
}

bool ledger_add(struct ledger *ledger, const struct message *message)
{
    if (2 * ledger->count >= ledger->capacity && !grow(ledger))
        return false;
    struct message *slot = slot_for(ledger, message->id);
    if (slot->packets && !keep_straggler(ledger, slot))
        return false;
    *slot = *message;
    ledger->count++;
    return true;
}

SELDOM static bool take_straggler(struct ledger *ledger, struct message *message)
{
    struct message *copy = id_table_remove(&ledger->stragglers, (uint64_t)message->id);
    if (copy) {
        *message = *copy;
        pool_give(&ledger->pool, copy);
        ledger->count--;
    }
    return copy != NULL;
}

bool ledger_take(struct ledger *ledger, struct message *message)
{
    if (!ledger->count)
        return false;
    struct message *slot = slot_for(ledger, message->id);
    if (slot->id != message->id || !slot->packets)
        return take_straggler(ledger, message);
    *message = *slot;
    slot->packets = 0;
    ledger->count--;
    return true;
}

void ledger_write_off(struct ledger *ledger, struct cluster *cluster, enum outcome outcome)
{
    for (size_t i = 0; i < ledger->capacity; i++)
        if (ledger->slots[i].packets)
            cluster_count(cluster,
                          &(struct journey){.message = ledger->slots[i], .outcome = outcome});
    size_t cursor = 0;
    for (const struct message *message; (message = id_table_next(&ledger->stragglers, &cursor));)
        cluster_count(cluster, &(struct journey){.message = *message, .outcome = outcome});
    ledger_free(ledger);
}

void ledger_free(struct ledger *ledger)
{
    free(ledger->slots);
    id_table_free(&ledger->stragglers);
    pool_free(&ledger->pool);
    *ledger = EMPTY_LEDGER;
}
