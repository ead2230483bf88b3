/* The sending half of a NIC: a scheduler, and the clock of the link that it feeds. */
#pragma once

#include "nicsim/network/link.h"
#include "nicsim/random/sampler.h"
#include "nicsim/sender/scheduler.h"

struct sender {
    const struct link_config *link;
    picos free_ps; /* no packet can start before this */

    /*
     * The sum of the packets' start times less the sum of their arrival times. Once all have
     * started, that is their total wait, with no work for each change of the queue's length.
     */
    int128 queue_area;

    /* The nth packet gets the nth draw, so every policy has the same busy periods. */
    struct sampler *packet_times;

    struct scheduler scheduler;
};

/* The arguments must outlive the sender, which must not move. */
void sender_init(struct sender *sender, const struct scheduler_config *scheduling,
                 const struct link_config *link, struct sampler *packet_times);
void sender_free(struct sender *sender);

/*
 * Queues a message. Every packet due before its arrival must have been started. False without
 * memory.
 */
bool sender_offer(struct sender *sender, const struct message *message);

/* These two keep the queue's figures, for a transport that works the scheduler itself. */
static inline void sender_count_arrival(struct sender *sender, const struct message *message)
{
    sender->queue_area -= (int128)message->arrival_ps * (int64_t)message->packets;
}

static inline void sender_count_departures(struct sender *sender, uint64_t packets, picos now_ps)
{
    sender->queue_area += (int128)now_ps * (int64_t)packets;
}

/* Replaces `queue_area`, for a caller that times the packets and keeps that sum itself. */
static inline void sender_set_queue_area(struct sender *sender, int128 area)
{
    sender->queue_area = area;
}

/* How long the next packet of data holds the link, if it is a full one. */
static inline picos sender_draw_packet_time(struct sender *sender)
{
    return link_constant_time(sender->link) ? link_constant_time(sender->link)
                                            : sampler_next(sender->packet_times);
}

/* When the next packet is due, or PICOS_NEVER. */
static inline picos sender_next_start(const struct sender *sender)
{
    return scheduler_first(&sender->scheduler) ? sender->free_ps : PICOS_NEVER;
}

/* Keeps the link idle until then, as when the sender has had to wait for credit. */
static inline void sender_wait_until(struct sender *sender, picos time_ps)
{
    sender->free_ps = link_resume(sender->link, picos_max(sender->free_ps, time_ps));
}

/* Arrays for when each packet of a train starts, and for how long it holds the link. */
struct packet_times {
    picos *starts_ps, *holds_ps;
};

#define NO_PACKET_TIMES ((struct packet_times){0})

/*
 * Starts up to `most` packets of the first message, all before `before_ps`, which must lie after
 * sender_next_start() and within PICOS_LIMIT.
 */
void sender_start_train(struct sender *sender, picos before_ps, uint64_t most,
                        struct packet_train *train, struct packet_times times);

/* Starts one packet of the first message on a free link, and returns when it will have left. */
picos sender_start_packet(struct sender *sender, picos now_ps);

/* The packets not yet started, integrated over the picoseconds from the last call to `now_ps`. */
int128 sender_take_queue_area(struct sender *sender, picos now_ps);
