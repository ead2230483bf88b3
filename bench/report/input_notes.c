#include "bench/report/input_notes.h"

#include <inttypes.h>

#include "bench/report/names.h"
#include "bench/run/idle_options.h"
#include "bench/run/resolve.h"

/* A slowdown's idle time assumes buffers that keep a link full, so
 * a smaller one needs explaining. */
static void check_buffer(const struct scenario *scenario, warning_sink *tell, void *context)
{
    const struct network_options *options = &scenario->network;
    if (!scenario_has_switches(scenario) || !scenario_given(scenario, &options->switch_buffer) ||
        options->flow_control != FLOW_CREDIT)
        return;
    struct link_config link = scenario_link(scenario);
    uint64_t needed =
        credit_loop_packets(&link, options->switch_delay_ps, !scenario->resolved.network);
    struct sentence text = {0};
    say(&text,
        "--switch-buffer %" PRIu64 " is less than the %" PRIu64
        " packets that credit needs to keep a link full at this "
        "delay. So even a lone message waits for credit, and has a slowdown above 1.",
        options->switch_buffer, needed);
    if (options->switch_buffer < needed)
        tell(context, text.text);
}

static void find_scenario_notes(const struct scenario *scenario, unsigned kinds, warning_sink *tell,
                                void *context)
{
    const struct trace *trace = scenario->resolved.trace;
    const struct topology_reading *reading =
        scenario->resolved.network ? &scenario->resolved.network->reading : NULL;
    if (scenario->traffic.sizes.from_file && kinds & NOTES_PLAIN)
        tell(context, cdf_assumptions(scenario).text);
    for (size_t i = 0; kinds & NOTES_PLAIN && i < scenario->times_notes.count; i++)
        if (LIST_ITEMS(struct sentence, scenario->times_notes)[i].text[0])
            tell(context, LIST_ITEMS(struct sentence, scenario->times_notes)[i].text);
    for (size_t i = 0; trace && i < trace->note_count; i++)
        if (kinds & (trace->notes[i].warning ? NOTES_WARNING : NOTES_PLAIN))
            tell(context, trace->notes[i].text);
    for (size_t i = 0; reading && i < reading->note_count; i++)
        if (kinds & (reading->notes[i].warning ? NOTES_WARNING : NOTES_PLAIN))
            tell(context, reading->notes[i].text);
    if (kinds & NOTES_WARNING)
        check_buffer(scenario, tell, context);
    if (kinds & NOTES_IDLE)
        find_idle_options(scenario, tell, context);
}

struct match {
    const char *text;
    bool found;
};

static void look_for(void *context, const char *text)
{
    struct match *match = context;
    match->found |= !strcmp(match->text, text);
}

struct relay {
    const struct sweep *sweep;
    size_t point;
    unsigned kinds;
    warning_sink *tell;
    void *context;
};

/* A note that holds for every point is given once. Any other starts with the name of its point. */
static void relay_note(void *context, const char *text)
{
    const struct relay *relay = context;
    struct match match = {.text = text, .found = true};
    for (size_t i = 0; match.found && i < relay->sweep->count; i++) {
        match.found = false;
        find_scenario_notes(relay->sweep->experiments[i].scenario, relay->kinds, look_for, &match);
    }
    struct sentence whole = {0};
    say(&whole, "%s: %s", point_name(relay->sweep->experiments[relay->point].scenario).text, text);
    if (!match.found || relay->point == 0)
        relay->tell(relay->context, match.found ? text : whole.text);
}

void find_input_notes(const struct sweep *sweep, unsigned kinds, warning_sink *tell, void *context)
{
    struct relay relay = {.sweep = sweep, .kinds = kinds, .tell = tell, .context = context};
    for (; relay.point < sweep->count; relay.point++)
        find_scenario_notes(sweep->experiments[relay.point].scenario, kinds, relay_note, &relay);
}
