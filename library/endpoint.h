/* What the nodes on UDP and on DPDK share: a messenger, in the terms of the public header. */
#pragma once

#include "library/include/alphanic.h"
#include "library/node_options.h"

struct endpoint {
    struct messenger messenger;
    uint64_t max_backlog;
    struct id_table by_id; /* of the messages that can be cancelled */
    uint64_t last_id;
    enum alphanic_loss loss; /* of the outcome that is being given */
    void (*deliver)(void *node, const struct address *from, void *data, size_t bytes);
    void *node;
};

/* A message as the caller gave it. */
struct submission {
    const void *data;
    size_t bytes;
    unsigned flags;
    uint64_t timeout_ns;
    alphanic_on_outcome *on_outcome;
    void *context;
};

/* Without `deliver` it rejects every message. It must not move. Free it only if this succeeds. */
bool endpoint_init(struct endpoint *endpoint, struct port *port, const struct node_options *options,
                   void (*deliver)(void *node, const struct address *from, void *data,
                                   size_t bytes),
                   void *node, struct error *error);

/* Gives the outcomes that are owed. */
void endpoint_free(struct endpoint *endpoint);

/* Checks all of a submission but its address. This and endpoint_send publish their errors. */
bool endpoint_accepts(const struct endpoint *endpoint, const struct submission *submission);

/* Queues what was accepted. With `id`, which it sets, the message can be cancelled. */
bool endpoint_send(struct endpoint *endpoint, const struct address *to,
                   const struct submission *submission, uint64_t *id);

bool endpoint_cancel(struct endpoint *endpoint, uint64_t id);
uint64_t endpoint_count(const struct endpoint *endpoint, enum alphanic_counter counter);
