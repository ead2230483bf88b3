/* A legend explains table headings that do not explain themselves. A table asks its page for the
 * legends that it needs, and the report prints them after its last table, in this order. */
#pragma once

enum legend {
    LEGEND_STAGES,
    LEGEND_INTERVAL,
    LEGEND_RATIO,
    LEGEND_SLOWDOWN,
    LEGEND_SLOWDOWN_TAIL,
    LEGEND_EXACT,
    LEGEND_COMPLETION,
    LEGEND_SPEED,
    LEGEND_GOODPUT,
    LEGEND_LINK_TIME,
    LEGEND_MESSAGES,
    LEGEND_PACKET_PERIOD,
    LEGEND_APPS,
    LEGEND_NODES,
    LEGEND_LINKS,
    LEGEND_DESTINATIONS,
    LEGEND_SERIES,
    LEGEND_TRANSPORT,
    LEGEND_CONTROL_TIME,
    LEGEND_SWEEP_CONTROL,
    LEGEND_HOPS,
    LEGEND_LIVE,
    LEGEND_KEPT_UP,
    LEGEND_TASKS,
    LEGEND_TASK_SHARES,
    LEGEND_TICK,
    LEGEND_SLOT_SEARCH,
    LEGEND_DEADLINES,
    LEGEND_GAIN,
    LEGEND_RANKS,
    LEGEND_INCASTS,
    LEGEND_CONFIRMATION,
    LEGEND_COUNT,
};

const char *legend_text(enum legend legend);
