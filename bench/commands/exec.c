/* `alphanic exec` stands in for ssh inside `alphanic run`: it runs a command on another node. */
#include <stdlib.h>

#include "bench/commands/command.h"
#include "bench/options/option_types.h"
#include "emulator/programs/exec_request.h"

/* These options of ssh have a value. None of its options means anything here. */
#define SSH_VALUE_LETTERS "BbcDEeFIiJLlmOopQRSWw"

static char **skip_ssh_options(char **words)
{
    for (; words && *words && **words == '-'; words++) {
        const char *letter = strpbrk(*words + 1, SSH_VALUE_LETTERS);
        /* An option whose value is not attached takes the next word too. */
        words += letter && !letter[1] && words[1];
    }
    return words;
}

/* Joins the words for a shell to read, as ssh does. Returns NULL if memory runs out. */
static char *join_words(char **words)
{
    size_t length = 1;
    for (char **word = words; *word; word++)
        length += strlen(*word) + 1;
    char *text = calloc(length, 1), *end = text;
    for (char **word = words; text && *word; word++)
        end = stpcpy(stpcpy(end, word > words ? " " : ""), *word);
    return text;
}

static bool run_exec(struct scenario *scenario, struct outputs *outputs, struct error *error)
{
    char **words = skip_ssh_options(scenario->settings->program);
    if (!words || !*words)
        return fail_input(error, "exec needs a node, as in 'alphanic exec node1 hostname'");
    const char *after_user = strchr(*words, '@');
    uint32_t node;
    int status;
    if (!parse_node(span_of(after_user ? after_user + 1 : *words), &node, error))
        return false;
    char *command = join_words(skip_ssh_options(words + 1));
    bool ok = command ? exec_on_node(node, command, &status, error) : fail_memory(error);
    outputs->exit_status = ok ? status : 0;
    free(command);
    return ok;
}

const struct command command_exec = {
    .name = "exec",
    .usage = "NODE [COMMAND]...",
    .summary = "inside a run: run a command on another node",
    .description = "Inside 'alphanic run', runs a shell command on another node, and ends with its "
                   "status. It takes\n"
                   "what ssh would, and ignores ssh's options. The command has the caller's "
                   "streams, folder and\n"
                   "environment, and these do not cross the emulated network.\n"
                   "\n"
                   "Examples:\n"
                   "  alphanic exec node1 hostname\n"
                   "  alphanic exec 2 'iperf3 -c node1 > second.txt' &\n",
    .bit = COMMAND_EXEC,
    .run = run_exec,
};
