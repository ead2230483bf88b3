/* Writes the script for bash's completion, from the tables of commands and options. */
#include "bench/help/help.h"
#include "bench/options/option_types.h"

/* Bash cuts --policy=alpha:1 at the = and the colon. Without a reply it offers file names. */
static const char script[] =
    "_alphanic() {\n"
    "    local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD-1]} words listed=\n"
    "    local command=${COMP_WORDS[1]}\n"
    "    ((COMP_CWORD > 1)) || command=\n"
    "    if [[ $word == = ]]; then word=; elif [[ $before == = ]]; then "
    "before=${COMP_WORDS[COMP_CWORD-2]}; fi\n"
    "    [[ $word != *,* ]] || listed=${word%,*},\n"
    "    words=$(_alphanic_words \"$command\")\n"
    "    if [[ -n $command && $words != --* ]] && ((COMP_CWORD > 2)); then\n"
    "        words=$(_alphanic_words \"$command ${COMP_WORDS[2]}\")\n"
    "    fi\n"
    "    [[ $words != --* || $word == -* ]] || words=$(_alphanic_words \"$before\")\n"
    "    [[ $words != --* || $word == -* ]] || words=\n"
    "    mapfile -t COMPREPLY < <(compgen -P \"$listed\" -W \"$words\" -- \"${word##*,}\")\n"
    "}\n"
    "complete -o default -F _alphanic alphanic\n";

static void print_command_words(FILE *out)
{
    fputs("    '') echo", out);
    for (const struct command *const *command = commands; *command; command++)
        fprintf(out, " %.*s", (int)strcspn((*command)->name, " "), (*command)->name);
    fputs(" --help --version --man --bash-completion ;;\n", out);
    /* Bash goes on to the next match after ;;&, so a first word gets all its second words. */
    for (const struct command *const *command = commands; *command; command++) {
        const char *name = (*command)->name, *second = strchr(name, ' ');
        if (second)
            fprintf(out, "    %.*s) echo%s ;;&\n", (int)(second - name), name, second);
    }
}

static void print_options(FILE *out, const struct command *command)
{
    fprintf(out, "    '%s') echo --help", command->name);
    for (const struct option_row *row = option_rows; row < option_rows + option_row_count; row++)
        if (row->group && row->commands & command->bit)
            fprintf(out, " --%s", row->name);
    fputs(" ;;\n", out);
}

static void print_values(FILE *out, const struct option_row *row)
{
    if (row->type == &type_policies) {
        fprintf(out, "    --%s) echo paper", row->name);
        for (const struct policy_kind *const *kind = policy_kinds; *kind; kind++)
            fprintf(out, " %s", (*kind)->name);
        fputs(" ;;\n", out);
    } else if (row->type == &type_choice || row->type == &type_choice_set ||
               row->type == &type_backends) {
        fprintf(out, "    --%s) echo", row->name);
        struct span word;
        for (int i = 0; (word = option_word(row, i)).length; i++)
            fprintf(out, " %.*s", SPAN_SHOWN(word));
        fputs(" ;;\n", out);
    }
}

void help_print_bash_completion(FILE *out)
{
    fputs("# shellcheck shell=bash\n_alphanic_words() {\n    case $1 in\n", out);
    print_command_words(out);
    for (const struct command *const *command = commands; *command; command++)
        print_options(out, *command);
    for (const struct option_row *row = option_rows; row < option_rows + option_row_count; row++)
        print_values(out, row);
    fprintf(out, "    esac\n}\n\n%s", script);
}
