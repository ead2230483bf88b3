#include "emulator/accounts.h"

/*
 * Moves the destination's times onto the source's clock. Queue time and host time are each measured
 * by one clock, so only the fabric stage depends on the offset between the two.
 */
static void onto_one_clock(struct accounts *accounts, struct journey *journey)
{
    const struct message *message = &journey->message;
    picos shift_ps = 0, error_ps = 0;
    for (int end = 0; end < 2; end++) {
        uint32_t node = end ? message->dst : message->src;
        if (!node)
            continue;
        const struct peer *peer = &accounts->peers->list[node - 1];
        shift_ps += end ? -peer->lead_ps : peer->lead_ps;
        error_ps += peer->lead_error_ps;
    }
    journey->last_start_ps = picos_max(journey->last_start_ps, message->arrival_ps);
    shift_ps = picos_max(shift_ps, journey->last_start_ps - journey->received_ps);
    journey->received_ps += shift_ps;
    journey->done_ps += shift_ps;
    if (journey->due_ps)
        journey->due_ps = picos_min(journey->due_ps, PICOS_LIMIT) + shift_ps;
    accounts->clock_error_ps = picos_max(accounts->clock_error_ps, error_ps);
}

/* A peer that sends keeps its own time, and may be ahead of the driver's list of the traffic. */
static bool is_yet_to_be_offered(const struct accounts *accounts, int64_t id)
{
    const struct message *next = feed_first(&accounts->cluster->feed);
    return accounts->peers_send && !accounts->cluster->ending && next && id >= next->id;
}

SELDOM static void keep_early(struct accounts *accounts, const struct journey *journey)
{
    struct cluster *cluster = accounts->cluster;
    struct journey *kept =
        accounts->early.count < cluster->model->backlog_limit ? ring_push(&accounts->early) : NULL;
    if (kept)
        *kept = *journey;
    else
        cluster->ending = ENDING_BACKLOG_LIMIT;
}

static void settle(struct accounts *accounts, struct journey *journey)
{
    if (is_yet_to_be_offered(accounts, journey->message.id)) {
        keep_early(accounts, journey);
        return;
    }
    if (!ledger_take(&accounts->ledger, &journey->message))
        return;
    /* A run that came to its natural end leaves only messages whose packets never came. */
    if (journey->outcome == OUTCOME_UNFINISHED && !accounts->cluster->ending)
        journey->outcome = OUTCOME_LOST_WIRE;
    if (accounts->peers->count && journey->outcome == OUTCOME_DELIVERED)
        onto_one_clock(accounts, journey);
    cluster_count(accounts->cluster, journey);
}

HOT_LOOP void accounts_settle(struct accounts *accounts, const struct journey *reported)
{
    struct journey journey = *reported;
    settle(accounts, &journey);
}

void accounts_settle_early(struct accounts *accounts)
{
    for (const struct journey *journey;
         accounts->early.count &&
         !is_yet_to_be_offered(accounts, (journey = ring_front(&accounts->early))->message.id);
         ring_pop(&accounts->early))
        accounts_settle(accounts, journey);
}

HOT_LOOP bool accounts_read_outcomes(struct accounts *accounts, struct peer *peer,
                                     const struct record *record)
{
    struct journey journey = {0};
    for (const uint8_t *at = record->data, *end = at + record->length; at < end;) {
        if (!outcome_read(&peer->history, &at, end, &journey))
            return false;
        settle(accounts, &journey);
    }
    return true;
}

void accounts_free(struct accounts *accounts)
{
    ledger_free(&accounts->ledger);
    ring_free(&accounts->early);
}
