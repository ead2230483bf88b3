#include "bench/report/transport_report.h"

#include <inttypes.h>

#include "bench/report/json_values.h"
#include "bench/run/resolve_network.h"

static json_t *put_grants(json_t *object, const struct transport_config *config)
{
    json_t *cutoffs = json_array();
    for (uint32_t level = 0; level + 1 < config->unscheduled_priorities; level++)
        cutoffs = json_append(cutoffs, json_count(config->cutoff_bytes[level]));
    object = json_put(object, "unscheduled_bytes", json_count(config->unscheduled_bytes));
    object = json_put(object, "overcommit", json_count(config->overcommit));
    object = json_put(object, "unscheduled_priorities", json_count(config->unscheduled_priorities));
    return json_put(object, "cutoff_bytes", cutoffs);
}

json_t *json_transport(const struct transport_fit *fit)
{
    const struct transport_config *config = &fit->config;
    const struct transport_kind *kind = &transport_kinds[config->id];
    if (config->id == TRANSPORT_NONE)
        return json_null();
    json_t *object =
        json_put(json_object(), "round_trip_ns", json_ns((double)config->round_trip_ps));
    object = json_put(object, "give_up_ns", json_ns((double)config->give_up_ps));
    if (kind->has_window)
        object = json_put(object, "window_bytes", json_count(config->window_bytes));
    if (kind->heeds_marks)
        object = json_put(object, "ecn_packets", json_limit(fit->switches.ecn_packets));
    return kind->awaits_grants ? put_grants(object, config) : object;
}

void describe_transport(struct sentence *text, const struct transport_fit *fit)
{
    const struct transport_config *config = &fit->config;
    const struct transport_kind *kind = &transport_kinds[config->id];
    if (config->id != TRANSPORT_NONE)
        say(text, "; transport %s", kind->name);
    if (kind->has_window)
        say(text, ", up to %" PRIu64 " bytes unacknowledged", config->window_bytes);
    if (kind->awaits_grants)
        say(text, ", %" PRIu64 " bytes unscheduled on %u of %u priorities, overcommit %u",
            config->unscheduled_bytes, config->unscheduled_priorities, config->priorities,
            config->overcommit);
}

/* The packets that were sent are taken to be of the delivered ones' mean size. */
double control_share(const struct scenario *scenario, const struct result *result)
{
    const struct throughput *carried = &result->throughput;
    struct link_config link = scenario_link(scenario);
    double control_bytes = (double)result->packets.control * control_packet_bytes(&link);
    double each_bytes =
        link.short_last_packet && carried->overhead_bytes > 0
            ? (double)link.overhead_bytes / throughput_share(carried, carried->overhead_bytes)
            : (double)link_full_bytes(&link);
    return control_bytes / (control_bytes + (double)result->packets.sent * each_bytes);
}

void print_transport_table(const struct group *group)
{
    struct table table = table_start(group->page, run_key_columns(group),
                                     "Packets of the transport, %s", group->name.text);
    put_run_heads(&table, group);
    table_heads(&table, "sent,dropped,resent,needless,marked,control,its time");
    for (size_t i = 0; i < group->count; i++) {
        const struct result *result = &group->runs[i]->result;
        const struct packet_counts *packets = &result->packets;
        put_run_key(&table, group, group->runs[i]);
        table_count(&table, packets->sent);
        table_percent(&table,
                      (double)(packets->lost_link + packets->lost_switch + packets->lost_wire),
                      (double)packets->sent);
        table_percent(&table, (double)packets->resent, (double)packets->sent);
        table_percent(&table, (double)packets->needless, (double)packets->sent);
        table_percent(&table, (double)packets->marked, (double)packets->sent);
        table_count(&table, packets->control);
        table_percent(&table, control_share(group->experiment->scenario, result), 1);
    }
    table_finish(&table);
    page_add_legend(group->page, LEGEND_TRANSPORT);
    page_add_legend(group->page, LEGEND_CONTROL_TIME);
    page_note(group->page,
              "Shares are of the data packets sent. needless: a copy had already come. control: "
              "acknowledgements, grants and probes, and their share of the senders' link time.");
}
