/* This module writes --format json for a sweep. docs/results.md describes the keys. */
#include "bench/report/caveats.h"
#include "bench/report/explanations.h"
#include "bench/report/input_notes.h"
#include "bench/report/json_document.h"
#include "bench/report/json_network.h"
#include "bench/report/json_values.h"
#include "bench/report/report.h"
#include "bench/report/transport_report.h"
#include "bench/report/workload_report.h"
#include "bench/run/length.h"
#include "bench/run/load_trace.h"
#include "bench/run/resolve_apps.h"

static json_t *json_messages(const struct message_counts *counts)
{
    json_t *object = json_put(json_object(), "offered", json_count(counts->offered));
    object = json_put(object, "delivered", json_count(counts->outcomes[OUTCOME_DELIVERED]));
    object = json_put(object, "rejected", json_count(counts_rejected(counts)));
    object = json_put(object, "lost", json_count(counts_lost(counts)));
    return json_put(object, "unfinished", json_count(counts->outcomes[OUTCOME_UNFINISHED]));
}

static json_t *json_causes(const struct message_counts *counts, enum outcome first,
                           enum outcome last)
{
    json_t *object = json_object();
    for (enum outcome outcome = first; outcome <= last; outcome++)
        object = json_put(object, outcome_cause(outcome), json_count(counts->outcomes[outcome]));
    return object;
}

static json_t *json_packets(const struct packet_counts *counts)
{
    json_t *object = json_put(json_object(), "sent", json_count(counts->sent));
    object = json_put(object, "received", json_count(counts->received));
    object = json_put(object, "discarded", json_count(counts->discarded));
    object = json_put(object, "lost_link", json_count(counts->lost_link));
    object = json_put(object, "lost_switch", json_count(counts->lost_switch));
    object = json_put(object, "lost_wire", json_count(counts->lost_wire));
    object = json_put(object, "marked", json_count(counts->marked));
    object = json_put(object, "resent", json_count(counts->resent));
    object = json_put(object, "needless", json_count(counts->needless));
    object = json_put(object, "control", json_count(counts->control));
    object = json_put(object, "duplicate", json_count(counts->duplicate));
    object = json_put(object, "corrupt", json_count(counts->corrupt));
    return json_put(object, "stray", json_count(counts->stray));
}

static json_t *json_latency(const struct result *result)
{
    json_t *object = json_object();
    for (enum stage stage = 0; stage < STAGE_COUNT; stage++)
        object = json_put(object, stage_name(stage), json_stats_ns(&result->latency[stage]));
    return object;
}

static json_t *json_size(const struct size_result *size)
{
    json_t *latency = json_put(json_object(), "queue", json_stats_ns(&size->queue));
    json_t *object = json_put(json_object(), "min_packets", json_count(size->range.min_packets));
    object = json_put(object, "max_packets", json_count(size->range.max_packets));
    object = json_put(object, "min_bytes", json_count(size->range.min_bytes));
    object = json_put(object, "max_bytes", json_count(size->range.max_bytes));
    object = json_put(object, "count", json_count(size->queue.count));
    object = json_put(object, "messages", json_messages(&size->messages));
    object =
        json_put(object, "latency_ns", json_put(latency, "total", json_stats_ns(&size->total)));
    object = json_put(object, "packet_period", json_measure(size->packet_period));
    return json_put(object, "slowdown", json_stats(&size->slowdown, 1));
}

static json_t *json_sizes(const struct result *result)
{
    json_t *array = json_array();
    for (size_t i = 0; i < result->size_count; i++)
        if (result->sizes[i].messages.offered)
            array = json_append(array, json_size(&result->sizes[i]));
    return array;
}

static json_t *json_nodes(const struct experiment *experiment, const struct run *run)
{
    json_t *array = json_array();
    for (size_t i = 0; i < run->result.node_count; i++) {
        const struct node_result *node = &run->result.nodes[i];
        double delivered = (double)node->from.outcomes[OUTCOME_DELIVERED];
        json_t *object = json_put(json_object(), "node", json_count(i));
        if (experiment->scenario->resolved.trace || scenario_node_name(experiment->scenario, i))
            object = json_put(object, "name",
                              json_text_or_null(scenario_node_name(experiment->scenario, i)));
        object =
            json_put(object, "policy", json_string(experiment_policy_at(experiment, run, i)->name));
        object = json_put(object, "from", json_messages(&node->from));
        object = json_put(object, "to", json_messages(&node->to));
        object = json_put(object, "total_mean_to_ns", json_ns(node_mean_to_ps(node)));
        object = json_put(object, "queue_mean_ns", json_ns(node->queue_sum_ps / delivered));
        array = json_append(
            array, json_put(object, "total_mean_ns", json_ns(node->total_sum_ps / delivered)));
    }
    return array;
}

static json_t *json_tasks(const struct scenario *scenario, const struct result *result)
{
    json_t *array = json_array();
    for (size_t i = 0; i < result->task_count; i++) {
        const struct task_result *task = &result->tasks[i];
        json_t *object =
            json_put(json_object(), "name",
                     json_string(LIST_ITEMS(struct task, scenario->host.tasks)[i].name));
        object = json_put(object, "jobs", json_count(task->wait.count));
        object = json_put(object, "utilisation", json_measure(task->utilisation));
        object = json_put(object, "preemptions", json_count(task->preemptions));
        object = json_put(object, "wait_ns", json_stats_ns(&task->wait));
        array = json_append(array, json_put(object, "sojourn_ns", json_stats_ns(&task->sojourn)));
    }
    return array;
}

static json_t *json_apps(const struct scenario *scenario, const struct result *result)
{
    json_t *array = json_array();
    for (const struct app_result *app = result->apps; app < result->apps + result->app_count;
         app++) {
        double delivered = (double)app->messages.outcomes[OUTCOME_DELIVERED];
        json_t *object = json_put(json_object(), "name",
                                  json_text(span_of(scenario_app_name(scenario, app->app).text)));
        object = json_put(object, "messages", json_messages(&app->messages));
        object = json_put(object, "share", json_measure(app->share));
        object = json_put(object, "bits_per_s", json_measure(app_bits_per_s(result, app)));
        object = json_put(object, "queue_mean_ns", json_ns(app->queue_sum_ps / delivered));
        array = json_append(
            array, json_put(object, "total_mean_ns", json_ns(app->total_sum_ps / delivered)));
    }
    return array;
}

/* The tail goes on for as long as ten messages lie beyond it. */
static json_t *json_tail(const struct result *result)
{
    json_t *array = json_array();
    for (size_t point = 0; point < TAIL_POINTS &&
                           is_well_sampled(&result->latency[STAGE_TOTAL], 1 - tail_share(point));
         point++)
        array = json_append(array, json_pack("{sfso}", "beyond", tail_share(point), "total_ns",
                                             json_ns(result->tail_ps[point])));
    return array;
}

static json_t *json_rx_buffer(const struct run *run)
{
    json_t *object = json_put(json_object(), "limit", json_limit(run->rx_buffer));
    object = json_put(object, "mean", json_measure(run->result.rx_buffer_mean));
    return json_put(object, "peak", json_count(run->result.rx_buffer_peak));
}

static json_t *json_live(const struct live_result *live)
{
    if (!live->measured)
        return json_null();
    json_t *object = json_put(json_object(), "packets_per_s", json_measure(live->packets_per_s));
    object = json_put(object, "packet_time_ns", json_ns(live->packet_time_ps));
    object = json_put(object, "payload_bits_per_s", json_measure(live->payload_bits_per_s));
    object = json_put(object, "wire_bits_per_s", json_measure(live->wire_bits_per_s));
    object = json_put(object, "port_bits_per_s", json_measure(live->port_bits_per_s));
    object = json_put(object, "held_ns", json_ns(live->held_ps));
    object = json_put(object, "clock_error_ns", json_ns(live->clock_error_ps));
    object = json_put(object, "credit_waits", json_count(live->credit_waits));
    object = json_put(object, "lateness_ns", json_stats_ns(&live->lateness));
    return json_put(object, "kept_up",
                    live->lateness.count ? json_boolean(live->kept_up) : json_null());
}

static json_t *json_deadline(double miss_ratio, double mean_excess_ps)
{
    json_t *object = json_put(json_object(), "miss_ratio", json_measure(miss_ratio));
    return json_put(object, "mean_excess_ns", json_ns(mean_excess_ps));
}

static json_t *json_host(const struct result *result)
{
    json_t *object = json_put(json_object(), "utilisation", json_measure(result->utilisation));
    object = json_put(object, "overhead_share", json_measure(result->overhead_share));
    return json_put(object, "preemptions", json_count(result->preemptions));
}

static json_t *json_exact(const struct exact *exact, size_t task_count)
{
    json_t *tasks = json_array();
    for (size_t i = 0; i < task_count; i++) {
        json_t *task = json_put(json_object(), "wait_mean_ns", json_ns(exact->tasks[i].wait_ps));
        tasks = json_append(tasks,
                            json_put(task, "sojourn_mean_ns", json_ns(exact->tasks[i].sojourn_ps)));
    }
    json_t *object = json_deadline(exact->miss_ratio, exact->mean_excess_ps);
    object = json_put(object, "reject_ratio", json_measure(exact->reject_ratio));
    object = json_put(object, "queue_mean_ns", json_ns(exact->queue_mean_ps));
    object = json_put(object, "queue_packets_mean", json_measure(exact->queue_packets_mean));
    object = json_put(object, "host_mean_ns", json_ns(exact->host_mean_ps));
    return json_put(object, "tasks", tasks);
}

static json_t *json_swept(const struct settings *settings)
{
    json_t *object = json_object();
    for (size_t i = 0; i < settings->swept_count; i++)
        object = json_put(object, settings_swept(settings, i)->row->name,
                          json_text_or_null(settings_swept(settings, i)->text));
    return object;
}

static json_t *add_best_buffers(json_t *array, const struct experiment *experiment)
{
    for (const struct run *run = experiment->runs; run < experiment->runs + experiment->run_count;
         run++)
        if (experiment->scenario->receiver.rx_buffers.count > 1 &&
            experiment_best_buffer(experiment, run) == run)
            array =
                json_append(array, json_pack("{sssosssososo}", "policy", run->policy->name, "load",
                                             json_measure(run->load), "backend", run->backend->name,
                                             "buffer", json_limit(run->rx_buffer), "gain",
                                             json_measure(experiment_gain(experiment, run)),
                                             "swept", json_swept(experiment->scenario->settings)));
    return array;
}

static void put_convergence(struct json_document *document, const struct scenario *scenario,
                            const struct run *run)
{
    const struct result *result = &run->result;
    const struct convergence *convergence = &result->convergence;
    json_document_put(document, "converged",
                      result->seeks_steady_state ? json_boolean(result_converged(result))
                                                 : json_null());
    json_document_put(document, "too_short",
                      convergence->shortfall && !result->saturation
                          ? json_pack("{sssIsI}", "reason", shortfall_word(convergence->shortfall),
                                      "messages", (json_int_t)convergence->enough.messages,
                                      "warmup", (json_int_t)convergence->enough.warmup)
                          : json_null());
    json_document_put(document, "precision_reached",
                      scenario->runs.precision > 0
                          ? json_boolean(run_reached_precision(scenario, run))
                          : json_null());
}

static json_t *json_batch_sums(const struct batch_series *series, double unit)
{
    json_t *sums = json_array();
    for (size_t i = 0; i < series->count; i++)
        sums = json_append(sums, json_real(series->batches[i].sum / unit));
    return sums;
}

/* With the batches, `compare` can pair two runs that had the same traffic. */
static json_t *json_batches(const struct result *result)
{
    json_t *counts = json_array();
    for (size_t i = 0; i < result->total_batches.count; i++)
        counts = json_append(counts, json_count((uint64_t)result->total_batches.batches[i].count));
    json_t *object = json_put(json_object(), "delivered", counts);
    object = json_put(object, "queue_ns", json_batch_sums(&result->queue_batches, PICOS_PER_NS));
    object = json_put(object, "total_ns", json_batch_sums(&result->total_batches, PICOS_PER_NS));
    return json_put(object, "slowdown", json_batch_sums(&result->slowdown_batches, 1));
}

static void put_network(struct json_document *document, const struct sweep *sweep,
                        const struct experiment *experiment, const struct result *result)
{
    const char *key;
    json_t *network = json_network(sweep, experiment, &result->network), *value;
    document->out_of_memory |= !network;
    json_document_open_object(document, "network");
    json_object_foreach(network, key, value) json_document_put(document, key, json_incref(value));
    json_document_put_line(document, "utilisation",
                           json_utilisation(experiment->scenario, &result->network));
    json_document_close_object(document);
    json_decref(network);
    json_document_put_line(document, "series", json_series(result));
}

static void put_run(struct json_document *document, const struct experiment *experiment,
                    const struct run *run)
{
    const struct result *result = &run->result;
    json_document_put(document, "policy", json_string(run->policy->name));
    json_document_put(document, "load", json_measure(run->load));
    json_document_put(document, "speed", json_measure(run->speed));
    json_document_put(document, "backend", json_string(run->backend->name));
    json_document_put(document, "transport",
                      json_string(scenario_transport(experiment->scenario)->name));
    json_document_put(document, "transport_settings", json_transport(&run->transport));
    json_document_put(document, "swept", json_swept(experiment->scenario->settings));
    json_document_put(document, "saturated", json_boolean(result->saturation));
    json_document_put(document, "saturation",
                      json_text_or_null(saturation_word(result->saturation)));
    json_document_put(document, "cut_short", json_text_or_null(ending_word(result->ending)));
    put_convergence(document, experiment->scenario, run);
    json_document_put(document, "warmup_messages", json_count(result->warmup));
    json_document_put(document, "replications", json_integer((json_int_t)result->replications));
    json_document_put(document, "duration_ns", json_ns(result->window_ps));
    json_document_put(document, "completion_ns", json_ns(result->completion_ps));
    json_put_workload(document, experiment->scenario, result);
    json_document_put(document, "messages", json_messages(&result->messages));
    json_document_put(
        document, "rejected_by_cause",
        json_causes(&result->messages, OUTCOME_REJECTED_FULL, OUTCOME_REJECTED_BYTES));
    json_document_put(document, "lost_by_cause",
                      json_causes(&result->messages, OUTCOME_LOST_LINK, OUTCOME_LOST_GAVE_UP));
    json_document_put(document, "packets", json_packets(&result->packets));
    json_document_put(document, "goodput_bits_per_s",
                      json_measure(goodput_bits_per_s(&result->throughput)));
    json_document_put(
        document, "padding_share",
        json_measure(throughput_share(&result->throughput, result->throughput.padding_bytes)));
    json_document_put(document, "alpha", json_measure(alpha_tally_mean(&result->alphas)));
    json_document_put(document, "queue_packets_mean", json_measure(result->queue_packets_mean));
    json_document_put(document, "rx_buffer", json_rx_buffer(run));
    json_document_put(document, "latency_ns", json_latency(result));
    json_document_put(document, "slowdown", json_stats(&result->slowdown, 1));
    json_document_put(document, "by_size", json_sizes(result));
    json_document_put(document, "tail", json_tail(result));
    json_document_put(document, "by_app", json_apps(experiment->scenario, result));
    json_document_put(document, "by_node", json_nodes(experiment, run));
    json_document_put(document, "deadline",
                      json_deadline(result->miss_ratio, result->mean_excess_ps));
    json_document_put(document, "gain", json_measure(experiment_gain(experiment, run)));
    json_document_put(document, "host", json_host(result));
    json_document_put(document, "exact", json_exact(&run->exact, result->task_count));
    json_document_put(document, "tasks", json_tasks(experiment->scenario, result));
    json_document_put(document, "live", json_live(&result->live));
    json_document_put_line(document, "batches", json_batches(result));
}

static json_t *json_workload(const struct scenario *scenario)
{
    const struct sizes *sizes = scenario_sizes(scenario);
    const struct trace *trace = scenario->resolved.trace;
    double bytes = trace ? (double)trace->bytes / (double)trace->messages : sizes_mean_bytes(sizes);

    bool is_known = !scenario->resolved.has_programs;
    json_t *object =
        json_put(json_object(), "mean_bytes", is_known ? json_real(bytes) : json_null());
    object = json_put(object, "mean_packets",
                      is_known ? json_real(scenario_mean_packets(scenario)) : json_null());
    object = json_put(object, "sizes_in",
                      json_string(scenario_counts_bytes(scenario) ? "bytes" : "packets"));
    return json_put(object, "notes", json_trace_notes(trace));
}

/* Where the points of a sweep differ in a value, it is null. */
static json_t *json_common(const struct sweep *sweep,
                           json_t *(*describe)(const struct scenario *scenario))
{
    json_t *common = describe(sweep->experiments->scenario), *value;
    for (size_t i = 1; common && i < sweep->count; i++) {
        const char *key;
        json_t *own = describe(sweep->experiments[i].scenario);
        json_object_foreach(common, key, value) if (!json_equal(value, json_object_get(own, key)))
            json_object_set_new(common, key, json_null());
        json_decref(own);
    }
    return common;
}

static json_t *json_echo(const struct sweep *sweep)
{
    json_t *echo = json_common(sweep, scenario_echo);
    if (!sweep->points)
        return echo;
    json_t *base = scenario_echo(sweep->base);
    echo = json_put(echo, "sweep", json_incref(json_object_get(base, "sweep")));
    json_decref(base);
    return echo;
}

static json_t *json_timing(const struct sweep *sweep)
{
    uint64_t packets = 0, partitions = 1;
    for (const struct experiment *own = sweep->experiments; own < sweep->experiments + sweep->count;
         own++) {
        packets += experiment_packets(own);
        for (size_t i = 0; i < own->run_count; i++)
            partitions = max_u64(partitions, own->runs[i].partitions);
    }
    json_t *object = json_put(json_object(), "wall_s", json_real(sweep->experiments->wall_s));
    object = json_put(object, "cpu_s", json_real(sweep->experiments->cpu_s));
    object = json_put(object, "partitions", json_count(partitions));
    return json_put(object, "packets", json_count(packets));
}

static json_t *json_warnings(const struct sweep *sweep)
{
    json_t *list = json_array();
    find_sweep_caveats(sweep, json_add_text, &list);
    find_input_notes(sweep, NOTES_WARNING | NOTES_IDLE, json_add_text, &list);
    return list;
}

struct json_document report_json_start(const struct sweep *sweep, FILE *out)
{
    struct json_document document =
        json_document_start_with(out, sweep->experiments->scenario->settings, json_echo(sweep));
    json_document_put(&document, "workload", json_common(sweep, json_workload));
    json_document_put(&document, "timing", json_timing(sweep));
    json_document_put(&document, "warnings", json_warnings(sweep));
    json_document_put_line(&document, "topologies", json_topologies(sweep));
    return document;
}

void report_json_runs(struct json_document *document, const struct sweep *sweep)
{
    json_document_open_list(document, "runs");
    for (const struct experiment *own = sweep->experiments; own < sweep->experiments + sweep->count;
         own++) {
        for (size_t i = 0; i < own->run_count; i++) {
            if (!own->runs[i].done)
                continue;
            json_document_open_object(document, NULL);
            put_run(document, own, &own->runs[i]);
            put_network(document, sweep, own, &own->runs[i].result);
            json_document_close_object(document);
        }
    }
    json_document_close_list(document);
}

bool report_json(const struct sweep *sweep, FILE *out, struct error *error)
{
    struct json_document document = report_json_start(sweep, out);
    json_t *best_buffers = json_array();
    for (size_t i = 0; i < sweep->count; i++)
        best_buffers = add_best_buffers(best_buffers, &sweep->experiments[i]);
    json_document_put(&document, "best_buffers", best_buffers);
    report_json_runs(&document, sweep);
    return json_document_finish(&document, error);
}
