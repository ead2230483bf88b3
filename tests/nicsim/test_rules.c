/* Urgency, applications, splitting and the oldest message's turns, against a plain reference. */
#include "nicsim/policy/boost.h"
#include "nicsim/sender/scheduler.h"
#include "tests/support/files.h"
#include "tests/support/rig.h"

#define MOST 3000

struct plain_message {
    struct message message;
    uint64_t sent, order, clock, fall;
    int128 key;
    bool admitted;
};

/* In the order of arrival, and searched from end to end for every packet. */
struct plain_queue {
    struct policy policy;
    struct queue_rules rules;
    struct queue_state state;
    uint64_t arrivals;
    size_t count;
    struct plain_message list[MOST];
};

static void rank_plainly(struct plain_queue *queue, struct plain_message *own)
{
    struct message piece = own->message;
    piece.packets = min_u64(piece.packets - own->sent,
                            queue->rules.piece_packets ? queue->rules.piece_packets : UNLIMITED);
    own->order = ++queue->state.turn;
    struct rank rank = queue->policy.kind->rank(&queue->policy, &queue->state, &piece);
    own->key = rank.key;
    own->fall = rank.fall;
}

static bool has_place(const struct plain_queue *queue, const struct plain_message *own)
{
    uint64_t ahead = 0, most = queue->rules.in_order ? 1 : queue->rules.most_outstanding;
    for (const struct plain_message *other = queue->list; other < own; other++)
        ahead += other->message.app == own->message.app;
    return !most || ahead < most;
}

static void push_plainly(struct plain_queue *queue, const struct message *message)
{
    queue->state.mean_backlog += ((double)queue->state.queued_packets - queue->state.mean_backlog) /
                                 (double)++queue->arrivals;
    queue->state.queued_packets += message->packets;
    struct plain_message *own = &queue->list[queue->count++], *previous = NULL;
    *own = (struct plain_message){*message, .clock = queue->state.clock};
    rank_plainly(queue, own);
    own->admitted = has_place(queue, own);
    for (struct plain_message *other = queue->list; other < own; other++)
        previous = other->message.app == message->app ? other : previous;
    if (queue->rules.in_order && previous && previous->key > own->key)
        own->key = previous->key;
}

static bool goes_before(const struct plain_message *a, const struct plain_message *b)
{
    if (a->message.urgent != b->message.urgent)
        return a->message.urgent;
    return a->key != b->key ? a->key < b->key : a->order < b->order;
}

static bool is_oldests_turn(const struct plain_queue *queue, const struct plain_message *rival)
{
    const struct plain_message *oldest = queue->list;
    uint64_t clock = queue->state.clock;
    if (!strcmp(queue->policy.name, "srpt-fifo:0.3"))
        return (clock + 1) * 3 / 10 > clock * 3 / 10;
    double left = (double)(oldest->message.packets - oldest->sent);
    double patience =
        (0.5 * queue->state.mean_backlog + left) * pow(left / (double)rival->key, 0.5);
    return !strcmp(queue->policy.name, "sf-cap:0.5:0.5") &&
           clock - oldest->clock - oldest->sent >= (uint64_t)patience;
}

static struct plain_message *first_plainly(struct plain_queue *queue, uint64_t blocked)
{
    struct plain_message *best = NULL, *oldest = queue->list;
    for (struct plain_message *own = queue->list; own < queue->list + queue->count; own++)
        if (own->admitted && !(blocked >> own->message.dst & 1) &&
            (!best || goes_before(own, best)))
            best = own;
    return best && !(blocked >> oldest->message.dst & 1) &&
                   best->message.urgent <= oldest->message.urgent && is_oldests_turn(queue, best)
               ? oldest
               : best;
}

static void send_plainly(struct plain_queue *queue, struct plain_message *own)
{
    queue->state.clock++;
    queue->state.queued_packets--;
    own->key -= own->fall;
    if (++own->sent < own->message.packets) {
        if (queue->policy.kind->takes_turns)
            own->key = ++queue->state.turn;
        else if (queue->rules.piece_packets && own->sent % queue->rules.piece_packets == 0)
            rank_plainly(queue, own);
        return;
    }
    memmove(own, own + 1, (queue->list + --queue->count - own) * sizeof *own);
    for (own = queue->list; own < queue->list + queue->count; own++) {
        if (own->admitted || !has_place(queue, own))
            continue;
        own->admitted = true;
        if (!queue->rules.in_order || queue->policy.kind->takes_turns)
            rank_plainly(queue, own);
    }
}

static void send_both(struct scheduler *scheduler, struct plain_queue *queue, uint64_t blocked,
                      struct rng *rng)
{
    const struct queued_message *first;
    while ((first = scheduler_first(scheduler)) && blocked >> first->message.dst & 1)
        assert_int_not_equal(scheduler_hold(scheduler), HOLD_NO_MEMORY);
    uint64_t packets = first ? 1 + rng_below(rng, scheduler_train_length(scheduler)) : 0;
    assert_true(first || !first_plainly(queue, blocked));
    for (uint64_t i = 0; i < packets; i++) {
        struct plain_message *expected = first_plainly(queue, blocked);
        require(expected && expected->message.id == first->message.id, "%s differs at clock %ju",
                queue->policy.name, (uintmax_t)queue->state.clock);
        send_plainly(queue, expected);
    }
    if (first)
        scheduler_advance(scheduler, packets);
}

static void count_one(void *count, const struct queued_message *entry)
{
    *(size_t *)count += entry->started < entry->message.packets ? 1 : MOST;
}

static void fight(const char *policy, struct queue_rules rules, uint64_t seed)
{
    static struct plain_queue queue;
    struct scheduler scheduler;
    struct rng rng = rng_stream(seed, 0, 0);
    uint64_t blocked = 0;
    queue = (struct plain_queue){.rules = rules, .state = {.packet_ps = 1000, .boost_rate = 0.1}};
    assert_ok(policy_parse(span_of(policy), &queue.policy, &error));
    if (queue.policy.kind->oldest_turn && rules.piece_packets)
        return;
    scheduler_init(&scheduler, &(struct scheduler_config){&queue.policy, rules});
    scheduler.state = queue.state;
    for (int step = 0; step < 2200; step++) {
        struct message message = {step,
                                  300 * step,
                                  .packets = 1 + rng_below(&rng, step % 7 ? 5 : 30),
                                  .dst = rng_below(&rng, 3),
                                  .app = rng_below(&rng, 4),
                                  .urgent = seed % 2 && rng_unit(&rng) < 0.2};
        if (rng_unit(&rng) < (step / 200 % 2 ? 0.05 : 0.35)) {
            assert_true(scheduler_push(&scheduler, &message));
            push_plainly(&queue, &message);
        } else {
            send_both(&scheduler, &queue, blocked, &rng);
        }
        if (seed > 1 && rng_unit(&rng) < 0.2 &&
            !((blocked ^= 1U << message.dst) >> message.dst & 1))
            scheduler_release(&scheduler, message.dst);
    }
    size_t left = 0;
    scheduler_abandon(&scheduler, count_one, &left);
    assert_int_equal(left, queue.count);
    scheduler_free(&scheduler);
}

TEST(every_rule_under_every_policy_matches_the_reference)
{
    const char *const policies[] = {"fifo",      "rr",       "rr-front",      "sf",
                                    "alpha:2.5", "tracking", "srpt-fifo:0.3", "sf-cap:0.5:0.5",
                                    "boost"};
    const struct queue_rules rules[] = {{0},           {true},       {false, 2},
                                        {false, 0, 3}, {true, 0, 4}, {false, 1, 2}};
    for (size_t policy = 0; policy < COUNT_OF(policies); policy++)
        for (size_t i = 0; i < 4 * COUNT_OF(rules); i++)
            fight(policies[policy], rules[i / 4], i % 4);
}

static struct rig *run_heavily(const char *policy, struct queue_rules rules)
{
    struct rig *rig = rig_new();
    static struct app apps[3];
    for (size_t i = 0; i < COUNT_OF(apps); i++)
        apps[i].sizes = &rig->sizes;
    rig_policy(rig, policy);
    rig->workload.load = 0.95;
    rig->workload.apps = apps;
    rig->workload.app_count = COUNT_OF(apps);
    rig->model.rules = rules;
    rig->model.boost_rate = 0.01;
    rig->model.length.messages = MOST;
    rig_simulate(rig);
    return rig;
}

/* The paper's section 9. With a constant packet time, a busy sender's clock is the time. */
TEST(a_message_is_passed_only_by_shorter_ones_within_its_slop)
{
    for (int alpha = 1; alpha < 100; alpha *= 3) {
        struct rig *rig = run_heavily(text_of("alpha:%d", alpha), (struct queue_rules){0});
        size_t passings = 0;
        for (const struct journey *first = rig->journeys; first < rig->journeys + MOST; first++) {
            for (const struct journey *later = first + 1;
                 later < rig->journeys + MOST && later->message.arrival_ps < first->last_start_ps;
                 later++) {
                if (later->last_start_ps > first->last_start_ps)
                    continue;
                int64_t shorter_by = (int64_t)(first->message.packets - later->message.packets);
                assert_true(shorter_by > 0 &&
                            later->message.arrival_ps - first->message.arrival_ps <
                                alpha * shorter_by * US);
                passings++;
            }
        }
        assert_true(passings > 100);
        rig_free(rig);
    }
}

TEST(in_order_keeps_each_applications_order_under_every_policy)
{
    const char *const policies[] = {"rr",       "rr-front",  "sf",     "alpha:10",
                                    "tracking", "srpt-fifo", "sf-cap", "boost"};
    for (size_t i = 0; i < 2 * COUNT_OF(policies); i++) {
        struct rig *rig = run_heavily(policies[i / 2], (struct queue_rules){.in_order = i % 2});
        picos latest_ps[3] = {0};
        size_t overtaken = 0;
        for (const struct journey *journey = rig->journeys; journey < rig->journeys + MOST;
             journey++) {
            overtaken += journey->done_ps < latest_ps[journey->message.app];
            latest_ps[journey->message.app] = journey->done_ps;
        }
        assert_int_equal(overtaken == 0, i % 2);
        rig_free(rig);
    }
}

/* One-packet messages fill the link for 2,000 packet times. The long one starts with the first. */
TEST(a_stream_of_short_messages_starves_a_long_one_only_under_sf)
{
    static struct arrival arrivals[2001] = {{0, 20, 0, 1}};
    for (size_t i = 1; i < COUNT_OF(arrivals); i++)
        arrivals[i] = (struct arrival){(picos)(i - 1) * US, 1, 0, 1};
    const struct {
        const char *policy;
        int queue_us;
    } cases[] = {
        {"sf", 2000 + 19},
        {"alpha:10", 190 + 19},   /* its key of 200 ties with that of the arrival at 190 */
        {"srpt-fifo", 19 * 20},   /* 19 turns of 20 packets, and then it is as short as any */
        {"sf-cap:0:1", 400 + 19}, /* its patience is 20 x 20 */
        {"boost:0.1", 23 + 19},   /* the boosts are 23.52 and 1.45 */
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct rig *rig = rig_new();
        rig_policy(rig, cases[i].policy);
        rig_script(rig, arrivals, COUNT_OF(arrivals));
        rig_simulate(rig);
        assert_int_equal(rig_queue_ps(rig, 0), cases[i].queue_us * US);
        rig_free(rig);
    }
}

/* For one size s, G = (load / s)(exp(G s) - 1). At G s = ln 2 that needs a load of ln 2. */
TEST(boosts_rate_solves_its_equation)
{
    assert_close(boost_rate(&(struct weighted_size){4, 7}, 1, M_LN2), M_LN2 / 4, 1e-9);
}

RUN_TESTS(T(every_rule_under_every_policy_matches_the_reference),
          T(a_message_is_passed_only_by_shorter_ones_within_its_slop),
          T(in_order_keeps_each_applications_order_under_every_policy),
          T(a_stream_of_short_messages_starves_a_long_one_only_under_sf),
          T(boosts_rate_solves_its_equation))
