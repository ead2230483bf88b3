/*
 * The values of the options that take one of a few words. choice_words.h gives each value its word,
 * and the build fails unless the two have the same order.
 */
#pragma once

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
    TABLES_LINKS,
    TABLES_DESTINATIONS,
    TABLES_SERIES,
    TABLES_TRANSPORT,
    TABLES_RANKS,
    TABLES_RESPONSES,
    TABLES_INCASTS,
    TABLES_FLOWS,
};

enum tuned_stage {
    TUNED_STAGE_QUEUE,
    TUNED_STAGE_TOTAL
};

enum time_unit_choice {
    TIMES_AS_STATED,
    TIMES_IN_S,
    TIMES_IN_MS,
    TIMES_IN_US,
    TIMES_IN_NS,
    TIMES_IN_PS
};

enum pcap_messages {
    PCAP_MESSAGES_PACKET,
    PCAP_MESSAGES_BURST
};

enum pcap_tunnels {
    PCAP_TUNNELS_INNER,
    PCAP_TUNNELS_OUTER
};

enum cut_off {
    CUT_OFF_REFUSE,
    CUT_OFF_KEEP
};

enum trace_rows {
    TRACE_ROWS_COUNTED,
    TRACE_ROWS_ALL
};
