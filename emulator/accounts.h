/* Where a driver takes every outcome, its own and its peers', and counts it on its own clock. */
#pragma once

#include "emulator/ledger.h"
#include "emulator/session/peers.h"

struct accounts {
    struct cluster *cluster;
    const struct peers *peers;
    bool peers_send;
    struct ledger ledger;
    struct ring early; /* of struct journey: outcomes of messages that are not yet in the ledger */
    picos clock_error_ps;
};

void accounts_free(struct accounts *accounts);

/* Of the message, the journey need have only the id. */
void accounts_settle(struct accounts *accounts, const struct journey *reported);

/* False if the record cannot be read. */
bool accounts_read_outcomes(struct accounts *accounts, struct peer *peer,
                            const struct record *record);

/* Settles the early outcomes whose messages have been offered since. */
void accounts_settle_early(struct accounts *accounts);
