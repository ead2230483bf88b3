/*
 * A UDP socket that sends and receives bursts of frames, as a port.
 *
 * uv_udp_t sends one datagram a call, passes no control messages, and queues without bound, which
 * would take the queue away from the scheduler. So the sockets are our own, for uv_poll. Frames
 * of one length to one peer go as one segmented datagram (GSO), and may come as one (GRO).
 */
#pragma once

#include <errno.h>

#include "emulator/ports/udp_address.h"

#define LONGEST_DATAGRAM 65507

#define fail_udp(error, action) fail_run(error, "udp: cannot %s: %s", action, strerror(errno))

struct udp_socket {
    struct port port; /* its owner supplies `kind`, `wait` and `close` */
    int out, in;      /* the same socket, unless it is a loop */
    int spare;        /* for sending to peers that may be absent, or -1 */
    bool readable;    /* The owner sets this when `in` becomes readable. */
    bool segments;    /* It sends segmented datagrams, until a path refuses one. */
    uint8_t *out_bytes;
    struct inbox *inbox;
};

/* Call udp_socket_close either way. */
bool udp_socket_open(struct udp_socket *udp, const struct port_config *config, struct error *error);
void udp_socket_close(struct udp_socket *udp);

/*
 * A datagram that waits for ARP fills its socket's send buffer for seconds. So frames for peers
 * that may be absent can go by a spare socket on the same port, which receives nothing and is
 * replaced when it is full. Where the kernel does not allow that, the one socket serves all.
 */
void udp_socket_add_spare(struct udp_socket *udp);
bool udp_socket_renew_spare(struct udp_socket *udp);

/* These two are the operations of struct port. */
size_t udp_reserve(struct port *port, struct frame *frames, size_t count);
bool udp_transmit(struct port *port, const struct frame *frames, size_t count, size_t *sent,
                  struct error *error);

/* Whether `receive` may have more to give. */
bool udp_socket_has_frames(const struct udp_socket *udp);
