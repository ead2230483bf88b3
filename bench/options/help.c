#include "bench/options/help.h"

#include <string.h>

#include "bench/options/option.h"
#include "bench/report/wrap.h"

#define HELP_COLUMN 30

static void print_entry(FILE *out, const char *term, const char *text)
{
    int used = fprintf(out, "  %s", term);
    if (used + 2 > HELP_COLUMN) {
        fputc('\n', out);
        used = 0;
    }
    fprintf(out, "%*s", HELP_COLUMN - used, "");
    print_wrapped(out, text, HELP_COLUMN);
}

static void print_option(FILE *out, const struct option_row *row)
{
    char term[128];
    char text[512];
    snprintf(term, sizeof term, "--%s %s", row->name, row->value);
    if (row->fallback)
        snprintf(text, sizeof text, "%s (default %s)", row->help, row->fallback);
    print_entry(out, term, row->fallback ? text : row->help);
}

void help_print_options(FILE *out, unsigned command)
{
    const char *group = "";
    bool has_policies = false;
    for (const struct option_row *row = option_rows; row < option_rows + option_row_count; row++) {
        if (!row->group || !(row->commands & command))
            continue;
        if (strcmp(group, row->group) != 0)
            fprintf(out, "\n%s:\n", row->group);
        group = row->group;
        has_policies |= row->offset == offsetof(struct scenario, policies);
        print_option(out, row);
    }
    if (has_policies) {
        fputs("\nPolicies:\n", out);
        for (const struct policy_kind *const *kind = policy_kinds; *kind; kind++)
            print_entry(out, (*kind)->usage, (*kind)->summary);
    }
    fputs("\nValues:\n", out);
    print_entry(out, "TIME, RATE, BYTES, SHARE", "1.5us, 100Gbps, 4KiB, 0.9 or 90%");
    print_entry(out, "LIST", "items with commas between them");
    print_entry(
        out, "DIST",
        "5us, exp(5us), uniform(1us,3us), erlang(3,5us), batch(1ms,2ms,1.5), "
        "mix(10ms:0.5,15ms:0.5), a sum such as 0.5us+exp(0.5us), or a file of measured times");
}
