/* `alphanic trace convert` and `alphanic trace generate` each write a trace in our CSV format. */
#include "bench/commands/command.h"
#include "bench/report/trace_csv.h"
#include "bench/run/load_trace.h"
#include "bench/run/resolve.h"
#include "nicsim/engine/feed.h"

struct conversion {
    FILE *out;
    const struct scenario *scenario;
    bool begun;
};

static void write_message(void *context, const struct node_names *names, int128 time_ps,
                          const struct message *message)
{
    struct conversion *conversion = context;
    bool with_tags = conversion->scenario->resolved.trace->has_tag_columns;
    double speed = *LIST_ITEMS(double, conversion->scenario->replay.speeds);
    if (!conversion->begun)
        trace_csv_header(conversion->out, with_tags);
    conversion->begun = true;
    trace_csv_row(conversion->out, names,
                  speed == 1 ? time_ps : (int128)((long double)time_ps / speed + 0.5L), message,
                  with_tags);
}

static bool run_convert(struct scenario *scenario, struct outputs *outputs, struct error *error)
{
    if (!scenario->replay.trace_path)
        return fail_input(error, "trace convert needs a file, or - for standard input");
    if (scenario->replay.speeds.count > 1)
        return fail_option(scenario, &scenario->replay.speeds, error, "a trace has one speed");
    struct trace_options options = scenario_trace_options(scenario);
    options.visit = write_message;
    options.context = &(struct conversion){.out = outputs->out, .scenario = scenario};
    if (!scenario_read_trace(scenario, scenario->replay.trace_path, &options, false, error))
        return false;
    command_print_notes(scenario, NULL);
    return true;
}

const struct command command_trace_convert = {
    .name = "trace convert",
    .operand = "FILE",
    .summary = "write any trace or capture as our CSV",
    .description =
        "Writes the file's messages in the order of time, as time_ns,src,dst,bytes.\n"
        "\n"
        "Examples:\n"
        "  alphanic trace convert capture.pcap --pcap-messages burst --output bursts.csv\n"
        "  alphanic trace convert examples/requests.csv --from 10us --to 60us --speed 2\n",
    .bit = COMMAND_CONVERT,
    .reads = OPERAND_TRACE,
    .run = run_convert,
};

static bool write_generated(struct source *source, const struct model *model, bool with_tags,
                            FILE *out, struct error *error)
{
    struct feed feed;
    bool ok = feed_init(&feed, source, model, error);
    trace_csv_header(out, with_tags);
    for (const struct message *message;
         ok && !ferror_unlocked(out) && (message = feed_first(&feed)); ok = feed_pop(&feed, error))
        trace_csv_row(out, NULL, message->arrival_ps, message, with_tags);
    return ok;
}

static bool run_generate(struct scenario *scenario, struct outputs *outputs, struct error *error)
{
    if (!scenario_resolve(scenario, error))
        return false;
    if (scenario->traffic.loads.count != 1)
        return fail_option(scenario, &scenario->traffic.loads, error, "a trace has one load");
    struct workload workload =
        scenario_workload(scenario, *LIST_ITEMS(double, scenario->traffic.loads));
    struct model model = {.link = scenario_link(scenario), .length = scenario_length(scenario)};
    struct source *source = generator_create(&workload, &model.link, scenario->runs.seed);
    if (!source)
        return fail_memory(error);
    command_print_notes(scenario, NULL);
    bool ok = write_generated(source, &model, workload_has_tags(&workload), outputs->out, error);
    source->destroy(source);
    return ok;
}

const struct command command_trace_generate = {
    .name = "trace generate",
    .operand = "[SCENARIO]",
    .summary = "write bench's traffic as a trace",
    .description =
        "Writes the very messages that bench offers for the same options and seed, with no warm-up "
        "unless one is\n"
        "given. The load is a share of a link, so give replay the same --rate or --packet-time.\n"
        "\n"
        "Example:\n"
        "  alphanic trace generate --load 0.8 --rate 100Gbps --nodes 8 --messages 100k --output "
        "trace.csv\n",
    .bit = COMMAND_GENERATE,
    .reads = OPERAND_SCENARIO,
    .run = run_generate,
};
