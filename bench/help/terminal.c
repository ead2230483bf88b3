/* Writes --help for a terminal: the list of commands, or one command with its options. */
#include <string.h>

#include "bench/help/help.h"
#include "bench/report/wrap.h"

#define HELP_COLUMN 30
#define LONGEST_TERM 96

static void print_heading(FILE *out, const char *text)
{
    fprintf(out, "\n%s:\n", text);
}

static void print_entry(FILE *out, const char *term, const char *text)
{
    int used = 0;
    if (strlen(term) > LONGEST_TERM) { /* It is a list of choices, so it breaks after a bar. */
        const char *rest = (const char *)memrchr(term, '|', LONGEST_TERM) + 1;
        fprintf(out, "  %.*s\n", (int)(rest - term), term);
        used = fprintf(out, "    ");
        term = rest;
    }
    used += fprintf(out, "  %s", term);
    if (used + 2 > HELP_COLUMN) {
        fputc('\n', out);
        used = 0;
    }
    fprintf(out, "%*s", HELP_COLUMN - used, "");
    print_wrapped(out, text, HELP_COLUMN);
}

void help_print_overview(FILE *out)
{
    fputs("alphanic " PRODUCT_SUMMARY ".\n\nUsage: alphanic COMMAND [OPTION]...\n"
          "       alphanic --version | --man | --bash-completion\n\nCommands:\n",
          out);
    for (const struct command *const *command = commands; *command; command++)
        fprintf(out, "  %-16s %s\n", (*command)->name, (*command)->summary);
    fputs(
        "\n'alphanic COMMAND --help' has a command's options and examples. Try 'alphanic bench'.\n",
        out);
}

void help_print_command(FILE *out, const struct command *command)
{
    fprintf(out, "Usage: alphanic %s %s\n\n%s", command->name, help_usage(command).text,
            command->description);
    if (command->bit != COMMAND_EXEC)
        help_print_options(out, command->bit,
                           &(struct help_style){.heading = print_heading, .entry = print_entry});
}
