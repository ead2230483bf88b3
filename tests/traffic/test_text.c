#include "tests/support/check.h"
#include "tests/support/files.h"
#include "traffic/text/fields.h"
#include "traffic/text/lines.h"

/* The file's lines with | after each, or NULL on an error. */
static const char *lines_of(const char *path)
{
    char *joined = NULL;
    size_t length;
    FILE *out = open_memstream(&joined, &length);
    struct lines *lines = lines_open(path, &error);
    struct span line;
    bool ok = lines != NULL;
    while (ok && (ok = lines_next(lines, &line, &error)) && line.start)
        fprintf(out, "%.*s|", (int)line.length, line.start);
    lines_close(lines);
    fclose(out);
    const char *text = ok ? text_of("%s", joined) : NULL;
    free(joined);
    return text;
}

TEST(every_encoding_and_line_end_gives_the_same_lines)
{
    const char *const texts[] = {"a 1\n\n5\xc2\xb5s\n", "a 1\r\n\r\n5\xc2\xb5s",
                                 "a 1\r\r5\xc2\xb5s\r", "\357\273\277a 1\n\n5\xc2\xb5s\n"};
    const char *const encodings[] = {"UTF-8", "UTF-16LE", "UTF-16BE"};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        for (size_t j = 0; j < COUNT_OF(encodings); j++)
            assert_string_equal(lines_of(write_encoded("t", texts[i], encodings[j])),
                                "a 1||5\xc2\xb5s|");
    assert_string_equal(lines_of(write_encoded("t", texts[0], "UTF-32")), "a 1||5\xc2\xb5s|");
    assert_string_equal(lines_of(write_text("t", "")), "");
}

TEST(lines_and_characters_may_straddle_blocks)
{
    const char line[] = "x\xf0\x9f\x93\xa6\xe2\x82\xac\n";
    char *text = text_of("%*s", 40000 * (int)strlen(line), "");
    for (size_t at = 0; text[at]; at++)
        text[at] = line[at % strlen(line)];
    const char *plain = lines_of(write_text("t", text));
    assert_exists(plain);
    assert_int_equal(strlen(plain), strlen(text));
    assert_string_equal(lines_of(write_encoded("t", text, "UTF-16")), plain);
}

TEST(what_is_not_text_is_refused_with_its_place)
{
    assert_refused(lines_of(write_bytes("binary", "one\ntwo\0\1\2", 10)),
                   "binary:2: this is a binary file");
    assert_refused(lines_of(write_text("long", text_of("a\n%*s\n", 3 * LONGEST_LINE_BYTES, "b"))),
                   "long:2: the line is past");
    assert_refused(lines_of(write_bytes("odd",
                                        "\xff\xfe"
                                        "a\0b",
                                        5)),
                   "starts as UTF-16LE");
    assert_refused(lines_of(scratch_path("missing")), "missing: No such file");
    assert_refused(lines_of(scratch_folder()), "Is a directory");
}

TEST(utf8_is_told_from_other_bytes)
{
    assert_true(is_utf8(span_of("plain \xc3\xa9 \xe2\x82\xac \xf0\x9f\x93\xa6")));
    const char *const bad[] = {"caf\xe9",          "\x80",    "\xc0\xaf", "\xed\xa0\x80",
                               "\xf4\x90\x80\x80", "\xe2\x82"};
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_false(is_utf8(span_of(bad[i])));
}

TEST(numbers_are_read_as_people_write_them_or_refused_as_ambiguous)
{
    const char *const cases[][2] = {{"0,5", "0.5"},           {"1,234,567", "1234567"},
                                    {"1.234,5", "1234.5"},    {"1,234.5", "1234.5"},
                                    {"12 000", "12000"},      {"0,085", "0.085"},
                                    {"2927.354", "2927.354"}, {"1,5e3", "1.5e3"}};
    struct decimal decimal;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_ok(field_decimal(span_of(cases[i][0]), true, &decimal, &error));
        assert_string_equal(decimal.text, cases[i][1]);
    }
    assert_refused(field_decimal(span_of("1,234"), true, &decimal, &error),
                   "thousands or a fraction");
    assert_ok(field_decimal(span_of("97,125"), false, &decimal, &error));
    assert_string_equal(decimal.text, "97.125");
}

RUN_TESTS(T(every_encoding_and_line_end_gives_the_same_lines),
          T(lines_and_characters_may_straddle_blocks),
          T(what_is_not_text_is_refused_with_its_place), T(utf8_is_told_from_other_bytes),
          T(numbers_are_read_as_people_write_them_or_refused_as_ambiguous))
