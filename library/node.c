/* The transport, on a UDP socket and the caller's loop. */
#include <inttypes.h>
#include <stdlib.h>
#include <sys/random.h>

#include "emulator/ports/udp_watch.h"
#include "emulator/transport/transport.h"
#include "library/checks.h"
#include "library/include/alphanic.h"
#include "library/node_options.h"

/* Then the loop's other handles get their turn. */
#define MOST_TURNS 8

/* Any time that has passed. */
#define AT_ONCE_NS 1

struct alphanic_node {
    struct udp_socket socket;
    struct udp_watch watch;
    struct transport transport;
    union socket_address address;
    uint64_t max_backlog;
    bool working; /* and so will set its alarm afterwards */
    alphanic_on_message *on_message;
    void *context;
};

struct sending {
    struct parcel parcel;
    alphanic_on_outcome *on_outcome;
    void *context;
};

static void deliver(void *context, const struct address *from, void *data, size_t bytes)
{
    alphanic_node *node = context;
    node->on_message(node->context, &(union socket_address){*from}.any, data, bytes);
}

static void tell(struct parcel *parcel)
{
    static const enum alphanic_outcome outcomes[] = {[PARCEL_DELIVERED] = ALPHANIC_DELIVERED,
                                                     [PARCEL_REJECTED] = ALPHANIC_REJECTED,
                                                     [PARCEL_LOST] = ALPHANIC_LOST,
                                                     [PARCEL_CANCELLED] = ALPHANIC_CANCELLED};
    const struct sending *sending = (struct sending *)parcel;
    sending->on_outcome(sending->context, outcomes[parcel->outcome]);
}

static void work(void *owner)
{
    alphanic_node *node = owner;
    int64_t now_ns, next_ns;
    int turns = 0;
    node->working = true;
    do {
        now_ns = monotonic_ns();
        next_ns = transport_turn(&node->transport, now_ns);
        next_ns = udp_socket_has_frames(&node->socket) ? now_ns : next_ns;
    } while (next_ns <= now_ns && ++turns < MOST_TURNS && !node->transport.stopped);
    node->working = false;
    udp_watch_set_alarm(&node->watch, next_ns == NEVER_NS ? 0 : next_ns);
}

static void destroy(void *owner)
{
    alphanic_node *node = owner;
    outbound_free(&node->transport.outbound);
    inbound_free(&node->transport.inbound);
    udp_socket_close(&node->socket);
    free(node);
}

/* Copies only what names a place, so that equal addresses have equal bytes. */
static bool read_address(const struct sockaddr *given, union socket_address *address,
                         struct error *error)
{
    *address = (union socket_address){0};
    if (!given || (given->sa_family != AF_INET && given->sa_family != AF_INET6))
        return fail_input(error, "an address must be of IPv4 or IPv6");
    bool v4 = given->sa_family == AF_INET;
    memcpy(address, given, v4 ? offsetof(struct sockaddr_in, sin_zero) : sizeof address->v6);
    if (!v4)
        address->v6.sin6_flowinfo = 0;
    return true;
}

static bool set_up(alphanic_node *node, uv_loop_t *loop, const struct node_options *options,
                   struct error *error)
{
    struct port *port = &node->socket.port;
    struct transport *transport = &node->transport;
    uint64_t salts[2] = {0};
    bool salted =
        getrandom(salts, sizeof salts, 0) == sizeof salts || fail_udp(error, "get random bytes");
    transport->inbound =
        (struct inbound_streams){port, node->on_message ? options->rx_buffer_bytes : 0, deliver,
                                 node, .next_token = salts[0]};
    transport->outbound = (struct outbound_streams){port, tell, .next_id = salts[1]};
    outbound_init(&transport->outbound, &options->sending);
    struct port_config config = {PORT_NODE, CONTROL_HEADER_BYTES + options->sending.packet_bytes,
                                 .address = node->address.address};
    if (!udp_socket_open(&node->socket, &config, error) || !salted) {
        destroy(node);
        return false;
    }
    node->address.address = port->address;
    node->watch = (struct udp_watch){&node->socket, work, destroy, .owner = node};
    if (udp_watch_start(&node->watch, loop, error))
        return true;
    alphanic_node_close(node);
    return false;
}

alphanic_node *alphanic_node_open(uv_loop_t *loop, const struct sockaddr *address,
                                  const char *options, alphanic_on_message *on_message,
                                  void *context)
{
    struct error error;
    struct node_options parsed;
    union socket_address own;
    alphanic_node *node = NULL;
    if ((loop || fail_input(&error, "a node needs a loop")) &&
        read_address(address, &own, &error) && node_options_parse(options, &parsed, &error) &&
        ((node = malloc(sizeof *node)) || fail_memory(&error))) {
        *node = (alphanic_node){.address = own,
                                .max_backlog = parsed.max_backlog,
                                .on_message = on_message,
                                .context = context};
        if (set_up(node, loop, &parsed, &error))
            return node;
    }
    publish_error(&error);
    return NULL;
}

void alphanic_node_close(alphanic_node *node)
{
    if (!node || node->transport.stopped)
        return;
    node->transport.stopped = true;
    udp_watch_close(&node->watch);
}

static bool queue(alphanic_node *node, const struct sockaddr *to, const struct sending *wanted,
                  struct error *error)
{
    union socket_address peer;
    if (node->transport.stopped)
        return fail_input(error, "the node is closed");
    if (!wanted->on_outcome || (wanted->parcel.bytes && !wanted->parcel.data))
        return fail_input(error, "a message needs its data, and a callback for its outcome");
    if (!read_address(to, &peer, error))
        return false;
    if (peer.any.sa_family != node->address.any.sa_family || !peer.v4.sin_port)
        return fail_input(error, "a peer's address needs a port, and the node's own version of IP");
    struct sending *sending = malloc(sizeof *sending);
    if (!sending)
        return fail_memory(error);
    *sending = *wanted;
    if (outbound_push(&node->transport.outbound, &sending->parcel, &peer.address, monotonic_ns(),
                      error))
        return true;
    free(sending);
    return false;
}

bool alphanic_node_send(alphanic_node *node, const struct sockaddr *to, const void *data,
                        size_t bytes, unsigned flags, alphanic_on_outcome *on_outcome,
                        void *context)
{
    struct error error;
    if (node->transport.outbound.pending >= node->max_backlog) {
        error_set(&error, ERROR_FAILURE, "max-backlog: %" PRIu64 " messages are pending",
                  node->max_backlog);
        publish_error(&error);
        errno = ENOBUFS;
        return false;
    }
    struct sending sending = {
        {data, bytes, .urgent = flags & ALPHANIC_URGENT}, on_outcome, context};
    if (!check_message(bytes, flags, &error) || !queue(node, to, &sending, &error))
        return publish_error(&error);
    /* Not sent from here, so that messages which are queued together are ranked together. */
    if (!node->working)
        udp_watch_set_alarm(&node->watch, AT_ONCE_NS);
    return true;
}

const struct sockaddr *alphanic_node_address(const alphanic_node *node)
{
    return &node->address.any;
}

uint64_t alphanic_node_count(const alphanic_node *node, enum alphanic_counter counter)
{
    const struct transport *transport = &node->transport;
    const uint64_t counts[] = {
        [ALPHANIC_MESSAGES_PENDING] = transport->outbound.pending,
        [ALPHANIC_MESSAGES_RECEIVED] = transport->inbound.received,
        [ALPHANIC_MESSAGES_REJECTED] = transport->inbound.rejected,
        [ALPHANIC_PACKETS_SENT] = transport->outbound.sent,
        [ALPHANIC_PACKETS_RESENT] = transport->outbound.resent,
        [ALPHANIC_FRAMES_DROPPED] = transport->dropped_frames,
    };
    return (size_t)counter < COUNT_OF(counts) ? counts[counter] : 0;
}
