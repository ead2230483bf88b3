/* The library's scheduler: the public functions around the model's byte scheduler. */
#include <stdlib.h>

#include "library/checks.h"
#include "library/include/alphanic.h"
#include "nicsim/sender/byte_scheduler.h"

struct alphanic_scheduler {
    struct byte_scheduler own;
};

static bool create(const char *name, uint32_t packet_bytes, alphanic_scheduler **scheduler,
                   struct error *error)
{
    struct policy policy;
    if (!name || !packet_bytes)
        return fail_input(error, "a scheduler needs a policy, and packets of at least 1 byte");
    if (!parse_standalone_policy(span_of(name), &policy, error))
        return false;
    if (!(*scheduler = malloc(sizeof **scheduler)))
        return fail_memory(error);
    byte_scheduler_init(&(*scheduler)->own, &policy, packet_bytes);
    return true;
}

alphanic_scheduler *alphanic_scheduler_new(const char *policy, uint32_t packet_bytes)
{
    alphanic_scheduler *scheduler = NULL;
    struct error error;
    if (!create(policy, packet_bytes, &scheduler, &error))
        publish_error(&error);
    return scheduler;
}

void alphanic_scheduler_free(alphanic_scheduler *scheduler)
{
    if (scheduler)
        scheduler_free(&scheduler->own.queue);
    free(scheduler);
}

bool alphanic_scheduler_push(alphanic_scheduler *scheduler, void *message, uint64_t bytes,
                             unsigned flags)
{
    struct error error;
    return (check_message(bytes, flags, &error) &&
            byte_scheduler_push(&scheduler->own, message, bytes, flags & ALPHANIC_URGENT,
                                &error)) ||
           publish_error(&error);
}

bool alphanic_scheduler_next(alphanic_scheduler *scheduler, uint64_t most_packets,
                             struct alphanic_run *run)
{
    if (!most_packets || !scheduler_first(&scheduler->own.queue))
        return false;
    struct byte_train taken = byte_scheduler_take(&scheduler->own, most_packets);
    *run = (struct alphanic_run){.message = taken.owner,
                                 .offset = taken.offset,
                                 .bytes = taken.bytes,
                                 .packets = taken.packets,
                                 .ends_message = taken.ends_message};
    return true;
}

uint64_t alphanic_scheduler_queued_packets(const alphanic_scheduler *scheduler)
{
    return scheduler->own.queue.state.queued_packets;
}
