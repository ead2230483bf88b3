#include "emulator/engine/paths.h"

#include <stdlib.h>

#define CHORE_INTERVAL_PS PICOS_PER_MS

/* Probes are counted, and not time, so that a pause of this process is not taken for silence. They
 * last longer than it takes to notice that a peer has died. */
#define MOST_UNANSWERED_PROBES 5000

#define LEAST_SHARE 4
#define MOST_UNACKNOWLEDGED 256

/* A packet this late behind a later one is lost. Nothing waits on that, so it is generous. */
#define REORDER_PATIENCE_PS (10 * PICOS_PER_MS)

/* Without acknowledgements, the oldest packets are forgotten, and settled when the run ends. */
#define MOST_UNCONFIRMED (1 << 18)

/* A notice of loss has its message's id in the field of an index, which takes no sign. */
#define ID_OFFSET (INT64_C(1) << 47)

bool paths_init(struct paths *paths, struct paths_config config)
{
    *paths = (struct paths){
        .config = config,
        .users = calloc(config.cluster->model->node_count, sizeof *paths->users),
        .pool = POOL_OF(struct path),
        .bursts = POOL_OF(struct sent_burst),
        .recovery = recovery_context_for(&paths->bursts, REORDER_PATIENCE_PS, PICOS_PER_S),
        .owing = RING_OF(struct path *),
        .blocked = RING_OF(struct path *),
    };
    return paths->users != NULL;
}

void paths_free(struct paths *paths)
{
    id_table_free(&paths->table);
    pool_free(&paths->pool);
    pool_free(&paths->bursts);
    ring_free(&paths->owing);
    ring_free(&paths->blocked);
    free(paths->users);
}

static uint32_t connection_of(uint32_t src, uint32_t dst)
{
    return src * MOST_NODES + dst;
}

struct path *paths_find(struct paths *paths, uint32_t src, uint32_t dst)
{
    struct path *path = paths->latest;
    if (path && path->src == src && path->dst == dst)
        return path;
    path = id_table_find(&paths->table, connection_of(src, dst));
    if (path)
        return paths->latest = path;
    path = pool_take(&paths->pool);
    if (!path || !id_table_insert(&paths->table, connection_of(src, dst), path))
        return NULL;
    *path = (struct path){.src = src, .dst = dst, .room = paths->config.window};
    recovery_init(&path->recovery, &paths->recovery);
    return paths->latest = path;
}

static bool keep_burst(struct paths *paths, struct path *path, struct sent_burst sent, picos now_ps)
{
    struct recovery *recovery = &path->recovery;
    struct sent_burst *burst = TAILQ_FIRST(&recovery->in_flight);
    if (burst && recovery->next_number - burst->number > MOST_UNCONFIRMED)
        recovery_forget(recovery, burst);
    else if (!(burst = pool_take(&paths->bursts)))
        return false;
    *burst = sent;
    recovery_sent(recovery, burst, now_ps);
    return true;
}

bool paths_number(struct paths *paths, struct path *path, struct packet_train *train, picos now_ps)
{
    train->sequence = path->recovery.next_number;
    return keep_burst(paths, path,
                      (struct sent_burst){.count = (uint32_t)train->count,
                                          .bytes_each = 1,
                                          .index = train->first_index,
                                          .id = train->message.id},
                      now_ps);
}

static bool add_to(struct ring *list, struct path *path)
{
    struct path **place = ring_push(list);
    if (place)
        *place = path;
    return place != NULL;
}

static struct path *take_from(struct ring *list)
{
    struct path *path = *(struct path **)ring_front(list);
    ring_pop(list);
    return path;
}

bool paths_block(struct paths *paths, struct path *path, picos now_ps)
{
    path->blocked_ps = now_ps;
    bool listed = path->probing;
    path->blocked = path->probing = true;
    paths->waits++;
    return listed || add_to(&paths->blocked, path);
}

bool paths_hold_any(const struct paths *paths)
{
    for (size_t i = 0; i < paths->blocked.count; i++)
        if ((*(struct path **)ring_at(&paths->blocked, i))->blocked)
            return true;
    return false;
}

static uint32_t share_for(const struct paths *paths, const struct path *path)
{
    uint32_t window = paths->config.window;
    uint32_t users =
        paths->config.shares_port && paths->users[path->dst] ? paths->users[path->dst] : 1;
    return (uint32_t)min_u64(window, max_u64(LEAST_SHARE, window / users));
}

/* A frame that the port does not take is as good as lost on the way. */
static bool send_segment(struct paths *paths, const struct path *path, struct segment segment,
                         struct error *error)
{
    struct port *port = paths->config.port;
    struct frame frame;
    size_t sent;
    if (!port->reserve(port, &frame, 1))
        return true;
    segment.connection = connection_of(path->src, path->dst);
    segment.count = 1;
    frame.length = segment_encode(&segment, 0, paths->config.session_id, frame.bytes, 0);
    frame.peer = paths_route(paths, segment_is_ack(&segment) ? path->src : path->dst);
    return port->transmit(port, &frame, 1, &sent, error);
}

static bool acknowledge(struct paths *paths, struct path *path, struct error *error)
{
    struct segment segment = {.kind = SEGMENT_ACK, .ack.room = share_for(paths, path)};
    ack_ranges_write(&path->seen, &segment.ack);
    path->unacknowledged = 0;
    return send_segment(paths, path, segment, error);
}

/* Each gap is acknowledged at once. Several acknowledgements then have each range, so that the loss
 * of one does not make its packets seem lost. */
bool paths_taken(struct paths *paths, struct path *path, struct number_range range,
                 struct error *error)
{
    const struct number_range *latest = path->seen.ranges;
    bool follows = range.first == latest->first + latest->count;
    uint32_t due = paths->config.window
                       ? (uint32_t)min_u64(MOST_UNACKNOWLEDGED, (share_for(paths, path) + 3) / 4)
                       : MOST_UNACKNOWLEDGED;
    ack_ranges_add(&path->seen, range);
    path->unacknowledged += range.count;
    if (path->unacknowledged >= due || !follows)
        return acknowledge(paths, path, error);
    /*
     * A shared port's share may shrink, so a path could wait for an acknowledgement that never
     * falls due. One is therefore owed, and goes with the next chores.
     */
    if (path->owes_ack || !paths->config.shares_port)
        return true;
    path->owes_ack = true;
    return add_to(&paths->owing, path) || fail_memory(error);
}

static bool fail_stuck(const struct paths *paths, const struct path *path, struct error *error)
{
    const struct address *route = paths_route(paths, path->dst);
    return fail_run(
        error,
        "the run is stuck: node %u has waited for seconds for credit from node %u (%s), "
        "which answers no probe. Can they reach each other, with no firewall in the way?",
        path->src, path->dst,
        route ? paths->config.port->kind->format_address(route).text : "in this process");
}

static bool probe(struct paths *paths, struct path *path, picos now_ps, struct error *error)
{
    if (++path->unanswered_probes > MOST_UNANSWERED_PROBES)
        return fail_stuck(paths, path, error);
    struct segment segment = {.kind = SEGMENT_PROBE, .number = path->recovery.next_number};
    return add_to(&paths->blocked, path) &&
                   keep_burst(paths, path, (struct sent_burst){.count = 1}, now_ps)
               ? send_segment(paths, path, segment, error)
               : fail_memory(error);
}

bool paths_do_chores(struct paths *paths, picos now_ps, struct error *error)
{
    if (now_ps < paths_next_wake(paths))
        return true;
    paths->next_chores_ps = now_ps + CHORE_INTERVAL_PS;
    for (size_t left = min_u64(paths->owing.count, PORT_BURST); left; left--) {
        struct path *path = take_from(&paths->owing);
        path->owes_ack = false;
        if (!acknowledge(paths, path, error))
            return false;
    }
    for (size_t left = min_u64(paths->blocked.count, PORT_BURST); left; left--) {
        struct path *path = take_from(&paths->blocked);
        path->probing = path->blocked;
        if (path->blocked && !probe(paths, path, now_ps, error))
            return false;
    }
    return true;
}

picos paths_next_wake(const struct paths *paths)
{
    return paths->owing.count || paths->blocked.count ? paths->next_chores_ps : PICOS_NEVER;
}

static void give_back(struct paths *paths, struct burst_list *list)
{
    for (struct sent_burst *burst = TAILQ_FIRST(list), *next; burst; burst = next) {
        next = TAILQ_NEXT(burst, neighbours);
        pool_give(&paths->bursts, burst);
    }
}

/* A message without its packet 0 is the source's to settle. Either way the receiver is told. */
static bool report_loss(struct paths *paths, const struct path *path,
                        const struct sent_burst *burst, struct error *error)
{
    if (!burst->index)
        recorder_failed(&paths->config.cluster->recorder, &(struct message){.id = burst->id},
                        OUTCOME_LOST_WIRE, 0);
    return send_segment(
        paths, path,
        (struct segment){.kind = SEGMENT_CANCEL, .index = (uint64_t)(burst->id + ID_OFFSET)},
        error);
}

static bool take_ack(struct paths *paths, struct path *path, const struct ack *ack, picos now_ps,
                     struct error *error)
{
    struct burst_list list;
    bool ok = recovery_take_ack(&path->recovery, &paths->recovery, ack, now_ps, &list) ||
              fail_memory(error);
    const struct sent_burst *burst = TAILQ_LAST(&list, burst_list);
    if (burst && number_precedes(path->acknowledged, burst->number + burst->count))
        path->acknowledged = burst->number + burst->count;
    path->room = (uint32_t)max_u64(1, ack->room);
    path->unanswered_probes = 0;
    give_back(paths, &list);

    recovery_find_losses(&path->recovery, &paths->recovery, now_ps, &list);
    /* A burst without bytes is a probe, whose loss concerns no message. */
    TAILQ_FOREACH(burst, &list, neighbours)
    ok = ok && (!burst->bytes_each || report_loss(paths, path, burst, error));
    give_back(paths, &list);
    return ok;
}

bool paths_decode(const struct paths *paths, const struct frame *frame, struct segment *segment)
{
    size_t payload_bytes;
    return is_segment_frame(frame) && frame->length <= ACK_FRAME_BYTES &&
           segment_decode(frame, paths->config.session_id, segment, &payload_bytes) &&
           (segment->kind == SEGMENT_ACK || segment->kind == SEGMENT_PROBE ||
            segment->kind == SEGMENT_CANCEL);
}

bool paths_take_segment(struct paths *paths, const struct segment *segment, picos now_ps,
                        struct path **released, struct error *error)
{
    struct path *path = paths_find(paths, path_src_of(segment), path_dst_of(segment));
    *released = NULL;
    if (!path)
        return fail_memory(error);
    if (segment->kind == SEGMENT_CANCEL) {
        receiver_learn_of_loss(
            &paths->config.cluster->receivers[path->dst],
            &(struct message){.id = (int64_t)segment->index - ID_OFFSET, .src = path->src});
        return true;
    }
    /* A probe must not pass packets that wait for their emulated time, or they would seem lost. */
    if (segment->kind == SEGMENT_PROBE) {
        if (!path->on_link)
            ack_ranges_add(&path->seen,
                           (struct number_range){.first = segment->number, .count = 1});
        return acknowledge(paths, path, error);
    }
    if (!take_ack(paths, path, &segment->ack, now_ps, error))
        return false;
    if (path->blocked && path_room(paths, path)) {
        path->blocked = false;
        *released = path;
    }
    return true;
}
