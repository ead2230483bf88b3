/*
 * The settings that a driver sends to a node: one row for each. Whatever a peer sends, a plan that
 * reads without fault is one that the model can run.
 */
#include <math.h>

#include "emulator/session/fields.h"
#include "emulator/session/protocol.h"
#include "nicsim/base/units.h"

#define LEAST_BOOST_RATE 1e-18

/* No run comes near these. They bound what frames can make a node keep. */
#define MOST_CONNECTIONS 65536
#define MOST_RECEIVE_SLOTS (1 << 24)

#define TASK(member, least, most) FIELD(struct task, member, least, most)
#define BAND(member, least, most) FIELD(struct size_band, member, least, most)
#define PLAN(member, least, most) FIELD(struct plan, member, least, most)

static const struct field slot_fields[] = {{.type = FIELD_CHAR, .least = '0', .most = '1'}, {0}};
static const struct field share_fields[] = {{.type = FIELD_REAL, .most = 1}, {0}};

static const struct field task_fields[] = {
    TASK(release, 0, RELEASE_RX_POLLED),
    LIST_FIELD(struct task, slots, slot_count, MOST_SLOTS, slot_fields),
    TASK(interval, 0, INFINITY),
    TASK(per_job, 0, INFINITY),
    TASK(per_message, 0, INFINITY),
    TASK(distance, 0, SIZE_MAX),
    TASK(message_share, 0, 1),
    {0},
};

static const struct field band_fields[] = {
    BAND(unit_bytes, 1, 1 << 30),
    BAND(low, 1, BYTES_LIMIT),
    BAND(high, 1, BYTES_LIMIT),
    BAND(share, 1e-300, 1.001),
    BAND(keep, 0, UINT64_MAX),
    BAND(alias, 0, SIZE_MAX),
    {0},
};

static const struct field plan_fields[] = {
    PLAN(node, 1, MOST_PEERS),
    PLAN(sends, false, true),
    PLAN(receives, false, true),
    PLAN(terms.session_id, 0, UINT32_MAX),
    PLAN(terms.capacity, 1, UINT32_MAX),
    PLAN(terms.unsegmented, false, true),
    PLAN(terms.pace.port_packet_ps, 0, PICOS_PER_DAY),
    PLAN(terms.pace.port_limited, false, true),
    PLAN(terms.pace.heeds_dscp, false, true),

    PLAN(model.node_count, 2, MOST_PEERS + 1),
    PLAN(model.seed, 0, UINT64_MAX),
    PLAN(model.rules.in_order, false, true),
    PLAN(model.rules.most_outstanding, 0, UNLIMITED),
    PLAN(model.rules.piece_packets, 0, UNLIMITED),
    PLAN(model.boost_rate, 0, 1e3),
    PLAN(model.length.warmup, 0, INT64_MAX),
    PLAN(model.length.messages, 0, UNLIMITED),
    PLAN(model.length.duration_ps, 1, PICOS_NEVER),
    PLAN(model.backlog_limit, 1, UNLIMITED),

    PLAN(model.link.packet_bytes, 1, UINT16_MAX),
    PLAN(model.link.overhead_bytes, 0, 1 << 30),
    PLAN(model.link.short_last_packet, false, true),
    PLAN(model.link.packet_time, 1, INFINITY),
    PLAN(model.link.delay_ps, 0, PICOS_PER_DAY),
    PLAN(model.link.jitter, 0, PICOS_PER_DAY),
    PLAN(model.link.loss, 0, 1),
    PLAN(model.link.loss_burst, 0, LONGEST_LOSS_BURST),
    PLAN(model.link.stalls.period_ps, 0, PICOS_LIMIT),
    PLAN(model.link.stalls.length_ps, 0, PICOS_LIMIT),

    PLAN(model.switches.port_packets, 1, UNLIMITED),
    PLAN(model.switches.flow_control, 0, FLOW_DROP),
    PLAN(model.switches.delay_ps, 0, PICOS_PER_DAY),
    PLAN(model.switches.marks, false, true),
    PLAN(model.switches.ecn_packets, 0, UNLIMITED),

    PLAN(model.transport.id, 0, TRANSPORT_COUNT - 1),
    PLAN(model.transport.round_trip_ps, 0, PICOS_PER_DAY),
    PLAN(model.transport.give_up_ps, 0, PICOS_PER_DAY),
    PLAN(model.transport.window_bytes, 0, BYTES_LIMIT),
    PLAN(model.transport.unscheduled_bytes, 0, BYTES_LIMIT),
    PLAN(model.transport.overcommit, 0, MOST_OVERCOMMIT),
    PLAN(model.transport.priorities, 0, MOST_PRIORITIES),
    PLAN(model.transport.unscheduled_priorities, 0, MOST_PRIORITIES),
    PLAN(model.transport.cutoff_bytes[0], 0, BYTES_LIMIT),
    PLAN(model.transport.cutoff_bytes[1], 0, BYTES_LIMIT),
    PLAN(model.transport.cutoff_bytes[2], 0, BYTES_LIMIT),
    PLAN(model.transport.cutoff_bytes[3], 0, BYTES_LIMIT),
    PLAN(model.transport.cutoff_bytes[4], 0, BYTES_LIMIT),
    PLAN(model.transport.cutoff_bytes[5], 0, BYTES_LIMIT),
    PLAN(model.transport.cutoff_bytes[6], 0, BYTES_LIMIT),

    PLAN(model.receiver.most_messages, 1, UNLIMITED),
    PLAN(model.receiver.most_bytes, 1, UNLIMITED),
    PLAN(model.receiver.silence_timeout_ps, 1, PICOS_NEVER),
    PLAN(model.receiver.damage_timeout_ps, 1, PICOS_NEVER),
    PLAN(has_slack, false, true),
    PLAN(slack, 0, INFINITY),

    LIST_FIELD(struct plan, model.host.tasks, model.host.task_count, MOST_TASKS, task_fields),
    PLAN(model.host.tick_ps, 0, PICOS_NEVER),
    PLAN(model.host.loading, 0, LOADING_IPF),
    PLAN(model.host.overhead, 0, INFINITY),

    LIST_FIELD(struct plan, sizes.bands, sizes.count, SIZE_MAX, band_fields),
    LIST_FIELD(struct plan, workload.class_shares, workload.class_count, MOST_TASKS, share_fields),
    PLAN(workload.load, 0, 1000),
    PLAN(workload.pattern.kind, 0, PATTERN_COMPLEMENT),
    PLAN(workload.pattern.hotspot_share, 0, 1),
    PLAN(workload.arrivals.kind, 0, ARRIVALS_ON_OFF),
    PLAN(workload.arrivals.on, 0, INFINITY),
    PLAN(workload.arrivals.off, 0, INFINITY),
    {0},
};

static void code_policy(struct codec *codec, struct policy *policy)
{
    char name[sizeof policy->name];
    size_t length = codec_count(codec, strlen(policy->name), 1, sizeof name - 1);
    struct error ignored;
    memcpy(name, policy->name, sizeof name);
    codec_bytes(codec, name, length);
    if (codec_is_reading(codec))
        codec->failed =
            codec->failed ||
            !policy_parse((struct span){.start = name, .length = length}, policy, &ignored);
}

static bool is_sound_task(const struct task *task, picos tick_ps)
{
    if (task->release == RELEASE_SLOTS || task->release == RELEASE_RX_POLLED)
        return task->slots && memchr(task->slots, '1', task->slot_count) &&
               tick_ps >= SHORTEST_LIVE_PERIOD_PS && tick_ps <= PICOS_PER_DAY;
    return !task->slot_count && (task->release == RELEASE_RX ||
                                 dist_mean_ps(&task->interval) >= SHORTEST_LIVE_PERIOD_PS);
}

static bool is_sound_workload(struct workload *workload)
{
    const struct sizes *sizes = workload->sizes;
    struct error ignored;
    if (!sizes->count)
        return false;
    for (const struct size_band *band = sizes->bands; band < sizes->bands + sizes->count; band++)
        if (band->low > band->high || band->high > BYTES_LIMIT / band->unit_bytes ||
            band->alias >= sizes->count)
            return false;
    return pattern_arrange(&workload->pattern, NULL, &ignored) &&
           (workload->arrivals.kind != ARRIVALS_ON_OFF ||
            dist_mean_ps(&workload->arrivals.on) >= PICOS_PER_NS);
}

static bool is_sound_transport(const struct transport_config *config)
{
    return config->id == TRANSPORT_NONE ||
           (config->round_trip_ps && config->give_up_ps && config->window_bytes &&
            config->unscheduled_bytes && config->overcommit && config->priorities &&
            config->unscheduled_priorities);
}

/* These are the limits that depend on more than one field. */
static bool is_sound(struct plan *plan)
{
    const struct model *model = &plan->model;
    const struct stalls *stalls = &model->link.stalls;
    for (size_t i = 0; i < model->host.task_count; i++)
        if (!is_sound_task(&model->host.tasks[i], model->host.tick_ps))
            return false;
    return plan->node < model->node_count && is_sound_transport(&model->transport) &&
           (!stalls->length_ps || stalls->length_ps < stalls->period_ps) &&
           (!model->rules.piece_packets || !plan->policy.kind->oldest_turn) &&
           (model->length.duration_ps <= PICOS_LIMIT || model->length.duration_ps == PICOS_NEVER) &&
           (!plan->sends || is_sound_workload(&plan->workload));
}

/* Points the model and the workload at what was read. */
static void join_parts(struct plan *plan)
{
    struct model *model = &plan->model;
    struct receiver_config *receiver = &model->receiver;
    model->policy = &plan->policy;
    model->boost_rate = fmax(model->boost_rate, LEAST_BOOST_RATE);
    receiver->slack = plan->has_slack ? &plan->slack : NULL;
    receiver->unreliable_path = true;
    receiver->silence_timeout_ps = picos_min(receiver->silence_timeout_ps, PICOS_LIMIT);
    receiver->damage_timeout_ps = picos_min(receiver->damage_timeout_ps, PICOS_LIMIT);
    model_join_transport(model);
    model->transport.most_connections = MOST_CONNECTIONS;
    model->transport.most_slots = MOST_RECEIVE_SLOTS;
    plan->workload.sizes = &plan->sizes;
    plan->workload.pattern.node_count = model->node_count;
}

void plan_code(struct codec *codec, struct plan *plan)
{
    if (plan->workload.sizes)
        plan->sizes = *plan->workload.sizes;
    if ((plan->has_slack = plan->model.receiver.slack))
        plan->slack = *plan->model.receiver.slack;
    fields_code(codec, plan_fields, plan);
    code_policy(codec, &plan->policy);
    codec_bytes(codec, plan->routes, plan->model.node_count * sizeof *plan->routes);
    if (!codec_is_reading(codec))
        return;
    join_parts(plan);
    codec->failed = codec->failed || !is_sound(plan);
}

void plan_free(struct plan *plan)
{
    fields_free(plan_fields, plan);
    *plan = (struct plan){0};
}
