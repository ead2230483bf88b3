#include "nicsim/receiver/receiver.h"

#include <stdlib.h>

#include "nicsim/receiver/sequence_window.h"

enum held_state {
    HELD_UNDECIDED, /* packets have overtaken packet 0 */
    HELD_ADMITTED,
    HELD_SETTLED, /* rejected or lost; its other packets are discarded */
};

struct held_message {
    TAILQ_ENTRY(held_message) neighbours;
    struct held_list *list; /* the timeout that it is under, or NULL */
    picos deadline_ps;
    picos admitted_ps;
    uint64_t packets_seen; /* arrived or known to be dropped */
    bool has_data;         /* Some of those arrived. */
    enum held_state state;
    struct journey journey; /* its outcome is OUTCOME_DELIVERED until a packet is dropped */
};

static uint64_t key_of(const struct message *message)
{
    return (uint64_t)message->id * MOST_NODES + message->src;
}

/* Takes room in the buffer and returns OUTCOME_DELIVERED, or returns why there is none. */
static enum outcome admit(struct receiver *receiver, const struct message *message)
{
    if (receiver->held_messages >= receiver->config->most_messages)
        return OUTCOME_REJECTED_FULL;
    if (message->bytes > receiver->config->most_bytes - receiver->held_bytes &&
        receiver->config->most_bytes != UNLIMITED)
        return OUTCOME_REJECTED_BYTES;
    receiver->held_messages++;
    receiver->held_bytes += message->bytes;
    if (message_is_measured(message))
        recorder_note_rx_buffer(receiver->recorder, receiver->held_messages);
    return OUTCOME_DELIVERED;
}

/* Takes an admitted message out of the buffer, and reports its outcome. */
static void settle(struct receiver *receiver, struct held_message *held, picos now_ps)
{
    const struct message *message = &held->journey.message;
    receiver->held_messages--;
    receiver->held_bytes -= message->bytes;
    if (message_is_measured(message))
        recorder_add_rx_buffer_area(receiver->recorder, now_ps - held->admitted_ps);
    held->journey.done_ps = now_ps;
    recorder_settled(receiver->recorder, &held->journey);
    pool_give(receiver->held_pool, held);
}

static void on_message_done(void *context, void *message, picos service_ps, picos done_ps)
{
    struct receiver *receiver = context;
    struct held_message *held = message;
    if (receiver->config->slack) {
        picos slack_ps = dist_draw(receiver->config->slack, &receiver->slacks);
        held->journey.due_ps = picos_max(1, held->journey.received_ps + service_ps + slack_ps);
    }
    settle(receiver, held, done_ps);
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
    *receiver = (struct receiver){.config = config,
                                  .recorder = recorder,
                                  .slacks = rng_stream(seed, STREAM_SLACK, node),
                                  .held_pool = sibling ? sibling->held_pool : &receiver->own_pool,
                                  .own_pool = POOL_OF(struct held_message)};
    TAILQ_INIT(&receiver->silent);
    TAILQ_INIT(&receiver->damaged);
    return host_init(&receiver->host, host, seed, node,
                     (struct host_listener){.message_done = on_message_done,
                                            .job_done = on_job_done,
                                            .ran = on_ran,
                                            .context = receiver});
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

static void stop_timeout(struct held_message *held)
{
    if (held->list)
        TAILQ_REMOVE(held->list, held, neighbours);
    held->list = NULL;
}

/* Each list has one timeout, so appending keeps it in the order of its deadlines. */
static void restart_timeout(struct receiver *receiver, struct held_message *held, picos now_ps)
{
    bool damaged = held->journey.outcome != OUTCOME_DELIVERED;
    picos timeout_ps =
        damaged ? receiver->config->damage_timeout_ps : receiver->config->silence_timeout_ps;
    stop_timeout(held);
    if (timeout_ps == PICOS_NEVER)
        return;
    held->deadline_ps = now_ps + timeout_ps;
    held->list = damaged ? &receiver->damaged : &receiver->silent;
    TAILQ_INSERT_TAIL(held->list, held, neighbours);
}

static void give_up(struct receiver *receiver, struct held_message *held, enum outcome if_undamaged,
                    picos now_ps)
{
    stop_timeout(held);
    if (held->state != HELD_ADMITTED) {
        pool_give(receiver->held_pool, held);
        return;
    }
    if (held->journey.outcome == OUTCOME_DELIVERED)
        held->journey.outcome = if_undamaged;
    settle(receiver, held, now_ps);
}

static picos first_deadline(const struct held_list *list)
{
    return TAILQ_EMPTY(list) ? PICOS_NEVER : TAILQ_FIRST(list)->deadline_ps;
}

SELDOM static void expire(struct receiver *receiver, struct held_list *list, picos to_ps)
{
    while (first_deadline(list) <= to_ps) {
        struct held_message *held = TAILQ_FIRST(list);
        id_table_remove(&receiver->partial, key_of(&held->journey.message));
        give_up(receiver, held, OUTCOME_LOST_TIMEOUT, held->deadline_ps);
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
        receiver->host.levels ? host_next_wake(&receiver->host) : PICOS_NEVER,
        picos_min(first_deadline(&receiver->silent), first_deadline(&receiver->damaged)));
}

/* NULL without memory. */
static struct sequence_window *window_for(struct receiver *receiver, uint32_t src)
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

static void count_packets(struct packet_counts *counts, const struct packet_train *train,
                          bool wanted)
{
    if (!message_is_measured(&train->message))
        return;
    if (train->fate == OUTCOME_DELIVERED) {
        counts->received += train->count;
        counts->discarded += wanted ? 0 : train->count;
    } else {
        packets_count_lost(counts, train->fate, train->count);
    }
}

static void decide_admission(struct receiver *receiver, struct held_message *held,
                             const struct message *message, enum outcome first_fate)
{
    enum outcome outcome = first_fate == OUTCOME_DELIVERED ? admit(receiver, message) : first_fate;
    held->admitted_ps = receiver->now_ps;
    held->state = outcome == OUTCOME_DELIVERED ? HELD_ADMITTED : HELD_SETTLED;
    if (outcome != OUTCOME_DELIVERED)
        recorder_failed(receiver->recorder, message, outcome, receiver->now_ps);
}

/* Returns whether the timeout starts again. */
static bool note_packets(const struct receiver *receiver, struct held_message *held,
                         const struct packet_train *train)
{
    held->packets_seen += train->count;
    held->has_data |= train->fate == OUTCOME_DELIVERED;
    if (train_ends_message(train))
        held->journey.last_start_ps = train->last_start_ps;

    /* A dropped packet is silence, so it restarts nothing: it only starts the shorter timeout. */
    const struct receiver_config *config = receiver->config;
    bool restart = train->fate == OUTCOME_DELIVERED || !held->list;
    if (train->fate != OUTCOME_DELIVERED && held->journey.outcome == OUTCOME_DELIVERED) {
        held->journey.outcome = train->fate;
        restart |= config->damage_timeout_ps < config->silence_timeout_ps;
    }
    return restart;
}

static bool complete(struct receiver *receiver, struct held_message *held, picos received_ps)
{
    stop_timeout(held);
    if (!receiver_advance(receiver, received_ps))
        return false;
    held->journey.received_ps = receiver->now_ps;
    if (host_takes_messages(&receiver->host))
        return host_receive(&receiver->host, held, held->journey.message.rx_class);
    on_message_done(receiver, held, 0, receiver->now_ps);
    return true;
}

static bool reassemble(struct receiver *receiver, const struct packet_train *train)
{
    uint64_t key = key_of(&train->message);
    bool may_be_known = train->first_index > 0 || receiver->config->unreliable_path;
    struct held_message *held = may_be_known ? id_table_find(&receiver->partial, key) : NULL;
    bool listed = held != NULL;
    if (!listed) {
        if (train->first_index > 0 && !receiver->config->unreliable_path) {
            count_packets(&receiver->recorder->packets, train, false); /* it has timed out */
            return true;
        }
        held = pool_take(receiver->held_pool);
        if (!held)
            return false;
        held->list = NULL;
        held->packets_seen = 0;
        held->has_data = false;
        held->state = HELD_UNDECIDED;
        held->journey = (struct journey){.message = train->message};
    }
    if (train->first_index == 0)
        decide_admission(receiver, held, &train->message,
                         receiver->config->takes_remains ? OUTCOME_DELIVERED : train->fate);
    count_packets(&receiver->recorder->packets, train, held->state != HELD_SETTLED);
    bool restart = note_packets(receiver, held, train);

    /* A damaged message keeps its place until it times out, as it would in a real buffer. */
    bool admitted = held->state == HELD_ADMITTED;
    if (held->packets_seen < train->message.packets ||
        (admitted && held->journey.outcome != OUTCOME_DELIVERED &&
         !receiver->config->takes_remains)) {
        if (restart)
            restart_timeout(receiver, held, picos_max(receiver->now_ps, train->last_end_ps));
        if (listed || id_table_insert(&receiver->partial, key, held))
            return true;
        stop_timeout(held);
        return false;
    }
    if (listed)
        id_table_remove(&receiver->partial, key);
    if (admitted && held->has_data)
        return complete(receiver, held, train->last_end_ps);
    give_up(receiver, held, OUTCOME_UNFINISHED, receiver->now_ps);
    return true;
}

void receiver_expect(const struct receiver *receiver, const struct message *message)
{
    id_table_prefetch(&receiver->partial, key_of(message));
}

void receiver_prefetch_held(const struct receiver *receiver, const struct message *message)
{
    PREFETCH((const struct held_message *)id_table_find(&receiver->partial, key_of(message)));
}

/* Takes late packets one by one, because some of them may have come before. */
SELDOM static bool reassemble_late_packets(struct receiver *receiver,
                                           struct sequence_window *window,
                                           const struct packet_train *train)
{
    struct packet_train packet = *train;
    packet.count = 1;
    for (uint64_t i = 0; i < train->count; i++, packet.first_index++, packet.sequence++) {
        if (!sequence_window_admit(window, packet.sequence))
            receiver->recorder->packets.duplicate += message_is_measured(&train->message);
        else if (!reassemble(receiver, &packet))
            return false;
    }
    return true;
}

bool receiver_accept(struct receiver *receiver, const struct packet_train *train)
{
    /*
     * Only an admission or a timeout needs the receiver to be up to date. A message that completes
     * advances the receiver itself.
     */
    bool is_passive =
        train->first_index > 0 && TAILQ_EMPTY(&receiver->silent) && TAILQ_EMPTY(&receiver->damaged);
    if (!is_passive && !receiver_advance(receiver, train->first_end_ps))
        return false;
    if (receiver->recorder->counts_received_bytes && train->fate == OUTCOME_DELIVERED)
        recorder_count_received(receiver->recorder, train);
    bool in_order = true;
    if (receiver->config->unreliable_path) {
        struct sequence_window *window = window_for(receiver, train->message.src);
        if (!window)
            return false;
        in_order = sequence_window_admit_train(window, train->sequence, (uint32_t)train->count);
        if (!in_order && !reassemble_late_packets(receiver, window, train))
            return false;
    }
    if (in_order && !reassemble(receiver, train))
        return false;
    receiver->now_ps = picos_max(receiver->now_ps, train->last_end_ps);
    return true;
}

bool receiver_admit(struct receiver *receiver, const struct message *message, picos now_ps,
                    struct held_message **admitted)
{
    *admitted = NULL;
    struct held_message *held =
        receiver_advance(receiver, now_ps) ? pool_take(receiver->held_pool) : NULL;
    if (!held)
        return false;
    *held = (struct held_message){.journey.message = *message};
    decide_admission(receiver, held, message, OUTCOME_DELIVERED);
    if (held->state == HELD_ADMITTED)
        *admitted = held;
    else
        pool_give(receiver->held_pool, held);
    return true;
}

struct journey *held_journey(struct held_message *held)
{
    return &held->journey;
}

bool receiver_finish(struct receiver *receiver, struct held_message *held, enum outcome outcome,
                     picos now_ps)
{
    if (outcome == OUTCOME_DELIVERED)
        return complete(receiver, held, now_ps);
    give_up(receiver, held, outcome, picos_max(receiver->now_ps, now_ps));
    return true;
}

void receiver_learn_of_loss(struct receiver *receiver, const struct message *message)
{
    struct held_message *held = id_table_find(&receiver->partial, key_of(message));
    if (held && held->journey.outcome == OUTCOME_DELIVERED) {
        held->journey.outcome = OUTCOME_LOST_WIRE;
        restart_timeout(receiver, held, receiver->now_ps);
    }
}

bool receiver_holds_whole_messages(const struct receiver *receiver)
{
    uint64_t whole = receiver->held_messages;
    size_t cursor = 0;
    for (const struct held_message *held; (held = id_table_next(&receiver->partial, &cursor));)
        whole -= held->state == HELD_ADMITTED;
    return whole > 0;
}

void receiver_abandon(struct receiver *receiver)
{
    size_t cursor = 0;
    struct held_message *held;
    while ((held = id_table_next(&receiver->partial, &cursor)))
        give_up(receiver, held, OUTCOME_UNFINISHED, receiver->now_ps);
    id_table_free(&receiver->partial);
    while ((held = host_take_back(&receiver->host)))
        give_up(receiver, held, OUTCOME_UNFINISHED, receiver->now_ps);
}
