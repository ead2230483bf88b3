/* Settings are what the user wrote, as flags and in a scenario file, before any value is parsed. */
#pragma once

#include "bench/options/option.h"

struct setting {
    const struct option_row *row;
    char *text;
    uint64_t line; /* in the scenario file; 0 for a flag */
};

struct settings {
    unsigned command;           /* an enum command_bit */
    struct ring list;           /* of struct setting: the flags, then the file's */
    const char *operand;        /* the one argument that is not an option, or NULL */
    const char *second_operand; /* of compare */
    const char *command_name;
    char **arguments; /* all that follow the command's name */
    int argument_count;
    /*
     * For `run` and `exec`, these are the program and its arguments, ending with NULL. It is NULL
     * if there are none.
     */
    char **program;
    const char *scenario_path; /* set once the file has been read */
    size_t swept_count;        /* So many at the end of the list are one point of a --sweep. */
    bool wants_help;
};

/* The arguments must outlive the settings. Call settings_free either way. */
bool settings_from_flags(struct settings *settings, unsigned command, int count, char **arguments,
                         struct error *error);

/* Adds an INI file's keys, except those that a flag has set. */
bool settings_from_file(struct settings *settings, const char *path, struct error *error);

void settings_free(struct settings *settings);

bool settings_add(struct settings *settings, const struct option_row *row, struct span text,
                  uint64_t line, struct error *error);

/* Returns the option's last setting, or NULL. */
const struct setting *settings_find(const struct settings *settings, const struct option_row *row);

static inline const struct setting *settings_swept(const struct settings *settings, size_t index)
{
    return ring_at(&settings->list, settings->list.count - settings->swept_count + index);
}
