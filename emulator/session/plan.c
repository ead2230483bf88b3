/* Whatever a peer sends, a plan that reads without fault is one that the model can run. */
#include <math.h>
#include <stdlib.h>

#include "emulator/session/protocol.h"
#include "nicsim/base/units.h"

#define DEEPEST_DIST 40
#define LEAST_MEAN_PS 1

static void code_dist(struct codec *codec, struct dist *dist, int depth)
{
    dist->kind = (enum dist_kind)codec_count(codec, dist->kind, 0, DIST_SUM);
    dist->base_ps = codec_time(codec, dist->base_ps, 0);
    if (dist->kind != DIST_CONSTANT && dist->kind < DIST_MIX) {
        dist->scale_ps = codec_real(codec, dist->scale_ps, 0, PICOS_LIMIT);
        dist->shape = codec_real(codec, dist->shape, dist->kind == DIST_ERLANG, LARGEST_BATCH_MEAN);
    }
    if (dist->kind < DIST_MIX)
        return;
    codec->failed |= depth > DEEPEST_DIST;
    size_t count =
        codec_count(codec, dist->part_count, 1, dist->kind == DIST_SUM ? 1000 : SIZE_MAX);
    dist->parts = codec_array(codec, dist->parts, count, sizeof *dist->parts);
    dist->part_count = dist->parts ? count : 0;
    for (size_t i = 0; i < dist->part_count && !codec->failed; i++) {
        code_dist(codec, &dist->parts[i], depth + 1);
        if (dist->kind == DIST_MIX)
            dist->parts[i].cumulative_share =
                codec_real(codec, dist->parts[i].cumulative_share,
                           i ? dist->parts[i - 1].cumulative_share : 0, 1.001);
    }
}

static void code_lasting_dist(struct codec *codec, struct dist *dist, double least_mean_ps)
{
    code_dist(codec, dist, 0);
    codec->failed = codec->failed || !(dist_mean_ps(dist) >= least_mean_ps);
}

static void code_policy(struct codec *codec, struct policy *policy)
{
    char name[sizeof policy->name];
    size_t length = codec_count(codec, strlen(policy->name), 1, sizeof name - 1);
    struct error ignored;
    memcpy(name, policy->name, sizeof name);
    codec_bytes(codec, name, length);
    if (codec_is_reading(codec))
        codec->failed =
            codec->failed || !policy_parse((struct span){name, length}, policy, &ignored);
}

static void code_link(struct codec *codec, struct link_config *link)
{
    link->packet_bytes = codec_count(codec, link->packet_bytes, 1, UINT16_MAX);
    link->overhead_bytes = codec_count(codec, link->overhead_bytes, 0, 1 << 30);
    link->short_last_packet = codec_flag(codec, link->short_last_packet);
    code_lasting_dist(codec, &link->packet_time, LEAST_MEAN_PS);
    link->delay_ps = (picos)codec_count(codec, (uint64_t)link->delay_ps, 0, PICOS_PER_DAY);
    link->loss = codec_real(codec, link->loss, 0, 1);
    link->stalls.length_ps = codec_time(codec, link->stalls.length_ps, 0);
    if (link->stalls.length_ps)
        link->stalls.period_ps =
            codec_time(codec, link->stalls.period_ps, link->stalls.length_ps + 1);
}

static void code_task(struct codec *codec, struct task *task)
{
    task->release = (enum release)codec_count(codec, task->release, 0, RELEASE_RX_POLLED);
    if (task->release == RELEASE_SLOTS || task->release == RELEASE_RX_POLLED) {
        task->slot_count = codec_count(codec, task->slot_count, 1, MOST_SLOTS);
        task->slots = codec_array(codec, task->slots, task->slot_count, 1);
        codec_bytes(codec, task->slots, task->slot_count);
        codec->failed = codec->failed || !memchr(task->slots, '1', task->slot_count);
    }
    if (task->release == RELEASE_EVERY)
        code_lasting_dist(codec, &task->interval, SHORTEST_LIVE_PERIOD_PS);
    code_dist(codec, &task->per_job, 0);
    code_dist(codec, &task->per_message, 0);
    task->distance = codec_count(codec, task->distance, 0, SIZE_MAX);
    task->message_share = codec_real(codec, task->message_share, 0, 1);
}

static void code_host(struct codec *codec, struct host_config *host)
{
    size_t count = codec_count(codec, host->task_count, 0, MOST_TASKS);
    struct task *tasks = codec_array(codec, host->tasks, count, sizeof *tasks);
    bool clocked = false;
    host->tasks = tasks;
    host->task_count = tasks ? count : 0;
    for (size_t i = 0; i < host->task_count && !codec->failed; i++) {
        code_task(codec, &tasks[i]);
        clocked |= tasks[i].slot_count > 0;
    }
    if (clocked)
        host->tick_ps = (picos)codec_count(codec, (uint64_t)host->tick_ps, SHORTEST_LIVE_PERIOD_PS,
                                           PICOS_PER_DAY);
    host->loading = (enum loading)codec_count(codec, host->loading, 0, LOADING_IPF);
    code_dist(codec, &host->overhead, 0);
}

static void code_receiver(struct codec *codec, struct receiver_config *receiver, struct dist *slack)
{
    receiver->most_messages = codec_count(codec, receiver->most_messages, 1, UNLIMITED);
    receiver->most_bytes = codec_count(codec, receiver->most_bytes, 1, UNLIMITED);
    receiver->silence_timeout_ps =
        codec_time(codec, picos_min(receiver->silence_timeout_ps, PICOS_LIMIT), 1);
    receiver->damage_timeout_ps =
        codec_time(codec, picos_min(receiver->damage_timeout_ps, PICOS_LIMIT), 1);
    receiver->unreliable_path = true;
    if (receiver->slack)
        *slack = *receiver->slack;
    if (codec_flag(codec, receiver->slack)) {
        code_dist(codec, slack, 0);
        receiver->slack = slack;
    }
}

static void code_sizes(struct codec *codec, struct sizes *sizes)
{
    size_t count = codec_count(codec, sizes->count, 1, SIZE_MAX);
    sizes->bands = codec_array(codec, sizes->bands, count, sizeof *sizes->bands);
    sizes->count = sizes->bands ? count : 0;
    for (size_t i = 0; i < sizes->count && !codec->failed; i++) {
        struct size_band *band = &sizes->bands[i];
        band->unit_bytes = codec_count(codec, band->unit_bytes, 1, 1 << 30);
        band->low = codec_count(codec, band->low, 1, BYTES_LIMIT / band->unit_bytes);
        band->high = codec_count(codec, band->high, band->low, BYTES_LIMIT / band->unit_bytes);
        band->share = codec_real(codec, band->share, 1e-300, 1.001);
        band->keep = codec_count(codec, band->keep, 0, UINT64_MAX);
        band->alias = codec_count(codec, band->alias, 0, count - 1);
    }
}

static void code_workload(struct codec *codec, struct plan *plan)
{
    struct workload *workload = &plan->workload;
    if (workload->sizes)
        plan->sizes = *workload->sizes;
    workload->sizes = &plan->sizes;
    code_sizes(codec, &plan->sizes);
    workload->pattern.kind =
        (enum pattern_kind)codec_count(codec, workload->pattern.kind, 0, PATTERN_HOTSPOT);
    workload->pattern.node_count = plan->model.node_count;
    workload->pattern.hotspot_share = codec_real(codec, workload->pattern.hotspot_share, 0, 1);
    workload->load = codec_real(codec, workload->load, 0, 1000);
    size_t count = codec_count(codec, workload->class_count, 0, MOST_TASKS);
    double *shares = codec_array(codec, workload->class_shares, count, sizeof *shares);
    workload->class_shares = shares;
    workload->class_count = shares ? count : 0;
    for (size_t i = 0; i < workload->class_count; i++)
        shares[i] = codec_real(codec, shares[i], 0, 1);
    workload->arrivals.kind =
        (enum arrival_kind)codec_count(codec, workload->arrivals.kind, 0, ARRIVALS_ON_OFF);
    if (workload->arrivals.kind == ARRIVALS_ON_OFF) {
        code_lasting_dist(codec, &workload->arrivals.on, PICOS_PER_NS);
        code_dist(codec, &workload->arrivals.off, 0);
    }
}

void plan_code(struct codec *codec, struct plan *plan)
{
    struct model *model = &plan->model;
    model->node_count = (uint32_t)codec_count(codec, model->node_count, 2, MOST_PEERS + 1);
    plan->node = (uint32_t)codec_count(codec, plan->node, 1, model->node_count - 1);
    codec_bytes(codec, plan->routes, model->node_count * sizeof *plan->routes);
    plan->terms.run = (uint32_t)codec_count(codec, plan->terms.run, 0, UINT32_MAX);
    plan->terms.capacity = (uint32_t)codec_count(codec, plan->terms.capacity, 1, UINT32_MAX);
    plan->terms.pace.port_packet_ps =
        (picos)codec_count(codec, (uint64_t)plan->terms.pace.port_packet_ps, 0, PICOS_PER_DAY);
    plan->terms.pace.port_limited = codec_flag(codec, plan->terms.pace.port_limited);

    model->seed = codec_count(codec, model->seed, 0, UINT64_MAX);
    code_policy(codec, &plan->policy);
    model->policy = &plan->policy;
    model->rules.in_order = codec_flag(codec, model->rules.in_order);
    model->rules.most_outstanding = codec_count(codec, model->rules.most_outstanding, 0, UNLIMITED);
    model->rules.piece_packets =
        codec_count(codec, model->rules.piece_packets, 0,
                    codec->failed || plan->policy.kind->oldest_turn ? 0 : UNLIMITED);
    model->boost_rate = codec_real(codec, fmax(model->boost_rate, 1e-18), 1e-18, 1e3);
    code_link(codec, &model->link);
    model->switches.port_packets = codec_count(codec, model->switches.port_packets, 1, UNLIMITED);
    model->switches.flow_control =
        (enum flow_control)codec_count(codec, model->switches.flow_control, 0, FLOW_DROP);
    code_receiver(codec, &model->receiver, &plan->slack);
    code_host(codec, &model->host);
    model->length.warmup = codec_count(codec, model->length.warmup, 0, INT64_MAX);
    model->length.messages = codec_count(codec, model->length.messages, 0, UNLIMITED);
    model->length.duration_ps = codec_time_or_never(codec, model->length.duration_ps, 1);
    model->backlog_limit = codec_count(codec, model->backlog_limit, 1, UNLIMITED);
    plan->receives = codec_flag(codec, plan->receives);
    plan->sends = codec_flag(codec, plan->sends);
    if (plan->sends)
        code_workload(codec, plan);
}

void plan_free(struct plan *plan)
{
    struct task *tasks = (struct task *)plan->model.host.tasks;
    for (size_t i = 0; i < plan->model.host.task_count; i++)
        task_free(&tasks[i]);
    free(tasks);
    dist_free(&plan->model.host.overhead);
    dist_free(&plan->model.link.packet_time);
    dist_free(&plan->slack);
    sizes_free(&plan->sizes);
    free((void *)plan->workload.class_shares);
    arrivals_free(&plan->workload.arrivals);
    *plan = (struct plan){0};
}
