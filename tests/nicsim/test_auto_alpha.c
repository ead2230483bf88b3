/* auto-alpha, against a plain reference and against its budget. */
#include "nicsim/random/rng.h"
#include "nicsim/sender/scheduler.h"
#include "tests/support/check.h"

#define CAPACITY 8192
#define HUGE_ALPHA 1000000000000000LL /* in thousandths */

/* An array in the order of arrival, searched from end to end for every packet. */
struct plain_queue {
    struct plain_message {
        int64_t id, arrival_clock, left;
        uint32_t dst;
    } messages[CAPACITY];
    size_t count;
    double waits;
};

/* The rule as docs/model.md gives it. */
static struct plain_tuner {
    struct plain_queue real, shortest_first, chosen;
    double within, balance, recent, log_alpha, log_alpha_in_use;
    int64_t alpha, clock, arrivals, arrivals_at_change, changes;
} plain;

static int64_t send_plainly(struct plain_queue *queue, int64_t alpha, uint64_t blocked)
{
    struct plain_message *best = NULL;
    for (struct plain_message *own = queue->messages; own < queue->messages + queue->count; own++)
        if (!(blocked >> own->dst & 1) &&
            (!best || 1000 * own->arrival_clock + (int128)alpha * own->left <
                          1000 * best->arrival_clock + (int128)alpha * best->left))
            best = own;
    if (!best)
        return -1;
    int64_t id = best->id;
    if (!--best->left)
        memmove(best, best + 1, (queue->messages + --queue->count - best) * sizeof *best);
    queue->waits += (double)queue->count;
    return id;
}

static int64_t plain_send(uint64_t blocked)
{
    int64_t id = send_plainly(&plain.real, plain.alpha, blocked);
    if (id >= 0) {
        send_plainly(&plain.shortest_first, HUGE_ALPHA, 0);
        send_plainly(&plain.chosen, plain.alpha, 0);
        plain.clock++;
    }
    return id;
}

static void plain_arrive(int64_t packets, uint32_t dst)
{
    double seen = (double)++plain.arrivals + 100;
    plain.recent += plain.shortest_first.waits - plain.recent / fmin(1e5, seen / 2);
    double allowance = plain.within * plain.recent;
    plain.balance =
        fmin(plain.balance + (1 + plain.within) * plain.shortest_first.waits - plain.chosen.waits,
             2 * allowance);
    plain.shortest_first.waits = plain.chosen.waits = 0;
    if (allowance > 0)
        plain.log_alpha = fmax(
            log(0.5), fmin(log(1e5), plain.log_alpha + (1 - fmax(plain.balance, 0) / allowance) /
                                                           fmin(1e5, seen)));
    bool is_stale = plain.balance < 0 ? plain.alpha != HUGE_ALPHA
                                      : plain.alpha == HUGE_ALPHA ||
                                            fabs(plain.log_alpha - plain.log_alpha_in_use) >= 0.05;
    if (is_stale && 4 * (size_t)(plain.arrivals - plain.arrivals_at_change) >=
                        max_u64(plain.real.count, plain.chosen.count)) {
        plain.alpha = plain.balance < 0 ? HUGE_ALPHA : (int64_t)(1000 * exp(plain.log_alpha));
        plain.log_alpha_in_use = plain.log_alpha;
        plain.arrivals_at_change = plain.arrivals;
        plain.changes++;
    }
    struct plain_queue *queues[] = {&plain.real, &plain.shortest_first, &plain.chosen};
    for (size_t i = 0; i < COUNT_OF(queues); i++) {
        assert_true(queues[i]->count < CAPACITY);
        queues[i]->messages[queues[i]->count++] =
            (struct plain_message){plain.arrivals, plain.clock, packets, dst};
    }
}

struct queue {
    struct policy policy;
    struct scheduler scheduler;
    double waits; /* of the messages that have ended, in packet times */
};

static void queue_init(struct queue *queue, const char *policy)
{
    *queue = (struct queue){0};
    assert_ok(policy_parse(span_of(policy), &queue->policy, &error));
    scheduler_init(&queue->scheduler, &(struct scheduler_config){&queue->policy});
}

static int64_t send_unblocked(struct scheduler *scheduler, uint64_t blocked)
{
    const struct queued_message *first;
    while ((first = scheduler_first(scheduler)) && blocked >> first->message.dst & 1)
        assert_int_not_equal(scheduler_hold(scheduler), HOLD_NO_MEMORY);
    int64_t id = first ? first->message.id : -1;
    if (first)
        scheduler_advance(scheduler, 1);
    return id;
}

TEST(it_matches_a_plain_reference_packet_for_packet)
{
    for (uint64_t seed = 0; seed < 8; seed++) {
        struct rng rng = rng_stream(seed, 0, 0);
        struct queue queue;
        uint64_t blocked = 0;
        queue_init(&queue, seed % 4 < 2 ? "auto-alpha" : "auto-alpha:20%");
        plain = (struct plain_tuner){.within = seed % 4 < 2 ? 0.03 : 0.2,
                                     .alpha = 10000,
                                     .log_alpha = log(10),
                                     .log_alpha_in_use = log(10)};
        for (int step = 0; step < 40000; step++) {
            if (rng_unit(&rng) < (step / 1500 % 2 ? 0.08 : 0.19)) {
                struct message message = {.id = plain.arrivals + 1,
                                          .packets =
                                              1 + rng_below(&rng, rng_below(&rng, 8) ? 5 : 60),
                                          .dst = rng_below(&rng, 4)};
                assert_true(scheduler_push(&queue.scheduler, &message));
                plain_arrive((int64_t)message.packets, message.dst);
            }
            if (seed % 2 && !rng_below(&rng, 20)) {
                blocked = rng_below(&rng, 16);
                blocked &= rng_below(&rng, 16); /* Each destination is blocked one time in four. */
                for (uint32_t dst = 0; dst < 4; dst++)
                    if (!(blocked >> dst & 1))
                        scheduler_release(&queue.scheduler, dst);
            }
            assert_int_equal(send_unblocked(&queue.scheduler, blocked), plain_send(blocked));
        }
        assert_true(plain.changes > 10);
        scheduler_free(&queue.scheduler);
    }
}

/* Time is in packets. Returns the longest wait of those that end. */
static picos run_until(struct queue *queue, picos *now, picos until)
{
    picos longest = 0;
    for (const struct queued_message *first;
         *now < until && (first = scheduler_first(&queue->scheduler));) {
        uint64_t packets = min_u64(scheduler_train_length(&queue->scheduler), until - *now);
        *now += (picos)packets;
        if (first->started + packets == first->message.packets) {
            queue->waits += (double)(*now - 1 - first->message.arrival_ps);
            longest = picos_max(longest, *now - first->message.arrival_ps);
        }
        scheduler_advance(&queue->scheduler, packets);
    }
    *now = until;
    return longest;
}

/* One message in ten is long, and the others have 1 to 5 packets. */
struct phase {
    double load;
    uint64_t long_packets;
    int messages;
};

/* The waits of the last phase, under a policy. */
static double waits_after(const char *policy, const struct phase *phases, size_t count,
                          picos *longest)
{
    struct rng rng = rng_stream(1, 0, 0);
    struct queue queue;
    picos now = 0;
    double time = 0;
    queue_init(&queue, policy);
    for (const struct phase *phase = phases; phase < phases + count; phase++) {
        queue.waits = 0;
        *longest = 0;
        for (int i = 0; i < phase->messages; i++) {
            time += rng_exponential(&rng) * (2.7 + 0.1 * (double)phase->long_packets) / phase->load;
            *longest = picos_max(*longest, run_until(&queue, &now, (picos)time));
            struct message message = {.arrival_ps = now,
                                      .packets = rng_below(&rng, 10) ? 1 + rng_below(&rng, 5)
                                                                     : phase->long_packets};
            assert_true(scheduler_push(&queue.scheduler, &message));
        }
    }
    scheduler_free(&queue.scheduler);
    return queue.waits;
}

TEST(a_budget_is_spent_and_kept)
{
    const struct phase phases[] = {{0.9, 20, 400000}};
    picos longest;
    double least = waits_after("sf", phases, 1, &longest);
    assert_near(waits_after("auto-alpha", phases, 1, &longest) / least, 1.025, 0.006);
    assert_near(waits_after("auto-alpha:0.2", phases, 1, &longest) / least, 1.17, 0.031);
    assert_near(waits_after("auto-alpha:0", phases, 1, &longest), least, 0);
}

TEST(after_a_change_it_is_back_within_its_budget_in_300000_messages)
{
    const struct phase changes[][3] = {{{0.5, 20, 300000}, {0.95, 20, 300000}, {0.95, 20, 300000}},
                                       {{0.8, 20, 300000}, {0.8, 500, 300000}, {0.8, 500, 300000}}};
    picos longest;
    for (size_t i = 0; i < COUNT_OF(changes); i++) {
        /* Credit saved in one stretch may be spent in the next, so the budget is for their sum. */
        double waits = 0, least = 0;
        for (size_t phases = 2; phases <= 3; phases++) {
            waits += waits_after("auto-alpha", changes[i], phases, &longest);
            least += waits_after("sf", changes[i], phases, &longest);
            assert_true(waits < 1.03 * least);
        }
    }
}

/* A message of 50 packets meets a stream of single packets that fills the link for so long. Returns
 * its wait. */
static picos wait_under_stream(const char *policy, picos stream, bool has_history)
{
    struct rng rng = rng_stream(2, 0, 0);
    struct queue queue;
    picos now = 0;
    queue_init(&queue, policy);
    for (int i = 0; has_history && i < 20000; i++) {
        assert_true(scheduler_push(
            &queue.scheduler,
            &(struct message){.arrival_ps = now, .packets = 100 + rng_below(&rng, 2)}));
        run_until(&queue, &now, now + 200);
    }
    picos longest = 0, start = now;
    assert_true(
        scheduler_push(&queue.scheduler, &(struct message){.arrival_ps = now, .packets = 50}));
    while (now < start + stream) {
        assert_true(
            scheduler_push(&queue.scheduler, &(struct message){.arrival_ps = now, .packets = 1}));
        longest = picos_max(longest, run_until(&queue, &now, now + 1));
    }
    longest = picos_max(longest, run_until(&queue, &now, PICOS_LIMIT));
    scheduler_free(&queue.scheduler);
    return longest;
}

TEST(it_ends_starvation_only_while_it_has_a_balance)
{
    assert_int_equal(wait_under_stream("sf", 1000, true), 1050);
    assert_true(wait_under_stream("auto-alpha", 1000, true) < 100);
    assert_true(wait_under_stream("auto-alpha", 100000, false) > 100000);
    assert_true(wait_under_stream("alpha:10", 100000, false) < 600);
}

TEST(a_budget_is_a_share)
{
    struct policy policy;
    assert_ok(policy_parse(span_of("auto-alpha:5%"), &policy, &error));
    assert_string_equal(policy.name, "auto-alpha:0.05");
    assert_refused(policy_parse(span_of("auto-alpha:5"), &policy, &error), "at most 1");
    assert_refused(policy_parse(span_of("alpha:5%"), &policy, &error), "alpha:A");
}

RUN_TESTS(T(it_matches_a_plain_reference_packet_for_packet), T(a_budget_is_spent_and_kept),
          T(after_a_change_it_is_back_within_its_budget_in_300000_messages),
          T(it_ends_starvation_only_while_it_has_a_balance), T(a_budget_is_a_share))
