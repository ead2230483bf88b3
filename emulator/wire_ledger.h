/*
 * The messages whose packet 0 has left the scheduler and not reached the receiver. A real port can
 * lose a frame without a word, and no receiver would ever report such a message.
 */
#pragma once

#include "nicsim/base/id_table.h"
#include "nicsim/base/pool.h"
#include "nicsim/stats/recorder.h"

struct wire_ledger {
    struct id_table messages; /* of struct message, by id */
    struct pool pool;
};

#define EMPTY_WIRE_LEDGER ((struct wire_ledger){.pool = POOL_OF(struct message)})

/* False without memory. */
bool wire_ledger_add(struct wire_ledger *ledger, const struct message *message);
void wire_ledger_remove(struct wire_ledger *ledger, const struct message *message);

/* Settles what is left with this outcome, and frees the ledger. */
void wire_ledger_close(struct wire_ledger *ledger, struct recorder *recorder, enum outcome outcome);
