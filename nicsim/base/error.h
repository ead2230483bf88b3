/* A function that can fail returns false (or NULL) and fills in the caller's struct error. */
#pragma once

#include <stdbool.h>

#include "nicsim/base/util.h"

enum error_kind {
    ERROR_NONE,
    ERROR_INPUT,   /* the user can mend it: an option, a file, a limit */
    ERROR_FAILURE, /* the run went wrong: memory, a port, a disk */
};

struct error {
    enum error_kind kind;
    char message[1024];
    char setting[16]; /* the name of the setting to change; empty if that is not known */
};

PRINTF_LIKE(3, 4)
void error_set(struct error *error, enum error_kind kind, const char *format, ...);

/* Says where it happened: the message becomes "place: message". */
PRINTF_LIKE(2, 3) void error_locate(struct error *error, const char *format, ...);

/* Names the setting that would mend an error, so that the caller can say which option that is. */
void error_blame(struct error *error, const char *setting);

/* These are macros, so that static analysis sees the false in `return fail_input(...)`. */
#define fail_input(error, ...) (error_set(error, ERROR_INPUT, __VA_ARGS__), false)
#define fail_setting(error, setting, ...)                                                          \
    (error_set(error, ERROR_INPUT, __VA_ARGS__), error_blame(error, setting), false)
#define fail_run(error, ...) (error_set(error, ERROR_FAILURE, __VA_ARGS__), false)
#define fail_memory(error) fail_run(error, "out of memory")
#define fail_at(error, ...) (error_locate(error, __VA_ARGS__), false)
