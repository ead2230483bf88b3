/* Input that is far too much, or not what it should be, is refused by name and in little memory. */
#include <unistd.h>

#include "tests/support/command.h"

static char *repeated(char character, size_t times)
{

    char *all = text_of("%*s", (int)times, "");
    return memset(all, character, times);
}

TEST(nesting_is_refused_wherever_brackets_may_stand)
{
    const char *brackets = text_of("%s1us%s", repeated('(', 20000), repeated(')', 20000));
    const char *const options[] = {"packet-time", "sizes", "task", "arrivals", "policy", "app"};
    for (size_t i = 0; i < COUNT_OF(options); i++)
        check_refusal(text_of("bench --%s '%s'", options[i], brackets),
                      text_of("--%s: its brackets are nested past the limit", options[i]));
    write_text("deep.json", repeated('[', 20000));
    check_refusal("report deep.json", "deep.json:1: this is not whole JSON: maximum parsing depth");
}

/* After its first 2 MB the file is a hole, which takes no room. */
TEST(a_line_of_a_gigabyte_is_refused_by_every_reader)
{
    const char *const commands[] = {"replay", "bench", "bench --sizes", "bench --packet-time",
                                    "report"};
    assert_int_equal(truncate(write_text("line.txt", repeated('7', 2000000)), 1000000000), 0);
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        struct reply reply = alphanic(text_of("%s line.txt", commands[i]));
        assert_int_equal(reply.status, 2);
        assert_contains(reply.err, "line is past the limit");
        assert_in_range(reply.peak_kib, 1, 200000);
    }
}

TEST(a_binary_file_is_called_one_and_no_control_character_is_echoed)
{
    write_bytes("binary", "x=1\n\1\2\0\3\n", 9);
    check_refusal("replay binary", "binary file");
    check_refusal("bench binary", "binary file");
    check_refusal("bench --sizes binary", "binary file");
    write_text("escape.ini", "\x1b[2Jload = 1\n");
    check_refusal("bench escape.ini", "unknown option ?[2Jload");
}

TEST(names_in_a_legacy_code_page_get_a_warning)
{
    write_encoded("latin.csv", "time_ns,src,dst,bytes\n0,Zürich,Bern,1\n", "ISO-8859-1");
    assert_contains(alphanic("replay latin.csv").err, "warning: 1 node names are not UTF-8");
}

RUN_TESTS(T(nesting_is_refused_wherever_brackets_may_stand),
          T(a_line_of_a_gigabyte_is_refused_by_every_reader),
          T(a_binary_file_is_called_one_and_no_control_character_is_echoed),
          T(names_in_a_legacy_code_page_get_a_warning))
