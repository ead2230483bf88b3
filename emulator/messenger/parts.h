/* What the messenger's files ask of one another. */
#pragma once

#include "emulator/messenger/messenger.h"

/* Callers read the clock at different moments, and the transport's time must not go back. */
static inline int64_t messenger_advance(struct messenger *messenger, int64_t now_ns)
{
    return messenger->now_ns = picos_max(messenger->now_ns, now_ns);
}

static inline struct contact *messenger_contact(const struct messenger *messenger, uint32_t peer)
{
    return id_table_find(&messenger->book.by_number, peer);
}

/* These are the transport's hooks, in receiving.c. */
void *reassembly_admit(void *context, const struct segment *segment);
void reassembly_fill(void *context, void *record, const struct segment *segment,
                     uint64_t new_packets);
void reassembly_finish(void *context, void *record, bool whole);

/* Sends one burst. Returns when there will be more to send, or NEVER_NS. */
int64_t burst_send(struct messenger *messenger);

/* Drops a request's packets from the burst, because its data is about to be the caller's again. */
void burst_withdraw(struct messenger *messenger, const struct send_request *request);
