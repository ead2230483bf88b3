/*
 * A scenario is what a command was asked to do: the options' values, and what has been worked out
 * from them.
 */
#pragma once

#include "bench/options/parts.h"
#include "traffic/topologies/topology_file.h"
#include "traffic/trace/trace.h"

#define SCENARIO_VERSION 1
#define MOST_LIST_ITEMS 256
#define MOST_REPLICATIONS 10000

/* Every --topology but the crossbar has one of these. */
struct resolved_network {
    struct topology topology;
    struct routes routes;
    struct topology_reading reading;
};

/* These are no option's value, but follow from the options and the files that they name. */
struct resolved {
    struct resolved_network *network; /* NULL for a crossbar */
    struct pattern pattern;
    struct trace *trace;      /* once it has been read */
    struct ring apps;         /* of struct app */
    struct sizes mixed_sizes; /* of all applications together, if their sizes differ */
    bool closed_loop;
    bool has_programs;      /* Real programs make the traffic. */
    bool rate_is_from_file; /* The topology file states the hosts' rate. */
    bool chooses_length;    /* No length was given, so `messages` and `warmup` are the least. */
};

struct scenario {
    const struct settings *settings; /* what was typed */
    struct ring input_paths;         /* of char *: the files that were read */
    struct ring times_notes;         /* of struct sentence: a note, or "", on each file of times */
    char *scenario_path;
    uint64_t version;

    struct network_options network;
    struct transport_options transport;
    struct scheduling_options scheduling;
    struct traffic_options traffic;
    struct program_options programs;
    struct workload_options workload;
    struct replay_options replay;
    struct receiver_options receiver;
    struct host_options host;
    struct analysis_options analysis;
    struct tuning_options tuning;
    struct live_options live;
    struct run_options runs;
    struct output_options output;

    struct resolved resolved;
};

/* Parses every option, in the table's order. Call scenario_free either way. */
bool scenario_read(struct scenario *scenario, const struct settings *settings, struct error *error);
void scenario_free(struct scenario *scenario);

/* Reads a CDF as one of the scenario's choices of sizes, and closes the lines. */
bool scenario_read_cdf(struct scenario *scenario, struct size_choice *choice, struct lines *lines,
                       struct error *error);

static inline const struct sizes *scenario_sizes(const struct scenario *scenario)
{
    return scenario->resolved.mixed_sizes.count ? &scenario->resolved.mixed_sizes
                                                : &scenario->traffic.sizes.sizes;
}

/* Returns NULL for a crossbar. */
static inline const struct routes *scenario_routes(const struct scenario *scenario)
{
    return scenario->resolved.network ? &scenario->resolved.network->routes : NULL;
}

static inline bool scenario_has_switches(const struct scenario *scenario)
{
    return scenario->resolved.network || scenario->network.nodes > 2;
}

/*
 * If this holds, the scenario's trace is the collective, and its loads are those of a background.
 */
static inline bool scenario_is_collective(const struct scenario *scenario)
{
    return scenario->workload.collective.collective != NULL;
}

/* True if responses or incasts come on top of the scenario's messages. */
static inline bool scenario_adds_messages(const struct scenario *scenario)
{
    return scenario->workload.response.text || scenario->workload.incast.senders;
}

static inline bool scenario_is_reliable(const struct scenario *scenario)
{
    return scenario->transport.kind != TRANSPORT_NONE;
}

static inline const struct transport_kind *scenario_transport(const struct scenario *scenario)
{
    return &transport_kinds[scenario->transport.kind];
}

/* Returns the mean packets of a message, in the trace or else in the sizes. */
double scenario_mean_packets(const struct scenario *scenario);

/* True if the user gave sizes in bytes, and so should get them back in bytes. */
bool scenario_counts_bytes(const struct scenario *scenario);

static inline enum stage scenario_stage(const struct scenario *scenario)
{
    return scenario->tuning.stage == TUNED_STAGE_TOTAL ? STAGE_TOTAL : STAGE_QUEUE;
}

/* True if --tables names this table or `all`. Under `auto`, the caller decides by `telling`. */
static inline bool tables_wanted(const struct scenario *scenario, enum table_choice table,
                                 bool telling)
{
    return scenario->output.tables &
           (UINT64_C(1) << table | UINT64_C(1) << TABLES_ALL | (uint64_t)telling << TABLES_AUTO);
}

/* An option is named by its field, as in scenario_given(scenario, &scenario->runs.warmup). */
bool scenario_given(const struct scenario *scenario, const void *field);
bool scenario_given_as_flag(const struct scenario *scenario, const void *field);

const char *scenario_option_name(const struct scenario *scenario, const void *field);

/* Puts the flag, or the file, line and key, before the error's message. */
void scenario_locate(const struct scenario *scenario, const void *field, struct error *error);

#define fail_option(scenario, field, error, ...)                                                   \
    (error_set(error, ERROR_INPUT, __VA_ARGS__), scenario_locate(scenario, field, error), false)

/* These locate an error that is already set: in an option, or in one use of a repeatable one. */
#define fail_in_option(scenario, field, error) (scenario_locate(scenario, field, error), false)
bool fail_in_item(const struct scenario *scenario, const void *field, size_t index,
                  struct error *error);
