/* The algorithms against what a collective must achieve, and their times against formulas. */
#include "tests/support/command.h"
#include "traffic/collectives/collective.h"

#define MOST_RANKS 33

/* How often each rank's chunk holds each rank's contribution to it. */
struct buffers {
    uint8_t held[MOST_RANKS][MOST_RANKS][MOST_RANKS];
};

static bool is(struct collective_choice choice, const char *name)
{
    return !strcmp(choice.collective->name, name);
}

/* A chunk that holds all that the receiver's does replaces it. Any other is added to it. */
static void take_chunk(uint8_t *into, const uint8_t *from, uint32_t ranks)
{
    bool replaces = true;
    for (uint32_t i = 0; i < ranks; i++)
        replaces &= from[i] >= into[i];
    for (uint32_t i = 0; i < ranks; i++)
        into[i] = replaces ? from[i] : into[i] + from[i];
}

static void play_step(const struct algorithm *algorithm, uint32_t ranks, uint32_t number,
                      struct buffers *buffers)
{
    struct buffers before = *buffers;
    for (uint32_t rank = 0; rank < ranks; rank++) {
        struct step step = algorithm->step(ranks, rank, number);
        if (step.from != NOBODY)
            assert_int_equal(algorithm->step(ranks, step.from, number).to, rank);
        if (step.to == NOBODY)
            continue;
        assert_int_not_equal(step.to, rank);
        assert_int_equal(algorithm->step(ranks, step.to, number).from, rank);
        /* A barrier's messages are empty, and tell only who has come. */
        for (uint32_t i = 0; !step.chunk_count && i < ranks; i++)
            buffers->held[step.to][0][i] |= before.held[rank][0][i];
        for (uint32_t i = 0; i < step.chunk_count; i++) {
            uint32_t chunk = (step.first_chunk + i) % ranks;
            take_chunk(buffers->held[step.to][chunk], before.held[rank][chunk], ranks);
        }
    }
}

static bool contributes(struct collective_choice choice, uint32_t rank, uint32_t chunk)
{
    if (is(choice, "broadcast") || is(choice, "ping-pong"))
        return rank == 0;
    return !is(choice, "all-gather") || rank == chunk;
}

static bool needs(struct collective_choice choice, uint32_t ranks, uint32_t rank, uint32_t chunk)
{
    if (is(choice, "reduce-scatter") || is(choice, "all-to-all"))
        return chunk == rank;
    return is(choice, "barrier") ? chunk == 0 : !is(choice, "ping-pong") || rank == ranks - 1;
}

static void check_contributions(struct collective_choice choice, uint32_t ranks)
{
    struct buffers buffers = {0};
    for (uint32_t i = 0; i < ranks * ranks; i++)
        buffers.held[i / ranks][i % ranks][i / ranks] = contributes(choice, i / ranks, i % ranks);
    for (uint32_t step = 0; step < choice.algorithm->step_count(ranks); step++)
        play_step(choice.algorithm, ranks, step, &buffers);
    for (uint32_t i = 0; i < ranks * ranks; i++) {
        uint32_t rank = i / ranks, chunk = i % ranks;
        for (uint32_t from = 0; needs(choice, ranks, rank, chunk) && from < ranks; from++)
            require(buffers.held[rank][chunk][from] == contributes(choice, from, chunk),
                    "%s:%s of %u: chunk %u of rank %u has rank %u's part %u times",
                    choice.collective->name, choice.algorithm->name, ranks, chunk, rank, from,
                    buffers.held[rank][chunk][from]);
    }
}

TEST(every_rank_gets_every_contribution_once)
{
    for (const struct collective *own = collectives; own->name; own++)
        for (size_t i = 0; i < MOST_ALGORITHMS && own->algorithms[i]; i++)
            for (uint32_t ranks = 2; ranks <= MOST_RANKS; ranks++)
                check_contributions((struct collective_choice){own, own->algorithms[i]}, ranks);
}

TEST(chunks_add_up_to_the_buffer)
{
    const uint64_t sizes[] = {0, 5, 1000, 1048577, UINT64_C(100000000000000)};
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        uint64_t sum = 0;
        for (uint32_t chunk = 0; chunk < 7; chunk++) {
            uint64_t bytes =
                step_bytes((struct step){.first_chunk = chunk, .chunk_count = 1}, 7, sizes[i]);
            assert_in_range(bytes, sizes[i] / 7, sizes[i] / 7 + 1);
            sum += bytes;
        }
        assert_int_equal(sum, sizes[i]);
        assert_int_equal(step_bytes((struct step){.first_chunk = 4, .chunk_count = 7}, 7, sizes[i]),
                         sizes[i]);
    }
}

/* Odd times, so that no two formulas agree by chance. */
#define PACKET_PS 1003.0
#define DELAY_PS 2111.0
#define SWITCH "--topology star --packet-size 100 --packet-time 1003ps --delay 2111ps --policy fifo"

/* So many packets from one rank, or to one rank, through the switch. */
static double hop_ps(double packets)
{
    return (packets + 1) * PACKET_PS + 2 * DELAY_PS;
}

static void check_time(const char *name, uint32_t ranks, uint32_t packets, double time_ps,
                       double factor)
{
    json_t *own = json_at(alphanic_json(text_of("collective %s " SWITCH " --nodes %u --bytes %u",
                                                name, ranks, 100 * packets)),
                          "runs.0.collective");
    require(fabs(1000 * number_at(own, "time_ns") - time_ps) < 1e-3, "%s of %u: %.3f ns, not %.3f",
            name, ranks, number_at(own, "time_ns"), time_ps / 1000);
    if (factor == 0) {
        assert_true(json_is_null(json_at(own, "bus_bits_per_s")));
        return;
    }
    assert_close(number_at(own, "algorithm_bits_per_s"), 800e12 * packets / time_ps, 1e-9);
    assert_close(number_at(own, "bus_bits_per_s"), factor * 800e12 * packets / time_ps, 1e-9);
}

TEST(times_on_one_switch_equal_their_formulas)
{
    const uint32_t counts[] = {2, 7, 16}, n = 3;
    for (size_t i = 0; i < COUNT_OF(counts); i++) {
        uint32_t ranks = counts[i], all = n * ranks;
        double others = ranks - 1, share = others / ranks, steps = ceil(log2(ranks));
        double ring = others * hop_ps(n), doubling = others * n * PACKET_PS + steps * hop_ps(0);
        check_time("all-reduce", ranks, all, 2 * ring, 2 * share);
        check_time("all-reduce:halving-doubling", ranks, all, 2 * doubling, 2 * share);
        check_time("all-gather", ranks, all, ring, share);
        check_time("all-gather:doubling", ranks, all, doubling, share);
        check_time("reduce-scatter", ranks, all, ring, share);
        check_time("reduce-scatter:doubling", ranks, all, doubling, share);
        check_time("all-to-all", ranks, all, hop_ps(others * n), share);
        check_time("all-to-all:pairwise", ranks, all, ring, share);
        check_time("barrier", ranks, 0, steps * hop_ps(1), 0);
        check_time("ping-pong", ranks, all, hop_ps(all), 0);

        /* Two children share their parent's link. Of 16 ranks, one is alone on a fifth level. */
        double one = hop_ps(all), two = hop_ps(2 * all);
        const double trees[] = {one, 2 * two, fmax(3 * two, 4 * one)};
        check_time("all-reduce:tree", ranks, all, 2 * trees[i], 2 * share);
        /* Of 7 ranks, the last are two hops away, one of which waited for an earlier send. */
        const double broadcasts[] = {one, 2 * one + all * PACKET_PS, 4 * one};
        check_time("broadcast", ranks, all, broadcasts[i], 1);
    }
}

RUN_TESTS(T(every_rank_gets_every_contribution_once), T(chunks_add_up_to_the_buffer),
          T(times_on_one_switch_equal_their_formulas))
