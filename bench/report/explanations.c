#include "bench/report/explanations.h"

#include <math.h>

#include "bench/report/names.h"
#include "bench/run/resolve.h"

/* Advice on a load leaves the bottleneck this busy. */
#define ADVISED_LOAD 0.8

struct wording {
    const char *word;
    const char *reason;
};

static const struct wording saturations[] = {
    [SATURATION_LINK] = {"link", "a sender is offered as much as its link can carry, or more"},
    [SATURATION_PORT] = {"switch_port",
                         "a switch port is offered as much as it can carry, or more"},
    [SATURATION_HOST] = {"host", "a host is offered as much work as it can do, or more"},
    [SATURATION_BACKLOG] = {"backlog", "the backlog grew throughout the run"},
    [SATURATION_MACHINE] = {"machine", "this machine fell ever further behind the pace"},
};

static const struct wording endings[] = {
    [ENDING_INTERRUPTED] = {"interrupted", "interrupted"},
    [ENDING_BACKLOG_LIMIT] = {"backlog_limit", "the backlog passed --max-backlog"},
    [ENDING_PEER_LOST] = {"peer_lost", "a node stopped answering"},
    [ENDING_STOPPED] = {"stopped", "--stop ended it"},
    [ENDING_STARVED_HOST] = {"starved_host", "more urgent tasks leave the rx task no time"},
};

const char *saturation_word(enum saturation saturation)
{
    return saturations[saturation].word;
}

const char *ending_word(enum ending ending)
{
    return endings[ending].word;
}

/* Returns the traffic over what the bottleneck can carry, or NaN if the traffic is not to blame. */
static double overload_of(const struct result *result)
{
    if (result->saturation == SATURATION_BACKLOG)
        return result->ending
                   ? NAN
                   : result->completion_ps / result->window_ps * (double)result->replications;
    if (result->saturation == SATURATION_PORT && result->network.bottleneck_load > 0)
        return result->network.bottleneck_load;
    return result->saturation == SATURATION_LINK || result->saturation == SATURATION_PORT ||
                   result->saturation == SATURATION_HOST
               ? result->forecast.bottleneck_load
               : NAN;
}

static void say_link(struct sentence *text, const struct scenario *scenario,
                     const struct link_result *link)
{
    say(text, "from %.60s to %.60s", scenario_vertex_name(scenario, link->from).text,
        scenario_vertex_name(scenario, link->to).text);
}

static void name_bottleneck(struct sentence *text, const struct scenario *scenario,
                            const struct network_result *network)
{
    say(text, "the link ");
    say_link(text, scenario, &network->links[network->bottleneck]);
    say(text, " is offered %.3g times what it can carry", network->bottleneck_load);
}

/* Under credit a network can clog while no link is full, as packets wait behind others. */
static void name_busiest(struct sentence *text, const struct scenario *scenario,
                         const struct network_result *network)
{
    const struct link_result *link;
    if (!network_busiest(network, &link, 1))
        return;
    say(text, " The busiest link, ");
    say_link(text, scenario, link);
    say(text, ", was busy for %.0f%% of the time, and waited for credit for %.0f%%.",
        100 * link->counts.busy_ps / network->period_ps,
        100 * link->counts.blocked_ps / network->period_ps);
    const struct link_result *blocked = link;
    for (const struct link_result *other = network->links;
         other < network->links + network->link_count; other++)
        blocked = other->counts.blocked_ps > blocked->counts.blocked_ps ? other : blocked;
    if (blocked == link)
        return;
    say(text, " The link ");
    say_link(text, scenario, blocked);
    say(text, " waited longest, for %.0f%%.",
        100 * blocked->counts.blocked_ps / network->period_ps);
}

void explain_saturation(struct sentence *text, const struct scenario *scenario,
                        const struct run *run)
{
    const struct result *result = &run->result;
    double full_load = run->load / overload_of(result);
    struct pattern pattern = scenario_pattern(scenario);
    bool in_network = result->saturation == SATURATION_PORT,
         drops = scenario->network.flow_control == FLOW_DROP && !scenario_is_reliable(scenario);
    if (in_network && result->network.bottleneck_load > 0)
        name_bottleneck(text, scenario, &result->network);
    else if (in_network && pattern_fan_in(&pattern) > 1)
        say(text, "the switch port to node 0 is offered as much as it can carry, or more");
    else
        say(text, "%s", saturations[result->saturation].reason);
    say(text,
        in_network && drops
            ? ". It drops the excess."
            : ". These figures are not a steady state: they grow with the length of the run.");
    if (result->saturation == SATURATION_BACKLOG && scenario->resolved.network)
        name_busiest(text, scenario, &result->network);
    if (result->saturation == SATURATION_BACKLOG && scenario_is_reliable(scenario))
        say(text, scenario_transport(scenario)->has_window
                      ? " A window, and each loss or mark that shrinks it, may hold a sender below "
                        "its link's rate."
                      : " Grants and resent packets take link time too, and a receiver may wait "
                        "for a busy sender.");
    if (in_network && !scenario->resolved.trace && pattern_fan_in(&pattern) > 1)
        say(text, " --load is for each sender, and one port gets the traffic of %.3g.",
            pattern_fan_in(&pattern));
    if (result->saturation == SATURATION_HOST)
        say(text, " The host's load is %.3g; lower --load, or the work of its tasks.",
            overload_of(result));
    else if (full_load > 0 && isfinite(full_load))
        say(text, " It is full at a load of %s%.3g; try --load %.2g.",
            result->saturation == SATURATION_BACKLOG ? "about " : "", full_load,
            ADVISED_LOAD * full_load);
}

void explain_ending(struct sentence *text, const struct scenario *scenario, const struct run *run)
{
    (void)scenario;
    const struct result *result = &run->result;
    if (result->ending == ENDING_PEER_LOST)
        say(text, "the node at %s stopped answering", result->live.lost_peer);
    else
        say(text, "%s", endings[result->ending].reason);
    if (!result->messages.offered)
        say(text, " during the warm-up, so nothing was measured.");
    else
        say(text, ". The figures leave out the unfinished messages.");
}

void explain_shortfall(struct sentence *text, const struct scenario *scenario,
                       const struct run *run)
{
    static const char *const reasons[] = {
        [SHORTFALL_EMPTY] = "no message arrived in the measured period",
        [SHORTFALL_START_UP] =
            "the queues start empty and had not yet filled, so the latencies are "
            "too low, by more than their intervals show",
        [SHORTFALL_TAIL] =
            "the longest messages, which decide the waits, have barely been drawn, so "
            "neither the means nor their intervals can be trusted",
        [SHORTFALL_BUSY_PERIODS] = "there were too few busy periods for the means and their "
                                   "intervals to be trusted",
    };
    const struct convergence *convergence = &run->result.convergence;
    say(text, "%s", reasons[convergence->shortfall]);
    if (convergence->shortfall == SHORTFALL_EMPTY && !scenario->resolved.closed_loop)
        say(text, "; on average one comes every %.3g ms",
            scenario_mean_gap_ps(scenario, run->load) / PICOS_PER_MS);
    say(text, ". --messages %.0f --warmup %.0f would do", convergence->enough.messages,
        convergence->enough.warmup);
    say(text, scenario->runs.duration_ps == PICOS_NEVER ? "." : ", in place of --duration.");
}
