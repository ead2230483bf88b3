/* GOAL and Chakra, on the built command. Through the switch, n packets take n + 1 microseconds. */
#include "nicsim/base/varint.h"
#include "nicsim/random/rng.h"
#include "tests/support/command.h"

#define LINK "--topology star --packet-size 1000 --packet-time 1us"

static json_t *replay(const char *file, const char *more)
{
    return json_at(alphanic_json(text_of("replay %s " LINK " --policy fifo %s", file, more)),
                   "runs.0");
}

static json_t *replay_goal(const char *text, const char *more)
{
    write_text("s.goal", text);
    return replay("s.goal", more);
}

static void check_rank(json_t *run, int rank, double computing_ns, double finish_ns)
{
    json_t *own = json_at(run, text_of("by_rank.%d", rank));
    assert_near(number_at(own, "computing_ns"), computing_ns, 0);
    assert_near(number_at(own, "finish_ns"), finish_ns, 0);
    assert_near(number_at(own, "waiting_ns"), finish_ns - computing_ns, 0);
}

/* The send runs from 500 to 3500, and its message comes at 4500. */
#define OVERLAP                                                                                    \
    "/* Two ranks,\n and a comment. */ num_ranks 2\nrank 0 {\n"                                    \
    "s requires a // before its labels\n"                                                          \
    "a: calc 500\ns: send 3000b to 1 tag 7\nb: calc 200\nc: calc 100\n"                            \
    "b irequires s\nc requires s\n}\n"                                                             \
    "rank 1\n{\nr: recv 3000b from 0 tag 7\nx: calc 1000\ny: calc 2000\nz: calc 400 cpu 1\n"       \
    "w: calc 50\nz irequires y\nw requires r }\n"

TEST(computations_overlap_messages_and_take_turns_on_a_processor)
{
    json_t *run = replay_goal(OVERLAP, "");
    check_rank(run, 0, 800, 3600);
    check_rank(run, 1, 3050, 4550); /* z starts with y at 1000, and so is hidden by it. */
    assert_near(number_at(run, "completion_ns"), 4550, 0);
    check_rank(replay_goal(OVERLAP, "--speed 2"), 0, 400, 3300);
    check_rank(replay_goal(OVERLAP, "--repeat 2"), 1, 6100, 8150);
    check_rank(replay_goal(OVERLAP, "--transport window"), 0, 800, 3600);

    json_t *info = alphanic_json("trace info s.goal");
    check_rank(info, 1, 3050, 3050);
    assert_near(number_at(info, "operations"), 9, 0);
    assert_contains(alphanic_text("tune --trace s.goal"), "Each rank's time");
    assert_contains(alphanic_text("replay s.goal"), "computing");
}

/* Rank 2's message comes at 2000, and rank 1's at 7000. Taking no time, rank 1's would be first. */
TEST(a_wildcard_takes_the_first_message_to_come)
{
    json_t *run = replay_goal("num_ranks 3\nrank 0 {\na: recv 1b from -1 tag -1\nb: calc 300\n"
                              "c: recv 1b from 1 tag -1\nd: calc 40\n"
                              "b requires a\nc requires b\nd requires c\n}\n"
                              "rank 1 {\nsend 5000b to 2 tag 1\nsend 1b to 0 tag 5\n}\n"
                              "rank 2 {\nsend 1b to 0 tag 6\nrecv 5000b from -1 tag 1\n}\n",
                              "");
    check_rank(run, 0, 340, 7040);
    check_rank(run, 2, 0, 6000);
}

#define TWO_RECEIVES                                                                               \
    "num_ranks 2\nrank 0 {\nsend 1b to 1 tag 3\nsend 4000b to 1 tag 3\n}\n"                        \
    "rank 1 {\n%s\n%s\nc: calc 9000\nc requires w\n}\n"

TEST(the_earliest_receive_that_fits_takes_a_message)
{
    const char *any = "w: recv 1b from -1 tag 3", *exact = "recv 1b from 0 tag 3";
    check_rank(replay_goal(text_of(TWO_RECEIVES, any, exact), ""), 1, 9000, 11000);
    check_rank(replay_goal(text_of(TWO_RECEIVES, exact, any), ""), 1, 9000, 15000);
}

#define OVERTAKING                                                                                 \
    "num_ranks 2\nrank 0 {\nsend 5000b to 1\nsend 1b to 1\n}\nrank 1 {\n"                          \
    "a: recv 5000b from 0\nb: recv 1b from 0\nc: calc 9000\nc requires %s\n}\n"

/* Shortest-first delivers the second message at 2000, and the first at 7000. */
TEST(a_message_that_overtakes_still_matches_in_order)
{
    check_rank(replay_goal(text_of(OVERTAKING, "a"), "--policy sf"), 1, 9000, 16000);
    check_rank(replay_goal(text_of(OVERTAKING, "b"), "--policy sf"), 1, 9000, 11000);
}

TEST(a_receive_waits_for_the_host_and_for_its_own_start)
{
    const char *text = "num_ranks 2\nrank 0 {\nsend 1b to 1\n}\n"
                       "rank 1 {\na: calc 2500\nb: recv 1b from 0\nb requires a\n}\n";
    check_rank(replay_goal(text, ""), 1, 2500, 2500);
    check_rank(replay_goal(text, "--task net:rx:700ns"), 1, 2500, 2700);
}

/* Each hop of a chain through random ranks adds its own time, whatever the tags. */
TEST(random_chains_take_the_sum_of_their_hops)
{
    struct rng rng = rng_stream(5, 0, 0);
    for (int round = 0; round < 10; round++) {
        const char *blocks[4] = {"l0: calc 0\n", "", "", ""};
        double sum_ns = 0;
        for (unsigned hop = 0, at = 0; hop < 30; hop++) {
            unsigned to = (at + 1 + rng_below(&rng, 3)) % 4, packets = 1 + rng_below(&rng, 4);
            unsigned tag = rng_below(&rng, 3), calc_ns = rng_below(&rng, 900);
            blocks[at] = text_of("%ss%u: send %u000b to %u tag %u\ns%u requires l%u\n", blocks[at],
                                 hop, packets, to, tag, hop, hop);
            blocks[to] =
                text_of("%sr%u: recv 1b from %d tag %d\nl%u: calc %u\nl%u requires r%u\n",
                        blocks[to], hop, rng_below(&rng, 2) ? -1 : (int)at,
                        rng_below(&rng, 2) ? -1 : (int)tag, hop + 1, calc_ns, hop + 1, hop);
            sum_ns += 1000 * (packets + 1) + calc_ns;
            at = to;
        }
        json_t *run = replay_goal(text_of("num_ranks 4\nrank 2 {\n%s}\nrank 0 {\n%s}\n"
                                          "rank 3 {\n%s}\nrank 1 {\n%s}\n",
                                          blocks[2], blocks[0], blocks[3], blocks[1]),
                                  "");
        assert_near(number_at(run, "completion_ns"), sum_ns, 0);
    }
}

TEST(a_schedule_that_cannot_finish_is_refused_with_its_cause)
{
    const char *const cases[][2] = {
        {"rank 0 {\na: send 1b to 1\nb: calc 1\na requires b\nb irequires a\n}",
         "form a cycle: rank 0's computation (line 4) requires line 3"},
        {"rank 0 {\na: calc 1\na requires a\n}", "(line 3) requires itself"},
        {"rank 0 {\nsend 1b to 1 tag 4\n}\nrank 1 {\nrecv 1b from 0 tag 5\n}",
         "rank 1's receive with tag 5 (line 6) is unmatched: no send from rank 0"},
        {"rank 1 {\nrecv 1b from -1\n}", "no send from any rank"},
        {"rank 0 {\na: recv 1b from 1\nb: send 1b to 1\nb requires a\n}\n"
         "rank 1 {\na: recv 1b from 0\nb: send 1b to 0\nb requires a\n}",
         "deadlock: rank 0's receive with tag 0 (line 3) waits for rank 1, and rank 1's"},
        {"rank 0 {\nsend 1b to 1\n", "cut off within the block of rank 0"},
        {"rank 0 {\nsend 1b to 2\n}", "s.goal:3: there is no rank 2"},
        {"rank 0 {\nsend 1b to -1\n}", "s.goal:3: rank: -1 stands for any only"},
        {"rank 0 {\nsend 1b from 1\n}", "s.goal:3: expected 'send SIZEb to RANK'"},
        {"rank 0 {\na: calc 1\na: calc 2\n}", "s.goal:4: this rank already has the label 'a'"},
        {"rank 0 {\na: calc 1\na requires b\n}", "without the label 'b', which line 4 uses"},
        {"rank 0 {\n}\nrank 0 {\n}", "s.goal:4: rank 0 already has a block"},
        {"rank 0 {\ncalc 1 cpu 1024\n}", "s.goal:3: cpu"},
        {"rank 0 {\nsend 1b to 1\n} /*", "ends within a comment"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        write_text("s.goal", text_of("num_ranks 2\n%s", cases[i][0]));
        check_refusal("replay s.goal", cases[i][1]);
    }
    write_text("s.goal", OVERLAP);
    check_refusal("trace convert s.goal", "no place in a CSV trace");
    check_refusal("replay s.goal --load 0.5", "sets its own pace");
    check_refusal("replay s.goal --response 1", "dependencies of its own");
    assert_contains(
        alphanic("replay s.goal --loss 1").err,
        "DID NOT FINISH: a message from rank 0 to rank 1 was lost, and rank 1's receive "
        "with tag 7 (line 14) waits for rank 0");
}

struct bytes {
    uint8_t data[1000];
    size_t length;
};

static void put_varint(struct bytes *out, uint64_t value)
{
    out->length = (size_t)(varint_put(out->data + out->length, value) - out->data);
}

static void put_number(struct bytes *out, unsigned field, uint64_t value)
{
    put_varint(out, 8 * (uint64_t)field);
    put_varint(out, value);
}

/* Field 0 makes it a record. */
static void put_bytes(struct bytes *out, unsigned field, const void *data, size_t length)
{
    if (field)
        put_varint(out, 8 * (uint64_t)field + 2);
    put_varint(out, length);
    memcpy(out->data + out->length, data, length);
    out->length += length;
}

struct node {
    unsigned id, type, needs, duration_us, size, peer, comm_type;
    const char *group;
};

static void put_attribute(struct bytes *out, const char *name, unsigned field, uint64_t value)
{
    struct bytes attribute = {0};
    put_bytes(&attribute, 1, name, strlen(name));
    if (value)
        put_number(&attribute, field, value);
    put_bytes(out, 10, attribute.data, attribute.length);
}

/* Odd nodes pack their data dependency, and even ones have a plain control dependency. */
static void put_node(struct bytes *file, const struct node *node)
{
    struct bytes out = {0}, group = {0};
    put_number(&out, 1, node->id);
    put_number(&out, 3, node->type);
    if (node->needs && node->id % 2)
        put_bytes(&out, 5, &(uint8_t){(uint8_t)node->needs}, 1);
    else if (node->needs)
        put_number(&out, 4, node->needs);
    put_number(&out, 7, node->duration_us);
    put_attribute(&out, "comm_size", 13, node->size);
    put_attribute(&out, node->type == 5 ? "comm_dst" : "comm_src", 15, zigzag(node->peer));
    put_attribute(&out, "comm_type", 9, node->comm_type);
    if (node->group) {
        put_bytes(&group, 1, "pg_name", 7);
        put_bytes(&group, 29, node->group, strlen(node->group));
        put_bytes(&out, 10, group.data, group.length);
    }
    put_bytes(file, 0, out.data, out.length);
}

static void write_rank(const char *name, size_t cut, const struct node *nodes)
{
    struct bytes file = {0};
    put_bytes(&file, 0, "\n\0050.0.4", 7);
    for (; nodes->id; nodes++)
        put_node(&file, nodes);
    write_bytes(name, file.data, file.length - cut);
}

#define NODES(...) ((const struct node[]){__VA_ARGS__, {0}})

TEST(chakra_nodes_run_in_the_order_of_their_dependencies)
{
    /* The all-reduce of ranks 0 and 2 takes two steps of 2 packets, once both have begun. */
    write_rank("a.0.et", 0,
               NODES({.id = 1, .type = 4, .duration_us = 5},
                     {.id = 2, .type = 7, .needs = 1, .size = 4000, .group = "pair"},
                     {.id = 3, .type = 5, .needs = 2, .size = 1000, .peer = 1}));
    write_rank("a.1.et", 0,
               NODES({.id = 1, .type = 4, .needs = 2, .duration_us = 7},
                     {.id = 2, .type = 6, .size = 1000}));
    write_rank("a.2.et", 0,
               NODES({.id = 1, .type = 4, .duration_us = 5},
                     {.id = 3, .type = 7, .needs = 1, .size = 4000, .group = "pair"}));
    json_t *run = replay("a.1.et", "");
    assert_near(number_at(run, "messages.delivered"), 5, 0);
    check_rank(run, 0, 5000, 12000);
    check_rank(run, 1, 7000, 20000);
    check_rank(run, 2, 5000, 11000);

    for (int rank = 0; rank < 3; rank++)
        write_rank(text_of("gather.%02d.et", rank), 0,
                   NODES({.id = 1, .type = 7, .size = 4000, .comm_type = 2}));
    check_rank(replay("gather.00.et", ""), 0, 0, 10000);
}

TEST(chakra_files_that_are_wrong_are_refused_with_their_cause)
{
    const struct node *sum = NODES({.id = 1, .type = 7, .size = 8});
    write_rank("b.0.et", 0, sum);
    check_refusal("replay b.0.et", "the other ranks' files are missing");
    write_rank("b.2.et", 0, sum);
    check_refusal("replay b.0.et", "the file of rank 1 is missing: b.1.et");
    write_rank("b.1.et", 3, sum);
    check_refusal("replay b.0.et", "b.1.et: its last record is cut off");
    write_rank("b.1.et", 0, NODES({.id = 1, .type = 7, .comm_type = 9}));
    check_refusal("replay b.0.et", "b.1.et: node 1: it is barrier, where an earlier rank");
    write_rank("b.1.et", 0, NODES({.id = 1, .type = 7, .comm_type = 3}));
    check_refusal("replay b.0.et", "'gather' is not one of");
    write_rank("b.1.et", 0, NODES({.id = 1, .type = 4}));
    check_refusal("replay b.0.et", "only 2 of its 3 ranks");
    write_rank("b.1.et", 0, NODES({.id = 1, .type = 5, .peer = 3}));
    check_refusal("replay b.0.et", "sends to rank 3, whose file is missing");
    write_rank("b.1.et", 0, NODES({.id = 1, .type = 7, .needs = 9}));
    check_refusal("replay b.0.et", "node 1 depends on node 9, which is not there");
    write_rank("b.1.et", 0, NODES({.id = 1, .type = 7, .needs = 2}, {.id = 2, .needs = 1}));
    check_refusal("replay b.0.et", "form a cycle");
    write_rank("nameless", 0, sum);
    check_refusal("replay nameless", "must be named PREFIX.RANK.et");
}

TEST(real_schedules_replay_with_their_counts_of_messages)
{
    const struct {
        const char *name;
        int messages;
    } files[] = {{"binary_tree_32.goal", 31},
                 {"dissemination_16.goal", 64},
                 {"schedgen2.goal", 7},
                 {"all_reduce.2.et", 4 * 6},
                 {"custom_allreduce.0.et", 8 * 14}};
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        json_t *run = replay(real_data_path(text_of("schedules/%s", files[i].name)), "");
        assert_near(number_at(run, "messages.delivered"), files[i].messages, 0);
        assert_true(number_at(run, "completion_ns") > 0);
    }
}

RUN_TESTS(T(computations_overlap_messages_and_take_turns_on_a_processor),
          T(a_wildcard_takes_the_first_message_to_come),
          T(the_earliest_receive_that_fits_takes_a_message),
          T(a_message_that_overtakes_still_matches_in_order),
          T(a_receive_waits_for_the_host_and_for_its_own_start),
          T(random_chains_take_the_sum_of_their_hops),
          T(a_schedule_that_cannot_finish_is_refused_with_its_cause),
          T(chakra_nodes_run_in_the_order_of_their_dependencies),
          T(chakra_files_that_are_wrong_are_refused_with_their_cause),
          T(real_schedules_replay_with_their_counts_of_messages))
