/*
 * UDP on loopback. uv_udp_t sends one datagram a call and queues without bound, which would take
 * the queue away from the scheduler. So the sockets are our own, batched, under uv_poll.
 */
#include <arpa/inet.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/timerfd.h>
#include <unistd.h>
#include <uv.h>

#include "emulator/clock.h"
#include "emulator/ports/port.h"

#define LONGEST_DATAGRAM 65507

/* The kernel caps this at net.core.rmem_max. */
#define RECEIVE_BUFFER_BYTES (8 << 20)

struct burst {
    uint8_t *bytes;
    struct iovec vectors[PORT_BURST];
    struct mmsghdr headers[PORT_BURST];
};

struct udp_port {
    struct port port;
    int socket;
    uv_poll_t poll;
    bool readable;
    int poll_status; /* a libuv error, or 0 */
    struct burst out, in;
};

struct udp_pair {
    struct port_pair pair;
    uv_loop_t loop;
    bool has_loop;
    int timer; /* a timerfd: libuv's own timers count whole, cached milliseconds */
    uv_poll_t timer_poll;
    struct udp_port ports[2];
};

static bool fail_system(struct error *error, const char *action)
{
    return fail_run(error, "udp: cannot %s: %s", action, strerror(errno));
}

static bool check_uv(int status, struct error *error)
{
    return status >= 0 || fail_run(error, "udp: %s", uv_strerror(status));
}

static bool may_retry(void)
{
    return errno == EAGAIN || errno == EINTR || errno == ENOBUFS;
}

static size_t reserve(struct port *port, struct frame *frames, size_t count)
{
    const struct burst *out = &((struct udp_port *)port)->out;
    for (size_t i = 0; i < count; i++)
        frames[i].bytes = out->vectors[i].iov_base;
    return count;
}

static bool transmit(struct port *port, const struct frame *frames, size_t count, size_t *sent,
                     struct error *error)
{
    struct udp_port *udp = (struct udp_port *)port;
    for (size_t i = 0; i < count; i++)
        udp->out.vectors[i].iov_len = frames[i].length;
    int result = sendmmsg(udp->socket, udp->out.headers, (unsigned)count, 0);
    *sent = result > 0 ? (size_t)result : 0;
    return result >= 0 || may_retry() || fail_system(error, "send");
}

static bool receive(struct port *port, struct frame *frames, size_t *count, struct error *error)
{
    struct udp_port *udp = (struct udp_port *)port;
    *count = 0;
    if (!udp->readable)
        return check_uv(udp->poll_status, error);
    int result = recvmmsg(udp->socket, udp->in.headers, PORT_BURST, 0, NULL);
    for (; (int)*count < result; ++*count)
        frames[*count] =
            (struct frame){udp->in.vectors[*count].iov_base, udp->in.headers[*count].msg_len};
    udp->readable = result == PORT_BURST;
    return result >= 0 || may_retry() || fail_system(error, "receive");
}

static void on_socket_event(uv_poll_t *poll, int status, int events)
{
    struct udp_port *udp = poll->data;
    udp->readable = events & UV_READABLE;
    udp->poll_status = status;
}

static void on_timer(uv_poll_t *poll, int status, int events)
{
    (void)status, (void)events;
    const struct udp_pair *udp = poll->data;
    timerfd_settime(udp->timer, 0, &(struct itimerspec){0}, NULL); /* disarming also clears it */
}

static bool wait_for_ports(struct port_pair *pair, int64_t until_ns, struct error *error)
{
    struct udp_pair *udp = (struct udp_pair *)pair;
    struct itimerspec alarm = {.it_value = timespec_at(until_ns)};
    if (until_ns && timerfd_settime(udp->timer, TFD_TIMER_ABSTIME, &alarm, NULL) != 0)
        return fail_system(error, "set a timer");
    uv_run(&udp->loop, until_ns ? UV_RUN_ONCE : UV_RUN_NOWAIT);
    return true;
}

static void close_handle(uv_handle_t *handle, void *unused)
{
    (void)unused;
    uv_close(handle, NULL);
}

static void close_pair(struct port_pair *pair)
{
    struct udp_pair *udp = (struct udp_pair *)pair;
    if (udp->has_loop) {
        uv_walk(&udp->loop, close_handle, NULL);
        uv_run(&udp->loop, UV_RUN_DEFAULT);
        uv_loop_close(&udp->loop);
    }
    if (udp->timer >= 0)
        close(udp->timer);
    for (struct udp_port *port = udp->ports; port < udp->ports + 2; port++) {
        if (port->socket >= 0)
            close(port->socket);
        free(port->out.bytes);
        free(port->in.bytes);
    }
    free(udp);
}

static bool init_burst(struct burst *burst, size_t frame_bytes)
{
    burst->bytes = calloc(PORT_BURST, frame_bytes);
    for (size_t i = 0; burst->bytes && i < PORT_BURST; i++) {
        burst->vectors[i] = (struct iovec){burst->bytes + i * frame_bytes, frame_bytes};
        burst->headers[i].msg_hdr = (struct msghdr){.msg_iov = &burst->vectors[i], .msg_iovlen = 1};
    }
    return burst->bytes != NULL;
}

static bool watch(uv_loop_t *loop, uv_poll_t *poll, int descriptor, uv_poll_cb callback, void *data,
                  struct error *error)
{
    poll->data = data;
    return check_uv(uv_poll_init(loop, poll, descriptor), error) &&
           check_uv(uv_poll_start(poll, UV_READABLE, callback), error);
}

static bool open_port(struct udp_port *udp, uv_loop_t *loop, size_t frame_bytes,
                      struct sockaddr_in *address, struct error *error)
{
    udp->port = (struct port){reserve, transmit, receive};
    if (!init_burst(&udp->out, frame_bytes) || !init_burst(&udp->in, frame_bytes))
        return fail_memory(error);
    udp->socket = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    *address = (struct sockaddr_in){.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t length = sizeof *address;
    int buffer_bytes = RECEIVE_BUFFER_BYTES;
    if (udp->socket < 0 ||
        setsockopt(udp->socket, SOL_SOCKET, SO_RCVBUF, &buffer_bytes, sizeof buffer_bytes) != 0 ||
        bind(udp->socket, (struct sockaddr *)address, length) != 0 ||
        getsockname(udp->socket, (struct sockaddr *)address, &length) != 0)
        return fail_system(error, "open a socket on 127.0.0.1");
    return watch(loop, &udp->poll, udp->socket, on_socket_event, udp, error);
}

static bool set_up(struct udp_pair *udp, size_t frame_bytes, struct error *error)
{
    udp->has_loop = check_uv(uv_loop_init(&udp->loop), error);
    if (!udp->has_loop)
        return false;
    udp->timer = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);
    if (udp->timer < 0)
        return fail_system(error, "create a timer");
    struct sockaddr_in addresses[2];
    if (!watch(&udp->loop, &udp->timer_poll, udp->timer, on_timer, udp, error) ||
        !open_port(&udp->ports[0], &udp->loop, frame_bytes, &addresses[0], error) ||
        !open_port(&udp->ports[1], &udp->loop, frame_bytes, &addresses[1], error))
        return false;
    for (size_t i = 0; i < 2; i++)
        if (connect(udp->ports[i].socket, (struct sockaddr *)&addresses[1 - i],
                    sizeof addresses[0]) != 0)
            return fail_system(error, "connect on 127.0.0.1 (is the loopback interface up?)");
    return true;
}

static struct port_pair *open_pair(size_t frame_bytes, struct error *error)
{
    struct udp_pair *udp = calloc(1, sizeof *udp);
    if (!udp) {
        error_set(error, ERROR_FAILURE, "out of memory");
        return NULL;
    }
    udp->pair =
        (struct port_pair){{&udp->ports[0].port, &udp->ports[1].port}, wait_for_ports, close_pair};
    udp->timer = udp->ports[0].socket = udp->ports[1].socket = -1;
    if (set_up(udp, frame_bytes, error))
        return &udp->pair;
    close_pair(&udp->pair);
    return NULL;
}

const struct port_kind port_kind_udp = {"udp", LONGEST_DATAGRAM, open_pair};
