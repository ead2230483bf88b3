#include "bench/run/resolve_apps.h"

#include <inttypes.h>

#include "bench/options/option_types.h"
#include "bench/options/settings.h"
#include "bench/run/scenario_queries.h"

#define MOST_LOOP_MESSAGES 2000000

struct queue_rules scenario_queue_rules(const struct scenario *scenario)
{
    return (struct queue_rules){
        .in_order = scenario->scheduling.in_order,
        .most_outstanding = scenario->scheduling.max_outstanding == UNLIMITED
                                ? 0
                                : scenario->scheduling.max_outstanding,
        .piece_packets =
            scenario->scheduling.split_bytes == UNLIMITED
                ? 0
                : max_u64(1, scenario->scheduling.split_bytes / scenario->network.packet_bytes)};
}

size_t scenario_app_count(const struct scenario *scenario)
{
    if (scenario->resolved.trace)
        return scenario->resolved.trace->has_app_column ? UINT16_MAX + 1 : 0;
    return scenario->resolved.apps.count > 1 ? scenario->resolved.apps.count : 0;
}

struct label scenario_app_name(const struct scenario *scenario, size_t app)
{
    /* A trace numbers its named applications down from UINT16_MAX. */
    if (scenario->resolved.trace &&
        UINT16_MAX - app < scenario->resolved.trace->app_names.list.count)
        return label_printf(
            "%s", node_names_at(&scenario->resolved.trace->app_names, (uint32_t)(UINT16_MAX - app))
                      ->text);
    if (!scenario->resolved.trace && app < scenario->traffic.app_choices.count)
        return label_printf("%s",
                            LIST_ITEMS(struct app_choice, scenario->traffic.app_choices)[app].name);
    return label_printf("%zu", app);
}

static bool check_split(const struct scenario *scenario, struct error *error)
{
    for (size_t i = 0;
         scenario->scheduling.split_bytes != UNLIMITED &&
         i < scenario->scheduling.policies.count + scenario->scheduling.node_policies.count;
         i++) {
        const struct policy *policy =
            i < scenario->scheduling.policies.count
                ? ring_at(&scenario->scheduling.policies, i)
                : &LIST_ITEMS(
                       struct node_policy,
                       scenario->scheduling.node_policies)[i - scenario->scheduling.policies.count]
                       .policy;
        if (policy->kind->oldest_turn)
            return fail_option(scenario, &scenario->scheduling.split_bytes, error,
                               "it does not go with %s", policy->name);
    }
    return true;
}

/* The load and the tables' rows go by the sizes of all applications together. */
static bool mix_sizes(struct scenario *scenario, struct error *error)
{
    for (size_t i = 0; i < scenario->resolved.apps.count; i++) {
        const struct sizes *sizes = LIST_ITEMS(struct app, scenario->resolved.apps)[i].sizes;
        for (const struct size_band *band = sizes->bands; band < sizes->bands + sizes->count;
             band++)
            if (!sizes_add(&scenario->resolved.mixed_sizes, band->low, band->high, band->unit_bytes,
                           band->share, error))
                return false;
    }
    return sizes_seal(&scenario->resolved.mixed_sizes, error);
}

static bool check_loop(const struct scenario *scenario, bool has_window, struct error *error)
{
    struct pattern pattern = scenario_pattern(scenario);
    struct node_range senders = pattern_senders(&pattern);
    if (scenario->resolved.closed_loop &&
        (scenario->traffic.loads.count || scenario_given(scenario, &scenario->traffic.arrivals)))
        return fail_option(scenario,
                           scenario->traffic.loads.count ? (const void *)&scenario->traffic.loads
                                                         : &scenario->traffic.arrivals,
                           error, "applications that think set their own pace");
    uint64_t going = 0;
    for (size_t i = 0; i < scenario->resolved.apps.count; i++)
        going += senders.count * LIST_ITEMS(struct app, scenario->resolved.apps)[i].window;
    if (scenario->resolved.closed_loop && going > MOST_LOOP_MESSAGES)
        return fail_option(scenario,
                           has_window ? (const void *)&scenario->traffic.app_choices
                                      : &scenario->traffic.app_count,
                           error,
                           "the windows at all senders add up to %" PRIu64
                           " messages, past the limit of %d",
                           going, MOST_LOOP_MESSAGES);
    if (has_window && !scenario->resolved.closed_loop)
        return fail_option(scenario, &scenario->traffic.app_choices, error,
                           "a window is for a closed loop; give a think time, which may be 0");

    return !scenario->live.peers.count || (senders.first == 0 && senders.count == 1) ||
           fail_option(scenario, &scenario->live.peers, error,
                       "applications run on the driver alone, so they need --pattern pair");
}

bool scenario_resolve_apps(struct scenario *scenario, struct error *error)
{
    size_t count = max_u64(scenario->traffic.app_choices.count, scenario->traffic.app_count);
    bool own_sizes = false, has_window = false;
    if (!check_split(scenario, error))
        return false;
    scenario->resolved.closed_loop = scenario->traffic.think.text != NULL;
    if (!count && !scenario->resolved.closed_loop && scenario->traffic.urgent_share == 0)
        return true;
    if (scenario->replay.trace_path)
        return fail_option(
            scenario, &scenario->replay.trace_path, error,
            "a trace has its own applications, in the columns app, urgent and alpha");
    for (size_t i = 0; i < max_u64(1, count); i++) {
        static const struct app_choice plain = {.urgent_share = -1};
        const struct app_choice *choice = i < scenario->traffic.app_choices.count
                                              ? ring_at(&scenario->traffic.app_choices, i)
                                              : &plain;
        struct app app = {.sizes =
                              choice->sizes.count ? &choice->sizes : &scenario->traffic.sizes.sizes,
                          .think = choice->thinks ? &choice->think : &scenario->traffic.think.dist,
                          .window = max_u64(1, choice->window),
                          .urgent_share = choice->urgent_share < 0 ? scenario->traffic.urgent_share
                                                                   : choice->urgent_share,
                          .alpha_thousandths = choice->alpha_thousandths};
        scenario->resolved.closed_loop |= choice->thinks;
        own_sizes |= choice->sizes.count > 0;
        has_window |= choice->window > 0;
        if (!list_append(&scenario->resolved.apps, &app, sizeof app, error))
            return false;
    }
    if (scenario->resolved.closed_loop && scenario->settings->command == COMMAND_GENERATE)
        return fail_option(scenario, &scenario->traffic.app_choices, error,
                           "a closed loop's times depend on the run, so it makes no trace");
    return check_loop(scenario, has_window, error) && (!own_sizes || mix_sizes(scenario, error));
}
