#include "nicsim/receiver/receiver.h"

#include <stdlib.h>

#include "nicsim/receiver/sequence_window.h"

enum inbound_state {
    INBOUND_UNDECIDED, /* packets have overtaken packet 0 */
    INBOUND_ADMITTED,
    INBOUND_SETTLED, /* rejected or lost; its other packets are discarded */
};

struct inbound {
    TAILQ_ENTRY(inbound) neighbours;
    struct inbound_list *list; /* the timeout that it is under, or NULL */
    picos deadline_ps;
    picos admitted_ps;
    uint64_t packets_seen; /* arrived or known to be dropped */
    enum inbound_state state;
    struct journey journey; /* its outcome is OUTCOME_DELIVERED until a packet is dropped */
};

static uint64_t key_of(const struct message *message)
{
    return (uint64_t)message->id * MOST_NODES + message->src;
}

static enum outcome admit(struct receiver *receiver, const struct message *message)
{
    if (receiver->held_messages >= receiver->config->most_messages)
        return OUTCOME_REJECTED_FULL;
    if (message->bytes > receiver->config->most_bytes - receiver->held_bytes &&
        receiver->config->most_bytes != UNLIMITED)
        return OUTCOME_REJECTED_BYTES;
    receiver->held_messages++;
    receiver->held_bytes += message->bytes;
    struct recorder *recorder = receiver->recorder;
    if (message_is_measured(message))
        recorder->rx_buffer_peak = max_u64(recorder->rx_buffer_peak, receiver->held_messages);
    return OUTCOME_DELIVERED;
}

/* An admitted message leaves the buffer. */
static void settle(struct receiver *receiver, struct inbound *inbound, picos now_ps)
{
    const struct message *message = &inbound->journey.message;
    receiver->held_messages--;
    receiver->held_bytes -= message->bytes;
    if (message_is_measured(message))
        receiver->recorder->rx_buffer_area += now_ps - inbound->admitted_ps;
    inbound->journey.done_ps = now_ps;
    recorder_settled(receiver->recorder, &inbound->journey);
    pool_give(receiver->inbound_pool, inbound);
}

static void on_message_done(void *context, void *message, picos service_ps, picos done_ps)
{
    struct receiver *receiver = context;
    struct inbound *inbound = message;
    if (receiver->config->slack) {
        picos slack_ps = dist_draw(receiver->config->slack, &receiver->slacks);
        inbound->journey.due_ps =
            picos_max(1, inbound->journey.received_ps + service_ps + slack_ps);
    }
    settle(receiver, inbound, done_ps);
}

static void on_job_done(void *context, const struct job_record *job)
{
    recorder_job_done(((struct receiver *)context)->recorder, job);
}

static void on_ran(void *context, size_t task, picos from_ps, picos to_ps)
{
    recorder_ran(((struct receiver *)context)->recorder, task, from_ps, to_ps);
}

bool receiver_init(struct receiver *receiver, const struct receiver_config *config,
                   const struct host_config *host, uint64_t seed, uint32_t node,
                   struct recorder *recorder, struct receiver *sibling)
{
    *receiver =
        (struct receiver){.config = config,
                          .recorder = recorder,
                          .slacks = rng_stream(seed, STREAM_SLACK, node),
                          .inbound_pool = sibling ? sibling->inbound_pool : &receiver->own_pool,
                          .own_pool = POOL_OF(struct inbound)};
    TAILQ_INIT(&receiver->silent);
    TAILQ_INIT(&receiver->damaged);
    return host_init(&receiver->host, host, seed, node,
                     (struct host_listener){on_message_done, on_job_done, on_ran, receiver});
}

void receiver_free(struct receiver *receiver)
{
    size_t cursor = 0;
    for (void *window; (window = id_table_next(&receiver->windows, &cursor));)
        free(window);
    id_table_free(&receiver->windows);
    id_table_free(&receiver->partial);
    pool_free(&receiver->own_pool);
    host_free(&receiver->host);
}

static void stop_timeout(struct inbound *inbound)
{
    if (inbound->list)
        TAILQ_REMOVE(inbound->list, inbound, neighbours);
    inbound->list = NULL;
}

/* Each list has one timeout, so appending keeps it in the order of its deadlines. */
static void restart_timeout(struct receiver *receiver, struct inbound *inbound, picos now_ps)
{
    bool damaged = inbound->journey.outcome != OUTCOME_DELIVERED;
    picos timeout_ps =
        damaged ? receiver->config->damage_timeout_ps : receiver->config->silence_timeout_ps;
    stop_timeout(inbound);
    if (timeout_ps == PICOS_NEVER)
        return;
    inbound->deadline_ps = now_ps + timeout_ps;
    inbound->list = damaged ? &receiver->damaged : &receiver->silent;
    TAILQ_INSERT_TAIL(inbound->list, inbound, neighbours);
}

static void give_up(struct receiver *receiver, struct inbound *inbound, enum outcome if_undamaged,
                    picos now_ps)
{
    stop_timeout(inbound);
    if (inbound->state != INBOUND_ADMITTED) {
        pool_give(receiver->inbound_pool, inbound);
        return;
    }
    if (inbound->journey.outcome == OUTCOME_DELIVERED)
        inbound->journey.outcome = if_undamaged;
    settle(receiver, inbound, now_ps);
}

static picos first_deadline(const struct inbound_list *list)
{
    return TAILQ_EMPTY(list) ? PICOS_NEVER : TAILQ_FIRST(list)->deadline_ps;
}

SELDOM static void expire(struct receiver *receiver, struct inbound_list *list, picos to_ps)
{
    while (first_deadline(list) <= to_ps) {
        struct inbound *inbound = TAILQ_FIRST(list);
        id_table_remove(&receiver->partial, key_of(&inbound->journey.message));
        give_up(receiver, inbound, OUTCOME_LOST_TIMEOUT, inbound->deadline_ps);
    }
}

SELDOM static bool run_timers(struct receiver *receiver)
{
    if (first_deadline(&receiver->damaged) <= receiver->now_ps)
        expire(receiver, &receiver->damaged, receiver->now_ps);
    if (first_deadline(&receiver->silent) <= receiver->now_ps)
        expire(receiver, &receiver->silent, receiver->now_ps);
    return !receiver->host.levels || host_advance(&receiver->host, receiver->now_ps);
}

bool receiver_advance(struct receiver *receiver, picos to_ps)
{
    receiver->now_ps = picos_max(receiver->now_ps, to_ps);
    bool has_work = receiver->host.levels ||
                    first_deadline(&receiver->silent) <= receiver->now_ps ||
                    first_deadline(&receiver->damaged) <= receiver->now_ps;
    return !has_work || run_timers(receiver);
}

picos receiver_next_wake(const struct receiver *receiver)
{
    return picos_min(
        host_next_wake(&receiver->host),
        picos_min(first_deadline(&receiver->silent), first_deadline(&receiver->damaged)));
}

struct sequence_window *receiver_window(struct receiver *receiver, uint32_t src)
{
    struct sequence_window *window = id_table_find(&receiver->windows, src);
    if (window)
        return window;
    window = calloc(1, sizeof *window);
    if (window && id_table_insert(&receiver->windows, src, window))
        return window;
    free(window);
    return NULL;
}

static void count_packets(struct packet_counts *counts, const struct packet_run *run, bool wanted)
{
    if (!message_is_measured(&run->message))
        return;
    if (run->fate == OUTCOME_DELIVERED) {
        counts->received += run->count;
        counts->discarded += wanted ? 0 : run->count;
    } else if (run->fate == OUTCOME_LOST_LINK) {
        counts->lost_link += run->count;
    } else if (run->fate == OUTCOME_LOST_WIRE) {
        counts->lost_wire += run->count;
    } else {
        counts->lost_switch += run->count;
    }
}

static void decide(struct receiver *receiver, struct inbound *inbound, const struct packet_run *run)
{
    enum outcome outcome =
        run->fate == OUTCOME_DELIVERED ? admit(receiver, &run->message) : run->fate;
    inbound->admitted_ps = receiver->now_ps;
    inbound->state = outcome == OUTCOME_DELIVERED ? INBOUND_ADMITTED : INBOUND_SETTLED;
    if (outcome != OUTCOME_DELIVERED)
        recorder_failed(receiver->recorder, &run->message, outcome, receiver->now_ps);
}

/* Returns whether the timeout starts again. */
static bool note_packets(const struct receiver *receiver, struct inbound *inbound,
                         const struct packet_run *run)
{
    inbound->packets_seen += run->count;
    if (run_ends_message(run))
        inbound->journey.last_start_ps = run->last_start_ps;

    /* A dropped packet is silence, so it restarts nothing: it only starts the shorter timeout. */
    const struct receiver_config *config = receiver->config;
    bool restart = run->fate == OUTCOME_DELIVERED || !inbound->list;
    if (run->fate != OUTCOME_DELIVERED && inbound->journey.outcome == OUTCOME_DELIVERED) {
        inbound->journey.outcome = run->fate;
        restart |= config->damage_timeout_ps < config->silence_timeout_ps;
    }
    return restart;
}

static bool complete(struct receiver *receiver, struct inbound *inbound, picos received_ps)
{
    stop_timeout(inbound);
    if (!receiver_advance(receiver, received_ps))
        return false;
    inbound->journey.received_ps = receiver->now_ps;
    if (host_takes_messages(&receiver->host))
        return host_receive(&receiver->host, inbound, inbound->journey.message.rx_class);
    on_message_done(receiver, inbound, 0, receiver->now_ps);
    return true;
}

static bool reassemble(struct receiver *receiver, const struct packet_run *run)
{
    uint64_t key = key_of(&run->message);
    bool may_be_known = run->first_index > 0 || receiver->config->unreliable_path;
    struct inbound *inbound = may_be_known ? id_table_find(&receiver->partial, key) : NULL;
    bool listed = inbound != NULL;
    if (!listed) {
        if (run->first_index > 0 && !receiver->config->unreliable_path) {
            count_packets(&receiver->recorder->packets, run, false); /* it has timed out */
            return true;
        }
        inbound = pool_take(receiver->inbound_pool);
        if (!inbound)
            return false;
        inbound->list = NULL;
        inbound->packets_seen = 0;
        inbound->state = INBOUND_UNDECIDED;
        inbound->journey = (struct journey){.message = run->message};
    }
    if (run->first_index == 0)
        decide(receiver, inbound, run);
    count_packets(&receiver->recorder->packets, run, inbound->state != INBOUND_SETTLED);
    bool restart = note_packets(receiver, inbound, run);

    /* A damaged message keeps its place until it times out, as it would in a real buffer. */
    bool admitted = inbound->state == INBOUND_ADMITTED;
    if (inbound->packets_seen < run->message.packets ||
        (admitted && inbound->journey.outcome != OUTCOME_DELIVERED)) {
        if (restart)
            restart_timeout(receiver, inbound, picos_max(receiver->now_ps, run->last_end_ps));
        if (listed || id_table_insert(&receiver->partial, key, inbound))
            return true;
        stop_timeout(inbound);
        return false;
    }
    if (listed)
        id_table_remove(&receiver->partial, key);
    if (admitted)
        return complete(receiver, inbound, run->last_end_ps);
    give_up(receiver, inbound, OUTCOME_UNFINISHED, receiver->now_ps);
    return true;
}

void receiver_expect(const struct receiver *receiver, const struct message *message)
{
    __builtin_prefetch(&receiver->host);
    id_table_prefetch(&receiver->partial, key_of(message));
}

/* Some of these may have come before. */
SELDOM static bool reassemble_late_packets(struct receiver *receiver,
                                           struct sequence_window *window,
                                           const struct packet_run *run)
{
    struct packet_run packet = *run;
    packet.count = 1;
    for (uint64_t i = 0; i < run->count; i++, packet.first_index++, packet.sequence++) {
        if (!sequence_window_admit(window, packet.sequence))
            receiver->recorder->packets.duplicate += message_is_measured(&run->message);
        else if (!reassemble(receiver, &packet))
            return false;
    }
    return true;
}

bool receiver_accept(struct receiver *receiver, const struct packet_run *run)
{
    /* Only an admission and a timeout depend on what has happened by now. A completion catches up
     * itself. */
    bool is_passive =
        run->first_index > 0 && TAILQ_EMPTY(&receiver->silent) && TAILQ_EMPTY(&receiver->damaged);
    if (!is_passive && !receiver_advance(receiver, run->first_end_ps))
        return false;
    if (receiver->recorder->counts_received_bytes && run->fate == OUTCOME_DELIVERED)
        recorder_count_received(receiver->recorder, run);
    bool in_order = true;
    if (receiver->config->unreliable_path) {
        struct sequence_window *window = receiver_window(receiver, run->message.src);
        if (!window)
            return false;
        in_order = sequence_window_admit_run(window, run->sequence, (uint32_t)run->count);
        if (!in_order && !reassemble_late_packets(receiver, window, run))
            return false;
    }
    if (in_order && !reassemble(receiver, run))
        return false;
    receiver->now_ps = picos_max(receiver->now_ps, run->last_end_ps);
    return true;
}

void receiver_learn_of_loss(struct receiver *receiver, const struct message *message)
{
    struct inbound *inbound = id_table_find(&receiver->partial, key_of(message));
    if (inbound && inbound->journey.outcome == OUTCOME_DELIVERED) {
        inbound->journey.outcome = OUTCOME_LOST_WIRE;
        restart_timeout(receiver, inbound, receiver->now_ps);
    }
}

bool receiver_holds_whole_messages(const struct receiver *receiver)
{
    uint64_t whole = receiver->held_messages;
    size_t cursor = 0;
    for (const struct inbound *inbound; (inbound = id_table_next(&receiver->partial, &cursor));)
        whole -= inbound->state == INBOUND_ADMITTED;
    return whole > 0;
}

void receiver_abandon(struct receiver *receiver)
{
    size_t cursor = 0;
    struct inbound *inbound;
    while ((inbound = id_table_next(&receiver->partial, &cursor)))
        give_up(receiver, inbound, OUTCOME_UNFINISHED, receiver->now_ps);
    id_table_free(&receiver->partial);
    while ((inbound = host_take_back(&receiver->host)))
        give_up(receiver, inbound, OUTCOME_UNFINISHED, receiver->now_ps);
}
