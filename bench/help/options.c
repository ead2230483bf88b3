/* Lists the options in their groups, for both --help and the manual page. */
#include "bench/help/common_options.h"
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

/* Real programs expect an Ethernet, so resolve_programs.c gives `run` defaults of its own. */
static const char *default_for(const struct option_row *row, unsigned command_bits)
{
    static const char *const for_programs[][2] = {
        {"policy", "fifo"},        {"packet-size", "1500"},
        {"packet-overhead", "38"}, {"last-packet", "short"},
        {"flow-control", "drop"},  {"rate", "1Gbps, unless --packet-time is given"}};
    for (size_t i = 0; command_bits == COMMAND_RUN && i < COUNT_OF(for_programs); i++)
        if (!strcmp(row->name, for_programs[i][0]))
            return for_programs[i][1];
    return row->fallback;
}

static void print_option(FILE *out, const struct option_row *row, unsigned command_bits,
                         const struct help_style *style)
{
    struct sentence term = {0}, text = {0};
    say(&term, "--%s %s", row->name, row->value);
    say(&text, "%s", row->help);
    if (default_for(row, command_bits))
        say(&text, " (default %s)", default_for(row, command_bits));
    if (style->names_commands)
        say_commands(&text, row);
    style->entry(out, term.text, text.text);
}

static bool is_listed(const char *const *names, const struct option_row *row)
{
    for (; *names; names++)
        if (!strcmp(*names, row->name))
            return true;
    return false;
}

/* Prints the commands' options among these rows under their groups, but for the common ones. */
static void print_groups(FILE *out, const struct option_row *first, const struct option_row *end,
                         unsigned command_bits, const struct help_style *style)
{
    const char *group = "";
    for (const struct option_row *row = first; row < end; row++) {
        if (!row->group || !(row->commands & command_bits) ||
            is_listed(common_options(command_bits), row))
            continue;
        if (strcmp(group, row->group) != 0)
            style->heading(out, row->group);
        group = row->group;
        print_option(out, row, command_bits, style);
    }
}

static void print_common_first(FILE *out, unsigned command_bit, const struct help_style *style)
{
    style->heading(out, "Common");
    for (const char *const *name = common_options(command_bit); *name; name++)
        print_option(out, option_find(span_of(*name)), command_bit, style);

    /* --columns heads the table only because other rows read it. Few need it, so it goes last. */
    const struct option_row *rest = option_find(span_of("columns")) + 1;
    print_groups(out, rest, option_rows + option_row_count, command_bit, style);
    print_groups(out, option_rows, rest, command_bit, style);
}

void help_print_options(FILE *out, unsigned command_bits, const struct help_style *style)
{
    if (*common_options(command_bits))
        print_common_first(out, command_bits, style);
    else
        print_groups(out, option_rows, option_rows + option_row_count, command_bits, style);
    if (option_find(span_of("policy"))->commands & command_bits) {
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
