#include "bench/help/help.h"
#include "bench/report/sentence.h"

static void say_commands(struct sentence *text, const struct option_row *row)
{
    const char *separator = ". For ";
    for (const struct command *const *command = commands; *command; command++) {
        if (row->commands & (*command)->bit) {
            say(text, "%s%s", separator, (*command)->name);
            separator = ", ";
        }
    }
}

static void print_option(FILE *out, const struct option_row *row, const struct help_style *style)
{
    struct sentence term = {""}, text = {""};
    say(&term, "--%s %s", row->name, row->value);
    say(&text, "%s", row->help);
    if (row->fallback)
        say(&text, " (default %s)", row->fallback);
    if (style->names_commands)
        say_commands(&text, row);
    style->entry(out, term.text, text.text);
}

void help_print_options(FILE *out, unsigned command_bits, const struct help_style *style)
{
    const char *group = "";
    bool has_policies = false;
    for (const struct option_row *row = option_rows; row < option_rows + option_row_count; row++) {
        if (!row->group || !(row->commands & command_bits))
            continue;
        if (strcmp(group, row->group) != 0)
            style->heading(out, row->group);
        group = row->group;
        has_policies |= row->offset == offsetof(struct scenario, scheduling.policies);
        print_option(out, row, style);
    }
    if (has_policies) {
        style->heading(out, "Policies");
        for (const struct policy_kind *const *kind = policy_kinds; *kind; kind++)
            style->entry(out, (*kind)->usage, (*kind)->summary);
    }
    style->heading(out, "Values");
    style->entry(out, "TIME, RATE, BYTES, SHARE", "1.5us, 100Gbps, 4KiB, 0.9 or 90%");
    style->entry(out, "LIST", "items with commas between them");
    style->entry(
        out, "DIST",
        "5us, exp(5us), uniform(1us,3us), erlang(3,5us), batch(1ms,2ms,1.5), "
        "mix(10ms:0.5,15ms:0.5), a sum such as 0.5us+exp(0.5us), or a file of measured times");
}
