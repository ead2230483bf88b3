/* The library's node on a UDP socket and the caller's loop. */
#include <stdlib.h>

#include "emulator/clock.h"
#include "emulator/ports/udp_watch.h"
#include "library/checks.h"
#include "library/endpoint.h"

/* After so many turns, the loop's other handles get theirs. */
#define MOST_TURNS 8

/* An alarm for a time that has passed rings at once. */
#define AT_ONCE_NS 1

struct alphanic_node {
    struct udp_socket socket;
    struct udp_watch watch;
    struct endpoint endpoint;
    union socket_address address;
    bool working; /* `work` is running, and will set the alarm when it ends. */
    alphanic_on_message *on_message;
    void *context;
};

static void deliver(void *context, const struct address *from, void *data, size_t bytes)
{
    alphanic_node *node = context;
    union socket_address sender = node->address.any.sa_family == AF_INET6
                                      ? udp_as_ipv6(from)
                                      : (union socket_address){.address = *from};
    node->on_message(node->context, &sender.any, data, bytes);
}

/* Setting an alarm is a system call, so one that will ring too soon is left to ring. */
static void wake_by(alphanic_node *node, int64_t time_ns)
{
    if (time_ns != NEVER_NS && (!node->watch.alarm_ns || time_ns < node->watch.alarm_ns))
        udp_watch_set_alarm(&node->watch, time_ns);
}

static void work(void *owner)
{
    alphanic_node *node = owner;
    struct messenger *messenger = &node->endpoint.messenger;
    int64_t now_ns, next_ns;
    int turns = 0;
    node->working = true;
    do {
        now_ns = monotonic_ns();
        next_ns = messenger_turn(messenger, now_ns);
        next_ns = udp_socket_has_frames(&node->socket) ? now_ns : next_ns;
    } while (next_ns <= now_ns && ++turns < MOST_TURNS && !messenger->is_stopped);
    node->working = false;
    wake_by(node, next_ns);
}

/* Nothing is sent from the caller's call, so messages that are queued together rank together. */
static void work_soon(alphanic_node *node)
{
    if (!node->working && !node->endpoint.messenger.is_stopped)
        wake_by(node, AT_ONCE_NS);
}

static void destroy(void *owner)
{
    alphanic_node *node = owner;
    endpoint_free(&node->endpoint);
    udp_socket_close(&node->socket);
    free(node);
}

/* Copies no padding, so that equal addresses can have equal bytes. */
static bool read_address(const struct sockaddr *given, union socket_address *address,
                         struct error *error)
{
    *address = (union socket_address){0};
    if (!given || (given->sa_family != AF_INET && given->sa_family != AF_INET6))
        return fail_input(error, "an address must be of IPv4 or IPv6");
    bool v4 = given->sa_family == AF_INET;
    memcpy(address, given, v4 ? offsetof(struct sockaddr_in, sin_zero) : sizeof address->v6);
    return true;
}

/* It frees the node if it fails. */
static bool set_up(alphanic_node *node, uv_loop_t *loop, const struct node_options *options,
                   struct error *error)
{
    struct port *port = &node->socket.port;
    struct port_config config = {
        .role = PORT_NODE,
        .frame_bytes = messenger_frame_bytes(options->messenger.transport.packet_bytes),
        .address = node->address.address};
    if (!udp_socket_open(&node->socket, &config, error) ||
        !endpoint_init(&node->endpoint, port, options, node->on_message ? deliver : NULL, node,
                       error)) {
        udp_socket_close(&node->socket);
        free(node);
        return false;
    }
    udp_socket_add_spare(&node->socket);
    node->address.address = port->address;
    node->watch = (struct udp_watch){
        .socket = &node->socket, .woken = work, .closed = destroy, .owner = node};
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
        *node = (alphanic_node){.address = own, .on_message = on_message, .context = context};
        if (set_up(node, loop, &parsed, &error))
            return node;
    }
    publish_error(&error);
    return NULL;
}

void alphanic_node_close(alphanic_node *node)
{
    if (!node || node->endpoint.messenger.is_stopped)
        return;
    messenger_stop(&node->endpoint.messenger);
    udp_watch_close(&node->watch);
}

static bool read_peer(const alphanic_node *node, const struct sockaddr *given,
                      union socket_address *peer, struct error *error)
{
    return read_address(given, peer, error) &&
           ((peer->any.sa_family == node->address.any.sa_family && peer->v4.sin_port) ||
            fail_input(error, "a peer's address needs a port, and the node's own version of IP"));
}

static bool queue(alphanic_node *node, const struct sockaddr *to,
                  const struct submission *submission, uint64_t *id)
{
    struct error error;
    union socket_address peer;
    if (!endpoint_accepts(&node->endpoint, submission))
        return false;
    if (!read_peer(node, to, &peer, &error))
        return publish_error(&error);
    udp_normalise(&peer);
    if (!endpoint_send(&node->endpoint, &peer.address, submission, id))
        return false;
    work_soon(node);
    return true;
}

bool alphanic_node_send(alphanic_node *node, const struct sockaddr *to, const void *data,
                        size_t bytes, unsigned flags, alphanic_on_outcome *on_outcome,
                        void *context)
{
    struct submission submission = {
        .data = data, .bytes = bytes, .flags = flags, .on_outcome = on_outcome, .context = context};
    return queue(node, to, &submission, NULL);
}

uint64_t alphanic_node_submit(alphanic_node *node, const struct sockaddr *to, const void *data,
                              size_t bytes, unsigned flags, uint64_t timeout_ns,
                              alphanic_on_outcome *on_outcome, void *context)
{
    struct submission submission = {.data = data,
                                    .bytes = bytes,
                                    .flags = flags,
                                    .timeout_ns = timeout_ns,
                                    .on_outcome = on_outcome,
                                    .context = context};
    uint64_t id = 0;
    return queue(node, to, &submission, &id) ? id : 0;
}

bool alphanic_node_cancel(alphanic_node *node, uint64_t id)
{
    if (!endpoint_cancel(&node->endpoint, id))
        return false;
    work_soon(node);
    return true;
}

enum alphanic_loss alphanic_node_loss(const alphanic_node *node)
{
    return node->endpoint.loss;
}

const struct sockaddr *alphanic_node_address(const alphanic_node *node)
{
    return &node->address.any;
}

uint64_t alphanic_node_count(const alphanic_node *node, enum alphanic_counter counter)
{
    return endpoint_count(&node->endpoint, counter);
}
