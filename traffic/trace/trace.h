/*
 * A trace is read once. Reading checks the whole file and learns its nodes and sizes. The messages
 * go to a compact temporary file that every run then streams, so memory does not grow with the
 * trace. Only messages that depend on others are held, as a graph.
 */
#pragma once

#include "nicsim/engine/source.h"
#include "nicsim/network/link.h"
#include "nicsim/network/topology.h"
#include "nicsim/stats/size_classes.h"
#include "nicsim/stats/workload_result.h"
#include "traffic/graph/graph.h"
#include "traffic/text/lines.h"
#include "traffic/trace/node_names.h"
#include "traffic/trace/spool.h"

/* These index trace_formats[] in trace.c. */
enum trace_format {
    TRACE_AUTO,
    TRACE_CSV,
    TRACE_HPCC,
    TRACE_NS3_RDMA,
    TRACE_HTSIM,
    TRACE_OPERA,
    TRACE_HOMA,
    TRACE_COFLOW,
    TRACE_PCAP,
    TRACE_GOAL,
    TRACE_CHAKRA,
    TRACE_CDF, /* not a trace, but recognised so that the caller can say so */
};

/* This says what becomes of a packet that was captured twice. */
enum copy_rule {
    COPIES_AUTO,
    COPIES_DROP,
    COPIES_KEEP,
};

struct trace_options {
    enum trace_format format;
    picos time_unit_ps;  /* 0 leaves it to the file */
    const char *columns; /* the text of --columns, or NULL */
    uint64_t packet_bytes;
    bool bursts;        /* Join a capture's packets; otherwise each is a message. */
    bool outer_packets; /* A capture's tunnels stay closed. */
    enum copy_rule copies;
    picos burst_gap_ps;     /* or PICOS_NEVER */
    bool keep_cut_off;      /* Accept a capture that ends within a packet. */
    bool past_count;        /* read the rows beyond an HPCC file's count */
    uint64_t endless_bytes; /* for htsim's size 0; 0 refuses it */
    uint64_t reorder_window;
    picos from_ps, to_ps; /* after the first message; `to` may be PICOS_NEVER */
    picos max_gap_ps;     /* or PICOS_NEVER */
    bool one_link;        /* all messages go from one node to another */
    bool spool;           /* keep the messages, for trace_source */

    /* Sees each message in the order of time, with its nodes as numbers of `names`. May be NULL. */
    void (*visit)(void *context, const struct node_names *names, int128 time_ps,
                  const struct message *message);
    void *context;
};

struct trace_note {
    bool warning; /* otherwise it only says how the file was read */
    char text[600];
};

struct node_traffic {
    double sent_bytes, sent_packets, received_bytes, received_packets;
};

#define MOST_TRACE_NOTES 16

/* Once it is read it never changes, so threads may share it. */
struct trace {
    enum trace_format format;
    uint64_t messages;
    uint128 bytes, packets;
    uint64_t least_bytes, most_bytes;
    int128 first_ps, last_ps;
    uint64_t self_addressed;
    uint64_t skipped;        /* packets of a capture */
    uint64_t declared_nodes; /* by a header; or 0 */
    bool counts_packets;     /* The file gives its sizes in packets. */
    bool has_tag_columns;    /* for a message's optional properties */
    struct size_classes size_classes;
    struct node_names names;
    /* Applications that have a name and no number are numbered from 65,535 down. */
    struct node_names app_names;
    bool has_app_column;
    struct node_traffic *traffic;    /* by name */
    struct graph *graph;             /* NULL if every message has a time */
    bool has_ranks;                  /* It is a schedule: its names are its graph's ranks. */
    struct rank_result *ideal_ranks; /* of a file's schedule, on a network that takes no time */
    uint64_t trigger_count;
    struct spool spool;
    size_t note_count;
    struct trace_note notes[MOST_TRACE_NOTES];

    /* Set by trace_place_nodes. */
    uint32_t node_count;
    uint32_t *node_of; /* by name */
    uint32_t *name_of; /* by node; NO_NAME for an idle one */
    bool *receives;    /* by node */
};

/*
 * Reads a whole trace. If the file is a size CDF, it sets only the format, and leaves *cdf_lines
 * open at the start. The caller calls trace_free whether or not this succeeds.
 */
bool trace_read(const char *path, const struct trace_options *options, struct trace *trace,
                struct lines **cdf_lines, struct error *error);
void trace_free(struct trace *trace);

/* Makes the trace of one collective. The caller calls trace_free whether or not this succeeds. */
bool trace_of_collective(struct collective_choice choice, uint32_t rank_count, uint64_t bytes,
                         const struct trace_options *options, struct trace *trace,
                         struct error *error);

/* Returns whether the start of a file shows it to be in one of the formats. */
bool looks_like_trace(const char *path);

const char *trace_format_name(enum trace_format format);

/* Gives each name a node, among `wanted` nodes. With 0, there are as many as the trace needs. */
bool trace_place_nodes(struct trace *trace, uint32_t wanted, struct error *error);

/*
 * Gives each name one of a topology's first `host_count` hosts. A file's hosts are matched by name.
 * If the two have no name in common, the trace's nodes take the hosts in order.
 */
bool trace_place_on_hosts(struct trace *trace, const struct topology *topology, uint32_t host_count,
                          struct error *error);

/* These are shares of a link's time, as recorded. They are infinite if all arrive at once. */
struct trace_loads {
    double mean_sender, busiest_sender, busiest_receiver;
};

struct trace_loads trace_loads(const struct trace *trace, const struct link_config *link);

struct playback {
    double speed;    /* so many times as fast */
    uint64_t repeat; /* at least 1 */
    picos start_ps;  /* of a schedule */
};

/* Returns whether some messages wait for others, when the trace is played `repeat` times. */
static inline bool trace_reacts(const struct trace *trace, uint64_t repeat)
{
    return trace->graph || (repeat > 1 && trace->first_ps == trace->last_ps);
}

/* Returns a source that plays a placed trace, which must have a spool; or NULL without memory. */
struct source *trace_source(const struct trace *trace, struct playback playback);

struct run_length;

struct trace_extent {
    double messages, packets;
};

/* Counts the part of a placed trace that a run of this length would offer. */
bool trace_measure(const struct trace *trace, double speed, const struct run_length *length,
                   uint64_t packet_bytes, struct trace_extent *extent, struct error *error);
