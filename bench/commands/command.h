#pragma once

#include "bench/options/settings.h"
#include "bench/report/output_file.h"
#include "bench/run/sweep.h"

enum operand_kind {
    OPERAND_TRACE,      /* the value of --trace */
    OPERAND_TOPOLOGY,   /* the value of --topology */
    OPERAND_COLLECTIVE, /* the value of --collective */
    OPERAND_SCENARIO,
    OPERAND_RESULTS, /* which the command reads itself */
};

/* Where a command writes. What it wrote is kept only if it succeeds. */
struct outputs {
    FILE *out;
    struct output_file log; /* The command opens it, if it keeps one. */
    struct error
        late_failure; /* It sets the exit status, where there were still results to write. */
    int exit_status;  /* of a program that the command ran. Unless it is 0, it is ours, even on
                         failure. */
};

struct command {
    const char *name;    /* one word or two */
    const char *operand; /* as the usage line shows it; NULL if it takes none */
    const char
        *usage; /* all that follows its name there, where that is not the operand and options */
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

/* Ends with NULL. */
extern const struct command *const commands[];

/* Reads the scenario, opens the output, and runs the command. */
bool command_execute(const struct command *command, struct settings *settings, int *exit_status,
                     struct error *error);

/* Refuses the file that an option names, if it is one of the inputs. */
bool command_check_output(const struct scenario *scenario, char *const *path, struct error *error);

/* Checks that, and opens the file. Close it either way. */
bool command_open_output(const struct scenario *scenario, char *const *path,
                         struct output_file *file, struct error *error);

/* True if what people read goes to standard output, so that standard error need not repeat it. */
bool command_prints_tables(const struct scenario *scenario, const FILE *out);

/* Says on standard error how the input files were read, but for what the tables on `out` say. */
void command_print_notes(const struct scenario *scenario, const FILE *out);
void command_print_sweep_notes(const struct sweep *sweep, const FILE *out);
