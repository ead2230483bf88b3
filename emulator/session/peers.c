#include "emulator/session/peers.h"

#include <ctype.h>
#include <stdlib.h>

/* Longer than a node needs to give up a driver that has died. */
#define PREPARE_PATIENCE_NS (SESSION_PATIENCE_NS + 2 * NANOS_PER_S)

/* A node that restarts its device gets this much more, as its link must come up again. */
#define RESTART_PATIENCE_NS (10 * NANOS_PER_S)

#define LISTEN_NS 200000
#define START_LEAD_NS 5000000

bool peers_speak(struct peers *peers, int64_t now_ns, struct error *error)
{
    for (size_t i = 0; i < peers->count; i++)
        if (!peer_speak(&peers->list[i], peers->frame_bytes, now_ns, error))
            return false;
    return true;
}

bool peers_take_frame(struct peers *peers, const struct frame *frame, struct error *error)
{
    bool taken = false;
    for (size_t i = 0; i < peers->count && !taken; i++)
        if (!peer_take_frame(&peers->list[i], frame, peers->frame_bytes, &taken, error))
            return false;
    peers->stray_frames += !taken;
    return true;
}

bool peers_listen(struct peers *peers, struct error *error)
{
    struct frame frames[PORT_BURST];
    size_t count;
    int64_t now_ns = monotonic_ns();
    int64_t until_ns = peers->port->wakes_on_frames ? now_ns + LISTEN_NS : 0;
    if (!peers_speak(peers, now_ns, error) || !peers->port->wait(peers->port, until_ns, error) ||
        !peers->port->receive(peers->port, frames, &count, error))
        return false;
    for (size_t i = 0; i < count; i++)
        if (!peers_take_frame(peers, &frames[i], error))
            return false;
    return true;
}

void peers_explain_fault(const struct peer *peer, const struct record *record, struct error *error)
{
    char text[400] = "";
    for (size_t i = 0; i < min_u64(record->length, sizeof text - 1); i++)
        text[i] = (char)(isprint(record->data[i]) ? record->data[i] : '?');
    error_set(error, ERROR_FAILURE, "the node at %s: %s", peer_name(peer).text, text);
}

static bool take_ready(struct peer *peer, struct error *error)
{
    struct record record;
    if (!stream_peek(&peer->stream, &record, error))
        return false;
    if (record.type == RECORD_FAULT) {
        peers_explain_fault(peer, &record, error);
        return false;
    }
    if (record.type == RECORD_READY && peer->clock.samples >= FIRST_PINGS) {
        stream_pop(&peer->stream, &record);
        peer->state = PEER_READY;
    }
    return true;
}

static bool await_all(struct peers *peers, enum peer_state state, struct error *error)
{
    int64_t end_ns = monotonic_ns() + PREPARE_PATIENCE_NS;
    for (struct peer *peer = peers->list; peer < peers->list + peers->count;) {
        uint64_t acknowledged = peer->stream.acknowledged;
        if (!peers_listen(peers, error) ||
            (peer->state == PEER_WELCOMED && !take_ready(peer, error)))
            return false;
        if (peer->stream.acknowledged > acknowledged)
            end_ns = monotonic_ns() + PREPARE_PATIENCE_NS;
        if (peer->state >= state) {
            peer++;
        } else if (monotonic_ns() > end_ns + (peer->restarts ? RESTART_PATIENCE_NS : 0)) {
            peer_explain_silence(peer, peers->frame_bytes, error);
            return false;
        }
    }
    return true;
}

static bool send_plans(struct peers *peers, const struct model *model, struct live_traffic traffic,
                       const struct run_terms *terms, struct error *error)
{
    struct plan *plan = malloc(sizeof *plan);
    struct bytes bytes = {0};
    bool ok = plan || fail_memory(error);
    for (uint32_t node = 1; ok && node <= peers->count; node++) {
        const struct source *source = traffic.source;
        *plan = (struct plan){.node = node,
                              .terms = *terms,
                              .policy = *model_policy_at(model, node),
                              .model = *model,
                              .sends = traffic.workload &&
                                       node - source->senders.first < source->senders.count,
                              .receives = source_receives_at(source, node)};
        memcpy(plan->routes, peers->routes, sizeof plan->routes);
        if (plan->sends)
            plan->workload = *traffic.workload;
        struct codec codec = {.out = &bytes};
        plan_code(&codec, plan);
        ok = send_coded(&peers->list[node - 1].stream, RECORD_PLAN, &codec, error);
    }
    free(plan);
    bytes_free(&bytes);
    return ok;
}

bool peers_prepare(struct peers *peers, const struct testbed *testbed, const struct model *model,
                   struct live_traffic traffic, struct run_terms *terms, struct error *error)
{
    peers->port = testbed->port;
    peers->frame_bytes = live_frame_bytes(&model->link);
    for (peers->count = 0; testbed->peers && peers->count + 1 < model->node_count; peers->count++)
        peers->list[peers->count] = peer_at(testbed->port, &testbed->peers[peers->count]);
    if (!await_all(peers, PEER_WELCOMED, error))
        return false;
    peers->routes[0] = testbed->port->address;
    terms->unsegmented = testbed->port->needs_unsegmented;
    for (size_t i = 0; i < peers->count; i++) {
        peers->routes[i + 1] = peers->list[i].stream.peer;
        terms->unsegmented |= peers->list[i].needs_unsegmented;
        terms->capacity = (uint32_t)max_u64(1, min_u64(terms->capacity, peers->list[i].capacity));
    }
    testbed->port->sends_unsegmented = terms->unsegmented;
    return send_plans(peers, model, traffic, terms, error) && await_all(peers, PEER_READY, error);
}

bool peers_start(struct peers *peers, struct run_clock *clock, picos skipped_ps,
                 struct error *error)
{
    int64_t lead_ns = 0;
    for (size_t i = 0; i < peers->count; i++)
        lead_ns = picos_max(lead_ns, START_LEAD_NS + peers->list[i].clock.round_trip_ns);
    struct bytes bytes = {0};
    bool ok = true;
    clock->start_ns = monotonic_ns() + lead_ns - skipped_ps / PICOS_PER_NS;
    for (struct peer *peer = peers->list; ok && peer < peers->list + peers->count; peer++) {
        struct codec codec = {.out = &bytes};
        peer->start_ns = codec_signed(&codec, clock->start_ns + peer->clock.offset_ns);
        peer->idle_asked_ns = 0;
        peer_compare_clocks(peer, clock, monotonic_ns());
        ok = send_coded(&peer->stream, RECORD_START, &codec, error);
    }
    bytes_free(&bytes);
    return ok;
}

void peers_close(struct peers *peers)
{
    for (size_t i = 0; i < peers->count; i++)
        peer_close(&peers->list[i]);
}
