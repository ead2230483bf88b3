#include "bench/help/common_options.h"

#include "bench/options/option.h"

#define MOST_COMMON_OPTIONS 10

struct common_row {
    unsigned command;
    const char *names[MOST_COMMON_OPTIONS + 1];
};

/* Some options' help reads on from the one before, so --rate follows --packet-time here too. */
static const struct common_row common_rows[] = {
    {COMMAND_BENCH,
     {"policy", "load", "sizes", "topology", "nodes", "packet-time", "rate", "delay", "messages",
      "format"}},
    {COMMAND_REPLAY,
     {"policy", "speed", "load", "topology", "packet-time", "rate", "delay", "trace-format",
      "format"}},
    {COMMAND_COLLECTIVE,
     {"bytes", "nodes", "topology", "packet-time", "rate", "delay", "load", "policy", "format"}},
    {COMMAND_TUNE,
     {"objective", "within", "limit", "load", "sizes", "trace", "backend", "peer", "format"}},
    {COMMAND_RUN,
     {"on", "nodes", "topology", "packet-time", "rate", "delay", "loss", "policy", "format"}},
    {COMMAND_NODE, {"listen", "allow", "device", "address"}},
    {COMMAND_INFO, {"trace-format", "time-unit", "columns", "format"}},
    {COMMAND_CONVERT, {"output", "trace-format", "time-unit", "columns", "from", "to", "speed"}},
    {COMMAND_GENERATE,
     {"output", "load", "sizes", "nodes", "pattern", "packet-time", "rate", "messages", "seed"}},
    {COMMAND_TOPOLOGY, {"nodes", "link", "format"}},
    {COMMAND_BUFFER, {"lambda", "mu", "gamma", "rx-buffer", "format"}},
    {COMMAND_HOST, {"task", "tick", "load", "sizes", "optimize", "format"}},
    {COMMAND_COMPARE, {"fail-above", "format"}},
    {COMMAND_REPORT, {"output"}},
};

const char *const *common_options(unsigned command_bits)
{
    static const char *const none[] = {NULL};
    for (size_t i = 0; i < COUNT_OF(common_rows); i++)
        if (common_rows[i].command == command_bits)
            return common_rows[i].names;
    return none;
}
