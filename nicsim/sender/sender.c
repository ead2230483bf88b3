#include "nicsim/sender/sender.h"

void sender_init(struct sender *sender, const struct policy *policy, const struct link_config *link,
                 struct rng packet_times)
{
    *sender = (struct sender){0};
    scheduler_init(&sender->scheduler, policy);
    packet_timer_init(&sender->timer, link, packet_times);
}

void sender_free(struct sender *sender)
{
    scheduler_free(&sender->scheduler);
}

static void count_queue_until(struct sender *sender, picos now_ps)
{
    sender->queue_area += (double)(int64_t)sender->scheduler.state.queued_packets *
                          (double)(now_ps - sender->counted_ps);
    sender->counted_ps = now_ps;
}

bool sender_offer(struct sender *sender, const struct message *message)
{
    count_queue_until(sender, message->arrival_ps);
    sender_wait_until(sender, message->arrival_ps);
    return scheduler_push(&sender->scheduler, message);
}

/* Each time_* fills in the run's count and times, and returns the sum of its packets' waits. */

static double time_evenly(struct sender *sender, picos before_ps, uint64_t most,
                          struct packet_run *run)
{
    picos each_ps = sender->timer.constant_ps;
    picos start_ps = sender->free_ps;
    picos count = 1;
    if (most > 1)
        count = (picos)min_u64(most, (uint64_t)((before_ps - start_ps - 1) / each_ps + 1));
    run->count = (uint64_t)count;
    run->first_end_ps = start_ps + each_ps;
    run->last_start_ps = start_ps + (count - 1) * each_ps;
    run->last_end_ps = run->last_start_ps + each_ps;
    return (double)count * (double)(start_ps + run->last_start_ps - 2 * sender->counted_ps) / 2;
}

static double time_one_by_one(struct sender *sender, picos before_ps, uint64_t most,
                              struct packet_run *run, picos *ends_ps)
{
    picos start_ps = sender->free_ps;
    picos end_ps = start_ps + packet_timer_next(&sender->timer);
    double waits = (double)(start_ps - sender->counted_ps);
    uint64_t count = 1;
    run->first_end_ps = end_ps;
    for (; count < most && end_ps < before_ps; count++) {
        if (ends_ps)
            ends_ps[count - 1] = end_ps;
        start_ps = end_ps;
        end_ps += packet_timer_next(&sender->timer);
        waits += (double)(start_ps - sender->counted_ps);
    }
    run->count = count;
    run->last_start_ps = start_ps;
    run->last_end_ps = end_ps;
    return waits;
}

void sender_start_run(struct sender *sender, picos before_ps, uint64_t most, struct packet_run *run,
                      picos *ends_ps)
{
    const struct queued_message *first = scheduler_first(&sender->scheduler);
    const struct link_config *link = sender->timer.link;
    run->message = first->message;
    run->first_index = first->started;
    run->fate = OUTCOME_DELIVERED;

    most = min_u64(most, scheduler_run_length(&sender->scheduler));
    sender->queue_area += sender->timer.constant_ps && !ends_ps
                              ? time_evenly(sender, before_ps, most, run)
                              : time_one_by_one(sender, before_ps, most, run, ends_ps);
    if (link->short_last_packet && run_ends_message(run)) {
        run->last_end_ps =
            run->last_start_ps +
            link_last_packet_time(link, &run->message, run->last_end_ps - run->last_start_ps);
        run->first_end_ps = picos_min(run->first_end_ps, run->last_end_ps);
    }
    if (ends_ps)
        ends_ps[run->count - 1] = run->last_end_ps;

    scheduler_advance(&sender->scheduler, run->count);
    count_queue_until(sender, run->last_start_ps);
    sender->free_ps = run->last_end_ps;
}

double sender_take_queue_area(struct sender *sender, picos now_ps)
{
    count_queue_until(sender, picos_max(now_ps, sender->counted_ps));
    double area = sender->queue_area;
    sender->queue_area = 0;
    return area;
}
