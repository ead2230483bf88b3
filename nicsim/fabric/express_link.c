/*
 * The paper's experiment at speed: a direct link on which every message is sure to be delivered
 * the moment that its last packet arrives.
 *
 * When packets start does not depend on which message they belong to. So this first walks the
 * link's clock up to the next arrival, and then lets the scheduler share out that many packets
 * without a look at the time. It keeps the receiver's accounts itself. A test holds its results
 * equal to direct_link.c's.
 */
#include "nicsim/fabric/fabric.h"

#include <stdlib.h>

struct express_link {
    struct fabric fabric;
    struct sender *sender;
    uint64_t held_messages; /* at the receiver: begun and not ended */
    int128 buffer_area;     /* less the first arrivals of those still held */
};

bool express_link_suits(const struct fabric_ends *ends, const struct host_config *host,
                        uint64_t longest_packets)
{
    const struct link_config *link = ends->link;
    const struct receiver_config *receiver = ends->receivers[0].config;
    /* With a constant time, the general path crosses a long message in one division. */
    bool worth_walking = !link_constant_time(link) || longest_packets <= SENDER_WALK;
    return worth_walking && link->loss == 0 && !link->short_last_packet &&
           !link->stalls.length_ps && !host->task_count && !receiver->slack &&
           receiver->most_messages == UNLIMITED && receiver->most_bytes == UNLIMITED &&
           receiver->silence_timeout_ps == PICOS_NEVER;
}

static void begin_message(struct express_link *link, const struct message *message, picos end_ps)
{
    struct recorder *recorder = link->fabric.ends.recorder;
    link->held_messages++;
    if (message_is_measured(message)) {
        recorder->rx_buffer_peak = max_u64(recorder->rx_buffer_peak, link->held_messages);
        link->buffer_area -= end_ps;
    }
}

static void end_message(struct express_link *link, const struct journey *journey, uint64_t packets)
{
    struct recorder *recorder = link->fabric.ends.recorder;
    link->held_messages--;
    if (message_is_measured(&journey->message)) {
        link->buffer_area += journey->done_ps - link->fabric.ends.link->delay_ps;
        recorder->packets.sent += packets;
        recorder->packets.received += packets;
    }
    recorder_settled(recorder, journey);
}

/* times_ps[i] is when packet i starts, and packet i - 1 ends. */
static void share_out(struct express_link *link, const picos *times_ps, size_t count)
{
    struct scheduler *scheduler = &link->sender->scheduler;
    for (size_t at = 0; at < count;) {
        const struct queued_message *first = scheduler_first(scheduler);
        uint64_t packets = min_u64(scheduler_run_length(scheduler), count - at);
        if (!first->started)
            begin_message(link, &first->message, times_ps[at + 1]);
        at += packets;
        if (first->started + packets == first->message.packets) {
            picos received_ps = times_ps[at] + link->fabric.ends.link->delay_ps;
            struct journey journey = {first->message, OUTCOME_DELIVERED, times_ps[at - 1],
                                      received_ps,    received_ps,       0};
            end_message(link, &journey, first->message.packets);
        }
        scheduler_advance(scheduler, packets);
    }
}

HOT_LOOP static bool advance(struct fabric *fabric, picos before_ps, struct error *error)
{
    struct express_link *link = (struct express_link *)fabric;
    while (sender_next_start(link->sender) < before_ps) {
        picos times_ps[SENDER_WALK + 1];
        size_t count = sender_walk(link->sender, before_ps, times_ps);
        if (times_ps[count] + fabric->ends.link->delay_ps > PICOS_LIMIT)
            return fail_time_limit(error);
        share_out(link, times_ps, count);
    }
    return true;
}

static picos next_event(const struct fabric *fabric)
{
    return sender_next_start(((const struct express_link *)fabric)->sender);
}

static void settle_unfinished(void *context, const struct queued_message *entry)
{
    struct express_link *link = context;
    struct journey journey = {.message = entry->message,
                              .outcome = OUTCOME_UNFINISHED,
                              .done_ps = link->sender->free_ps + link->fabric.ends.link->delay_ps};
    if (entry->started)
        end_message(link, &journey, entry->started);
    else
        recorder_settled(link->fabric.ends.recorder, &journey);
}

static void destroy(struct fabric *fabric)
{
    struct express_link *link = (struct express_link *)fabric;
    scheduler_abandon(&link->sender->scheduler, settle_unfinished, link);
    fabric->ends.recorder->rx_buffer_area += link->buffer_area;
    free(link);
}

struct fabric *express_link_create(const struct fabric_ends *ends, uint32_t src)
{
    struct express_link *link = malloc(sizeof *link);
    if (!link)
        return NULL;
    *link = (struct express_link){.fabric = {advance, NULL, next_event, destroy, *ends},
                                  .sender = &ends->senders[src]};
    return &link->fabric;
}
