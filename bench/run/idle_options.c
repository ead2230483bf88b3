#include "bench/run/idle_options.h"

#include "bench/options/option_types.h"
#include "bench/options/settings.h"
#include "bench/ranks/ranks.h"
#include "bench/report/sentence.h"
#include "bench/run/scenario_queries.h"

struct search {
    const struct scenario *scenario;
    void (*warn)(void *context, const char *text);
    void *context;
};

static void check_fields(const struct search *search, bool idle, const char *reason,
                         const void *const *fields)
{
    for (; idle && *fields; fields++) {
        struct sentence text = {0};
        say(&text, "--%s has no effect %s.", scenario_option_name(search->scenario, *fields),
            reason);
        if (scenario_given(search->scenario, *fields))
            search->warn(search->context, text.text);
    }
}

/* If `idle` holds, warns of each of these options that was given. */
#define check(search, idle, reason, ...)                                                           \
    check_fields(search, idle, reason, (const void *const[]){__VA_ARGS__, NULL})

static bool uses_port(const struct scenario *s, const struct port_kind *kind)
{
    for (size_t i = 0; i < s->runs.backends.count; i++)
        if (LIST_ITEMS(struct backend, s->runs.backends)[i].port == kind)
            return true;
    return false;
}

static void check_fabric(const struct search *search)
{
    const struct scenario *s = search->scenario;
    bool live = scenario_has_live_backend(s);
    const struct network_options *n = &s->network;
    const char *direct = "with two nodes, which have a direct link and no switch";
    bool switched = scenario_has_switches(s);
    check(search, !switched, direct, &n->switch_buffer, &n->switch_delay_ps, &n->ecn_packets);
    check(search, !switched && !live, direct, &n->flow_control);
    check(search, switched && n->switch_buffer == UNLIMITED && !live,
          "with an unlimited --switch-buffer", &n->flow_control);
    check(search,
          !s->replay.trace_path && !scenario_counts_bytes(s) &&
              s->network.last_packet == LAST_PACKET_SHORT,
          "with sizes in whole packets", &s->network.last_packet);
    check(search, !live && s->settings->command != COMMAND_NODE, "without a live --backend",
          &s->live.peers, &s->live.device);
    check(search, !s->live.device && !uses_port(s, &port_kind_dpdk), "without --backend dpdk",
          &s->live.eal);
    check(search, !live || !s->live.device, "without a --device", &s->live.address,
          &s->live.gateway);
    check(search, !live || s->live.device || ranks_count() < 2, "except on udp under MPI",
          &s->live.interface);
}

/* These say which of the options' properties some link or switch takes, for lack of its own. */
struct uses {
    bool fabric, fabric_rate, fabric_delay, delay, loss, switch_delay, lossy;
};

static struct uses find_uses(const struct scenario *s)
{
    const struct topology *topology = s->resolved.network ? &s->resolved.network->topology : NULL;
    struct uses uses = {.delay = !topology, .loss = !topology, .switch_delay = !topology};
    for (uint32_t i = 0; topology && i < topology->link_count; i++) {
        const struct link *link = &topology->links[i];
        bool fabric = !topology_is_host(topology, link->ends[0]) &&
                      !topology_is_host(topology, link->ends[1]);
        bool takes_delay = link->properties.delay_ps < 0 && link->properties.delay_packets < 0;
        uses.fabric |= fabric;
        uses.fabric_rate |= fabric && link->properties.bits_per_s < 0;
        uses.fabric_delay |= fabric && takes_delay;
        uses.delay |= takes_delay;
        uses.loss |= link->properties.loss < 0;
        uses.lossy |= link->properties.loss > 0;
    }
    for (uint32_t i = 0; topology && i < topology->switch_count; i++)
        uses.switch_delay |= topology->vertices[topology->host_count + i].switch_delay_ps < 0;
    uses.lossy |= uses.loss && s->network.loss > 0;
    return uses;
}

static void check_topology(const struct search *search)
{
    const struct network_options *n = &search->scenario->network;
    const char *own = "here, as each link that it is for has its own";
    struct uses uses = find_uses(search->scenario);
    check(search, !uses.fabric, "without links between switches", &n->fabric_bits_per_s,
          &n->fabric_delay_ps);
    check(search, !search->scenario->resolved.network, "on a crossbar, which has one path",
          &n->routing);
    check(search, uses.fabric && !uses.fabric_rate, own, &n->fabric_bits_per_s);
    check(search, uses.fabric && !uses.fabric_delay, own, &n->fabric_delay_ps);
    check(search, !uses.delay, own, &n->delay_ps);
    check(search, !uses.loss, own, &n->loss);
    check(search, !uses.switch_delay, "here, as no switch is without a delay of its own",
          &n->switch_delay_ps);
    check(search, !uses.lossy, "without --loss", &n->loss_burst);
}

static void check_transport(const struct search *search)
{
    const struct scenario *s = search->scenario;
    const struct transport_options *t = &s->transport;
    const struct transport_kind *kind = scenario_transport(s);
    for (size_t i = 0; i < s->settings->swept_count; i++)
        if (settings_swept(s->settings, i)->row->type == &type_transport)
            return; /* Each option may then be meant for another point. */
    check(search, !kind->has_window, "without --transport window or dctcp", &t->window_bytes);
    check(search, !kind->awaits_grants, "without --transport grant", &t->unscheduled_bytes,
          &t->overcommit, &t->priorities);
    check(search, !scenario_is_reliable(s), "without a --transport", &t->give_up_ps, &t->sets_dscp);
    check(search,
          scenario_is_reliable(s) && !uses_port(s, &port_kind_udp) &&
              !(s->live.device && s->live.address),
          "without --backend udp, or a --device with an --address", &t->sets_dscp);
    check(search, scenario_is_reliable(s), "with a --transport, which has --give-up",
          &s->receiver.reassembly_timeout_ps);
    if (kind->heeds_marks &&
        (!scenario_has_switches(s) ||
         (scenario_given(s, &s->network.ecn_packets) && s->network.ecn_packets == UNLIMITED)))
        search->warn(search->context,
                     "--transport dctcp acts as window here, since no switch marks packets.");
}

static void check_traffic(const struct search *search)
{
    const struct scenario *s = search->scenario;
    bool traced = s->replay.trace_path && !s->traffic.sizes.from_file;
    check(search, traced, "on a trace, which has its own traffic", &s->traffic.sizes,
          &s->traffic.pattern, &s->traffic.arrivals, &s->traffic.class_shares);
    check(search, traced || s->traffic.pattern != PATTERN_HOTSPOT, "without --pattern hotspot",
          &s->traffic.hotspot_share);
    check(search, !s->traffic.sizes.from_file && !s->workload.response.from_file,
          "without a CDF file", &s->traffic.size_unit, &s->traffic.interpolation);
    check(search, s->traffic.app_count < s->traffic.app_choices.count,
          "when --app names more applications", &s->traffic.app_count);
}

static void check_trace(const struct search *search)
{
    const struct scenario *s = search->scenario;
    enum trace_format format = s->resolved.trace ? s->resolved.trace->format : TRACE_AUTO;
    check(search, !s->replay.trace_path, "without --trace", &s->replay.trace_format,
          &s->replay.time_unit, &s->replay.speeds, &s->replay.from_ps, &s->replay.to_ps,
          &s->replay.max_gap_ps, &s->replay.reorder);
    check(search, format != TRACE_PCAP, "without a packet capture", &s->replay.pcap_messages,
          &s->replay.pcap_tunnels, &s->replay.pcap_copies, &s->replay.cut_off);
    check(search, format != TRACE_CSV && !s->traffic.sizes.from_file && !s->times_notes.count,
          "without a CSV trace, a size CDF or a file of times", &s->replay.columns);
    check(search, format != TRACE_PCAP || s->replay.pcap_messages != PCAP_MESSAGES_BURST,
          "without --pcap-messages burst", &s->replay.burst_gap_ps);
    check(search, format != TRACE_HPCC && format != TRACE_NS3_RDMA, "without an HPCC flow file",
          &s->replay.trace_rows);
    check(search, format != TRACE_HTSIM, "without an htsim matrix", &s->replay.endless_bytes);
}

static void check_workload(const struct search *search)
{
    const struct scenario *s = search->scenario;
    const struct collective *collective = s->workload.collective.collective;
    bool has_ranks = s->resolved.trace && s->resolved.trace->has_ranks;
    check(search, !s->replay.trace_path && !collective, "without --trace", &s->workload.repeat);
    check(search, collective && collective->is_empty, "on a barrier", &s->workload.bytes);
    check(search, collective && !s->traffic.loads.count, "on a collective without a --load",
          &s->traffic.sizes, &s->traffic.pattern, &s->traffic.arrivals, &s->runs.warmup);
    check(search, has_ranks, "on a schedule, whose messages have no times", &s->replay.max_gap_ps,
          &s->replay.reorder);
}

static void check_host(const struct search *search)
{
    const struct scenario *s = search->scenario;
    bool clocked = false;
    for (size_t i = 0; i < s->host.tasks.count; i++)
        clocked |= LIST_ITEMS(struct task, s->host.tasks)[i].slots != NULL;
    check(search, !clocked, "without a --task that has slots", &s->host.tick_ps);
    check(search, !s->host.tasks.count, "without a --task", &s->host.overhead);
    check(search, s->host.tasks.count < 2, "with fewer than two tasks", &s->host.distances,
          &s->host.levels, &s->host.loading);
    check(search,
          !s->receiver.slack.text && !(s->resolved.trace && s->resolved.trace->has_tag_columns),
          "without --slack", &s->receiver.weights);
    check(search, !s->analysis.surges.count, "without --surge", &s->analysis.periods);
    check(search, s->analysis.message_interval_ps != PICOS_NEVER, "beside --message-interval",
          &s->traffic.loads, &s->traffic.sizes);
}

static void check_output(const struct search *search)
{
    const struct scenario *s = search->scenario;
    check(search,
          s->output.format > FORMAT_MARKDOWN && scenario_given_as_flag(s, &s->output.tables) &&
              !tables_wanted(s, TABLES_LINKS, false),
          "in this --format", &s->output.tables);
    check(search, s->tuning.objective != OBJECTIVE_NEAR_OPTIMAL, "with this --objective",
          &s->tuning.within);
}

void find_idle_options(const struct scenario *scenario,
                       void (*warn)(void *context, const char *text), void *context)
{
    struct search search = {.scenario = scenario, .warn = warn, .context = context};
    check_fabric(&search);
    check_topology(&search);
    check_transport(&search);
    check_traffic(&search);
    check_trace(&search);
    check_workload(&search);
    check_host(&search);
    check_output(&search);
}
