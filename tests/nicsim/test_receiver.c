#include "nicsim/receiver/receiver.h"
#include "nicsim/receiver/sequence_window.h"
#include "tests/support/check.h"

#define MESSAGES 200

struct bench {
    struct link_config link;
    struct size_classes classes;
    struct receiver_config config;
    struct host_config host;
    struct task task;
    struct recorder recorder;
    struct receiver receiver;
    struct journey journeys[MESSAGES];
    int settlements[MESSAGES];
};

static void record(void *context, const struct journey *journey)
{
    struct bench *bench = context;
    bench->journeys[journey->message.id] = *journey;
    bench->settlements[journey->message.id]++;
}

static struct bench *bench_new(struct receiver_config config, const char *task)
{
    struct bench *bench = calloc(1, sizeof *bench);
    assert_exists(bench);
    bench->link = (struct link_config){.packet_bytes = 100, .packet_time = dist_constant(US)};
    bench->config = config;
    bench->host = (struct host_config){.tasks = &bench->task, .task_count = task != NULL};
    if (task)
        assert_ok(task_parse(span_of(task), NULL, NULL, &bench->task, &error));
    size_classes_init(&bench->classes, &(struct size_range){1, 10}, 1);
    assert_true(recorder_init(&bench->recorder, &bench->classes, 2,
                              (struct idle_path){.link = &bench->link, .host = &bench->host},
                              (struct observer){record, bench}));
    /* This gives the recorder room for every id that the tests use. */
    recorder_offered(&bench->recorder, &(struct message){.id = 1 << 20, .packets = 1});
    assert_true(receiver_init(&bench->receiver, &bench->config, &bench->host, 1, 1,
                              &bench->recorder, NULL));
    return bench;
}

static void bench_free(struct bench *bench)
{
    receiver_free(&bench->receiver);
    recorder_free(&bench->recorder);
    task_free(&bench->task);
    free(bench);
}

static struct packet_train packet_of(int64_t id, uint64_t index, uint64_t packets)
{
    return (struct packet_train){
        .message = {.id = id, .bytes = 100 * packets, .packets = packets, .dst = 1},
        .first_index = index,
        .count = 1};
}

static void arrive(struct bench *bench, picos at_us, struct packet_train packet)
{
    packet.first_end_ps = packet.last_end_ps = at_us * US;
    assert_true(receiver_accept(&bench->receiver, &packet));
}

static void check_outcome(struct bench *bench, size_t id, enum outcome outcome, picos done_us)
{
    assert_true(receiver_advance(&bench->receiver, PICOS_PER_S));
    assert_int_equal(bench->settlements[id], 1);
    assert_int_equal(bench->journeys[id].outcome, outcome);
    assert_int_equal(bench->journeys[id].done_ps, done_us * US);
}

TEST(a_message_holds_its_place_from_its_first_packet_until_the_host_is_done)
{
    struct bench *bench = bench_new(
        (struct receiver_config){2, UNLIMITED, PICOS_NEVER, PICOS_NEVER, .unreliable_path = false},
        "net:rx:10us");
    arrive(bench, 1, packet_of(0, 0, 2));
    arrive(bench, 2, packet_of(1, 0, 1));
    arrive(bench, 3, packet_of(2, 0, 2)); /* 0 is being reassembled and 1 is in service */
    arrive(bench, 4, packet_of(0, 1, 2));
    arrive(bench, 12, packet_of(2, 1, 2)); /* there is room now, but it was refused whole */
    arrive(bench, 12, packet_of(3, 0, 1)); /* 1 leaves at this very instant */
    check_outcome(bench, 0, OUTCOME_DELIVERED, 22);
    check_outcome(bench, 1, OUTCOME_DELIVERED, 12);
    check_outcome(bench, 2, OUTCOME_REJECTED_FULL, 3);
    check_outcome(bench, 3, OUTCOME_DELIVERED, 32);
    assert_int_equal(bench->recorder.packets.discarded, 2);
    assert_int_equal(bench->recorder.rx_buffer_peak, 2);
    assert_int_equal((picos)bench->recorder.rx_buffer_area, (21 + 10 + 20) * US);
    bench_free(bench);
}

TEST(a_limit_in_bytes_turns_away_only_what_does_not_fit)
{
    struct bench *bench = bench_new((struct receiver_config){UNLIMITED, 300, PICOS_NEVER,
                                                             PICOS_NEVER, .unreliable_path = false},
                                    "net:rx:10us");
    arrive(bench, 1, packet_of(0, 0, 2));
    arrive(bench, 2, packet_of(0, 1, 2));
    arrive(bench, 3, packet_of(1, 0, 2));
    arrive(bench, 4, packet_of(2, 0, 1));
    check_outcome(bench, 1, OUTCOME_REJECTED_BYTES, 3);
    check_outcome(bench, 2, OUTCOME_DELIVERED, 22);
    bench_free(bench);
}

TEST(a_silent_message_times_out_once_and_frees_its_place)
{
    struct bench *bench = bench_new(
        (struct receiver_config){1, UNLIMITED, 10 * US, 10 * US, .unreliable_path = false}, NULL);
    arrive(bench, 1, packet_of(0, 0, 3));
    arrive(bench, 9, packet_of(0, 1, 3));
    arrive(bench, 18, packet_of(1, 0, 1));
    arrive(bench, 19, packet_of(2, 0, 1));
    arrive(bench, 20, packet_of(0, 2, 3));
    check_outcome(bench, 0, OUTCOME_LOST_TIMEOUT, 19);
    check_outcome(bench, 1, OUTCOME_REJECTED_FULL, 18);
    check_outcome(bench, 2, OUTCOME_DELIVERED, 19);
    bench_free(bench);
}

TEST(without_a_silence_timeout_only_a_damaged_message_is_given_up)
{
    struct bench *bench = bench_new(
        (struct receiver_config){9, UNLIMITED, PICOS_NEVER, 10 * US, .unreliable_path = false},
        NULL);
    struct packet_train dropped = packet_of(1, 1, 3);
    dropped.fate = OUTCOME_LOST_SWITCH;
    arrive(bench, 1, packet_of(0, 0, 2));
    arrive(bench, 2, packet_of(1, 0, 3));
    arrive(bench, 3, dropped);
    arrive(bench, 4, packet_of(1, 2, 3));
    arrive(bench, 5000, packet_of(0, 1, 2));
    check_outcome(bench, 0, OUTCOME_DELIVERED, 5000);
    check_outcome(bench, 1, OUTCOME_LOST_SWITCH, 14);
    bench_free(bench);
}

struct channel {
    struct packet_train packets[MESSAGES * 20];
    size_t count;
    bool lost_first[MESSAGES], lost_other[MESSAGES];
    uint64_t duplicates;
};

static void fill_channel(struct channel *channel, struct rng *rng, uint32_t sequence)
{
    for (int64_t id = 0; id < MESSAGES; id++) {
        uint64_t packets = 1 + rng_below(rng, 10);
        for (uint64_t index = 0; index < packets; index++) {
            struct packet_train packet = packet_of(id, index, packets);
            packet.sequence = sequence++;
            packet.last_start_ps = (picos)index;
            int copies = rng_unit(rng) < 0.05 ? 0 : rng_unit(rng) < 0.2 ? 2 : 1;
            (index ? channel->lost_other : channel->lost_first)[id] |= !copies;
            channel->duplicates += copies == 2;
            while (copies--)
                channel->packets[channel->count++] = packet;
        }
    }
    for (size_t i = 0; i + 30 < channel->count; i++) {
        size_t other = i + rng_below(rng, 30);
        struct packet_train packet = channel->packets[i];
        channel->packets[i] = channel->packets[other];
        channel->packets[other] = packet;
    }
}

TEST(reassembly_survives_loss_duplicates_and_reordering)
{
    static struct channel channel;
    for (uint64_t seed = 0; seed < 40; seed++) {
        bool bounded = seed % 2;
        struct rng rng = rng_stream(seed, 0, 0);
        struct bench *bench =
            bench_new((struct receiver_config){bounded ? 25 : UNLIMITED, UNLIMITED, 600 * US,
                                               600 * US, .unreliable_path = true},
                      NULL);
        channel = (struct channel){0};
        fill_channel(&channel, &rng, 0);
        for (size_t i = 0; i < channel.count; i++)
            arrive(bench, (picos)i, channel.packets[i]);
        assert_true(receiver_advance(&bench->receiver, PICOS_PER_S));

        size_t rejected = 0;
        for (size_t id = 0; id < MESSAGES; id++) {
            const struct journey *journey = &bench->journeys[id];
            assert_int_equal(bench->settlements[id], !channel.lost_first[id]);
            rejected += journey->outcome == OUTCOME_REJECTED_FULL;
            if (channel.lost_first[id] || journey->outcome == OUTCOME_REJECTED_FULL)
                continue;
            assert_int_equal(journey->outcome,
                             channel.lost_other[id] ? OUTCOME_LOST_TIMEOUT : OUTCOME_DELIVERED);
            if (!channel.lost_other[id])
                assert_int_equal(journey->last_start_ps, journey->message.packets - 1);
        }
        assert_true(bounded || !rejected);
        assert_int_equal(bench->recorder.packets.duplicate, channel.duplicates);
        assert_int_equal(bench->receiver.held_messages + bench->receiver.held_bytes +
                             bench->receiver.partial.count,
                         0);
        bench_free(bench);
    }
}

TEST(the_sequence_window_wraps_and_refuses_what_it_cannot_know)
{
    struct sequence_window window = {.next = UINT32_MAX - 1};
    assert_true(sequence_window_admit(&window, 2));
    assert_true(sequence_window_admit(&window, UINT32_MAX));
    assert_false(sequence_window_admit(&window, UINT32_MAX));
    assert_false(sequence_window_admit(&window, 2));
    assert_true(sequence_window_admit(&window, 1 + SEQUENCE_WINDOW_PACKETS));
    assert_false(sequence_window_admit(&window, 1));
    assert_false(sequence_window_admit(&window, 2));
    assert_true(sequence_window_admit(&window, 3));
    assert_true(
        sequence_window_admit(&window, SEQUENCE_WINDOW_PACKETS - 1)); /* UINT32_MAX's old bit */
}

TEST(a_run_of_sequence_numbers_is_admitted_as_its_packets_would_be)
{
    struct sequence_window runs = {.next = UINT32_MAX - 3000}, singles = runs;
    struct rng rng = rng_stream(1, 0, 0);
    for (int i = 0; i < 2000; i++) {
        uint32_t first = runs.next + (uint32_t)rng_below(&rng, 3),
                 count = 1 + (uint32_t)rng_below(&rng, 200);
        assert_true(sequence_window_admit_train(&runs, first, count));
        for (uint32_t packet = 0; packet < count; packet++)
            assert_true(sequence_window_admit(&singles, first + packet));
        assert_false(sequence_window_admit_train(&runs, runs.next - 1, 5));
        assert_memory_equal(runs.seen, singles.seen, sizeof runs.seen);
    }
}

RUN_TESTS(T(a_message_holds_its_place_from_its_first_packet_until_the_host_is_done),
          T(a_limit_in_bytes_turns_away_only_what_does_not_fit),
          T(a_silent_message_times_out_once_and_frees_its_place),
          T(without_a_silence_timeout_only_a_damaged_message_is_given_up),
          T(reassembly_survives_loss_duplicates_and_reordering),
          T(the_sequence_window_wraps_and_refuses_what_it_cannot_know),
          T(a_run_of_sequence_numbers_is_admitted_as_its_packets_would_be))
