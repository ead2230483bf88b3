/* Writes the help, the manual page and the completion from the tables of commands and options. */
#pragma once

#include "bench/commands/command.h"
#include "nicsim/base/units.h"

#define PRODUCT_SUMMARY "emulates an interconnect and its NICs, in virtual time or live"

void help_print_overview(FILE *out);
void help_print_command(FILE *out, const struct command *command);
void help_print_man_page(FILE *out);
void help_print_bash_completion(FILE *out);

/* A style says how one form of help shows a list of terms under headings. */
struct help_style {
    void (*heading)(FILE *out, const char *text);
    void (*entry)(FILE *out, const char *term, const char *text);
    bool names_commands; /* Each option says which commands take it. */
};

/*
 * Prints the options of any of these commands, then the policies and the notations for values. A
 * single command's common options come first.
 */
void help_print_options(FILE *out, unsigned command_bits, const struct help_style *style);

/* Returns what follows a command's name on its usage line. */
static inline struct label help_usage(const struct command *command)
{
    return command->usage
               ? label_printf("%s", command->usage)
               : label_printf("%s%s[OPTION]...", command->operand ? command->operand : "",
                              command->operand ? " " : "");
}
