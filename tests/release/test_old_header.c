/* A program that is compiled against the header of release 0.1.0, and runs on today's library. */
#include <dlfcn.h>

#include <uv.h>

#include "tests/release/0.1.0/alphanic.h"
#include "tests/support/check.h"
#include "tests/support/files.h"

TEST(every_symbol_is_exported_in_its_version)
{
    char *rest = text_of("%s", read_text(SOURCE_ROOT "/tests/release/0.1.0/symbols.txt"));
    size_t count = 0;
    for (; *rest; count++) {
        const char *name = strsep(&rest, " "), *version = strsep(&rest, "\n");
        require(dlvsym(RTLD_DEFAULT, name, version), "%s is gone", name);
    }
    assert_int_equal(count, 12);
    assert_true(strverscmp(alphanic_version(), "0.1.0") >= 0);
}

TEST(the_scheduler_fills_in_the_old_struct_and_no_more)
{
    struct {
        struct alphanic_run run;
        uint64_t fence;
    } next = {.fence = 7};
    alphanic_scheduler *scheduler = alphanic_scheduler_new("sf", 100);
    assert_true(alphanic_scheduler_push(scheduler, "short", 1, 0));
    assert_true(alphanic_scheduler_push(scheduler, "urgent", 250, ALPHANIC_URGENT));
    assert_int_equal(alphanic_scheduler_queued_packets(scheduler), 4);
    assert_true(alphanic_scheduler_next(scheduler, 1, &next.run));
    assert_true(alphanic_scheduler_next(scheduler, 9, &next.run));
    assert_string_equal(next.run.message, "urgent");
    assert_true(next.run.offset == 100 && next.run.bytes == 150 && next.run.packets == 2 &&
                next.run.ends_message && next.fence == 7);
    alphanic_scheduler_free(scheduler);
    assert_null(alphanic_scheduler_new("none", 100));
    assert_contains(alphanic_error(), "not a policy");
}

static void check_message(void *context, const struct sockaddr *from, void *data, size_t bytes)
{
    (void)context, (void)from;
    assert_int_equal(bytes, 5);
    assert_memory_equal(data, "hello", 5);
    free(data);
}

static void keep_outcome(void *place, enum alphanic_outcome outcome)
{
    *(int *)place = (int)outcome;
}

TEST(a_node_takes_the_old_options_and_gives_the_old_outcomes)
{
    static const char large[4000];
    uv_loop_t loop;
    struct sockaddr_in any;
    int outcomes[] = {-1, -1, -1};
    assert_true(!uv_loop_init(&loop) && !uv_ip4_addr("127.0.0.1", 0, &any));
    const char *options =
        "policy=tracking packet-size=1400 rate=none rx-buffer-bytes=1KiB max-backlog=2000000";
    alphanic_node *from = alphanic_node_open(&loop, (struct sockaddr *)&any, options, NULL, NULL);
    alphanic_node *to =
        alphanic_node_open(&loop, (struct sockaddr *)&any, options, check_message, NULL);
    require(from && to, "%s", alphanic_error());
    const struct sockaddr *address = alphanic_node_address(to);
    assert_true(alphanic_node_send(from, address, "hello", 5, 0, keep_outcome, &outcomes[0]));
    assert_true(alphanic_node_send(from, address, large, 4000, 0, keep_outcome, &outcomes[1]));
    assert_int_equal(alphanic_node_count(from, ALPHANIC_MESSAGES_PENDING), 2);
    while (alphanic_node_count(from, ALPHANIC_MESSAGES_PENDING))
        uv_run(&loop, UV_RUN_ONCE);
    assert_int_equal(alphanic_node_count(to, ALPHANIC_MESSAGES_RECEIVED), 1);
    assert_int_equal(alphanic_node_count(to, ALPHANIC_MESSAGES_REJECTED), 1);
    assert_true(alphanic_node_count(from, ALPHANIC_PACKETS_SENT) >= 2);

    assert_true(alphanic_node_send(from, address, "hello", 5, 0, keep_outcome, &outcomes[2]));
    alphanic_node_close(from);
    alphanic_node_close(to);
    assert_true(!uv_run(&loop, UV_RUN_DEFAULT) && !uv_loop_close(&loop));
    assert_true(outcomes[0] == ALPHANIC_DELIVERED && outcomes[1] == ALPHANIC_REJECTED &&
                outcomes[2] == ALPHANIC_CANCELLED);
}

RUN_TESTS(T(every_symbol_is_exported_in_its_version),
          T(the_scheduler_fills_in_the_old_struct_and_no_more),
          T(a_node_takes_the_old_options_and_gives_the_old_outcomes))
