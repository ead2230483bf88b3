#include "tests/support/rig.h"

#include "emulator/live.h"
#include "nicsim/engine/simulate.h"
#include "nicsim/network/shape.h"

const char *const sample_policies[12] = {
    "fifo",    "rr",        "rr-front", "sf",         "alpha:0",  "alpha:0.1",
    "alpha:1", "alpha:2.5", "alpha:10", "alpha:1e12", "tracking", "tracking:0.3:0.5:7",
};

struct rig *rig_new(void)
{
    struct rig *rig = calloc(1, sizeof *rig);
    assert_exists(rig);
    rig->model = (struct model){
        .seed = 1,
        .policy = &rig->policy,
        .link = {.packet_bytes = RIG_PACKET_BYTES, .packet_time = dist_constant(US)},
        .switches = {UNLIMITED, FLOW_CREDIT},
        .receiver = {UNLIMITED, UNLIMITED, PICOS_NEVER, .damage_timeout_ps = 100 * US},
        .host = {.tasks = rig->tasks},
        .length = {.messages = 1000, .duration_ps = PICOS_NEVER},
        .backlog_limit = UNLIMITED,
    };
    rig->workload = (struct workload){.sizes = &rig->sizes, .load = 0.5};
    topology_init(&rig->topology);
    rig_nodes(rig, 2, PATTERN_PAIR);
    rig_policy(rig, "fifo");
    rig_sizes(rig, "paper");
    return rig;
}

struct rig *rig_host_alone(picos tick_ps, picos duration_ps)
{
    struct rig *rig = rig_new();
    rig->workload.load = 0;
    rig->model.host.tick_ps = tick_ps;
    rig->model.length.duration_ps = duration_ps;
    return rig;
}

static void forget_run(struct rig *rig)
{
    result_free(&rig->result);
    free(rig->journeys);
    free(rig->settled_ids);
    rig->journeys = NULL;
    rig->settled_ids = NULL;
    rig->journey_capacity = rig->settled_count = 0;
}

void rig_free(struct rig *rig)
{
    forget_run(rig);
    for (size_t i = 0; i < rig->model.host.task_count; i++)
        task_free(&rig->tasks[i]);
    dist_free(&rig->model.link.packet_time);
    sizes_free(&rig->sizes);
    routes_free(&rig->routes);
    topology_free(&rig->topology);
    free(rig);
}

void rig_policy(struct rig *rig, const char *policy)
{
    assert_ok(policy_parse(span_of(policy), &rig->policy, &error));
}

void rig_packet_time(struct rig *rig, const char *dist)
{
    dist_free(&rig->model.link.packet_time);
    assert_ok(dist_parse(span_of(dist), &rig->model.link.packet_time, &error));
}

void rig_task(struct rig *rig, const char *task)
{
    assert_ok(
        task_parse(span_of(task), NULL, NULL, &rig->tasks[rig->model.host.task_count++], &error));
}

void rig_sizes(struct rig *rig, const char *sizes)
{
    sizes_free(&rig->sizes);
    assert_ok(sizes_parse(span_of(sizes), RIG_PACKET_BYTES, &rig->sizes, &error));
    assert_ok(sizes_classify(&rig->sizes, RIG_PACKET_BYTES, &rig->model.size_classes, &error));
}

void rig_nodes(struct rig *rig, uint32_t count, enum pattern_kind pattern)
{
    rig->model.node_count = count;
    rig->workload.pattern = (struct pattern){pattern, count, 0.3};
}

void rig_topology(struct rig *rig, const char *spec, const char *routing, enum pattern_kind pattern)
{
    if (spec)
        assert_ok(shape_build(span_of(spec), 0, &rig->topology, &error));
    assert_ok(routes_init(&rig->routes, &rig->topology, routing, rig->topology.host_count, &error));
    rig->model.routes = &rig->routes;
    rig_nodes(rig, rig->topology.host_count, pattern);
    assert_ok(pattern_arrange(&rig->workload.pattern, &rig->topology, &error));
}

void rig_script(struct rig *rig, const struct arrival *arrivals, size_t count)
{
    rig->script = arrivals;
    rig->script_length = count;
    rig->model.length.messages = UNLIMITED;
}

struct script {
    struct source source;
    const struct arrival *next, *end;
};

static bool pull_script(struct source *source, struct message *messages, size_t most, size_t *count,
                        struct error *unused)
{
    (void)unused;
    struct script *script = (struct script *)source;
    for (*count = 0; *count < most && script->next < script->end; script->next++)
        messages[(*count)++] = (struct message){.arrival_ps = script->next->time_ps,
                                                .bytes = script->next->packets * RIG_PACKET_BYTES,
                                                .src = script->next->src,
                                                .dst = script->next->dst,
                                                .urgent = script->next->urgent};
    return true;
}

static void record(void *context, const struct journey *journey)
{
    struct rig *rig = context;
    size_t id = journey->message.id;
    if (id >= rig->journey_capacity) {
        size_t capacity = 2 * id + 16;
        rig->journeys = reallocarray(rig->journeys, capacity, sizeof *rig->journeys);
        rig->settled_ids = reallocarray(rig->settled_ids, capacity, sizeof *rig->settled_ids);
        require(rig->journeys && rig->settled_ids, "out of memory");
        memset(rig->journeys + rig->journey_capacity, 0,
               (capacity - rig->journey_capacity) * sizeof *rig->journeys);
        rig->journey_capacity = capacity;
    }
    require(!rig->journeys[id].message.packets, "message %zu was settled twice", id);
    rig->journeys[id] = *journey;
    rig->settled_ids[rig->settled_count++] = journey->message.id;
}

static bool count_down(void *context, double share)
{
    int *checks_left = context;
    require(share >= 0 && share <= 1, "progress is %g", share);
    return --*checks_left != 0;
}

bool rig_try(struct rig *rig, struct port *loop)
{
    forget_run(rig);
    struct script script = {.source = {.pull = pull_script,
                                       .senders = pattern_senders(&rig->workload.pattern),
                                       .receivers = pattern_receivers(&rig->workload.pattern)},
                            .next = rig->script};
    struct source *source = &script.source;
    if (rig->script)
        script.end = rig->script + rig->script_length;
    else
        source = generator_create(&rig->workload, &rig->model.link, rig->model.seed);
    assert_exists(source);
    int checks_left = rig->interrupt_at_check;
    struct monitor monitor = {{record, rig}, count_down, &checks_left};
    bool ok = loop ? live_run(&rig->model, (struct live_traffic){source}, &(struct testbed){loop},
                              &monitor, &rig->result, &error)
                   : simulate(&rig->model, source, &monitor, &rig->result, &error);
    if (source->destroy)
        source->destroy(source);
    return ok;
}

static const struct journey *delivered(const struct rig *rig, size_t id)
{
    require(id < rig->journey_capacity && rig->journeys[id].message.packets &&
                rig->journeys[id].outcome == OUTCOME_DELIVERED,
            "message %zu was not delivered", id);
    return &rig->journeys[id];
}

picos rig_queue_ps(const struct rig *rig, size_t id)
{
    return delivered(rig, id)->last_start_ps - delivered(rig, id)->message.arrival_ps;
}

picos rig_fabric_ps(const struct rig *rig, size_t id)
{
    return delivered(rig, id)->received_ps - delivered(rig, id)->last_start_ps;
}

picos rig_host_ps(const struct rig *rig, size_t id)
{
    return delivered(rig, id)->done_ps - delivered(rig, id)->received_ps;
}

uint64_t rig_count(const struct rig *rig, enum outcome outcome)
{
    return rig->result.messages.outcomes[outcome];
}

static void check_counts(const struct rig *rig, const struct message_counts *counts,
                         struct size_range sizes, int64_t src, int64_t dst)
{
    struct message_counts recounted = {0};
    for (size_t id = 0; id < rig->settled_count; id++) {
        const struct message *message = &rig->journeys[id].message;
        if (message->packets < sizes.min_packets || message->packets > sizes.max_packets ||
            (src >= 0 && message->src != src) || (dst >= 0 && message->dst != dst))
            continue;
        recounted.offered++;
        recounted.outcomes[rig->journeys[id].outcome]++;
    }
    assert_memory_equal(counts, &recounted, sizeof recounted);
}

void rig_check_accounts(const struct rig *rig)
{
    const struct result *result = &rig->result;
    const struct size_range any = {1, UINT64_MAX};
    check_counts(rig, &result->messages, any, -1, -1);
    for (size_t i = 0; i < result->size_count; i++)
        check_counts(rig, &result->sizes[i].messages, result->sizes[i].range, -1, -1);
    for (int64_t node = 0; node < (int64_t)result->node_count; node++) {
        check_counts(rig, &result->nodes[node].from, any, node, -1);
        check_counts(rig, &result->nodes[node].to, any, -1, node);
    }
    if (result->ending != ENDING_COMPLETE)
        return;
    uint64_t packets = 0;
    for (size_t id = 0; id < rig->settled_count; id++)
        packets += rig->journeys[id].message.packets;
    const struct packet_counts *counts = &result->packets;
    assert_int_equal(rig_count(rig, OUTCOME_UNFINISHED), 0);
    assert_int_equal(counts->sent, packets);
    assert_int_equal(counts->received + counts->lost_link + counts->lost_switch + counts->lost_wire,
                     packets);
}

void check_same_results(const struct result *a, const struct result *b)
{
    assert_memory_equal(a, b, offsetof(struct result, slowdown));
    assert_close(a->slowdown.mean, b->slowdown.mean, 1e-14);
    assert_memory_equal(a->tail_ps, b->tail_ps,
                        offsetof(struct result, slowdown_batches) -
                            offsetof(struct result, tail_ps));
    assert_memory_equal(a->course, b->course, sizeof a->course);
    assert_int_equal(a->convergence.shortfall, b->convergence.shortfall);
    assert_int_equal(a->saturation, b->saturation);
    assert_int_equal(a->ending, b->ending);
    for (size_t i = 0; i < a->size_count; i++)
        assert_memory_equal(&a->sizes[i], &b->sizes[i], offsetof(struct size_result, slowdown));
    assert_memory_equal(a->nodes, b->nodes, a->node_count * sizeof *a->nodes);
}
