/*
 * The driver's list of every message that has been offered and not yet settled. Outcomes may come
 * twice, from afar, or never; through this each message still counts once.
 */
#pragma once

#include "nicsim/engine/cluster.h"

struct ledger {
    /* Ids come nearly in order, so most have the slot of their low bits. A free one has 0 packets.
     */
    struct message *slots;
    size_t capacity;            /* zero or a power of two */
    size_t count;               /* here and among the stragglers */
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
