#include "emulator/station/paths.h"

#include <stdlib.h>

#include "nicsim/receiver/sequence_window.h"

#define CHORE_INTERVAL_PS PICOS_PER_MS
#define LEAST_SHARE 4

/* Credit says which of so many packets came, and goes out often enough that three cover each. */
#define REPORTED_PACKETS 1024
#define MOST_UNCREDITED 256

/* A packet this far behind the highest is lost, not just late. */
#define REORDER_ALLOWANCE 128

/* If credit stops coming, the oldest are forgotten, and settled when the run ends. */
#define MOST_UNCONFIRMED 65536

bool paths_init(struct paths *paths)
{
    paths->pool = POOL_OF(struct path);
    paths->owing = paths->blocked = RING_OF(struct path *);
    paths->users = calloc(paths->cluster->model->node_count, sizeof *paths->users);
    return paths->users != NULL;
}

void paths_free(struct paths *paths)
{
    size_t cursor = 0;
    for (struct path *path; (path = id_table_next(&paths->table, &cursor));)
        ring_free(&path->unconfirmed);
    id_table_free(&paths->table);
    pool_free(&paths->pool);
    ring_free(&paths->owing);
    ring_free(&paths->blocked);
    free(paths->users);
}

static uint64_t key_of(uint32_t src, uint32_t dst)
{
    return (uint64_t)src << 32 | dst;
}

struct path *paths_find(struct paths *paths, uint32_t src, uint32_t dst)
{
    struct path *path = paths->latest;
    if (path && path->src == src && path->dst == dst)
        return path;
    path = id_table_find(&paths->table, key_of(src, dst));
    if (path)
        return paths->latest = path;
    path = pool_take(&paths->pool);
    if (!path || !id_table_insert(&paths->table, key_of(src, dst), path))
        return NULL;
    *path = (struct path){
        .src = src, .dst = dst, .limit = paths->window, .unconfirmed = RING_OF(struct unconfirmed)};
    return paths->latest = path;
}

bool path_sent(struct path *path, const struct packet_run *run)
{
    struct unconfirmed *unconfirmed = ring_push(&path->unconfirmed);
    if (unconfirmed)
        *unconfirmed = (struct unconfirmed){run->sequence, (uint16_t)run->count,
                                            run->first_index == 0, run->message.id};
    path->sent_sequence = run->sequence + (uint32_t)run->count;
    return unconfirmed != NULL;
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

static uint32_t share_for(const struct paths *paths, const struct path *path)
{
    uint32_t users = paths->shares_port && paths->users[path->dst] ? paths->users[path->dst] : 1;
    return (uint32_t)min_u64(paths->window, max_u64(LEAST_SHARE, paths->window / users));
}

static bool send_credit(struct paths *paths, struct path *path, struct error *error)
{
    const struct sequence_window *window =
        receiver_window(&paths->cluster->receivers[path->dst], path->src);
    if (!window)
        return fail_memory(error);
    uint8_t seen[REPORTED_PACKETS / 8];
    sequence_window_latest(window, seen, sizeof seen);
    path->credited = window->next;
    struct control credit = {CONTROL_CREDIT, paths->run,
                             .credit = {key_of(path->src, path->dst), window->next,
                                        window->next + share_for(paths, path)},
                             .payload = seen, .payload_bytes = sizeof seen};
    return control_send(paths->port, paths_route(paths, path->src), &credit, error);
}

bool paths_taken(struct paths *paths, struct path *path, uint32_t sequence, struct error *error)
{
    uint32_t uncredited = sequence + 1 - path->credited;
    uint32_t due = paths->window
                       ? (uint32_t)min_u64(MOST_UNCREDITED, (share_for(paths, path) + 3) / 4)
                       : MOST_UNCREDITED;
    if (uncredited >= due && uncredited < UINT32_MAX / 2)
        return send_credit(paths, path, error);
    /* Without this, a path whose share has shrunk could wait for credit that is never due. */
    if (path->owes_credit || !paths->shares_port)
        return true;
    path->owes_credit = true;
    return add_to(&paths->owing, path) || fail_memory(error);
}

bool paths_do_chores(struct paths *paths, picos now_ps, struct error *error)
{
    if (now_ps < paths_next_wake(paths))
        return true;
    paths->next_chores_ps = now_ps + CHORE_INTERVAL_PS;
    for (size_t left = min_u64(paths->owing.count, PORT_BURST); left; left--) {
        struct path *path = take_from(&paths->owing);
        path->owes_credit = false;
        if (!send_credit(paths, path, error))
            return false;
    }
    for (size_t left = min_u64(paths->blocked.count, PORT_BURST); left; left--) {
        struct path *path = take_from(&paths->blocked);
        path->probing = path->blocked;
        struct control probe = {CONTROL_PROBE, paths->run,
                                .credit = {key_of(path->src, path->dst), path->sent_sequence, 0}};
        if (path->blocked &&
            !(add_to(&paths->blocked, path)
                  ? control_send(paths->port, paths_route(paths, path->dst), &probe, error)
                  : fail_memory(error)))
            return false;
    }
    return true;
}

picos paths_next_wake(const struct paths *paths)
{
    return paths->owing.count || paths->blocked.count ? paths->next_chores_ps : PICOS_NEVER;
}

static bool never_came(const struct control *credit, uint32_t sequence)
{
    uint32_t behind = (uint32_t)credit->credit.next - sequence;
    return behind > REORDER_ALLOWANCE && behind <= 8 * credit->payload_bytes &&
           !(credit->payload[(behind - 1) / 8] >> (behind - 1) % 8 & 1);
}

static bool all_came(const struct control *credit)
{
    uint8_t seen = UINT8_MAX;
    for (size_t i = REORDER_ALLOWANCE / 8; i < credit->payload_bytes; i++)
        seen &= credit->payload[i];
    return seen == UINT8_MAX;
}

/* A message without its packet 0 is the source's to settle. Either way the receiver is told. */
static bool report_losses(struct paths *paths, struct path *path, const struct control *credit,
                          struct error *error)
{
    bool lossless = all_came(credit);
    for (; path->unconfirmed.count; ring_pop(&path->unconfirmed)) {
        const struct unconfirmed *run = ring_front(&path->unconfirmed);
        uint32_t behind = (uint32_t)credit->credit.next - (run->sequence + run->count - 1);
        if ((behind <= REORDER_ALLOWANCE || behind > UINT32_MAX / 2) &&
            path->unconfirmed.count <= MOST_UNCONFIRMED)
            break;
        uint32_t came = lossless ? run->count : 0;
        while (came < run->count && !never_came(credit, run->sequence + came))
            came++;
        if (!came && run->starts_message)
            recorder_failed(&paths->cluster->recorder, &(struct message){.id = run->id},
                            OUTCOME_LOST_WIRE, 0);
        struct control lost = {CONTROL_LOST, paths->run,
                               .lost = {credit->credit.path, (uint64_t)run->id}};
        if (came < run->count &&
            !control_send(paths->port, paths_route(paths, path->dst), &lost, error))
            return false;
    }
    return true;
}

/* A probe follows its path's packets, so those that have not come by now are lost. */
static bool answer_probe(struct paths *paths, struct path *path, uint32_t sent, struct error *error)
{
    struct sequence_window *window =
        receiver_window(&paths->cluster->receivers[path->dst], path->src);
    if (!window)
        return fail_memory(error);
    if (!path->on_link)
        sequence_window_skip_to(window, sent);
    return send_credit(paths, path, error);
}

bool paths_take_frame(struct paths *paths, const struct control *control, struct path **released,
                      struct error *error)
{
    struct path *path =
        paths_find(paths, (uint32_t)(control->credit.path >> 32), (uint32_t)control->credit.path);
    *released = NULL;
    if (!path)
        return fail_memory(error);
    if (control->kind == CONTROL_PROBE)
        return answer_probe(paths, path, (uint32_t)control->credit.next, error);
    if (control->kind == CONTROL_LOST) {
        receiver_learn_of_loss(
            &paths->cluster->receivers[path->dst],
            &(struct message){.id = (int64_t)control->lost.id, .src = path->src});
        return true;
    }
    if (sequence_precedes((uint32_t)control->credit.next, path->acknowledged))
        return true;
    path->acknowledged = (uint32_t)control->credit.next;
    path->limit = (uint32_t)control->credit.limit;

    if (path->blocked && path_room(paths, path)) {
        path->blocked = false;
        *released = path;
    }
    return report_losses(paths, path, control, error);
}
