#include "emulator/ports/udp_socket.h"

#include <errno.h>
#include <netinet/udp.h>
#include <stdlib.h>
#include <unistd.h>

#include "emulator/wire.h"

#define MOST_SEGMENTS 64
#define DATAGRAMS_A_READ 16
#define DATAGRAM_ROOM 65536

/* The kernel caps this at net.core.rmem_max. */
#define RECEIVE_BUFFER_BYTES (8 << 20)

union segment_size {
    struct cmsghdr header;
    char bytes[CMSG_SPACE(sizeof(int))];
};

struct inbox {
    struct mmsghdr headers[DATAGRAMS_A_READ];
    struct iovec vectors[DATAGRAMS_A_READ];
    union socket_address senders[DATAGRAMS_A_READ];
    union segment_size sizes[DATAGRAMS_A_READ];
    size_t count, next, offset; /* of datagrams, and within the next one */
    uint8_t bytes[DATAGRAMS_A_READ][DATAGRAM_ROOM];
};

static size_t reserve(struct port *port, struct frame *frames, size_t count)
{
    for (size_t i = 0; i < count; i++)
        frames[i] = (struct frame){.bytes = ((struct udp_socket *)port)->out_bytes +
                                            i * port->longest_frame};
    return count;
}

/* How many of the frames can be one datagram's segments. Only the last may be shorter. */
static size_t count_segments(const struct udp_socket *udp, const struct frame *frames, size_t count)
{
    size_t segments = 1;
    while (udp->segments && segments < min_u64(count, MOST_SEGMENTS) &&
           frames[segments - 1].length == frames->length &&
           frames[segments].length <= frames->length && frames[segments].peer == frames->peer &&
           frames[segments].dscp == frames->dscp &&
           (segments + 1) * frames->length <= LONGEST_DATAGRAM)
        segments++;
    return segments;
}

/* A datagram may state the size of its segments, and its class of service. */
union send_options {
    struct cmsghdr header;
    char bytes[2 * CMSG_SPACE(sizeof(int))];
};

static void add_option(struct msghdr *header, int level, int type, const void *value, size_t bytes)
{
    struct cmsghdr *option = (void *)((char *)header->msg_control + header->msg_controllen);
    memset(option, 0, CMSG_SPACE(bytes));
    *option = (struct cmsghdr){.cmsg_len = CMSG_LEN(bytes), .cmsg_level = level, .cmsg_type = type};
    memcpy(CMSG_DATA(option), value, bytes);
    header->msg_controllen += CMSG_SPACE(bytes);
}

static void add_dscp(const struct udp_socket *udp, struct msghdr *header, uint8_t dscp)
{
    bool v4 = (union socket_address){udp->port.address}.any.sa_family == AF_INET;
    add_option(header, v4 ? IPPROTO_IP : IPPROTO_IPV6, v4 ? IP_TOS : IPV6_TCLASS, &(int){dscp << 2},
               sizeof(int));
}

struct outbox {
    struct mmsghdr headers[PORT_BURST];
    struct iovec vectors[PORT_BURST];
    union socket_address peers[PORT_BURST];
    union send_options options[PORT_BURST];
    size_t frames_before[PORT_BURST + 1];
};

static size_t pack(const struct udp_socket *udp, const struct frame *frames, size_t count,
                   struct outbox *outbox)
{
    size_t datagrams = 0;
    for (size_t at = 0, segments; at < count; at += segments, datagrams++) {
        segments = count_segments(udp, frames + at, count - at);
        struct msghdr *header = &outbox->headers[datagrams].msg_hdr;
        *header = (struct msghdr){.msg_iov = &outbox->vectors[at],
                                  .msg_control = &outbox->options[datagrams]};
        outbox->frames_before[datagrams] = at;
        for (size_t i = at; i < at + segments; i++) {
            /* Full frames lie end to end, and the kernel copies one long piece sooner. */
            if (i > at && frames[i].length == udp->port.longest_frame)
                header->msg_iov->iov_len += frames[i].length;
            else
                header->msg_iov[header->msg_iovlen++] =
                    (struct iovec){frames[i].bytes, frames[i].length};
        }
        if (udp->out == udp->in) {
            outbox->peers[datagrams].address = *frames[at].peer;
            header->msg_name = &outbox->peers[datagrams];
            header->msg_namelen = socket_address_length(&outbox->peers[datagrams]);
        }
        if (segments > 1)
            add_option(header, SOL_UDP, UDP_SEGMENT, &(uint16_t){(uint16_t)frames[at].length},
                       sizeof(uint16_t));
        if (frames[at].dscp)
            add_dscp(udp, header, frames[at].dscp);
    }
    outbox->frames_before[datagrams] = count;
    return datagrams;
}

static bool transmit(struct port *port, const struct frame *frames, size_t count, size_t *sent,
                     struct error *error)
{
    struct udp_socket *udp = (struct udp_socket *)port;
    struct outbox outbox;
    int result = sendmmsg(udp->out, outbox.headers, (unsigned)pack(udp, frames, count, &outbox), 0);
    *sent = result > 0 ? outbox.frames_before[result] : 0;
    if (result >= 0 || errno == EAGAIN || errno == EINTR || errno == ENOBUFS)
        return true;
    if (count_segments(udp, frames, count) > 1 &&
        (errno == EIO || errno == EINVAL || errno == EMSGSIZE)) {
        udp->segments = false; /* this path cannot; the caller tries again */
        return true;
    }
    if (errno == EMSGSIZE)
        return fail_input(error,
                          "--packet-size: a frame of %zu bytes is larger than the path's MTU; "
                          "lower it, or raise the MTU",
                          frames->length);
    /* A firewall, or a link that has gone down, loses frames like any other wire. */
    *sent = count_segments(udp, frames, count);
    return errno == EPERM || errno == ENETUNREACH || errno == EHOSTUNREACH || errno == ENETDOWN ||
           errno == ECONNREFUSED || errno == EADDRNOTAVAIL || errno == EINVAL ||
           fail_udp(error, "send");
}

static bool read_datagrams(struct udp_socket *udp, struct error *error)
{
    struct inbox *inbox = udp->inbox;
    for (size_t i = 0; i < inbox->count; i++) {
        inbox->senders[i] = (union socket_address){0};
        inbox->vectors[i] = (struct iovec){inbox->bytes[i], DATAGRAM_ROOM};
        inbox->headers[i].msg_hdr = (struct msghdr){&inbox->senders[i],
                                                    sizeof inbox->senders[i],
                                                    &inbox->vectors[i],
                                                    1,
                                                    &inbox->sizes[i],
                                                    sizeof inbox->sizes[i],
                                                    0};
    }
    int result = recvmmsg(udp->in, inbox->headers, DATAGRAMS_A_READ, 0, NULL);
    inbox->count = result > 0 ? (size_t)result : 0;
    inbox->next = 0;
    udp->readable = result == DATAGRAMS_A_READ;
    return result >= 0 || errno == EAGAIN || errno == EINTR || fail_udp(error, "receive");
}

static size_t segment_length(const struct inbox *inbox, size_t at)
{
    int length = 0;
    if (inbox->headers[at].msg_hdr.msg_controllen)
        memcpy(&length, inbox->sizes[at].bytes + CMSG_LEN(0), sizeof length);
    return length > 0 ? (size_t)length : DATAGRAM_ROOM;
}

static bool receive(struct port *port, struct frame *frames, size_t *count, struct error *error)
{
    struct udp_socket *udp = (struct udp_socket *)port;
    struct inbox *inbox = udp->inbox;
    *count = 0;
    if (inbox->next == inbox->count && udp->readable && !read_datagrams(udp, error))
        return false;
    while (*count < PORT_BURST && inbox->next < inbox->count) {
        size_t at = inbox->next;
        size_t length =
            min_u64(inbox->headers[at].msg_len - inbox->offset, segment_length(inbox, at));
        frames[(*count)++] = (struct frame){.bytes = inbox->bytes[at] + inbox->offset,
                                            .length = length,
                                            .peer = &inbox->senders[at].address};
        inbox->offset += length;
        if (inbox->offset == inbox->headers[at].msg_len) {
            inbox->offset = 0;
            inbox->next++;
        }
    }
    return true;
}

static int new_socket(const union socket_address *address)
{
    return socket(address->any.sa_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
}

static void set_option(int socket, int level, int name, int value)
{
    setsockopt(socket, level, name, &value, sizeof value); /* each is only an improvement */
}

/* Replaces a peer's address by that of the interface which leads to it, so that no other is opened.
 */
static bool find_own_address(union socket_address *address, struct error *error)
{
    struct address_text peer = udp_format_address(&address->address);
    socklen_t length = socket_address_length(address);
    int probe = new_socket(address);
    bool ok = probe >= 0 && connect(probe, &address->any, length) == 0 &&
              getsockname(probe, &address->any, &length) == 0;
    if (!ok)
        error_set(error, ERROR_FAILURE, "udp: there is no route to %s: %s; is the link up?",
                  peer.text, strerror(errno));
    if (probe >= 0)
        close(probe);
    address->v4.sin_port = 0; /* at the same place in both families */
    return ok;
}

static bool open_receiving(struct udp_socket *udp, union socket_address *address,
                           struct error *error)
{
    socklen_t length = socket_address_length(address);
    udp->in = udp->out = new_socket(address);
    if (udp->in < 0 || bind(udp->in, &address->any, length) != 0 ||
        getsockname(udp->in, &address->any, &length) != 0) {
        const char *cure =
            errno == EADDRINUSE ? "; stop the other program, or listen on another port"
            : errno == EACCES   ? "; use a port above 1023"
                                : "; it must be an address of this machine, on a link that is up";
        return fail_run(error, "udp: cannot listen on %s: %s%s",
                        udp_format_address(&address->address).text, strerror(errno), cure);
    }
    bool v4 = address->any.sa_family == AF_INET;
    set_option(udp->in, v4 ? IPPROTO_IP : IPPROTO_IPV6, v4 ? IP_MTU_DISCOVER : IPV6_MTU_DISCOVER,
               IP_PMTUDISC_DO);
    set_option(udp->in, SOL_UDP, UDP_GRO, 1);
    set_option(udp->in, SOL_SOCKET, SO_RCVBUF, RECEIVE_BUFFER_BYTES);
    int bytes = 0;
    getsockopt(udp->in, SOL_SOCKET, SO_RCVBUF, &bytes, &(socklen_t){sizeof bytes});
    udp->port.buffer_bytes = (size_t)bytes;
    udp->port.framing_bytes = ETHERNET_FRAMING_BYTES + (v4 ? 28 : 48);
    udp->port.address = address->address;
    return true;
}

bool udp_socket_open(struct udp_socket *udp, const struct port_config *config, struct error *error)
{
    *udp = (struct udp_socket){
        .port = {.reserve = reserve,
                 .transmit = transmit,
                 .receive = receive,
                 .longest_frame = config->frame_bytes,
                 .most_waiting_frames = SIZE_MAX,
                 .wakes_on_frames = true},
        .out = -1,
        .in = -1,
        .segments = true,
        .out_bytes = calloc(PORT_BURST, config->frame_bytes),
        .inbox = calloc(1, sizeof *udp->inbox),
    };
    if (!udp->out_bytes || !udp->inbox)
        return fail_memory(error);
    udp->inbox->next = udp->inbox->count = DATAGRAMS_A_READ; /* all to be made ready */
    union socket_address address = {config->address};
    if (config->role == PORT_LOOP)
        address = (union socket_address){
            .v4 = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}}};
    if ((config->role == PORT_DRIVER && !find_own_address(&address, error)) ||
        !open_receiving(udp, &address, error))
        return false;
    if (config->role != PORT_LOOP)
        return true;
    udp->out = new_socket(&address);
    return (udp->out >= 0 && connect(udp->out, &address.any, sizeof address.v4) == 0) ||
           fail_udp(error, "connect on 127.0.0.1 (is the loopback interface up?)");
}

void udp_socket_close(struct udp_socket *udp)
{
    if (udp->out >= 0 && udp->out != udp->in)
        close(udp->out);
    if (udp->in >= 0)
        close(udp->in);
    free(udp->out_bytes);
    free(udp->inbox);
}

bool udp_socket_has_frames(const struct udp_socket *udp)
{
    return udp->readable || udp->inbox->next < udp->inbox->count;
}
