/*
 * The short cut for a lossless crossbar. Every uplink has the same delay, so packets reach a port
 * in the order in which they finish leaving their senders. That moment is a packet's only event:
 * its FIFO port's departure is computed from it, and the receiver is told at once, ahead of the
 * time. That is sound only where a receiver has no clock of its own, and nothing waits for its
 * outcomes.
 */
#include <stdlib.h>

#include "nicsim/engine/cluster.h"

/* With more senders than this at work, prefetching their state pays. */
#define MANY_SENDING 128

struct uplink {
    bool sending;
    struct packet_train packet; /* the one being sent */
};

/* The switch's port towards one node. */
struct output {
    /* When its packets leave, as picos. Those that have left may not yet have returned credit. */
    struct ring departures;
    picos free_ps;
};

struct crossbar {
    struct fabric fabric;
    struct cluster *cluster;
    const struct link_config *link;
    picos now_ps;
    struct uplink *uplinks;
    struct output *outputs;
    /*
     * By output, the bytes of each departure, as uint32_t. It is NULL where all packets are full.
     */
    struct ring *sizes;
    /* The samplers of the outputs are kept apart, so that the outputs lie close together. */
    struct sampler *packet_times;
    struct ideal_credit credit;
    struct timers uplink_timers;
    /*
     * When the uplinks' packets end, as struct timer. With a constant packet time they come in
     * order, so this list stands in for the uplinks' timers.
     */
    struct ring ends;
    struct timers output_timers; /* An output needs one only while senders wait for it. */
};

bool crossbar_suits(const struct cluster *cluster)
{
    const struct model *model = cluster->model;
    return model->node_count > 2 && model_allows_short_cuts(model, cluster->feed.source) &&
           model->switches.flow_control == FLOW_CREDIT && !model->switches.marks &&
           !model->switches.delay_ps && model->link.loss == 0 && !model->link.stalls.length_ps &&
           !model->host.task_count && model->receiver.silence_timeout_ps == PICOS_NEVER;
}

static void wake_uplink(struct crossbar *crossbar, uint32_t src, picos now_ps)
{
    if (!crossbar->uplinks[src].sending)
        timers_set(&crossbar->uplink_timers, src, now_ps);
}

static void on_granted(void *context, uint32_t src, uint32_t dst)
{
    struct crossbar *crossbar = context;
    scheduler_release(&crossbar->cluster->senders[src].scheduler, dst);
    wake_uplink(crossbar, src, crossbar->now_ps);
}

static picos next_departure(const struct output *output)
{
    return output->departures.count ? *(picos *)ring_front(&output->departures) : PICOS_NEVER;
}

/* Returns the bytes of the `count` packets that have just left an output. */
static uint64_t take_sizes(const struct crossbar *crossbar, uint32_t dst, size_t count)
{
    uint64_t bytes = 0;
    if (!crossbar->sizes)
        return count * crossbar->credit.full_bytes;
    for (struct ring *sizes = &crossbar->sizes[dst]; count--; ring_pop(sizes))
        bytes += *(uint32_t *)ring_front(sizes);
    return bytes;
}

/* Returns the credit of the packets that have left, and sets the timer if senders still wait. */
SELDOM static bool catch_up(struct crossbar *crossbar, uint32_t dst)
{
    struct output *output = &crossbar->outputs[dst];
    size_t count = 0;
    for (; next_departure(output) <= crossbar->now_ps; ring_pop(&output->departures))
        count++;
    if (!ideal_credit_return(&crossbar->credit, dst, take_sizes(crossbar, dst, count)))
        return false;
    picos due_ps =
        ideal_credit_has_waiters(&crossbar->credit, dst) ? next_departure(output) : PICOS_NEVER;
    if (due_ps != timers_due(&crossbar->output_timers, dst))
        timers_set(&crossbar->output_timers, dst, due_ps);
    return true;
}

/* Sets messages aside until the first one has room at its port, or none is left. */
static bool find_sendable(struct crossbar *crossbar, uint32_t src)
{
    struct scheduler *scheduler = &crossbar->cluster->senders[src].scheduler;
    for (const struct queued_message *first; (first = scheduler_first(scheduler));) {
        uint32_t dst = first->message.dst,
                 bytes = link_wire_bytes(crossbar->link, &first->message, first->started);
        if (ideal_credit_claim(&crossbar->credit, src, dst, bytes))
            break;
        if (!catch_up(crossbar, dst))
            return false;
        if (ideal_credit_claim(&crossbar->credit, src, dst, bytes))
            break;
        enum hold_result held = scheduler_hold(scheduler);
        if (held == HOLD_NO_MEMORY ||
            (held == HOLD_BEGAN &&
             !(ideal_credit_wait(&crossbar->credit, src, dst) && catch_up(crossbar, dst))))
            return false;
    }
    return true;
}

/* Of packets that end together, the lowest node's goes first, as among timers. */
static bool add_end(struct ring *ends, struct timer end)
{
    if (!ring_push(ends))
        return false;
    size_t at = ends->count - 1;
    for (; at; at--) {
        struct timer before = *(struct timer *)ring_at(ends, at - 1);
        if (!timer_precedes(end, before))
            break;
        *(struct timer *)ring_at(ends, at) = before;
    }
    *(struct timer *)ring_at(ends, at) = end;
    return true;
}

static bool start_packet(struct crossbar *crossbar, uint32_t src)
{
    struct uplink *uplink = &crossbar->uplinks[src];
    struct sender *sender = &crossbar->cluster->senders[src];
    picos now_ps = crossbar->now_ps, end_ps = PICOS_NEVER;
    if (!find_sendable(crossbar, src))
        return false;
    uplink->sending = scheduler_first(&sender->scheduler) != NULL;
    if (uplink->sending) {
        const struct queued_message *first = scheduler_first(&sender->scheduler);
        uplink->packet.message = first->message;
        uplink->packet.first_index = first->started;
        uplink->packet.count = 1;
        uplink->packet.last_start_ps = now_ps;
        recorder_count_sent(&crossbar->cluster->recorder, &uplink->packet);
        end_ps = picos_max(sender_start_packet(sender, now_ps), now_ps + 1);
    }
    bool in_order = end_ps - now_ps == link_constant_time(crossbar->link);
    picos due_ps = in_order ? PICOS_NEVER : end_ps;
    if (due_ps != timers_due(&crossbar->uplink_timers, src))
        timers_set(&crossbar->uplink_timers, src, due_ps);
    return (!in_order || add_end(&crossbar->ends, (struct timer){.due_ps = end_ps, .id = src})) &&
           ideal_credit_pass(&crossbar->credit, src);
}

/*
 * Forgets up to two packets that have left, and returns how many. That keeps up with one arriving,
 * and needs no branch. The ring must hold a departure after `now_ps`.
 */
static size_t forget_departed(struct output *output, picos now_ps)
{
    size_t count = 0;
    for (int i = 0; i < 2; i++) {
        size_t gone = *(picos *)ring_front(&output->departures) <= now_ps;
        count += gone;
        output->departures.head += gone;
        output->departures.count -= gone;
    }
    return count;
}

static bool queue_at_output(struct crossbar *crossbar, struct packet_train *packet)
{
    const struct link_config *link = crossbar->link;
    uint32_t dst = packet->message.dst;
    struct output *output = &crossbar->outputs[dst];
    picos hold_ps = link_constant_time(link) ? link_constant_time(link)
                                             : sampler_next(&crossbar->packet_times[dst]);
    uint32_t bytes = link_wire_bytes(link, &packet->message, packet->first_index);
    picos *departure_ps = ring_push(&output->departures);
    uint32_t *size = crossbar->sizes ? ring_push(&crossbar->sizes[dst]) : &bytes;
    if (!departure_ps || !size)
        return false;
    *size = bytes;
    output->free_ps = picos_max(output->free_ps, crossbar->now_ps + link->delay_ps) +
                      picos_max(1, link_time_for(link, bytes, hold_ps));
    *departure_ps = output->free_ps;
    packet->first_end_ps = packet->last_end_ps = output->free_ps + link->delay_ps;
    return ideal_credit_has_waiters(&crossbar->credit, dst)
               ? catch_up(crossbar, dst)
               : ideal_credit_return(
                     &crossbar->credit, dst,
                     take_sizes(crossbar, dst, forget_departed(output, crossbar->now_ps)));
}

/* No packet can go missing, so a receiver need only see a message begin and end. */
static bool forward_packet(struct crossbar *crossbar, struct packet_train *packet,
                           struct error *error)
{
    if (!queue_at_output(crossbar, packet))
        return fail_memory(error);
    if (packet->last_end_ps > PICOS_LIMIT)
        return fail_time_limit(error);
    if ((packet->first_index > 0) & !train_ends_message(packet))
        return true;
    /* Packet 0 goes alone. The last packet stands for the train of all packets after packet 0. */
    packet->count = max_u64(1, packet->first_index);
    packet->first_index = packet->first_index > 0;
    return receiver_accept(&crossbar->cluster->receivers[packet->message.dst], packet) ||
           fail_memory(error);
}

static size_t turn_ahead(const struct crossbar *crossbar, size_t turns)
{
    return ((struct timer *)ring_at(&crossbar->ends, turns))->id;
}

/*
 * The state of a thousand nodes outgrows the cache, but `ends` tells whose turn is coming. Each
 * stage reads what the stage before fetched two turns earlier.
 */
static void fetch_ahead(const struct crossbar *crossbar)
{
    const struct cluster *cluster = crossbar->cluster;
    size_t src = turn_ahead(crossbar, 6);
    prefetch(&crossbar->uplinks[src], sizeof(struct uplink));
    prefetch(&cluster->senders[src], offsetof(struct sender, scheduler.own_entries));
    __builtin_prefetch(&crossbar->credit.kept[src]);

    src = turn_ahead(crossbar, 4);
    uint32_t dst = crossbar->uplinks[src].packet.message.dst;
    prefetch(scheduler_first(&cluster->senders[src].scheduler),
             offsetof(struct queued_message, arrival_clock));
    __builtin_prefetch(&crossbar->outputs[dst]);
    prefetch(&crossbar->credit.ports[dst], sizeof(struct credit_account));
    receiver_prefetch(&cluster->receivers[dst]);

    const struct message *message = &crossbar->uplinks[turn_ahead(crossbar, 2)].packet.message;
    if (crossbar->outputs[message->dst].departures.items)
        __builtin_prefetch(ring_front(&crossbar->outputs[message->dst].departures));
    receiver_expect(&cluster->receivers[message->dst], message);
}

static struct timer first_end(const struct crossbar *crossbar)
{
    return crossbar->ends.count ? *(struct timer *)ring_front(&crossbar->ends)
                                : (struct timer){.due_ps = PICOS_NEVER, .id = SIZE_MAX};
}

HOT_LOOP static bool advance(struct fabric *fabric, picos *until_ps, struct error *error)
{
    struct crossbar *crossbar = (struct crossbar *)fabric;
    for (picos before_ps = *until_ps;;) {
        struct timer output = timers_first(&crossbar->output_timers);
        struct timer next = timers_first(&crossbar->uplink_timers);
        bool listed = timer_precedes(first_end(crossbar), next);
        if (listed)
            next = first_end(crossbar);
        crossbar->now_ps = picos_min(output.due_ps, next.due_ps);
        if (crossbar->now_ps >= before_ps)
            return true;
        if (output.due_ps <= next.due_ps) {
            if (!catch_up(crossbar, (uint32_t)output.id))
                return fail_memory(error);
            continue;
        }
        if (listed)
            ring_pop(&crossbar->ends);
        if (crossbar->ends.count > MANY_SENDING)
            fetch_ahead(crossbar);
        struct uplink *uplink = &crossbar->uplinks[next.id];
        if (uplink->sending && !forward_packet(crossbar, &uplink->packet, error))
            return false;
        if (!start_packet(crossbar, (uint32_t)next.id))
            return fail_memory(error);
    }
}

static void offered(struct fabric *fabric, uint32_t nic, const struct message *message)
{
    wake_uplink((struct crossbar *)fabric, nic, message->arrival_ps);
}

static picos next_event(const struct fabric *fabric)
{
    const struct crossbar *crossbar = (const struct crossbar *)fabric;
    return picos_min(
        timers_first(&crossbar->output_timers).due_ps,
        picos_min(first_end(crossbar).due_ps, timers_first(&crossbar->uplink_timers).due_ps));
}

static void destroy(struct fabric *fabric)
{
    struct crossbar *crossbar = (struct crossbar *)fabric;
    for (size_t i = 0;
         crossbar->uplinks && crossbar->outputs && i < crossbar->cluster->model->node_count; i++) {
        const struct uplink *uplink = &crossbar->uplinks[i];
        if (uplink->sending && uplink->packet.first_index == 0)
            recorder_failed(&crossbar->cluster->recorder, &uplink->packet.message,
                            OUTCOME_UNFINISHED, 0);
        ring_free(&crossbar->outputs[i].departures);
        if (crossbar->sizes)
            ring_free(&crossbar->sizes[i]);
    }
    ring_free(&crossbar->ends);
    free(crossbar->uplinks);
    free(crossbar->outputs);
    free(crossbar->sizes);
    free(crossbar->packet_times);
    ideal_credit_free(&crossbar->credit);
    timers_free(&crossbar->uplink_timers);
    timers_free(&crossbar->output_timers);
    free(crossbar);
}

static bool set_up(struct crossbar *crossbar, struct cluster *cluster)
{
    const struct model *model = cluster->model;
    uint32_t count = model->node_count;
    *crossbar = (struct crossbar){
        .fabric = {.advance = advance,
                   .offered = offered,
                   .next_event = next_event,
                   .destroy = destroy},
        .cluster = cluster,
        .link = &model->link,
        .ends = RING_OF(struct timer),
        .uplinks = calloc(count, sizeof *crossbar->uplinks),
        .outputs = calloc(count, sizeof *crossbar->outputs),
        .sizes = model->link.short_last_packet ? calloc(count, sizeof *crossbar->sizes) : NULL,
        .packet_times = calloc(count, sizeof *crossbar->packet_times),
    };
    if (!crossbar->uplinks || !crossbar->outputs || !crossbar->packet_times ||
        (model->link.short_last_packet && !crossbar->sizes) ||
        !ideal_credit_init(&crossbar->credit, count, layout_port(&cluster->layout, 0)->buffer_bytes,
                           link_full_bytes(&model->link), on_granted, crossbar) ||
        !timers_init(&crossbar->uplink_timers, count) ||
        !timers_init(&crossbar->output_timers, count))
        return false;
    for (uint32_t node = 0; node < count; node++) {
        crossbar->outputs[node].departures = RING_OF(picos);
        if (crossbar->sizes)
            crossbar->sizes[node] = RING_OF(uint32_t);
        sampler_init(&crossbar->packet_times[node], &model->link.packet_time,
                     rng_stream(model->seed, STREAM_PORT_PACKET_TIMES, node));
    }
    return true;
}

struct fabric *crossbar_create(struct cluster *cluster, struct error *error)
{
    struct crossbar *crossbar = malloc(sizeof *crossbar);
    if (crossbar && set_up(crossbar, cluster))
        return &crossbar->fabric;
    if (crossbar)
        destroy(&crossbar->fabric);
    error_set(error, ERROR_FAILURE, "out of memory");
    return NULL;
}
