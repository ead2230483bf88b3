/*
 * The driver's accounts. They take every message's outcome, from this process and from its peers,
 * and count it once, by the driver's clock.
 */
#pragma once

#include "emulator/ledger.h"
#include "emulator/session/peers.h"

struct accounts {
    struct cluster *cluster;
    const struct peers *peers;
    bool peers_send; /* The peers generate traffic too. */
    struct ledger ledger;
    struct ring early; /* of struct journey: outcomes of messages that are not yet in the ledger */
    picos clock_error_ps; /* the largest bound on the error of an offset between clocks */
};

void accounts_free(struct accounts *accounts);

/* Counts an outcome. The journey's message needs only its id; the ledger has the rest. */
void accounts_settle(struct accounts *accounts, const struct journey *reported);

/* Settles the outcomes in a peer's record. Returns false if the record cannot be read. */
bool accounts_read_outcomes(struct accounts *accounts, struct peer *peer,
                            const struct record *record);

/* Settles the early outcomes whose messages have been offered since. */
void accounts_settle_early(struct accounts *accounts);
