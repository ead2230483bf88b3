/*
 * Finds the command that the first words name, runs it, and turns its outcome into an exit status.
 */
#include <ctype.h>
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "bench/commands/command.h"
#include "bench/help/help.h"
#include "bench/ranks/ranks.h"
#include "bench/report/sentence.h"
#include "bench/run/interrupt.h"

enum {
    STATUS_FAILED = 1,
    STATUS_BAD_INPUT = 2,
    STATUS_SIGNAL_BASE = 128,
};

/* This is the exit status of the program that `run` or `exec` ran, or 0. */
static int program_status;

static bool run_command(const struct command *command, int count, char **arguments, bool help,
                        struct error *error)
{
    struct settings settings;
    bool ok = settings_from_flags(&settings, command->bit, count, arguments, error);
    settings.command_name = command->name;
    if (ok && (help || settings.wants_help))
        help_print_command(stdout, command);
    else if (ok)
        ok = command_execute(command, &settings, &program_status, error);
    settings_free(&settings);
    return ok;
}

static bool is_help(const char *word)
{
    return !strcmp(word, "help") || !strcmp(word, "--help") || !strcmp(word, "-h");
}

static bool find_and_run(int count, char **arguments, bool help, struct error *error)
{
    struct sentence choices = {0};
    for (size_t i = 0; commands[i]; i++) {
        struct span words[2];
        size_t length = span_split(span_of(commands[i]->name), ' ', words, 2);
        if (!span_is(words[0], arguments[0]))
            continue;
        if (length == 1 || (count > 1 && span_is(words[1], arguments[1])))
            return run_command(commands[i], count - (int)length, arguments + length, help, error);
        say(&choices, "%s'%s'", choices.text[0] ? " or " : "", commands[i]->name);
    }
    if (!choices.text[0])
        return fail_input(error, "'%s' is not a command; 'alphanic --help' lists them",
                          arguments[0]);
    if (!help && (count == 1 || !is_help(arguments[1])))
        return fail_input(error, "say %s", choices.text);
    help_print_overview(stdout);
    return true;
}

static bool dispatch(int count, char **arguments, struct error *error)
{
    bool help = is_help(*arguments);
    if (help && count == 1)
        help_print_overview(stdout);
    else if (!strcmp(*arguments, "--version"))
        printf("alphanic %s (features: sim udp%s%s)\n", ALPHANIC_VERSION,
               port_kind_dpdk.open ? " dpdk" : "", ranks_built_in ? " mpi" : "");
    else if (!strcmp(*arguments, "--man"))
        help_print_man_page(stdout);
    else if (!strcmp(*arguments, "--bash-completion"))
        help_print_bash_completion(stdout);
    else
        return find_and_run(count - help, arguments + help, help, error);
    return true;
}

/* A message may quote a file, whose control characters must not reach a terminal. */
static void print_error(struct error *error)
{
    for (char *at = error->message; *at; at++)
        if (iscntrl((unsigned char)*at) && *at != '\t')
            *at = '?';
    if (*error->setting)
        fprintf(stderr, "alphanic: --%s: %s\n", error->setting, error->message);
    else
        fprintf(stderr, "alphanic: %s\n", error->message);
}

int main(int argc, char **argv)
{
    if (argc < 2) {
        help_print_overview(stderr);
        return STATUS_BAD_INPUT;
    }
    signal(SIGXFSZ, SIG_IGN); /* A file size limit then fails a write, as a full disk does. */
    struct error error;
    if (dispatch(argc - 1, argv + 1, &error) &&
        ((fflush(stdout) == 0 && !ferror(stdout)) ||
         fail_run(&error, "cannot write standard output: %s", strerror(errno))))
        return interrupt_signal() ? STATUS_SIGNAL_BASE + interrupt_signal() : program_status;
    /* If rank 0 has the same fault, it speaks for all, and the launcher ends this one meanwhile. */
    if (ranks_own()) {
        sleep(2);
        error_locate(&error, "rank %d", ranks_own());
    }
    print_error(&error);
    if (program_status)
        return program_status;
    return error.kind == ERROR_INPUT ? STATUS_BAD_INPUT : STATUS_FAILED;
}
