/*
 * Pairs each word of an option with its enum value. The parser stores a word's place in the list,
 * so each table is checked at compile time against the order of its enum.
 */
#pragma once

#include "bench/options/scenario.h"
#include "nicsim/analysis/buffer.h"

/* clang-format off */

/* JOINED gives a table's words as "a|b|c": it puts a bar before each, and skips the first bar. */
#define BAR_AND_WORD(word, value) "|" word
#define JOINED(table) (&(table(BAR_AND_WORD))[1])

/* CHECK_ORDER numbers a table's rows with an enum of its own, and compares each with its value. */
#define PLACE(word, value) PLACE_OF_##value,
#define CHECK_PLACE(word, value) \
    _Static_assert((int)PLACE_OF_##value == (int)(value), word " is out of its enum's order");
#define CHECK_ORDER(table) enum { table(PLACE) }; table(CHECK_PLACE)

#define LAST_PACKET_WORDS(X) \
    X("padded", LAST_PACKET_PADDED) \
    X("short", LAST_PACKET_SHORT)
CHECK_ORDER(LAST_PACKET_WORDS)

#define FLOW_CONTROL_WORDS(X) \
    X("credit", FLOW_CREDIT) \
    X("drop", FLOW_DROP)
CHECK_ORDER(FLOW_CONTROL_WORDS)

#define TRANSPORT_WORDS(X) \
    X("none", TRANSPORT_NONE) \
    X("window", TRANSPORT_WINDOW) \
    X("dctcp", TRANSPORT_DCTCP) \
    X("grant", TRANSPORT_GRANT)
CHECK_ORDER(TRANSPORT_WORDS)

#define SIZE_UNIT_WORDS(X) \
    X("auto", SIZE_UNIT_BY_DIALECT) \
    X("bytes", SIZE_UNIT_BYTES) \
    X("packets", SIZE_UNIT_PACKETS)
CHECK_ORDER(SIZE_UNIT_WORDS)

#define INTERPOLATE_WORDS(X) \
    X("auto", INTERPOLATION_BY_DIALECT) \
    X("step", INTERPOLATION_STEP) \
    X("linear", INTERPOLATION_LINEAR)
CHECK_ORDER(INTERPOLATE_WORDS)

#define PATTERN_WORDS(X) \
    X("pair", PATTERN_PAIR) \
    X("uniform", PATTERN_UNIFORM) \
    X("permutation", PATTERN_PERMUTATION) \
    X("incast", PATTERN_INCAST) \
    X("hotspot", PATTERN_HOTSPOT) \
    X("transpose", PATTERN_TRANSPOSE) \
    X("tornado", PATTERN_TORNADO) \
    X("complement", PATTERN_COMPLEMENT) \
    X("next-group", PATTERN_NEXT_GROUP)
CHECK_ORDER(PATTERN_WORDS)

#define TRACE_FORMAT_WORDS(X) \
    X("auto", TRACE_AUTO) \
    X("csv", TRACE_CSV) \
    X("hpcc", TRACE_HPCC) \
    X("ns3-rdma", TRACE_NS3_RDMA) \
    X("htsim", TRACE_HTSIM) \
    X("opera", TRACE_OPERA) \
    X("homa", TRACE_HOMA) \
    X("coflow", TRACE_COFLOW) \
    X("pcap", TRACE_PCAP) \
    X("goal", TRACE_GOAL) \
    X("chakra", TRACE_CHAKRA) \
    X("cdf", TRACE_CDF)
CHECK_ORDER(TRACE_FORMAT_WORDS)

#define TIME_UNIT_WORDS(X) \
    X("auto", TIMES_AS_STATED) \
    X("s", TIMES_IN_S) \
    X("ms", TIMES_IN_MS) \
    X("us", TIMES_IN_US) \
    X("ns", TIMES_IN_NS) \
    X("ps", TIMES_IN_PS)
CHECK_ORDER(TIME_UNIT_WORDS)

#define PCAP_MESSAGES_WORDS(X) \
    X("packet", PCAP_MESSAGES_PACKET) \
    X("burst", PCAP_MESSAGES_BURST)
CHECK_ORDER(PCAP_MESSAGES_WORDS)

#define PCAP_TUNNELS_WORDS(X) \
    X("inner", PCAP_TUNNELS_INNER) \
    X("outer", PCAP_TUNNELS_OUTER)
CHECK_ORDER(PCAP_TUNNELS_WORDS)

#define PCAP_COPIES_WORDS(X) \
    X("auto", COPIES_AUTO) \
    X("drop", COPIES_DROP) \
    X("keep", COPIES_KEEP)
CHECK_ORDER(PCAP_COPIES_WORDS)

#define CUT_OFF_WORDS(X) \
    X("refuse", CUT_OFF_REFUSE) \
    X("keep", CUT_OFF_KEEP)
CHECK_ORDER(CUT_OFF_WORDS)

#define TRACE_ROWS_WORDS(X) \
    X("counted", TRACE_ROWS_COUNTED) \
    X("all", TRACE_ROWS_ALL)
CHECK_ORDER(TRACE_ROWS_WORDS)

#define LOADING_WORDS(X) \
    X("strict", LOADING_STRICT) \
    X("ipf", LOADING_IPF)
CHECK_ORDER(LOADING_WORDS)

#define DEADLINE_WORDS(X) \
    X("independent", DEADLINE_INDEPENDENT) \
    X("own", DEADLINE_OWN)
CHECK_ORDER(DEADLINE_WORDS)

#define OBJECTIVE_WORDS(X) \
    X("near-optimal", OBJECTIVE_NEAR_OPTIMAL) \
    X("mean", OBJECTIVE_MEAN) \
    X("p99", OBJECTIVE_P99) \
    X("p999", OBJECTIVE_P999) \
    X("slowdown", OBJECTIVE_SLOWDOWN) \
    X("fairness", OBJECTIVE_FAIRNESS)
CHECK_ORDER(OBJECTIVE_WORDS)

#define STAGE_WORDS(X) \
    X("queue", TUNED_STAGE_QUEUE) \
    X("total", TUNED_STAGE_TOTAL)
CHECK_ORDER(STAGE_WORDS)

#define FAMILY_WORDS(X) \
    X("alpha", FAMILY_ALPHA) \
    X("tracking", FAMILY_TRACKING)
CHECK_ORDER(FAMILY_WORDS)

#define FORMAT_WORDS(X) \
    X("table", FORMAT_TABLE) \
    X("markdown", FORMAT_MARKDOWN) \
    X("csv", FORMAT_CSV) \
    X("json", FORMAT_JSON) \
    X("html", FORMAT_HTML)
CHECK_ORDER(FORMAT_WORDS)

#define TABLES_WORDS(X) \
    X("auto", TABLES_AUTO) \
    X("all", TABLES_ALL) \
    X("queue", TABLES_QUEUE) \
    X("stages", TABLES_STAGES) \
    X("sizes", TABLES_SIZES) \
    X("messages", TABLES_MESSAGES) \
    X("tasks", TABLES_TASKS) \
    X("nodes", TABLES_NODES) \
    X("live", TABLES_LIVE) \
    X("buffer", TABLES_BUFFER) \
    X("slots", TABLES_SLOTS) \
    X("apps", TABLES_APPS) \
    X("goodput", TABLES_GOODPUT) \
    X("links", TABLES_LINKS) \
    X("destinations", TABLES_DESTINATIONS) \
    X("series", TABLES_SERIES) \
    X("transport", TABLES_TRANSPORT) \
    X("ranks", TABLES_RANKS) \
    X("responses", TABLES_RESPONSES) \
    X("incasts", TABLES_INCASTS) \
    X("flows", TABLES_FLOWS)
CHECK_ORDER(TABLES_WORDS)

/* clang-format on */
