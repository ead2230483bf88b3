#include "nicsim/policy/auto_alpha.h"

#include <math.h>
#include <stdlib.h>

#define FIRST_ALPHA 10.0
#define LEAST_ALPHA 0.5
#define MOST_ALPHA 100000.0

/* The tuner looks back over this many messages, or over half of all while there are fewer. */
#define MEMORY 100000.0
#define FIRST_MEMORY 100.0

/*
 * The allowance is the extra waiting that the budget permits over the tuner's memory. Alpha rests
 * when the balance equals one allowance. The balance is capped at this many.
 */
#define MOST_ALLOWANCES 2

/*
 * A queue is ranked anew once alpha has moved by 5%, and a quarter as many messages have arrived as
 * are waiting.
 */
#define LEAST_LOG_STEP 0.05
#define RANKED_FOR_EACH_ARRIVAL 4

struct shadow_message {
    struct heap_key key;
    uint64_t arrival_clock, left;
};

struct auto_alpha *auto_alpha_create(const struct policy *policy)
{
    struct auto_alpha *tuner = malloc(sizeof *tuner);
    if (tuner)
        *tuner = (struct auto_alpha){
            .within = (double)policy->parameters[0] / POLICY_SCALE,
            .shortest_first = {.messages = HEAP_OF(struct shadow_message),
                               .alpha = SHORTEST_FIRST_ALPHA},
            .chosen = {.messages = HEAP_OF(struct shadow_message),
                       .alpha = (uint64_t)FIRST_ALPHA * POLICY_SCALE},
            .log_alpha = log(FIRST_ALPHA),
            .log_alpha_in_use = log(FIRST_ALPHA),
        };
    return tuner;
}

void auto_alpha_destroy(struct auto_alpha *tuner)
{
    if (!tuner)
        return;
    heap_free(&tuner->shortest_first.messages);
    heap_free(&tuner->chosen.messages);
    free(tuner);
}

static void set_key(const struct shadow_queue *queue, struct shadow_message *message)
{
    message->key.time_ps = (int128)message->arrival_clock * POLICY_SCALE +
                           (int128)((uint128)queue->alpha * message->left);
}

/*
 * Sends packets from a shadow queue, and returns the sum of the messages that wait as each starts.
 * A message's own last packet ends its wait.
 */
static double serve(struct shadow_queue *queue, uint64_t packets)
{
    double waits = 0;
    while (packets) {
        struct shadow_message *first = heap_first(&queue->messages);
        uint64_t sent = min_u64(packets, first->left);
        packets -= sent;
        first->left -= sent;
        waits +=
            (double)(int64_t)sent * (double)(int64_t)heap_count(&queue->messages) - !first->left;
        if (first->left)
            set_key(queue, first);
        else
            heap_pop(&queue->messages);
    }
    return waits;
}

/*
 * Updates the balance, and moves alpha by at most a factor of e within the memory. A quicker alpha
 * swings, which lengthens the tail.
 */
static void settle_accounts(struct auto_alpha *tuner, uint64_t packets)
{
    double least_waits = serve(&tuner->shortest_first, packets),
           waits = serve(&tuner->chosen, packets);
    double memory = fmin(MEMORY, (double)(int64_t)tuner->arrivals + FIRST_MEMORY);
    tuner->recent_waits +=
        least_waits -
        tuner->recent_waits / fmin(MEMORY, ((double)(int64_t)tuner->arrivals + FIRST_MEMORY) / 2);
    double allowance = tuner->within * tuner->recent_waits;
    tuner->balance = fmin(tuner->balance + (1 + tuner->within) * least_waits - waits,
                          MOST_ALLOWANCES * allowance);
    if (allowance > 0)
        tuner->log_alpha =
            fmax(log(LEAST_ALPHA),
                 fmin(log(MOST_ALPHA),
                      tuner->log_alpha + (1 - fmax(tuner->balance, 0) / allowance) / memory));
}

static void choose_alpha(struct auto_alpha *tuner, uint64_t waiting_messages)
{
    struct shadow_queue *queue = &tuner->chosen;
    bool is_in_debt = tuner->balance < 0 || tuner->within == 0,
         was_in_debt = queue->alpha == SHORTEST_FIRST_ALPHA;
    bool has_moved =
        !is_in_debt && fabs(tuner->log_alpha - tuner->log_alpha_in_use) >= LEAST_LOG_STEP;
    if ((is_in_debt == was_in_debt && !has_moved) ||
        RANKED_FOR_EACH_ARRIVAL * (tuner->arrivals - tuner->arrivals_at_change) <
            max_u64(waiting_messages, heap_count(&queue->messages)))
        return;
    tuner->arrivals_at_change = tuner->arrivals;
    tuner->log_alpha_in_use = tuner->log_alpha;
    queue->alpha = is_in_debt ? SHORTEST_FIRST_ALPHA
                              : (uint64_t)(exp(tuner->log_alpha) * 1000) * (POLICY_SCALE / 1000);

    /* Every key depends on alpha, so the heap is built again. */
    size_t count = heap_count(&queue->messages);
    const struct shadow_message *messages = heap_clear(&queue->messages);
    for (size_t i = 0; i < count; i++) {
        struct shadow_message message = messages[i];
        set_key(queue, &message);
        heap_push(&queue->messages, &message);
    }
}

static void add(struct shadow_queue *queue, const struct auto_alpha *tuner, uint64_t packets)
{
    struct shadow_message message = {
        .key.order = tuner->arrivals, .arrival_clock = tuner->clock, .left = packets};
    set_key(queue, &message);
    heap_push(&queue->messages, &message);
}

/* The shadows catch up only here. Packets that the real queue has dropped count as sent. */
bool auto_alpha_arrive(struct auto_alpha *tuner, uint64_t packets, uint64_t waiting_messages,
                       uint64_t waiting_packets)
{
    if (!heap_make_room(&tuner->shortest_first.messages) ||
        !heap_make_room(&tuner->chosen.messages))
        return false;
    uint64_t sent = tuner->queued_packets - min_u64(tuner->queued_packets, waiting_packets);
    tuner->clock += sent;
    tuner->queued_packets += packets - sent;
    tuner->arrivals++;
    tuner->contested_arrivals += waiting_messages > 0;
    settle_accounts(tuner, sent);
    choose_alpha(tuner, waiting_messages);
    add(&tuner->shortest_first, tuner, packets);
    add(&tuner->chosen, tuner, packets);
    return true;
}

/* The logarithms are rounded to a few bits, so that their sum is exact in any order. */
void alpha_tally_add(struct alpha_tally *tally, const struct auto_alpha *tuner)
{
    if (!tuner)
        return;
    tally->log_sum += (double)tuner->contested_arrivals * round(tuner->log_alpha * 4096) / 4096;
    tally->weight += (double)tuner->contested_arrivals;
}

double alpha_tally_mean(const struct alpha_tally *tally)
{
    return tally->weight > 0 ? exp(tally->log_sum / tally->weight) : NAN;
}
