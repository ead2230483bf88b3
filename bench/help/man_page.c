/* Writes the manual page, in roff. */
#include "bench/help/help.h"

/* Escapes a line for roff, so that a flag or a quote can be copied from the page into a shell. */
static void print_line(FILE *out, const char *text, size_t length)
{
    fputs("\\&", out);
    for (const char *at = text; at < text + length; at++) {
        const char *escape = *at == '-'    ? "\\-"
                             : *at == '\'' ? "\\(aq"
                             : *at == '\\' ? "\\e"
                             : *at == '|'  ? "|\\:"
                                           : NULL;
        if (escape)
            fputs(escape, out);
        else
            fputc(*at, out);
    }
    fputc('\n', out);
}

static void print_heading(FILE *out, const char *text)
{
    fprintf(out, ".SS %s\n", text);
}

static void print_entry(FILE *out, const char *term, const char *text)
{
    fputs(".TP\n.B ", out);
    print_line(out, term, strlen(term));
    print_line(out, text, strlen(text));
}

/* An indented line is an example. */
static void print_description(FILE *out, const char *text)
{
    while (*text) {
        size_t length = strcspn(text, "\n"), indent = strspn(text, " ");
        fputs(!length ? ".PP\n" : indent ? ".IP\n" : "", out);
        if (length)
            print_line(out, text + indent, length - indent);
        text += length + (text[length] != '\0');
    }
}

void help_print_man_page(FILE *out)
{
    fputs(".TH ALPHANIC 1 \"\" \"alphanic " ALPHANIC_VERSION "\"\n.nh\n.ad l\n"
          ".SH NAME\nalphanic \\- " PRODUCT_SUMMARY "\n"
          ".SH SYNOPSIS\n.B alphanic\n.I COMMAND\n.RI [ OPTION ]...\n.br\n"
          ".B alphanic\n\\-\\-version | \\-\\-man | \\-\\-bash\\-completion\n"
          ".SH COMMANDS\n",
          out);
    for (const struct command *const *command = commands; *command; command++) {
        fprintf(out, ".SS %s %s\n", (*command)->name, help_usage(*command).text);
        print_description(out, (*command)->description);
    }
    fputs(".SH OPTIONS\n", out);
    help_print_options(out, ~0U,
                       &(struct help_style){
                           .heading = print_heading, .entry = print_entry, .names_commands = true});
    fputs(".SH EXIT STATUS\n", out);
    print_entry(out, "0", "done");
    print_entry(out, "1", "the run failed");
    print_entry(out, "2", "bad usage or input");
    print_entry(out, "130", "interrupted, after printing what was measured");
    fputs(".SH ENVIRONMENT\n", out);
    print_entry(out, "TMPDIR", "where a trace and a log are kept during a run");
    fputs(".SH SEE ALSO\nThe manual and the examples, in\n.I share/doc/alphanic\nunder the "
          "installation's prefix.\n",
          out);
}
