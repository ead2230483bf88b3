/* One simulation cut into partitions, on threads and on MPI ranks. */
#include "nicsim/random/rng.h"
#include "tests/support/command.h"

#define FAST " --rate 100Gbps --delay 1us --policy alpha:10"
#define TREE " --topology fat-tree:4 --routing spray" FAST

static json_t *runs_in(int partitions, const char *command)
{
    json_t *reply = alphanic_json(text_of("%s --partitions %d", command, partitions));
    assert_near(number_at(reply, "timing.partitions"), partitions, 0);
    return json_at(reply, "runs");
}

static void write_trace(void)
{
    alphanic_text(
        "trace generate --nodes 8 --rate 100Gbps --load 0.6 --messages 600 --output t.csv");
}

TEST(one_seed_gives_the_same_runs_however_the_network_is_cut)
{
    const char *const traffic[] = {"bench --load 0.6 --messages 2k --sample 5us", "replay t.csv",
                                   "collective all-reduce --bytes 100kB"};
    const char *const networks[] = {
        "", "--transport window --flow-control drop --switch-buffer 4 --loss 1%"};
    write_trace();
    for (size_t i = 0; i < COUNT_OF(traffic) * COUNT_OF(networks); i++) {
        const char *command = text_of("%s %s" TREE, traffic[i / 2], networks[i % 2]);
        json_t *whole = runs_in(1, command);
        assert_true(number_at(whole, "0.messages.delivered") >= 400);
        assert_true(i % 2 == (number_at(whole, "0.packets.resent") > 0));
        require(json_equal(whole, runs_in(2, command)), "2 partitions differ: %s", command);
        require(json_equal(whole, runs_in(5, command)), "5 partitions differ: %s", command);
        json_t *ranks = alphanic_json_on_ranks(3, text_of("%s --partitions 3", command));
        assert_near(number_at(ranks, "timing.partitions"), 3, 0);
        require(json_equal(whole, json_at(ranks, "runs")), "3 ranks differ: %s", command);
    }
}

/* Each row has its choices, ending with NULL. An empty one leaves the default. */
static const char *const choices[][10] = {
    {"bench --load 0.5 --messages 400", "bench --load 1.5 --duration 15us --pattern permutation",
     "bench --load 0.9 --messages 300 --warmup 0 --pattern incast --arrivals constant",
     "replay t.csv", "replay t.csv --warmup 50"},
    {"--topology fat-tree:4", "--topology fat-tree:4 --routing adaptive",
     "--topology fat-tree:4 --nodes 9", "--topology leaf-spine:3:2:3", "--topology torus:3x3",
     "--topology mesh:4x2", "--topology dragonfly:2:2:1 --routing ugal", "--topology star:9"},
    {"--delay 1us", "--delay 30ns", "--delay 112ns", "--delay 2us"},
    {"--policy fifo", "--policy rr", "--policy sf", "--policy auto-alpha"},
    {"", "", "", "--transport window --give-up 30us", "--transport dctcp --give-up 300us",
     "--transport grant --give-up 300us"},
    {"", "--flow-control drop"},
    {"", "", "--switch-buffer 2", "--switch-buffer 8"},
    {"", "", "", "--loss 1%", "--loss 30%"},
    {"", "", "", "--jitter 'exp(100ns)'", "--switch-delay 200ns"},
    {"", "", "", "--rx-buffer 2", "--task 'net:rx:exp(300ns)'"},
    {"", "", "", "", "--sample 3us", "--stop 11us", "--max-backlog 40"},
};

TEST(random_scenarios_do_not_depend_on_the_cut)
{
    write_trace();
    for (uint64_t seed = 1; seed <= 30; seed++) {
        struct rng rng = rng_stream(seed, STREAM_SIZES, 0);
        const char *command = "";
        for (size_t row = 0; row < COUNT_OF(choices); row++) {
            uint32_t count = 0;
            while (choices[row][count])
                count++;
            command = text_of("%s %s", command, choices[row][rng_below(&rng, count)]);
        }
        command = text_of("%s --rate 100Gbps --seed %d", command, (int)seed);
        int partitions = 2 + (int)(seed % 2);
        require(json_equal(runs_in(1, command), runs_in(partitions, command)),
                "%d partitions differ: %s", partitions, command);
    }
}

TEST(the_log_does_not_depend_on_the_cut)
{
    const char *command = "bench --load 0.6 --messages 500 --loss 1% --log -" TREE;
    const char *whole = alphanic_text(text_of("%s --partitions 1", command));
    assert_true(strlen(whole) > 10000);
    assert_string_equal(whole, alphanic_text(text_of("%s --partitions 3", command)));
}

static double chosen_for(const char *options)
{
    json_t *reply = alphanic_json(text_of("bench --messages 500 --warmup 0" FAST " %s", options));
    return number_at(reply, "timing.partitions");
}

TEST(only_a_large_network_is_cut_and_only_for_idle_cores)
{
    assert_near(chosen_for("--topology fat-tree:8 --load 0.5 --jobs 2"), 2, 0);
    assert_near(chosen_for("--topology fat-tree:8 --load 0.5 --jobs 1"), 1, 0);
    assert_near(chosen_for("--topology fat-tree:8 --load 0.3,0.5 --jobs 2"), 1, 0);
    assert_near(chosen_for("--topology fat-tree:8 --load 0.3,0.5 --jobs 4"), 2, 0);
    assert_near(chosen_for("--topology fat-tree:4 --load 0.5 --jobs 2"), 1, 0);
    json_t *ranks = alphanic_json_on_ranks(
        2, "bench --messages 500 --warmup 0 --topology fat-tree:8 --load 0.5" FAST);
    assert_near(number_at(ranks, "timing.partitions"), 2, 0);
}

TEST(a_run_that_cannot_be_cut_says_why_and_runs_as_one)
{
    const char *const cases[][2] = {
        {"bench --nodes 8" FAST, "a crossbar's credit"},
        {"bench --topology fat-tree:4 --policy sf", "a link has no delay"},
        {"bench --response 1 --load 0.2" TREE, "responses"},
        {"bench --apps 2 --think 1us" TREE, "a closed loop"},
        {"tune --nodes 4", "a crossbar's credit"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct reply reply = alphanic(text_of("%s --messages 2k --partitions 2", cases[i][0]));
        require(strstr(reply.err, "--partitions: a run was not cut") &&
                    strstr(reply.err, cases[i][1]),
                "%s said: %s", cases[i][0], reply.err);
    }
    json_t *reply = alphanic_json("bench --nodes 8 --messages 2k --partitions 2" FAST);
    assert_near(number_at(reply, "timing.partitions"), 1, 0);
    assert_near(number_at(reply, "runs.0.messages.delivered"), 2000, 0);
}

/* The kernel kills rank 1 after a second of a run that would take hours. */
TEST(a_rank_that_dies_ends_the_job_with_an_error)
{
    const char *wrapper = text_of(
        "timeout 120 %s sh -c '[ $OMPI_COMM_WORLD_RANK = 0 ] || ulimit -t 1; exec \"$@\"' sh",
        mpi_launcher(2));
    struct reply reply = alphanic_wait(
        alphanic_start_under(wrapper, "bench --load 0.5 --messages 10G --partitions 2" TREE));
    const int timed_out = 124;
    require(reply.status > 0 && reply.status != timed_out, "status %d", reply.status);
    assert_null(strstr(reply.out, "alpha:10"));
    assert_non_null(strstr(reply.err, "rank 1"));
}

/* Only the partition that has host 15 finds that its message has no route. */
TEST(a_failure_in_one_partition_ends_all)
{
    write_text("lone.csv", "time_ns,src,dst,bytes\n0,0,1,1400\n5000,15,0,1400\n");
    const char *command = "replay lone.csv --link '15 edge7 down' --partitions 2" TREE;
    check_refusal(command, "no route");
    struct reply reply = alphanic_wait(alphanic_start_under(mpi_launcher(2), command));
    require(reply.status == 2 && strstr(reply.err, "no route"), "status %d: %s", reply.status,
            reply.err);
}

TEST(under_mpi_the_partitions_are_the_ranks)
{
    struct reply reply =
        alphanic_wait(alphanic_start_under(mpi_launcher(2), "bench --partitions 3" TREE));
    assert_int_equal(reply.status, 2);
    assert_non_null(strstr(reply.err, "must be 2, 1 or auto"));
}

RUN_TESTS(T(one_seed_gives_the_same_runs_however_the_network_is_cut),
          T(random_scenarios_do_not_depend_on_the_cut), T(the_log_does_not_depend_on_the_cut),
          T(only_a_large_network_is_cut_and_only_for_idle_cores),
          T(a_run_that_cannot_be_cut_says_why_and_runs_as_one),
          T(a_rank_that_dies_ends_the_job_with_an_error), T(a_failure_in_one_partition_ends_all),
          T(under_mpi_the_partitions_are_the_ranks))
