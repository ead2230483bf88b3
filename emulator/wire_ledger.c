#include "emulator/wire_ledger.h"

bool wire_ledger_add(struct wire_ledger *ledger, const struct message *message)
{
    struct message *copy = pool_take(&ledger->pool);
    if (!copy)
        return false;
    *copy = *message;
    return id_table_insert(&ledger->messages, (uint64_t)message->id, copy);
}

void wire_ledger_remove(struct wire_ledger *ledger, const struct message *message)
{
    struct message *copy = id_table_remove(&ledger->messages, (uint64_t)message->id);
    if (copy)
        pool_give(&ledger->pool, copy);
}

void wire_ledger_close(struct wire_ledger *ledger, struct recorder *recorder, enum outcome outcome)
{
    size_t cursor = 0;
    for (const struct message *message; (message = id_table_next(&ledger->messages, &cursor));)
        recorder_failed(recorder, message, outcome);
    id_table_free(&ledger->messages);
    pool_free(&ledger->pool);
}
