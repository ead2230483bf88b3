/* The receiving half of a transport: reassembly into a bounded buffer, and receipts. */
#pragma once

#include <sys/queue.h>

#include "emulator/transport/stream.h"
#include "nicsim/base/id_table.h"

/* Set the members up to `next_token`, and zero the rest. */
struct inbound_streams {
    struct port *port;
    uint64_t most_bytes; /* in reassembly; 0 rejects everything */
    void (*deliver)(void *context, const struct address *from, void *data, size_t bytes);
    void *context;
    uint64_t next_token; /* start it at random */

    struct id_table by_id;
    LIST_HEAD(, inbound_stream) all;
    struct inbound_stream *owed; /* a receipt; the first of a list */
    size_t active_count;         /* of streams that were heard lately */
    uint64_t held_bytes;
    int64_t next_sweep_ns;
    uint64_t received, rejected; /* messages */
};

void inbound_free(struct inbound_streams *inbound);

/* Takes a piece or a query. False if it is dropped. */
bool inbound_take(struct inbound_streams *inbound, const struct control *control,
                  const struct address *from);

void inbound_send_receipts(struct inbound_streams *inbound);

/* Forgets streams that have long been silent. No receipt may be owed. Returns when to call again.
 */
int64_t inbound_sweep(struct inbound_streams *inbound, int64_t now_ns);
