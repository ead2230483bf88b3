/* This module lists alphanic's commands and does what they have in common. It reads the operand
 * and the scenario, and opens and commits the output. */
#pragma once

#include "bench/options/settings.h"
#include "bench/report/output_file.h"
#include "bench/run/sweep.h"

/* This says what a command takes its operand to be. */
enum operand_kind {
    OPERAND_TRACE,      /* the value of --trace */
    OPERAND_TOPOLOGY,   /* the value of --topology */
    OPERAND_COLLECTIVE, /* the value of --collective */
    OPERAND_SCENARIO,   /* a scenario file */
    OPERAND_RESULTS,    /* saved results, which the command reads itself */
};

/* A command writes to these outputs. What it wrote is kept only if it succeeds. */
struct outputs {
    FILE *out;
    struct output_file log; /* The command opens it, if it keeps one. */
    /* This failure ends the command only after its results have been written. */
    struct error late_failure;
    /* This is the status of a program that the command ran. Unless it is 0, alphanic exits with
     * it, even after a failure of its own. */
    int exit_status;
};

struct command {
    const char *name;    /* one word or two */
    const char *operand; /* as the usage line shows it; NULL if it takes none */
    const char *usage;   /* what follows the name in the usage line; NULL for the usual form */
    const char *summary;
    const char *description; /* with examples */
    enum command_bit bit;
    enum operand_kind reads;

    bool (*run)(struct scenario *scenario, struct outputs *outputs, struct error *error);
};

extern const struct command command_bench, command_replay, command_collective, command_tune,
    command_node, command_trace_info, command_trace_convert, command_trace_generate,
    command_topology_info, command_analyze_buffer, command_analyze_host, command_compare,
    command_report;
extern const struct command command_run, command_exec;

/* The list ends with NULL. */
extern const struct command *const commands[];

/* Reads the scenario, opens the output, and runs the command. */
bool command_execute(const struct command *command, struct settings *settings, int *exit_status,
                     struct error *error);

/* Refuses the file that an option names, if it is one of the inputs. */
bool command_check_output(const struct scenario *scenario, char *const *path, struct error *error);

/* Opens the file that an option names, unless it is an input. Close it even after a failure. */
bool command_open_output(const struct scenario *scenario, char *const *path,
                         struct output_file *file, struct error *error);

/* True if what people read goes to standard output, so that standard error need not repeat it. */
bool command_prints_tables(const struct scenario *scenario, const FILE *out);

/* These print the notes on the input files to standard error, except those that
 * the tables on `out` will show. */
void command_print_notes(const struct scenario *scenario, const FILE *out);
void command_print_sweep_notes(const struct sweep *sweep, const FILE *out);
