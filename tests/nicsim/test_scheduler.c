#include "nicsim/sender/scheduler.h"
#include "tests/support/reference_scheduler.h"
#include "tests/support/rig.h"

#define DESTINATIONS 5

struct duel {
    struct policy policy;
    struct scheduler scheduler;
    struct reference reference;
    struct rng rng;
    int64_t next_id;
    uint64_t blocked, held; /* masks of destinations */
};

static struct duel *duel_new(const char *policy, uint64_t seed)
{
    struct duel *duel = calloc(1, sizeof *duel);
    assert_exists(duel);
    assert_ok(policy_parse(span_of(policy), &duel->policy, &error));
    scheduler_init(&duel->scheduler, &(struct scheduler_config){&duel->policy});
    duel->reference.policy = policy;
    duel->rng = rng_stream(seed, 0, 0);
    return duel;
}

static void duel_free(struct duel *duel)
{
    scheduler_free(&duel->scheduler);
    free(duel);
}

static void push(struct duel *duel, uint64_t packets)
{
    struct message message = {
        .id = duel->next_id++, .packets = packets, .dst = rng_below(&duel->rng, DESTINATIONS)};
    assert_true(scheduler_push(&duel->scheduler, &message));
    reference_push(&duel->reference, message.id, packets, message.dst);
}

static const struct queued_message *first_unblocked(struct duel *duel)
{
    const struct queued_message *first;
    while ((first = scheduler_first(&duel->scheduler)) && duel->blocked >> first->message.dst & 1) {
        uint64_t bit = UINT64_C(1) << first->message.dst;
        assert_int_equal(scheduler_hold(&duel->scheduler),
                         duel->held & bit ? HOLD_CONTINUES : HOLD_BEGAN);
        duel->held |= bit;
    }
    return first;
}

/* Takes a run of any allowed length, which the reference must match packet by packet. */
static bool send_run(struct duel *duel)
{
    const struct queued_message *first = first_unblocked(duel);
    if (!first) {
        assert_null(reference_first(&duel->reference, duel->blocked));
        return false;
    }
    uint64_t packets = 1 + rng_below(&duel->rng, scheduler_train_length(&duel->scheduler));
    for (uint64_t i = 0; i < packets; i++) {
        struct reference_message *expected = reference_first(&duel->reference, duel->blocked);
        require(expected && expected->id == first->message.id, "%s differs at clock %ju",
                duel->policy.name, (uintmax_t)duel->reference.clock);
        assert_int_equal(expected->left, first->message.packets - first->started - i);
        reference_send(&duel->reference, expected);
    }
    scheduler_advance(&duel->scheduler, packets);
    return true;
}

static void set_blocked(struct duel *duel, uint64_t blocked)
{
    for (uint32_t dst = 0; dst < DESTINATIONS; dst++)
        if ((duel->held & ~blocked) >> dst & 1)
            scheduler_release(&duel->scheduler, dst);
    duel->held &= blocked;
    duel->blocked = blocked;
}

static void fight(struct duel *duel, bool with_blocking)
{
    for (int step = 0; step < 4000; step++) {
        /* Swells and lulls, so that the queue is both long and empty. */
        if (rng_unit(&duel->rng) < (step / 250 % 2 ? 0.1 : 0.5))
            push(duel, 1 + rng_below(&duel->rng, step % 7 ? 5 : 40));
        else
            send_run(duel);
        if (with_blocking && rng_unit(&duel->rng) < 0.2)
            set_blocked(duel, duel->blocked ^ UINT64_C(1) << rng_below(&duel->rng, DESTINATIONS));
    }
    set_blocked(duel, 0);
    while (send_run(duel))
        continue;
    assert_int_equal(duel->reference.count, 0);
    assert_int_equal(duel->scheduler.state.queued_packets, 0);
    assert_int_equal(duel->scheduler.state.clock, duel->reference.clock);
}

static void fight_every_policy(uint64_t clock, bool with_blocking)
{
    for (size_t i = 0; i < COUNT_OF(sample_policies); i++) {
        for (uint64_t seed = 0; seed < 5; seed++) {
            struct duel *duel = duel_new(sample_policies[i], seed);
            if (clock) {
                assert_true(scheduler_push(&duel->scheduler, &(struct message){.packets = clock}));
                scheduler_advance(&duel->scheduler, clock);
                duel->reference.clock = clock;
            }
            fight(duel, with_blocking);
            duel_free(duel);
        }
    }
}

TEST(every_policy_matches_the_reference_packet_for_packet)
{
    fight_every_policy(0, false);
}

TEST(and_as_the_clock_passes_2_to_the_31_32_and_53)
{
    fight_every_policy((UINT64_C(1) << 31) - 2000, false);
    fight_every_policy((UINT64_C(1) << 32) - 2000, false);
    fight_every_policy((UINT64_C(1) << 53) - 2000, false);
}

TEST(and_while_destinations_are_held_back)
{
    fight_every_policy(0, true);
}

static void count_entry(void *count, const struct queued_message *entry)
{
    *(uint64_t *)count += entry->message.packets;
}

TEST(abandoning_shows_held_messages_too)
{
    struct duel *duel = duel_new("sf", 1);
    for (uint64_t packets = 1; packets <= 100; packets++)
        push(duel, packets);
    set_blocked(duel, 0xf);
    first_unblocked(duel);
    assert_true(duel->held);
    uint64_t packets = 0;
    scheduler_abandon(&duel->scheduler, count_entry, &packets);
    assert_int_equal(packets, 5050);
    duel_free(duel);
}

TEST(policies_have_one_spelling_and_clear_errors)
{
    struct policy policy;
    const char *const names[][2] = {{"ALPHA:010.50", "alpha:10.5"},
                                    {"alpha:1e2", "alpha:100"},
                                    {"alpha:0", "alpha:0"},
                                    {"tracking", "tracking"},
                                    {"tracking:0.25:1:1000", "tracking:0.25:1:1000"}};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        assert_ok(policy_parse(span_of(names[i][0]), &policy, &error));
        assert_string_equal(policy.name, names[i][1]);
    }
    assert_refused(policy_parse(span_of("lifo"), &policy, &error), "there are fifo, rr");
    assert_refused(policy_parse(span_of("alpha"), &policy, &error), "alpha:A");
    assert_refused(policy_parse(span_of("alpha:-1"), &policy, &error), "negative");
    assert_refused(policy_parse(span_of("alpha:1e13"), &policy, &error), "limit");
    assert_refused(policy_parse(span_of("fifo:1"), &policy, &error), "as fifo");
    assert_refused(policy_parse(span_of("tracking:1:5:2"), &policy, &error), "below MIN");
}

RUN_TESTS(T(every_policy_matches_the_reference_packet_for_packet),
          T(and_as_the_clock_passes_2_to_the_31_32_and_53), T(and_while_destinations_are_held_back),
          T(abandoning_shows_held_messages_too), T(policies_have_one_spelling_and_clear_errors))
