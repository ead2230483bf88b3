#include "bench/run/idle_options.h"

#include "bench/options/settings.h"
#include "bench/report/sentence.h"
#include "bench/run/resolve.h"

struct search {
    const struct scenario *scenario;
    void (*warn)(void *context, const char *text);
    void *context;
};

static void check_fields(const struct search *search, bool idle, const char *reason,
                         const void *const *fields)
{
    for (; idle && *fields; fields++) {
        struct sentence text = {""};
        say(&text, "--%s has no effect %s.", scenario_option_name(search->scenario, *fields),
            reason);
        if (scenario_given(search->scenario, *fields))
            search->warn(search->context, text.text);
    }
}

/* If `idle` holds, warns of each of these options that was given. */
#define check(search, idle, reason, ...)                                                           \
    check_fields(search, idle, reason, (const void *const[]){__VA_ARGS__, NULL})

static void check_fabric(const struct search *search)
{
    const struct scenario *s = search->scenario;
    bool live = scenario_has_live_backend(s);
    check(search, s->nodes == 2, "with two nodes, which have a direct link and no switch",
          &s->switch_buffer);
    check(search, s->nodes == 2 && !live, "with two nodes, which have a direct link and no switch",
          &s->flow_control);
    check(search, s->nodes > 2 && s->switch_buffer == UNLIMITED && !live,
          "with an unlimited --switch-buffer", &s->flow_control);
    check(search,
          !s->trace_path && !scenario_counts_bytes(s) && s->last_packet == LAST_PACKET_SHORT,
          "with sizes in whole packets", &s->last_packet);
    check(search, !live && s->settings->command != COMMAND_NODE, "without a live --backend",
          &s->peers, &s->device);
    bool dpdk = s->device != NULL;
    for (size_t i = 0; i < s->backends.count; i++)
        dpdk |= LIST_ITEMS(struct backend, s->backends)[i].port == &port_kind_dpdk;
    check(search, !dpdk, "without --backend dpdk", &s->eal);
}

static void check_traffic(const struct search *search)
{
    const struct scenario *s = search->scenario;
    bool traced = s->trace_path && !s->sizes.from_file;
    check(search, traced, "on a trace, which has its own traffic", &s->sizes, &s->pattern,
          &s->arrivals, &s->class_shares);
    check(search, traced || s->pattern != PATTERN_HOTSPOT, "without --pattern hotspot",
          &s->hotspot_share);
    check(search, !s->sizes.from_file, "without a CDF file", &s->size_unit, &s->interpolation);
    check(search, s->app_count < s->app_choices.count, "when --app names more applications",
          &s->app_count);
}

static void check_trace(const struct search *search)
{
    const struct scenario *s = search->scenario;
    enum trace_format format = s->trace ? s->trace->format : TRACE_AUTO;
    check(search, !s->trace_path, "without --trace", &s->trace_format, &s->time_unit, &s->speeds,
          &s->from_ps, &s->to_ps, &s->max_gap_ps, &s->reorder);
    check(search, format != TRACE_PCAP, "without a packet capture", &s->pcap_messages, &s->cut_off);
    check(search, format != TRACE_PCAP || !s->pcap_messages, "without --pcap-messages burst",
          &s->burst_gap_ps);
    check(search, format != TRACE_HPCC && format != TRACE_NS3_RDMA, "without an HPCC flow file",
          &s->trace_rows);
    check(search, format != TRACE_HTSIM, "without an htsim matrix", &s->endless_bytes);
}

static void check_host(const struct search *search)
{
    const struct scenario *s = search->scenario;
    bool clocked = false;
    for (size_t i = 0; i < s->tasks.count; i++)
        clocked |= LIST_ITEMS(struct task, s->tasks)[i].slots != NULL;
    check(search, !clocked, "without a --task that has slots", &s->tick_ps);
    check(search, !s->tasks.count, "without a --task", &s->overhead);
    check(search, s->tasks.count < 2, "with fewer than two tasks", &s->distances, &s->levels,
          &s->loading);
    check(search, !s->slack.text && !(s->trace && s->trace->has_tag_columns), "without --slack",
          &s->weights);
    check(search, !s->surges.count, "without --surge", &s->periods);
    check(search, s->message_interval_ps != PICOS_NEVER, "beside --message-interval", &s->loads,
          &s->sizes);
}

static void check_output(const struct search *search)
{
    const struct scenario *s = search->scenario;
    check(search, s->format > FORMAT_MARKDOWN && scenario_given_as_flag(s, &s->tables),
          "in this --format", &s->tables);
    check(search, s->objective != OBJECTIVE_NEAR_OPTIMAL, "with this --objective", &s->within);
}

void find_idle_options(const struct scenario *scenario,
                       void (*warn)(void *context, const char *text), void *context)
{
    struct search search = {.scenario = scenario, .warn = warn, .context = context};
    check_fabric(&search);
    check_traffic(&search);
    check_trace(&search);
    check_host(&search);
    check_output(&search);
}
