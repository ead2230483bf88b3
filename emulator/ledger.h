/*
 * The driver's list of every message that has been offered and not yet settled. An outcome may come
 * twice, or never; the ledger makes each message count exactly once.
 */
#pragma once

#include "nicsim/engine/cluster.h"

struct ledger {
    /* Ids come nearly in order, so an id's low bits choose its slot. A free slot has 0 packets. */
    struct message *slots;
    size_t capacity;            /* zero or a power of two */
    size_t count;               /* messages in the slots and among the stragglers */
    struct id_table stragglers; /* of struct message, by id: those whose slot a later one took */
    struct pool pool;
};

#define EMPTY_LEDGER ((struct ledger){.pool = POOL_OF(struct message)})

/* False without memory. */
bool ledger_add(struct ledger *ledger, const struct message *message);

/* Strikes the message off and fills it in from its id. False if it is not listed. */
bool ledger_take(struct ledger *ledger, struct message *message);

/* Counts what is left with this outcome, and empties the ledger. */
void ledger_write_off(struct ledger *ledger, struct cluster *cluster, enum outcome outcome);

void ledger_free(struct ledger *ledger);
