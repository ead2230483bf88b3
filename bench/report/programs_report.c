#include "bench/report/programs_report.h"

#include <inttypes.h>
#include <math.h>
#include <netinet/in.h>

#include "bench/report/json_values.h"
#include "bench/report/names.h"
#include "bench/report/report.h"

#define MOST_FLOW_ROWS 12

static struct label protocol_label(const struct flow_key *key)
{
    const char *suffix = key->src.version == 6 ? "6" : "";
    switch (key->protocol) {
    case IPPROTO_TCP:
        return label_printf("tcp%s", suffix);
    case IPPROTO_UDP:
        return label_printf("udp%s", suffix);
    case IPPROTO_ICMP:
    case IPPROTO_ICMPV6:
        return label_printf("icmp%s", suffix);
    default:
        return label_printf("ip%s/%u", suffix, key->protocol);
    }
}

static void put_end(struct table *table, uint32_t node, uint16_t port)
{
    table_cell(table, port ? "node%u:%u" : "node%u", node, port);
}

static double mean_total_ps(const struct flow_result *flow)
{
    return flow->total_sum_ps / (double)flow->delivered;
}

static double longest_total_ps(const struct flow_result *flow)
{
    return flow->delivered ? flow->longest_total_ps : NAN;
}

void print_flow_table(const struct group *group)
{
    const struct programs_result *programs = group->runs[0]->programs;
    const struct summary *late = &group->runs[0]->result.live.lateness;
    struct display_unit unit = group->page->unit;
    struct table table =
        table_start(group->page, 3, "The busiest flows, and their total latency (%s)", unit.name);
    table_heads(&table, "from,to,protocol,bytes,messages,undelivered,mean,longest");
    for (const struct flow_result *flow = programs->flows;
         flow < programs->flows + min_u64(programs->flow_count, MOST_FLOW_ROWS); flow++) {
        put_end(&table, flow->src, flow->key.src_port);
        put_end(&table, flow->dst, flow->key.dst_port);
        table_cell(&table, "%s", protocol_label(&flow->key).text);
        table_count(&table, flow->bytes);
        table_count(&table, flow->messages);
        table_count(&table, flow->messages - flow->delivered);
        table_number(&table, mean_total_ps(flow) / unit.ps);
        table_number(&table, longest_total_ps(flow) / unit.ps);
        table_end_row(&table);
    }
    table_finish(&table);
    page_note(group->page, "A message is one frame from a node's kernel, of up to 64 KB. Its "
                           "latency runs from our reading it to our writing it.");
    if (late->count)
        page_note(group->page,
                  "The emulator wrote frames %.2f %s late on average, and at most %.2f %s. That is "
                  "in their fabric time.",
                  late->mean / unit.ps, unit.name, late->max / unit.ps, unit.name);
}

static json_t *json_flow(const struct flow_result *flow)
{
    json_t *object = json_pack("{sisisisiss}", "from", (int)flow->src, "to", (int)flow->dst,
                               "from_port", flow->key.src_port, "to_port", flow->key.dst_port,
                               "protocol", protocol_label(&flow->key).text);
    object = json_put(object, "bytes", json_count(flow->bytes));
    object = json_put(object, "messages", json_count(flow->messages));
    object = json_put(object, "delivered", json_count(flow->delivered));
    object = json_put(object, "total_mean_ns", json_ns(mean_total_ps(flow)));
    return json_put(object, "total_max_ns", json_ns(longest_total_ps(flow)));
}

static bool write_json(const struct sweep *sweep, FILE *out, struct error *error)
{
    const struct programs_result *programs = sweep->experiments->runs->programs;
    struct json_document document = report_json_start(sweep, out);
    json_t *flows = json_array();
    for (size_t i = 0; i < programs->flow_count; i++)
        flows = json_append(flows, json_flow(&programs->flows[i]));
    json_t *devices = json_put(json_object(), "dropped", json_count(programs->devices.dropped));
    devices = json_put(devices, "malformed", json_count(programs->devices.malformed));
    json_document_put(&document, "exit_status", json_integer(programs->exit_status));
    json_document_put(&document, "devices",
                      json_put(devices, "unroutable", json_count(programs->devices.unroutable)));
    json_document_put(&document, "flows", flows);
    report_json_runs(&document, sweep);
    return json_document_finish(&document, error);
}

bool report_programs(const struct sweep *sweep, FILE *out, struct error *error)
{
    int format = sweep->base->output.format;
    if (format == FORMAT_JSON)
        return write_json(sweep, out, error);
    if (format == FORMAT_CSV) {
        report_csv(sweep, out);
        return true;
    }
    if (out == stdout)
        fputc('\n', out); /* It sets the tables apart from what the programs printed. */
    return report_tables(sweep, out, error);
}
