#include "nicsim/sender/sender.h"

void sender_init(struct sender *sender, const struct scheduler_config *scheduling,
                 const struct link_config *link, struct sampler *packet_times)
{
    *sender = (struct sender){.link = link, .packet_times = packet_times};
    scheduler_init(&sender->scheduler, scheduling);
}

void sender_free(struct sender *sender)
{
    scheduler_free(&sender->scheduler);
}

bool sender_offer(struct sender *sender, const struct message *message)
{
    sender_count_arrival(sender, message);
    sender_wait_until(sender, message->arrival_ps);
    return scheduler_push(&sender->scheduler, message);
}

/*
 * This and time_one_by_one fill in the train's count and times, and return the sum of its packets'
 * start times.
 */

static int128 time_evenly(struct sender *sender, picos before_ps, uint64_t most,
                          struct packet_train *train)
{
    picos each_ps = link_constant_time(sender->link);
    picos start_ps = sender->free_ps;
    picos count = 1;
    if (most > 1)
        count = (picos)min_u64(most, (uint64_t)((before_ps - start_ps - 1) / each_ps + 1));
    train->count = (uint64_t)count;
    train->first_end_ps = start_ps + each_ps;
    train->last_start_ps = start_ps + (count - 1) * each_ps;
    train->last_end_ps = train->last_start_ps + each_ps;
    return (int128)count * (start_ps + train->last_start_ps) / 2;
}

static int128 time_one_by_one(struct sender *sender, picos before_ps, uint64_t most,
                              struct packet_train *train, struct packet_times times)
{
    picos start_ps = sender->free_ps;
    picos end_ps = start_ps + sender_draw_packet_time(sender);
    int128 starts = start_ps;
    uint64_t count = 1;
    train->first_end_ps = end_ps;
    for (; count < most && end_ps < before_ps; count++) {
        if (times.starts_ps) {
            times.starts_ps[count - 1] = start_ps;
            times.holds_ps[count - 1] = end_ps - start_ps;
        }
        start_ps = end_ps;
        end_ps += sender_draw_packet_time(sender);
        starts += start_ps;
    }
    train->count = count;
    train->last_start_ps = start_ps;
    train->last_end_ps = end_ps;
    return starts;
}

void sender_start_train(struct sender *sender, picos before_ps, uint64_t most,
                        struct packet_train *train, struct packet_times times)
{
    const struct queued_message *first = scheduler_first(&sender->scheduler);
    const struct link_config *link = sender->link;
    train->message = first->message;
    train->first_index = first->started;
    train->fate = OUTCOME_DELIVERED;

    most = link->stalls.length_ps ? 1 : min_u64(most, scheduler_train_length(&sender->scheduler));
    sender->queue_area += link_constant_time(sender->link) && !times.starts_ps
                              ? time_evenly(sender, before_ps, most, train)
                              : time_one_by_one(sender, before_ps, most, train, times);
    if (link->short_last_packet && train_ends_message(train)) {
        train->last_end_ps =
            train->last_start_ps +
            link_last_packet_time(link, &train->message, train->last_end_ps - train->last_start_ps);
        train->first_end_ps = picos_min(train->first_end_ps, train->last_end_ps);
    }
    if (link->stalls.length_ps)
        train->first_end_ps = train->last_end_ps =
            link_pass(link, train->last_start_ps, train->last_end_ps - train->last_start_ps);
    if (times.starts_ps) {
        times.starts_ps[train->count - 1] = train->last_start_ps;
        times.holds_ps[train->count - 1] = train->last_end_ps - train->last_start_ps;
    }

    scheduler_advance(&sender->scheduler, train->count);

    sender->free_ps = link_resume(link, train->last_end_ps);
}

picos sender_start_packet(struct sender *sender, picos now_ps)
{
    const struct queued_message *first = scheduler_first(&sender->scheduler);
    const struct link_config *link = sender->link;
    picos hold_ps = sender_draw_packet_time(sender);
    if (link->short_last_packet && first->started + 1 == first->message.packets)
        hold_ps = link_last_packet_time(link, &first->message, hold_ps);
    sender->queue_area += now_ps;
    scheduler_advance(&sender->scheduler, 1);
    return sender->free_ps = link_pass(link, now_ps, hold_ps);
}

/* A packet that still waits is taken to start now, and to arrive now for the next call. */
int128 sender_take_queue_area(struct sender *sender, picos now_ps)
{
    int128 waiting = (int128)now_ps * sender->scheduler.state.queued_packets;
    int128 area = sender->queue_area + waiting;
    sender->queue_area = -waiting;
    return area;
}
