#include "nicsim/transport/recovery.h"

#include "nicsim/base/util.h"

/* The allowance for reordering is so many times the worst lateness seen, and fades by one part in
 * so many with each acknowledgement. */
#define REORDERING_MARGIN 2
#define REORDERING_MEMORY 4096

/* A lost acknowledgement also makes a duplicate, so those raise the allowance to no more than so
 * many round trips. */
#define MOST_DUPLICATE_ROUND_TRIPS 2

/* The wait for a probe doubles at most so many times. */
#define MOST_DOUBLINGS 6

/* A burst lasts at most so small a part of a round trip, which is half the least allowance. */
#define BURSTS_A_ROUND_TRIP 8

/* Under priorities, a sample counts for no more than so many idle round trips. */
#define LONGEST_SAMPLE 2

struct recovery_context recovery_context_for(struct pool *bursts, picos round_trip_ps,
                                             picos longest_wait_ps)
{
    return (struct recovery_context){.bursts = bursts,
                                     .round_trip_ps = round_trip_ps,
                                     .ack_delay_ps = round_trip_ps / 4,
                                     .longest_wait_ps = longest_wait_ps,
                                     .reordering_ps = round_trip_ps};
}

void recovery_init(struct recovery *recovery, const struct recovery_context *context)
{
    *recovery = (struct recovery){.round_trip_ps = context->round_trip_ps,
                                  .deviation_ps = context->round_trip_ps / 4,
                                  .least_round_trip_ps = PICOS_NEVER,
                                  .loss_ps = PICOS_NEVER};
    TAILQ_INIT(&recovery->in_flight);
}

static void count_sent(struct recovery *recovery, const struct sent_burst *burst)
{
    recovery->next_number += burst->count;
    recovery->packets += burst->bytes_each ? burst->count : 0;
    recovery->bytes += (uint64_t)burst->count * burst->bytes_each;
}

void recovery_sent(struct recovery *recovery, struct sent_burst *burst, picos now_ps)
{
    burst->number = recovery->next_number;
    burst->sent_ps = now_ps;
    burst->span_ps = 0;
    burst->overdue_ps = PICOS_NEVER;
    count_sent(recovery, burst);
    TAILQ_INSERT_TAIL(&recovery->in_flight, burst, neighbours);
}

bool recovery_extend(struct recovery *recovery, const struct sent_burst *burst, picos now_ps)
{
    if (TAILQ_EMPTY(&recovery->in_flight) || !burst->bytes_each)
        return false;
    struct sent_burst *last =
        OWNER_OF(recovery->in_flight.tqh_last, struct sent_burst, neighbours.tqe_next);
    picos span_ps = last->span_ps + now_ps - last->sent_ps;
    if (last->owner != burst->owner || last->index + last->count != burst->index ||
        last->number + last->count != recovery->next_number ||
        last->bytes_each != burst->bytes_each || last->priority != burst->priority ||
        last->overdue_ps != PICOS_NEVER ||
        span_ps >
            picos_min(recovery->round_trip_ps, recovery->least_round_trip_ps) / BURSTS_A_ROUND_TRIP)
        return false;
    last->count += burst->count;
    last->span_ps = span_ps;
    last->sent_ps = now_ps;
    count_sent(recovery, burst);
    return true;
}

void recovery_forget(struct recovery *recovery, struct sent_burst *burst)
{
    recovery->packets -= burst->bytes_each ? burst->count : 0;
    recovery->bytes -= (uint64_t)burst->count * burst->bytes_each;
    TAILQ_REMOVE(&recovery->in_flight, burst, neighbours);
}

/* Counts a burst's first packets that are all acknowledged or all not; *covered says which. */
static uint32_t count_alike_packets(const struct sent_burst *burst, const struct ack *ack,
                                    bool *covered)
{
    uint32_t count = burst->count;
    for (const struct number_range *range = ack->ranges; range < ack->ranges + MOST_ACK_RANGES;
         range++) {
        uint32_t within = burst->number - range->first;
        if ((*covered = within < range->count))
            return (uint32_t)min_u64(burst->count, range->count - within);
        if (range->count)
            count = (uint32_t)min_u64(count, range->first - burst->number);
    }
    return count;
}

static bool split(struct recovery *recovery, struct pool *pool, struct sent_burst *burst,
                  uint32_t count)
{
    struct sent_burst *rest = pool_take(pool);
    if (!rest)
        return false;
    /* The packets are taken to have gone evenly. */
    picos gap_ps = burst->span_ps / (burst->count - 1);
    *rest = *burst;
    rest->number += count;
    rest->index += count;
    rest->count -= count;
    rest->span_ps = gap_ps * (rest->count - 1);
    burst->count = count;
    burst->span_ps = gap_ps * (count - 1);
    burst->sent_ps -= gap_ps * rest->count;
    TAILQ_INSERT_AFTER(&recovery->in_flight, burst, rest, neighbours);
    return true;
}

/* The smoothing is that of RFC 6298. */
static void measure(struct recovery *recovery, const struct recovery_context *context,
                    picos sample_ps)
{
    recovery->least_round_trip_ps = picos_min(recovery->least_round_trip_ps, sample_ps);
    if (context->has_priorities)
        sample_ps = picos_min(sample_ps, LONGEST_SAMPLE * picos_max(context->round_trip_ps,
                                                                    recovery->least_round_trip_ps));
    picos error_ps = sample_ps - recovery->round_trip_ps;
    recovery->deviation_ps += ((error_ps < 0 ? -error_ps : error_ps) - recovery->deviation_ps) / 4;
    recovery->round_trip_ps += error_ps / 8;
}

static picos allowance_ps(const struct recovery *recovery, const struct recovery_context *context)
{
    return picos_max(context->reordering_ps, recovery->round_trip_ps / 4);
}

/* Marks as overdue each missing burst that a later one, of no better priority, has overtaken. That
 * later burst is the witness, and its round trip says when the missing one was due. */
static void note_overtaken(struct recovery *recovery, const struct recovery_context *context,
                           struct sent_burst *missing, const struct burst_list *acknowledged,
                           picos now_ps)
{
    const struct sent_burst *later = TAILQ_LAST(acknowledged, burst_list), *witness = NULL;
    for (; missing; missing = TAILQ_PREV(missing, burst_list, neighbours)) {
        for (; later && number_precedes(missing->number, later->number);
             later = TAILQ_PREV(later, burst_list, neighbours))
            witness = !witness || later->priority > witness->priority ? later : witness;
        if (missing->overdue_ps == PICOS_NEVER && witness &&
            witness->priority >= missing->priority) {
            missing->overdue_ps = missing->sent_ps + (now_ps - witness->sent_ps);
            recovery->loss_ps =
                picos_min(recovery->loss_ps, missing->overdue_ps + allowance_ps(recovery, context));
        }
    }
}

static uint32_t end_of(const struct ack *ack)
{
    uint32_t end = ack->ranges->first + ack->ranges->count;
    for (const struct number_range *range = ack->ranges + 1; range < ack->ranges + MOST_ACK_RANGES;
         range++)
        if (range->count && number_precedes(end, range->first + range->count))
            end = range->first + range->count;
    return end;
}

bool recovery_take_ack(struct recovery *recovery, struct recovery_context *context,
                       const struct ack *ack, picos now_ps, struct burst_list *acknowledged)
{
    uint32_t end = end_of(ack);
    struct sent_burst *missing = NULL, *burst = TAILQ_FIRST(&recovery->in_flight);
    bool ok = true;
    TAILQ_INIT(acknowledged);
    for (struct sent_burst *next; burst && number_precedes(burst->number, end); burst = next) {
        bool covered = false;
        uint32_t count = count_alike_packets(burst, ack, &covered);
        if (count < burst->count && !(ok = split(recovery, context->bursts, burst, count)))
            break;
        next = TAILQ_NEXT(burst, neighbours);
        if (!covered) {
            missing = burst;
            continue;
        }
        if (burst->overdue_ps < now_ps)
            context->reordering_ps = picos_max(
                context->reordering_ps, picos_min(REORDERING_MARGIN * (now_ps - burst->overdue_ps),
                                                  context->longest_wait_ps));
        recovery->probes = burst->bytes_each ? 0 : recovery->probes;
        recovery_forget(recovery, burst);
        TAILQ_INSERT_TAIL(acknowledged, burst, neighbours);
    }
    if (TAILQ_EMPTY(acknowledged))
        return ok;
    measure(recovery, context, now_ps - TAILQ_LAST(acknowledged, burst_list)->sent_ps);
    context->reordering_ps -= context->reordering_ps / REORDERING_MEMORY;
    note_overtaken(recovery, context, missing, acknowledged, now_ps);
    return ok;
}

void recovery_find_losses(struct recovery *recovery, const struct recovery_context *context,
                          picos now_ps, struct burst_list *lost)
{
    TAILQ_INIT(lost);
    if (now_ps < recovery->loss_ps)
        return;
    picos allowed_ps = allowance_ps(recovery, context);
    recovery->loss_ps = PICOS_NEVER;
    for (struct sent_burst *burst = TAILQ_FIRST(&recovery->in_flight), *next; burst; burst = next) {
        next = TAILQ_NEXT(burst, neighbours);
        if (burst->overdue_ps <= now_ps - allowed_ps) {
            recovery_forget(recovery, burst);
            TAILQ_INSERT_TAIL(lost, burst, neighbours);
        } else if (burst->overdue_ps != PICOS_NEVER) {
            recovery->loss_ps = picos_min(recovery->loss_ps, burst->overdue_ps + allowed_ps);
        }
    }
}

void recovery_allow_more(const struct recovery *recovery, struct recovery_context *context)
{
    context->reordering_ps = picos_max(
        context->reordering_ps, picos_min(2 * allowance_ps(recovery, context),
                                          MOST_DUPLICATE_ROUND_TRIPS * recovery->round_trip_ps));
}

picos recovery_probe_time(const struct recovery *recovery, const struct recovery_context *context)
{
    const struct sent_burst *oldest = TAILQ_FIRST(&recovery->in_flight);
    if (!oldest)
        return PICOS_NEVER;
    picos wait_ps = 1 + recovery->round_trip_ps +
                    picos_max(4 * recovery->deviation_ps, recovery->round_trip_ps / 4) +
                    context->ack_delay_ps;
    wait_ps = picos_max(wait_ps, context->least_wait_ps);
    uint64_t doublings = min_u64(recovery->probes, MOST_DOUBLINGS);
    wait_ps = wait_ps > context->longest_wait_ps >> doublings ? context->longest_wait_ps
                                                              : wait_ps << doublings;
    return picos_max(oldest->sent_ps, recovery->probed_ps) + wait_ps;
}

void recovery_probed(struct recovery *recovery, picos now_ps)
{
    recovery->probes++;
    recovery->probed_ps = now_ps;
}
