/* Starts and stops a messenger, and follows each message that it sends to its outcome. */
#include <inttypes.h>

#include "emulator/messenger/parts.h"

/* What may wait below the scheduler: enough to last through the waking of a sleeping loop. */
#define AHEAD_NS 100000

/* Until a peer states its room, it is taken to have a share of what this end has. */
#define FIRST_ROOM_SHARE 4
#define MOST_FIRST_ROOM 64

static void on_connected(void *context, uint32_t peer, int change)
{
    struct messenger *messenger = context;
    struct contact *contact = messenger_contact(messenger, peer);
    if (change > 0)
        contact->users++;
    else
        address_book_release(&messenger->book, contact);
}

void messenger_init(struct messenger *messenger, struct port *port,
                    const struct messenger_config *config, struct messenger_hooks hooks)
{
    *messenger = (struct messenger){
        .port = port,
        .config = *config,
        .hooks = hooks,
        .book.salt = config->salt,
        .pools = transport_pools_create(),
        .pace.ahead = AHEAD_NS,
        .ns_a_byte = config->bits_per_s > 0 ? 8e9 / config->bits_per_s : 0,
    };
    struct transport_config *own = &messenger->config.transport;
    size_t capacity = port_capacity(port, messenger_frame_bytes(own->packet_bytes));
    own->overhead_bytes = SEGMENT_HEADER_BYTES + port->framing_bytes;
    own->first_room = min_u64(1 + capacity / FIRST_ROOM_SHARE, MOST_FIRST_ROOM);
    own->priorities = own->unscheduled_priorities = 1; /* A port has one queue. */
    byte_scheduler_init(&messenger->scheduler, &config->policy, own->packet_bytes);
    transport_init(&messenger->transport, own, &messenger->pools, &messenger->scheduler.queue,
                   (struct transport_hooks){.admit = reassembly_admit,
                                            .fill = reassembly_fill,
                                            .finish = reassembly_finish,
                                            .connected = on_connected,
                                            .context = messenger},
                   config->salt);
}

void messenger_stop(struct messenger *messenger)
{
    messenger->is_stopped = true;
}

static bool give_outcome(struct messenger *messenger)
{
    void *owner;
    enum send_outcome outcome;
    if (!transport_take_outcome(&messenger->transport, &owner, &outcome))
        return false;
    struct send_request *request = owner;
    burst_withdraw(messenger, request);
    linked_heap_remove(&messenger->deadlines, &request->timer);
    request->outgoing = NULL;
    messenger->counts.pending--;
    messenger->hooks.settled(messenger->hooks.context, request,
                             request->timed_out ? SEND_TIMED_OUT : outcome);
    return true;
}

void messenger_free(struct messenger *messenger)
{
    messenger_stop(messenger);
    transport_stop(&messenger->transport);
    while (give_outcome(messenger))
        continue;
    transport_free(&messenger->transport);
    transport_pools_free(&messenger->pools);
    scheduler_free(&messenger->scheduler.queue);
    address_book_free(&messenger->book);
}

void messenger_set_buffer(struct messenger *messenger, uint64_t buffer_bytes)
{
    messenger->config.buffer_bytes = buffer_bytes;
}

bool messenger_send(struct messenger *messenger, struct send_request *request,
                    const struct address *to, int64_t now_ns, struct error *error)
{
    struct transport *transport = &messenger->transport;
    struct message message;
    if (!byte_scheduler_describe(&messenger->scheduler, request->bytes, request->urgent, &message,
                                 error))
        return false;
    struct contact *contact = address_book_use(&messenger->book, to);
    if (!contact)
        return fail_memory(error);
    transport->out_of_memory = false;
    request->outgoing = transport_submit(transport, contact->number, &message, request,
                                         messenger_advance(messenger, now_ns));
    address_book_release(&messenger->book, contact);
    if (!request->outgoing)
        return transport->out_of_memory
                   ? fail_memory(error)
                   : fail_run(error, "a node is limited to %" PRIu64 " peers at a time",
                              transport->config->most_connections);
    request->timed_out = false;
    request->timer = (struct heap_node){.key.time_ps = request->deadline_ns};
    if (request->deadline_ns)
        linked_heap_push(&messenger->deadlines, &request->timer);
    messenger->counts.pending++;
    return true;
}

bool messenger_cancel(struct messenger *messenger, struct send_request *request, int64_t now_ns)
{
    return request->outgoing && transport_cancel(&messenger->transport, request->outgoing,
                                                 messenger_advance(messenger, now_ns));
}

static int64_t next_deadline(const struct messenger *messenger)
{
    return messenger->deadlines.first ? (int64_t)messenger->deadlines.first->key.time_ps : NEVER_NS;
}

static void meet_deadlines(struct messenger *messenger, int64_t now_ns)
{
    while (next_deadline(messenger) <= now_ns) {
        struct send_request *request =
            OWNER_OF(messenger->deadlines.first, struct send_request, timer);
        linked_heap_remove(&messenger->deadlines, &request->timer);
        request->timed_out = messenger_cancel(messenger, request, now_ns);
    }
}

/* Returns whether it gave any. The count is bounded, as a hook may keep sending and cancelling. */
static bool give_outcomes(struct messenger *messenger)
{
    uint64_t given = 0, most = messenger->counts.pending;
    while (given < most && give_outcome(messenger))
        given++;
    return given > 0;
}

int64_t messenger_work(struct messenger *messenger, int64_t now_ns)
{
    now_ns = messenger_advance(messenger, now_ns);
    if (messenger->is_stopped) {
        burst_send(messenger);
        return NEVER_NS;
    }
    meet_deadlines(messenger, now_ns);
    transport_wake(&messenger->transport, now_ns);
    int64_t send_ns = burst_send(messenger);
    if (give_outcomes(messenger))
        return now_ns; /* The hooks may have sent or cancelled more. */
    return picos_min(
        send_ns, picos_min(next_deadline(messenger), transport_next_wake(&messenger->transport)));
}

int64_t messenger_turn(struct messenger *messenger, int64_t now_ns)
{
    struct frame frames[PORT_BURST];
    struct error ignored; /* To a peer, a port that cannot be read is a silent one. */
    size_t count;
    if (messenger->port->receive(messenger->port, frames, &count, &ignored))
        messenger_receive(messenger, frames, count, now_ns);
    return messenger_work(messenger, now_ns);
}
