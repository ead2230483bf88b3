/* The scheduler for real messages: each belongs to an owner, and leaves as ranges of its bytes. */
#pragma once

#include "nicsim/sender/scheduler.h"

/* It must not move. To free it, call scheduler_free on its queue. */
struct byte_scheduler {
    struct scheduler queue;
    struct policy policy;
    uint64_t packet_bytes;
};

/* Consecutive packets of one message, as a range of its bytes. */
struct byte_train {
    void *owner;
    uint64_t offset, bytes, packets;
    bool ends_message;
};

void byte_scheduler_init(struct byte_scheduler *scheduler, const struct policy *policy,
                         uint64_t packet_bytes);

/* Describes a message that arrives now, for a caller that queues it itself. */
bool byte_scheduler_describe(const struct byte_scheduler *scheduler, uint64_t bytes, bool urgent,
                             struct message *message, struct error *error);

bool byte_scheduler_push(struct byte_scheduler *scheduler, void *owner, uint64_t bytes, bool urgent,
                         struct error *error);

/* Takes from 1 to `most` packets of the first message, which must exist. */
struct byte_train byte_scheduler_take(struct byte_scheduler *scheduler, uint64_t most);
