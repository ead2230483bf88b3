/*
 * Whole runs of random models: simulated, and live on a port in memory that mistreats frames. Each
 * is then run again with allocations failing. The clock is fake, so a seed repeats a failure.
 */
#include "emulator/live.h"
#include "nicsim/engine/simulate.h"
#include "tests/support/allocations.h"
#include "tests/support/fake_clock.h"
#include "tests/support/memory_port.h"
#include "tests/support/rig.h"
#include "traffic/closed_loop.h"

#define MESSAGES 150

#define ONE_OF(rng, ...)                                                                           \
    ((const char *const[]){                                                                        \
        __VA_ARGS__}[rng_below(rng, COUNT_OF(((const char *const[]){__VA_ARGS__})))])

static struct memory_port loop;
static int settlements[MESSAGES];
static struct message_counts seen;
static uint64_t seed, all_outcomes[OUTCOME_COUNT];

static bool chance(struct rng *rng, double share)
{
    return rng_unit(rng) < share;
}

static void choose_fabric(struct rng *rng, struct rig *rig)
{
    struct model *model = &rig->model;
    rig_nodes(rig, chance(rng, 0.5) ? 2 : 3 + rng_below(rng, 5),
              rng_below(rng, PATTERN_HOTSPOT + 1));
    if (chance(rng, 0.4))
        rig_topology(rig, ONE_OF(rng, "star:2", "leaf-spine:2:2:2", "torus:3x2", "dragonfly:1:2:1"),
                     chance(rng, 0.5) ? NULL : ONE_OF(rng, "spray", "adaptive"),
                     rig->workload.pattern.kind);
    model->link.jitter =
        (struct dist){chance(rng, 0.2) ? DIST_EXPONENTIAL : DIST_CONSTANT, .scale_ps = 5 * US};
    model->sample_ps = chance(rng, 0.2) ? 500 * US : 0;
    rig_packet_time(rig, ONE_OF(rng, "10us", "5us+exp(5us)", "uniform(1us,30us)"));
    model->link.short_last_packet = chance(rng, 0.5);
    model->link.delay_ps = chance(rng, 0.5) ? 25 * US : 0;
    model->link.loss = chance(rng, 0.4) ? 0.03 : 0;
    model->link.stalls = (struct stalls){700 * US, chance(rng, 0.3) ? 200 * US : 0};
    model->switches =
        (struct switch_config){1 + rng_below(rng, 40), chance(rng, 0.5) ? FLOW_CREDIT : FLOW_DROP};
    model->receiver.most_messages = chance(rng, 0.4) ? 1 + rng_below(rng, 4) : UNLIMITED;
    model->receiver.most_bytes = chance(rng, 0.2) ? 9000 : UNLIMITED;
    model->receiver.silence_timeout_ps = chance(rng, 0.2) ? 300 * US : 50 * MS;
    model->host.tick_ps = 40 * US;
    if (chance(rng, 0.5))
        rig_task(rig, ONE_OF(rng, "net:rx:exp(20us)", "net:rx(10):batch(2us,9us)"));
    if (chance(rng, 0.3))
        rig_task(rig, ONE_OF(rng, "log:slots(100):9us", "log:every(exp(90us)):uniform(1us,20us)"));
}

static void choose_transport(struct rng *rng, struct model *model)
{
    model->transport =
        (struct transport_config){.id = 1 + rng_below(rng, TRANSPORT_COUNT - 1),
                                  .round_trip_ps = (20 + (picos)rng_below(rng, 200)) * US,
                                  .give_up_ps = 10 * PICOS_PER_S,
                                  .window_bytes = 1 + rng_below(rng, 30000),
                                  .unscheduled_bytes = 1 + rng_below(rng, 8000),
                                  .overcommit = 1 + rng_below(rng, 4),
                                  .priorities = 1 + rng_below(rng, MOST_PRIORITIES),
                                  .unscheduled_priorities = 1};
    model->switches.marks = true;
    model->switches.ecn_packets = rng_below(rng, 10);
    model->receiver.silence_timeout_ps = model->receiver.damage_timeout_ps = PICOS_NEVER;
    if (chance(rng, 0.15)) {
        model->link.loss = 0.6;
        model->transport.give_up_ps = 2 * MS;
    }
    model_join_transport(model);
}

static struct rig *choose(struct rng *rng, struct app *apps)
{
    static const struct dist think = {DIST_EXPONENTIAL, .scale_ps = 50 * US};
    struct rig *rig = rig_new();
    struct model *model = &rig->model;
    choose_fabric(rng, rig);
    rig_policy(rig, ONE_OF(rng, "fifo", "rr", "rr-front", "sf", "alpha:2.5", "tracking", "sf-cap",
                           "srpt-fifo:0.3", "boost:0.1", "auto-alpha:0.1"));
    rig_sizes(rig, ONE_OF(rng, "paper", "1B-6000B", "1:0.95,60:0.05"));
    model->seed = rng_next(rng);
    model->length = (struct run_length){rng_below(rng, 20), MESSAGES, PICOS_NEVER};
    model->backlog_limit = chance(rng, 0.1) ? 15 : UNLIMITED;
    model->rules = (struct queue_rules){chance(rng, 0.2), chance(rng, 0.2) ? 2 : 0,
                                        chance(rng, 0.2) && !rig->policy.kind->oldest_turn ? 3 : 0};
    for (size_t i = 0; i < 3; i++)
        apps[i] =
            (struct app){&rig->sizes, &think, 1 + rng_below(rng, 4), chance(rng, 0.5) ? 0.2 : 0};
    if (seed % 2 != seed / 2 % 2)
        choose_transport(rng, model);
    rig->workload.load = 0.2 + rng_unit(rng);
    rig->workload.apps = apps;
    rig->workload.app_count = model->app_count = rng_below(rng, 4);
    return rig;
}

static void note(void *unused, const struct journey *journey)
{
    (void)unused;
    assert_in_range(journey->message.id, 0, MESSAGES - 1);
    settlements[journey->message.id]++;
    seen.offered++;
    seen.outcomes[journey->outcome]++;
    if (journey->outcome == OUTCOME_DELIVERED)
        assert_true(journey->message.arrival_ps <= journey->last_start_ps &&
                    journey->last_start_ps <= journey->received_ps &&
                    journey->received_ps <= journey->done_ps);
}

static void check_result(const struct model *model, const struct result *result, bool live)
{
    assert_memory_equal(&result->messages, &seen, sizeof seen);
    for (size_t id = 0; id < MESSAGES; id++)
        assert_int_equal(settlements[id], id < seen.offered);
    if (result->ending == ENDING_COMPLETE)
        require(seen.offered == MESSAGES && !seen.outcomes[OUTCOME_UNFINISHED],
                "seed %d: only %d were offered, or some are unfinished", (int)seed,
                (int)seen.offered);
    /* The receiver compares every byte, so no frame that was changed went into a message. */
    if (live && !loop.count)
        assert_int_equal(result->packets.corrupt, loop.corrupted);
    if (model_is_reliable(model) && model->link.loss < 0.05)
        require(!counts_lost(&seen), "seed %d: the transport lost messages", (int)seed);
    if (!live && result->ending == ENDING_COMPLETE)
        assert_int_equal(result->packets.sent, result->packets.received +
                                                   result->packets.lost_link +
                                                   result->packets.lost_switch);
    for (size_t i = 0; i < OUTCOME_COUNT; i++)
        all_outcomes[i] += seen.outcomes[i];
}

static bool run(const struct rig *rig, bool closed, const struct faults *faults)
{
    int64_t held = allocations_held();
    struct result result = {0};
    struct model model = rig->model;
    struct monitor monitor = {.observer = {note}};
    struct source *source = closed
                                ? closed_loop_create(&rig->workload, &rig->model.link, model.seed)
                                : generator_create(&rig->workload, &model.link, model.seed);
    memset(settlements, 0, sizeof settlements);
    seen = (struct message_counts){0};
    bool ok = source || fail_memory(&error);
    if (ok && faults) {
        memory_port_init(&loop, 0, *faults, model.seed);
        model.receiver.unreliable_path = true;
        fake_clock_start(model.seed % 2 ? 2000 : 40000);
        ok = live_run(&model, (struct live_traffic){source}, &(struct testbed){&loop.port},
                      &monitor, &result, &error);
        fake_clock_stop();
    } else if (ok) {
        ok = simulate(&model, source, &monitor, &result, &error);
    }

    if (ok)
        check_result(&model, &result, faults);
    result_free(&result);
    if (source)
        source->destroy(source);
    assert_int_equal(allocations_held(), held);
    return ok;
}

/* $RANDOM_RUNS multiplies their number. */
static void run_many(uint64_t count, bool live)
{
    const char *factor = getenv("RANDOM_RUNS");
    uint64_t failures = 0;
    memset(all_outcomes, 0, sizeof all_outcomes);
    for (seed = 0; seed < count * (factor ? strtoul(factor, NULL, 10) : 1); seed++) {
        struct rng rng = rng_stream(seed, live, 0);
        struct app apps[3];
        allocations_fail(0, 0);
        struct rig *rig = choose(&rng, apps);
        double harm = chance(&rng, 0.2) ? 0 : 0.03;
        struct faults faults = {harm, harm, 3 * harm, harm / 3, harm};
        bool closed = rig->workload.app_count && chance(&rng, 0.4);
        require(run(rig, closed, live ? &faults : NULL), "seed %d: %s", (int)seed, error.message);
        uint64_t allocations = allocations_tried();
        for (int i = 0; i < 4; i++) {
            uint64_t first = 1 + rng_below(&rng, allocations);
            allocations_fail(first, i % 2 ? first + 1 : UINT64_MAX);
            bool ok = run(rig, closed, live ? &faults : NULL);
            allocations_fail(0, 0);
            require(ok || !strcmp(error.message, "out of memory"), "seed %d: %s", (int)seed,
                    error.message);
            failures += !ok;
        }
        rig_free(rig);
    }
    assert_true(failures > 3 * count);
    for (size_t i = 0; i < OUTCOME_COUNT; i++)
        require(all_outcomes[i] || i == OUTCOME_LOST_TX_BUFFER || (i == OUTCOME_LOST_WIRE && !live),
                "no message ended as %s", outcome_name(i));
}

TEST(simulated_runs_balance_and_leak_nothing)
{
    run_many(400, false);
}

TEST(live_runs_on_a_bad_port_balance_and_leak_nothing)
{
    run_many(160, true);
}

RUN_TESTS(T(simulated_runs_balance_and_leak_nothing),
          T(live_runs_on_a_bad_port_balance_and_leak_nothing))
