#include "bench/commands/command.h"
#include "tests/support/command.h"

static const char *with_dashes_escaped(const char *name)
{
    const char *dash = strchr(name, '-');
    return dash ? text_of("%.*s\\-%s", (int)(dash - name), name, with_dashes_escaped(dash + 1))
                : name;
}

TEST(the_manual_page_has_every_command_and_option)
{
    const char *page = alphanic_text("--man");
    for (const struct command *const *command = commands; *command; command++)
        assert_contains(page, text_of("\n.SS %s ", (*command)->name));
    for (const struct option_row *row = option_rows; row < option_rows + option_row_count; row++)
        if (row->group)
            assert_contains(page, text_of("\n.B \\&\\-\\-%s ", with_dashes_escaped(row->name)));
    assert_contains(page, "For analyze buffer\n");
}

static size_t count_of(const char *text, const char *part)
{
    size_t count = 0;
    for (; (text = strstr(text, part)); text++)
        count++;
    return count;
}

TEST(each_help_opens_with_the_common_options_and_lists_every_option_once)
{
    for (const struct command *const *command = commands; *command; command++) {
        if ((*command)->bit == COMMAND_EXEC)
            continue;
        const char *help = alphanic_text(text_of("%s --help", (*command)->name));
        const char *opening = text_of("%s\nCommon:\n  --", (*command)->description);
        assert_contains(help, opening);
        const char *options = strstr(help, "\nCommon:\n");
        for (const struct option_row *row = option_rows; row < option_rows + option_row_count;
             row++)
            assert_int_equal(count_of(options, text_of("\n  --%s ", row->name)),
                             row->group && (row->commands & (*command)->bit) ? 1 : 0);
    }
}

/* The words are as bash would cut them. The script runs in place of the command. */
static const char *completions(const char *words)
{
    write_text("complete.sh",
               text_of("source <(\"$1\" --bash-completion)\nCOMP_WORDS=(alphanic %s)\n"
                       "COMP_CWORD=$((${#COMP_WORDS[@]} - 1))\n_alphanic\n"
                       "printf %%s \"${COMPREPLY[*]}\"\n",
                       words));
    struct reply reply = alphanic_wait(alphanic_start_under("bash complete.sh", ""));
    assert_string_equal(reply.err, "");
    return reply.out;
}

TEST(bash_completes_commands_options_and_choices)
{
    const char *const cases[][2] = {
        {"re", "replay report"},
        {"--v", "--version"},
        {"analyze ''", "buffer host"},
        {"trace c", "convert"},
        {"bench --lo", "--loss --loss-burst --load --loading --log"},
        {"analyze buffer --la", "--lambda"},
        {"bench --la", "--last-packet"},
        {"bench --format m", "markdown"},
        {"bench --last-packet =", "padded short"},
        {"tune --stage = t", "total"},
        {"bench --policy fifo,rr", "fifo,rr fifo,rr-front"},
        {"trace info --time-unit ''", "auto s ms us ns ps"},
        {"replay ''", ""},
        {"trace info ''", ""},
        {"bench --output ''", ""},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_string_equal(completions(cases[i][0]), cases[i][1]);
}

RUN_TESTS(T(the_manual_page_has_every_command_and_option),
          T(each_help_opens_with_the_common_options_and_lists_every_option_once),
          T(bash_completes_commands_options_and_choices))
