/* One row for each option gives its flag, its scenario key, its help and its echo in JSON. */
#pragma once

#include <jansson.h>

#include "bench/options/scenario.h"

enum command_bit {
    COMMAND_BENCH = 1 << 0,
    COMMAND_BUFFER = 1 << 1,
    COMMAND_HOST = 1 << 2,
    COMMAND_REPLAY = 1 << 3,
    COMMAND_TUNE = 1 << 4,
    COMMAND_NODE = 1 << 5,
    COMMAND_INFO = 1 << 6,
    COMMAND_CONVERT = 1 << 7,
    COMMAND_GENERATE = 1 << 8,
    COMMAND_COMPARE = 1 << 9,
    COMMAND_REPORT = 1 << 10,
    COMMAND_TOPOLOGY = 1 << 11,
    COMMAND_COLLECTIVE = 1 << 12,

    COMMAND_RUN = 1 << 14,
    COMMAND_EXEC = 1 << 15,
};

/* This is one option's text, with what is needed to parse it into its field of the scenario. */
struct option_input {
    const struct option_row *row;
    struct scenario *scenario; /* The options of all earlier rows are already in it. */
    const char *origin;        /* the scenario file that paths are relative to, or NULL */
    uint64_t line;             /* in that file */
    struct span text;
    void *field;
};

struct option_type {
    bool (*parse)(const struct option_input *input, struct error *error);

    /* Gives the value for the JSON results. If this is NULL, the given texts are echoed. */
    json_t *(*echo)(const struct option_row *row, const void *field);

    void (*free)(void *field); /* optional */
    bool repeats;              /* Every use adds to the value; otherwise the last one counts. */
    bool stands_alone;         /* As a flag it needs no value, and then means yes. */
};

struct option_row {
    const char *name;
    const char *value; /* as the help shows it; for a choice, the words with | between them */
    const char *group; /* its heading in the help; NULL hides it there */
    unsigned commands; /* of enum command_bit */
    const struct option_type *type;
    size_t offset;        /* in struct scenario */
    const char *fallback; /* parsed when nothing is given; NULL leaves it to the command */
    const char *help;
    uint64_t least, most; /* for counts, bytes, times and shares; `most` 0 means no limit */
    const char *absent;   /* a word for UNLIMITED or PICOS_NEVER, if the option takes one */
};

extern const struct option_row option_rows[];
extern const size_t option_row_count;

/* Finds an option, or returns NULL. It ignores letter case, and takes _ or a blank for -. */
const struct option_row *option_find(struct span name);

/* Says that there is no such option, and which one may have been meant. */
void option_explain_unknown(struct span name, const char *prefix, unsigned command,
                            struct error *error);

/* Returns the word at an index of a choice's `value`, or an empty span past the last. */
struct span option_word(const struct option_row *row, int index);

/* Returns the command's options as resolved, or NULL if memory runs out. */
json_t *scenario_echo(const struct scenario *scenario);
