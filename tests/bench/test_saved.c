/* What is made of saved results: comparisons and pages. */
#include <unistd.h>

#include "tests/support/command.h"

#define BROWSER "/usr/bin/chromium"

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

/* What the page has become once its script has run, without the script. */
static const char *open_in_browser(const char *arguments)
{
    if (access(BROWSER, X_OK))
        skip_test();
    alphanic_text(text_of("%s --output page.html", arguments));
    const char *script =
        text_of("cd '%s' && " BROWSER
                " --headless --no-sandbox --disable-gpu --disable-background-networking "
                "--host-resolver-rules='MAP * ~NOTFOUND' --user-data-dir=profile "
                "--enable-logging=stderr --dump-dom page.html >dom 2>console; rm -r profile",
                scratch_folder());
    assert_int_equal(system(script), 0); // NOLINT(cert-env33-c)
    assert_lacks(read_text(scratch_path("console")), ":CONSOLE");
    const char *page = read_text(scratch_path("dom")), *end = strstr(page, "</main>");
    assert_exists(end);
    page = text_of("%.*s", (int)(end - page), page);
    assert_lacks(page, "NaN");
    return page;
}

TEST(every_kind_of_page_opens_without_errors_and_names_stay_text)
{
    const char *page = open_in_browser("bench --load 0.5,0.8 --rx-buffer 2,4 --task "
                                       "'<b>&\"</script>:rx:1us' --messages 3k --format html");
    assert_contains(page, "data-figures=\"19\"");
    assert_contains(page, "<td>&lt;b&gt;&amp;\"&lt;/script&gt;</td>");
    assert_lacks(page, "<b>");
    assert_contains(open_in_browser("tune --messages 5k --format html"), ">The trade-off<");
    assert_contains(open_in_browser("replay " SOURCE_ROOT "/examples/requests.csv --format html"),
                    ">Slowdown by size<");
    assert_contains(open_in_browser("analyze buffer --lambda 0.9 --mu 1 --gamma 0.1 --format html"),
                    ">Gain<");
    alphanic_text("analyze host " SOURCE_ROOT "/examples/ackroyd.ini --format json --output saved");
    assert_contains(open_in_browser("report saved"), "data-figures=\"3\"");
}

RUN_TESTS(T(compare_tells_a_real_difference_from_noise_and_can_fail),
          T(a_recoded_result_opens_and_anything_else_is_named),
          T(every_kind_of_page_opens_without_errors_and_names_stay_text))
