/* The udp port: a socket, under a libuv loop of its own. */
#include <stdlib.h>

#include "emulator/ports/udp_watch.h"

struct udp_port {
    struct udp_socket socket;
    struct udp_watch watch; /* its `socket` is NULL until the loop exists */
    uv_loop_t loop;
};

static bool wait_for_frames(struct port *port, int64_t until_ns, struct error *error)
{
    (void)error;
    struct udp_port *udp = (struct udp_port *)port;
    if (udp_socket_has_frames(&udp->socket))
        return true;
    if (until_ns)
        udp_watch_set_alarm(&udp->watch, until_ns);
    uv_run(&udp->loop, until_ns ? UV_RUN_ONCE : UV_RUN_NOWAIT);
    return true;
}

static void close_port(struct port *port)
{
    struct udp_port *udp = (struct udp_port *)port;
    if (udp->watch.socket) {
        udp_watch_close(&udp->watch);
        uv_run(&udp->loop, UV_RUN_DEFAULT);
        uv_loop_close(&udp->loop);
    }
    udp_socket_close(&udp->socket);
    free(udp);
}

static bool set_up(struct udp_port *udp, struct port_config config, struct error *error)
{
    if (config.role == PORT_NODE)
        config.frame_bytes = LONGEST_DATAGRAM;
    if (!udp_socket_open(&udp->socket, &config, error))
        return false;
    udp->socket.port.kind = &port_kind_udp;
    udp->socket.port.wait = wait_for_frames;
    udp->socket.port.close = close_port;
    int status = uv_loop_init(&udp->loop);
    if (status < 0)
        return fail_run(error, "udp: %s", uv_strerror(status));
    udp->watch.socket = &udp->socket;
    return udp_watch_start(&udp->watch, &udp->loop, error);
}

static struct port *open_port(const struct port_config *config, struct error *error)
{
    struct udp_port *udp = calloc(1, sizeof *udp);
    if (udp ? set_up(udp, *config, error) : fail_memory(error))
        return &udp->socket.port;
    if (udp)
        close_port(&udp->socket.port);
    return NULL;
}

const struct port_kind port_kind_udp = {.name = "udp",
                                        .longest_frame = LONGEST_DATAGRAM,
                                        .open = open_port,
                                        .parse_address = udp_parse_address,
                                        .format_address = udp_format_address,
                                        .same_host = udp_same_host,
                                        .is_broadcast = udp_is_broadcast,
                                        .localise = udp_localise};
