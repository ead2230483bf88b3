#include "emulator/ledger.h"

/* Ids come nearly in order, and a long backlog does not fit the cache. */
#define IDS_AHEAD 8

bool ledger_add(struct ledger *ledger, const struct message *message)
{
    struct message *copy = pool_take(&ledger->pool);
    if (!copy)
        return false;
    *copy = *message;
    id_table_prefetch(&ledger->messages, (uint64_t)message->id + IDS_AHEAD);
    return id_table_insert(&ledger->messages, (uint64_t)message->id, copy);
}

bool ledger_take(struct ledger *ledger, struct message *message)
{
    id_table_prefetch(&ledger->messages, (uint64_t)message->id + IDS_AHEAD);
    struct message *copy = id_table_remove(&ledger->messages, (uint64_t)message->id);
    if (copy) {
        *message = *copy;
        pool_give(&ledger->pool, copy);
    }
    return copy != NULL;
}

void ledger_close(struct ledger *ledger, struct recorder *recorder, enum outcome outcome)
{
    size_t cursor = 0;
    for (const struct message *message;
         recorder && (message = id_table_next(&ledger->messages, &cursor));)
        recorder_count(recorder, &(struct journey){.message = *message, .outcome = outcome});
    id_table_free(&ledger->messages);
    pool_free(&ledger->pool);
}
