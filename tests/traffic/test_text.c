#include "tests/support/check.h"
#include "tests/support/files.h"
#include "traffic/text/decimal.h"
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
    const char *narrow = lines_of(write_text("t", text));
    assert_exists(narrow);
    assert_int_equal(strlen(narrow), strlen(text));
    assert_string_equal(lines_of(write_encoded("t", text, "UTF-16")), narrow);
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

static const char *plain(struct decimal_style *style, char separator, const char *text,
                         enum number_kind kind)
{
    struct decimal decimal;
    return decimal_read(style, separator, span_of(text), kind, &decimal, &error)
               ? text_of("%s", decimal.text)
               : NULL;
}

TEST(numbers_are_read_as_people_write_them_or_refused_as_ambiguous)
{
    const char *const cases[][2] = {{"0,5", "0.5"},           {"1,234,567", "1234567"},
                                    {"1.234,5", "1234.5"},    {"1,234.5", "1234.5"},
                                    {"12 000", "12000"},      {"0,085", "0.085"},
                                    {"2927.354", "2927.354"}, {"1,5e3", "1.5e3"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_string_equal(plain(&(struct decimal_style){0}, ';', cases[i][0], NUMBER_WHOLE),
                            cases[i][1]);
    assert_refused(plain(&(struct decimal_style){0}, ',', "1,234", NUMBER_WHOLE),
                   "thousands or a fraction");
    assert_refused(plain(&(struct decimal_style){0}, ',', "1,234", NUMBER_ANY),
                   "thousands or a fraction");
    assert_refused(plain(&(struct decimal_style){0}, ';', "1.234", NUMBER_ANY),
                   "thousands or a fraction");
    assert_string_equal(plain(&(struct decimal_style){0}, ' ', "97,125", NUMBER_SMALL), "97.125");
}

TEST(a_files_other_numbers_settle_a_doubtful_one_or_expose_it)
{
    struct decimal_style style = {0};
    assert_string_equal(plain(&style, ',', "0.5", NUMBER_ANY), "0.5");
    assert_string_equal(plain(&style, ',', "12,000", NUMBER_ANY), "12000");
    style = (struct decimal_style){0};
    assert_string_equal(plain(&style, '\t', "1.234", NUMBER_ANY), "1.234");
    assert_refused(plain(&style, '\t', "0,5", NUMBER_ANY), "may have meant thousands");
}

RUN_TESTS(T(every_encoding_and_line_end_gives_the_same_lines),
          T(lines_and_characters_may_straddle_blocks),
          T(what_is_not_text_is_refused_with_its_place), T(utf8_is_told_from_other_bytes),
          T(numbers_are_read_as_people_write_them_or_refused_as_ambiguous),
          T(a_files_other_numbers_settle_a_doubtful_one_or_expose_it))
