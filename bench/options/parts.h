/*
 * These structs hold the values of the options, part by part. option_table.c says how each is
 * spelled, read, described and echoed. An `int` is a choice, whose enum choice_words.h names.
 * Resolving a scenario fills in the values whose defaults depend on others.
 */
#pragma once

#include "bench/options/choices.h"
#include "emulator/ports/port.h"
#include "nicsim/base/ring.h"
#include "nicsim/engine/model.h"
#include "nicsim/policy/policy.h"
#include "traffic/collectives/collective.h"
#include "traffic/formats/cdf.h"
#include "traffic/generator.h"
#include "traffic/layers/incast.h"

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

/* A surge gives the named task new work, or without a name multiplies all counts by a factor. */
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

/* This is one --app. A zero, or a negative share, leaves a property to the general options. */
struct app_choice {
    char *name;
    struct sizes sizes;
    bool thinks;
    struct dist think;
    uint64_t window;
    double urgent_share;
    uint32_t alpha_thousandths;
};

/* This is a generated topology's spec, or else a file. */
struct topology_choice {
    char *text;
    const char *path; /* NULL unless it is a file */
};

struct network_options {
    struct topology_choice topology;
    struct ring links; /* of char *, as --link gives them */
    int routing;       /* the place of its word in --routing's row; 0 is auto */
    uint64_t nodes;
    uint64_t packet_bytes;
    int last_packet;
    struct time_dist packet_time; /* if not given, from the rate, or each backend's own */
    double bits_per_s;            /* or 0 */
    uint64_t overhead_bytes;
    picos delay_ps;
    double fabric_bits_per_s; /* or 0 */
    picos fabric_delay_ps;    /* or PICOS_NEVER */
    picos switch_delay_ps;
    struct time_dist jitter;
    double loss, loss_burst;
    struct stalls stalls;
    uint64_t ecn_packets;   /* or UNLIMITED */
    uint64_t switch_buffer; /* 0 sizes each for its link */
    int flow_control;
};

/* A zero, or PICOS_NEVER, leaves a setting for fit_transport to work out. */
struct transport_options {
    int kind; /* an enum transport_id */
    uint64_t window_bytes, unscheduled_bytes, overcommit, priorities;
    picos give_up_ps;
    bool sets_dscp;
};

struct swept_option {
    const struct option_row *row;
    struct ring values; /* of char * */
    uint64_t line;      /* of the sweep in the scenario file; 0 for a flag */
};

struct scheduling_options {
    struct ring policies;      /* of struct policy */
    struct ring node_policies; /* of struct node_policy */
    bool in_order;
    uint64_t max_outstanding, split_bytes; /* or UNLIMITED */
};

struct traffic_options {
    struct ring loads; /* of double */
    struct size_choice sizes;
    int size_unit;
    int interpolation;
    int pattern;
    double hotspot_share;
    struct arrival_choice arrivals;
    struct ring class_shares; /* of double */
    uint64_t app_count;
    struct ring app_choices; /* of struct app_choice */
    struct time_dist think;
    double urgent_share;
};

struct program_options {
    struct ring background; /* of struct background_command */
    uint64_t tx_buffer_bytes;
};

struct workload_options {
    struct collective_choice collective; /* NULLs if there is none */
    uint64_t bytes;
    uint64_t repeat;
    struct size_choice response; /* Its text is NULL if there are none. */
    struct incast incast;
};

struct replay_options {
    char *trace_path;
    char *columns; /* of any table that is read; or NULL */
    int trace_format, time_unit;
    struct ring speeds; /* of double */
    picos from_ps, to_ps, max_gap_ps;
    int pcap_messages, pcap_tunnels, cut_off, trace_rows;
    int pcap_copies;
    picos burst_gap_ps;
    uint64_t endless_bytes; /* or UNLIMITED */
    uint64_t reorder;       /* in messages */
};

struct receiver_options {
    struct ring rx_buffers; /* of uint64_t, or UNLIMITED */
    uint64_t rx_buffer_bytes;
    picos reassembly_timeout_ps; /* PICOS_NEVER: the defaults */
    struct time_dist slack;
    struct ring weights; /* of double: four */
};

struct host_options {
    struct ring tasks;     /* of struct task */
    picos tick_ps;         /* or PICOS_NEVER */
    struct ring distances; /* of uint64_t */
    struct ring levels;    /* of uint64_t */
    int loading;
    struct time_dist overhead;
};

struct analysis_options {
    double lambda, mu, gamma; /* the rates of arrivals, of service and of slack */
    int deadline;
    picos message_interval_ps; /* or PICOS_NEVER */
    picos step_ps;             /* or PICOS_NEVER */
    double tolerance;
    struct ring surges; /* of struct surge */
    uint64_t periods;
    char *optimize;
};

struct tuning_options {
    int objective, family, stage;
    double within;
    struct ring limits; /* of struct limit */
};

struct live_options {
    struct ring peers, allowed; /* of char * */
    char *listen, *interface, *device, *address, *gateway, *eal;
};

#define AUTO_PARTITIONS UNLIMITED

struct run_options {
    uint64_t messages; /* or UNLIMITED */
    picos duration_ps; /* or PICOS_NEVER */
    picos stop_ps;     /* or PICOS_NEVER */
    uint64_t warmup;
    uint64_t seed;
    uint64_t replications;
    double precision; /* or 0 */
    uint64_t max_backlog;
    uint64_t jobs;
    uint64_t partitions;  /* or AUTO_PARTITIONS */
    struct ring backends; /* of struct backend */
    struct ring sweeps;   /* of struct swept_option */
};

struct output_options {
    int format;
    uint64_t tables; /* a bit for each enum table_choice */
    struct percentiles percentiles;
    picos sample_ps; /* or PICOS_NEVER */
    char *output_path;
    char *log_path;
    double fail_above;
};
