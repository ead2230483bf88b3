#include "nicsim/sender/byte_scheduler.h"

/*
 * This scheduler has no clock, so a policy that goes by time is given the packets sent, in ticks.
 * While the link is busy, that is as good a clock.
 */
#define TICKS_A_PACKET 256

#define MOST_QUEUED_PACKETS (UINT64_C(1) << 62)

void byte_scheduler_init(struct byte_scheduler *scheduler, const struct policy *policy,
                         uint64_t packet_bytes)
{
    scheduler->policy = *policy;
    scheduler->packet_bytes = packet_bytes;
    scheduler_init(&scheduler->queue, &(struct scheduler_config){.policy = &scheduler->policy,
                                                                 .packet_ps = TICKS_A_PACKET});
}

bool byte_scheduler_describe(const struct byte_scheduler *scheduler, uint64_t bytes, bool urgent,
                             struct message *message, struct error *error)
{
    const struct queue_state *state = &scheduler->queue.state;
    *message = (struct message){
        .arrival_ps = (picos)(min_u64(state->clock, INT64_MAX / TICKS_A_PACKET) * TICKS_A_PACKET),
        .bytes = bytes,
        .packets = packets_for(bytes, scheduler->packet_bytes),
        .urgent = urgent,
    };
    return state->queued_packets <= MOST_QUEUED_PACKETS ||
           fail_input(error, "a queue is limited to 2^62 packets");
}

bool byte_scheduler_push(struct byte_scheduler *scheduler, void *owner, uint64_t bytes, bool urgent,
                         struct error *error)
{
    struct message message;
    return byte_scheduler_describe(scheduler, bytes, urgent, &message, error) &&
           (scheduler_push_attached(&scheduler->queue, &message, owner) || fail_memory(error));
}

struct byte_train byte_scheduler_take(struct byte_scheduler *scheduler, uint64_t most)
{
    const struct queued_message *first = scheduler_first(&scheduler->queue);
    struct byte_train train = {.owner = first->attachment,
                               .offset = first->started * scheduler->packet_bytes,
                               .packets = min_u64(most, scheduler_train_length(&scheduler->queue))};
    train.bytes =
        min_u64(train.packets * scheduler->packet_bytes, first->message.bytes - train.offset);
    train.ends_message = first->started + train.packets == first->message.packets;
    scheduler_advance(&scheduler->queue, train.packets);
    return train;
}
