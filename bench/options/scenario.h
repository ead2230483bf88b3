/* Every option's value. option_table.c says how each is spelled, read, described and echoed. */
#pragma once

#include "emulator/ports/port.h"
#include "nicsim/base/ring.h"
#include "nicsim/engine/model.h"
#include "nicsim/policy/policy.h"
#include "traffic/formats/cdf.h"
#include "traffic/generator.h"
#include "traffic/trace/trace.h"

#define SCENARIO_VERSION 1
#define MOST_LIST_ITEMS 256
#define MOST_REPLICATIONS 10000

/* A choice is an int that indexes its option's words. */
enum format {
    FORMAT_TABLE,
    FORMAT_MARKDOWN,
    FORMAT_CSV,
    FORMAT_JSON,
    FORMAT_HTML
};
enum last_packet {
    LAST_PACKET_PADDED,
    LAST_PACKET_SHORT
};

enum objective {
    OBJECTIVE_NEAR_OPTIMAL,
    OBJECTIVE_MEAN,
    OBJECTIVE_P99,
    OBJECTIVE_P999,
    OBJECTIVE_SLOWDOWN,
    OBJECTIVE_FAIRNESS
};

enum family {
    FAMILY_ALPHA,
    FAMILY_TRACKING
};

enum metric {
    METRIC_MEAN,
    METRIC_P50,
    METRIC_P99,
    METRIC_P999,
    METRIC_MAX,
    METRIC_SLOWDOWN
};

struct limit {
    enum metric metric;
    double most; /* picoseconds of total latency, or a slowdown */
};

enum table_choice {
    TABLES_AUTO,
    TABLES_ALL,
    TABLES_QUEUE,
    TABLES_STAGES,
    TABLES_SIZES,
    TABLES_MESSAGES,
    TABLES_TASKS,
    TABLES_NODES,
    TABLES_LIVE,
    TABLES_BUFFER,
    TABLES_SLOTS,
    TABLES_APPS,
    TABLES_GOODPUT,
};

struct backend {
    const char *name;
    const struct port_kind *port; /* NULL for the simulator */
};

/* Lists are rings that are only ever pushed to, so their items lie in one array. */
#define LIST_ITEMS(type, list) ((type *)(void *)(list).items)

struct node_policy {
    struct node_range nodes;
    struct policy policy;
};

struct time_dist {
    char *text; /* NULL if there is none */
    struct dist dist;
};

/* A task's new work, or else a factor for all counts. */
struct surge {
    char *name;
    struct dist work;
    double factor;
};

struct arrival_choice {
    char *text;
    struct arrival_process process;
};

struct size_choice {
    char *text;
    struct sizes sizes;
    bool from_file;
    struct cdf_reading reading;
};

/* Zeros, and a negative share, leave it to the options for all applications. */
struct app_choice {
    char *name;
    struct sizes sizes;
    bool thinks;
    struct dist think;
    uint64_t window;
    double urgent_share;
    uint32_t alpha_thousandths;
};

struct scenario {
    const struct settings *settings; /* where the values came from */
    struct ring input_paths;         /* of char *: the files that were read */
    struct trace *trace;             /* once it has been read */
    struct error late_failure; /* for the exit status, when there were still results to write */
    struct output_file *log;   /* for a command to open; it is kept or dropped with the output */
    char *scenario_path;
    uint64_t version;

    struct ring policies;      /* of struct policy */
    struct ring node_policies; /* of struct node_policy */

    struct ring loads; /* of double */
    struct size_choice sizes;
    int size_unit;
    int interpolation;
    uint64_t nodes;
    int pattern;
    double hotspot_share;
    struct arrival_choice arrivals;

    uint64_t app_count;
    struct ring app_choices; /* of struct app_choice */
    struct time_dist think;
    double urgent_share;
    bool in_order;
    uint64_t max_outstanding, split_bytes; /* or UNLIMITED */
    struct ring apps;                      /* of struct app, once resolved */
    struct sizes mixed_sizes;              /* of those, if they differ */
    bool closed_loop;

    char *trace_path;
    int trace_format, time_unit;
    struct ring speeds; /* of double */
    picos from_ps, to_ps, max_gap_ps;
    int pcap_messages, cut_off, trace_rows; /* each 0 or 1 */
    picos burst_gap_ps;
    uint64_t endless_bytes; /* or UNLIMITED */
    uint64_t reorder;

    struct ring peers, allowed; /* of char * */
    char *listen, *device, *eal;

    int objective, family, stage;
    double within;
    struct ring limits; /* of struct limit */

    uint64_t messages; /* or UNLIMITED */
    picos duration_ps; /* or PICOS_NEVER */
    picos stop_ps;     /* or PICOS_NEVER */
    uint64_t warmup;
    bool chooses_length; /* None was given, so `messages` and `warmup` are only the least. */
    uint64_t seed;
    uint64_t replications;
    double precision; /* or 0 */
    uint64_t max_backlog;
    uint64_t jobs;
    struct ring backends; /* of struct backend */

    uint64_t packet_bytes;
    int last_packet;
    struct time_dist packet_time; /* none: from the rate, or else each backend's own */
    double bits_per_s;            /* or 0 */
    uint64_t overhead_bytes;
    picos delay_ps;
    double loss;
    struct stalls stalls;
    uint64_t switch_buffer;
    int flow_control;

    struct ring rx_buffers; /* of uint64_t, or UNLIMITED */
    uint64_t rx_buffer_bytes;
    picos reassembly_timeout_ps; /* PICOS_NEVER: the defaults */

    struct ring tasks;        /* of struct task */
    picos tick_ps;            /* or PICOS_NEVER */
    struct ring class_shares; /* of double */
    struct ring distances;    /* of uint64_t */
    struct ring levels;       /* of uint64_t */
    int loading;
    struct time_dist overhead;
    struct time_dist slack;
    struct ring weights; /* of double: four */

    double lambda, mu, gamma;
    int deadline;
    picos message_interval_ps; /* or PICOS_NEVER */
    picos step_ps;             /* likewise */
    double tolerance;
    struct ring surges; /* of struct surge */
    uint64_t periods;
    char *optimize;

    double fail_above;

    int format;
    uint64_t tables; /* a bit for each enum table_choice */
    struct percentiles percentiles;
    char *output_path;
    char *log_path;
};

/* Parses every option, in the table's order. Call scenario_free either way. */
bool scenario_read(struct scenario *scenario, const struct settings *settings, struct error *error);
void scenario_free(struct scenario *scenario);

/* Reads a CDF as the scenario's sizes, and closes the lines. */
bool scenario_read_cdf(struct scenario *scenario, struct lines *lines, struct error *error);

static inline const struct sizes *scenario_sizes(const struct scenario *scenario)
{
    return scenario->mixed_sizes.count ? &scenario->mixed_sizes : &scenario->sizes.sizes;
}

/* Of a message, in its trace or its sizes. */
double scenario_mean_packets(const struct scenario *scenario);

/* Whether the user gave sizes in bytes, and so should get them back in bytes. */
bool scenario_counts_bytes(const struct scenario *scenario);

static inline enum stage scenario_stage(const struct scenario *scenario)
{
    return scenario->stage ? STAGE_TOTAL : STAGE_QUEUE;
}

/* Whether --tables asks for this one, where `auto` does if it is telling. */
static inline bool tables_wanted(const struct scenario *scenario, enum table_choice table,
                                 bool telling)
{
    return scenario->tables &
           (UINT64_C(1) << table | UINT64_C(1) << TABLES_ALL | (uint64_t)telling << TABLES_AUTO);
}

/* An option is named by its field, as in scenario_given(scenario, &scenario->warmup). */
bool scenario_given(const struct scenario *scenario, const void *field);
bool scenario_given_as_flag(const struct scenario *scenario, const void *field);

const char *scenario_option_name(const struct scenario *scenario, const void *field);

/* Puts the flag, or the file, line and key, before the error's message. */
void scenario_locate(const struct scenario *scenario, const void *field, struct error *error);

#define fail_option(scenario, field, error, ...)                                                   \
    (error_set(error, ERROR_INPUT, __VA_ARGS__), scenario_locate(scenario, field, error), false)
