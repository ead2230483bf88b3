/* Saved results are read back and compared. */
#include "tests/support/command.h"

static void save(const char *name, const char *options)
{
    alphanic_text(
        text_of("bench --policy fifo,sf --load 0.5 --messages 200k %s --format json --output %s",
                options, name));
}

TEST(compare_tells_a_real_difference_from_noise_and_can_fail)
{
    save("base", "");
    save("again", "--seed 2");
    save("slower", "--delay 1us");
    json_t *rows = json_at(alphanic_json("compare base again --fail-above 0"), "differences");
    assert_string_equal(text_at(rows, "0.verdict"), "noise");
    rows = json_at(alphanic_json("compare base slower --fail-above 50%"), "differences");
    assert_string_equal(text_at(rows, "0.verdict"), "same");
    assert_string_equal(text_at(rows, "1.verdict"), "worse");
    assert_near(number_at(rows, "1.after") - number_at(rows, "1.before"), 1000, 1e-6);
    assert_contains(alphanic_text("compare slower base --fail-above 0"), "better");
    struct reply reply = alphanic("compare base slower --fail-above 5%");
    assert_int_equal(reply.status, 1);
    assert_contains(reply.err, "fifo, load 0.5: the total mean is worse by more than 5%");
    save("fewer", "--policy sf");
    assert_int_equal(alphanic("compare base fewer --fail-above 5%").status, 1);
}

TEST(a_recoded_result_opens_and_anything_else_is_named)
{
    save("base", "");
    write_encoded("wide", read_text(scratch_path("base")), "UTF-16");
    assert_lacks(alphanic_text("compare base wide --format csv"), "noise");
    write_text("cut", "{\n\"alphanic\": \"0.1.0\",\n");
    check_refusal("compare base cut", "cut:3: this is not whole JSON");
    write_text("later", "{\"alphanic\": \"9\", \"format\": 99}");
    check_refusal("report later", "from a later alphanic");
    check_refusal("report base --output base", "is an input");
}

RUN_TESTS(T(compare_tells_a_real_difference_from_noise_and_can_fail),
          T(a_recoded_result_opens_and_anything_else_is_named))
