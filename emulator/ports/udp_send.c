/* Packs a burst of frames into datagrams, and gives them to a socket in one call. */
#include <netinet/udp.h>

#include "emulator/ports/udp_socket.h"

#define MOST_SEGMENTS 64

size_t udp_reserve(struct port *port, struct frame *frames, size_t count)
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
    while (udp->segments && !udp->port.sends_unsegmented &&
           segments < min_u64(count, MOST_SEGMENTS) &&
           frames[segments - 1].length == frames->length &&
           frames[segments].length <= frames->length && frames[segments].peer == frames->peer &&
           frames[segments].dscp == frames->dscp && frames[segments].own == frames->own &&
           (segments + 1) * frames->length <= LONGEST_DATAGRAM)
        segments++;
    return segments;
}

/* A datagram may state the size of its segments, its class of service and its source. */
union send_options {
    struct cmsghdr header;
    char bytes[2 * CMSG_SPACE(sizeof(int)) + CMSG_SPACE(sizeof(struct in6_pktinfo))];
};

static void add_option(struct msghdr *header, int level, int type, const void *value, size_t bytes)
{
    struct cmsghdr *option = (void *)((char *)header->msg_control + header->msg_controllen);
    memset(option, 0, CMSG_SPACE(bytes));
    *option = (struct cmsghdr){.cmsg_len = CMSG_LEN(bytes), .cmsg_level = level, .cmsg_type = type};
    memcpy(CMSG_DATA(option), value, bytes);
    header->msg_controllen += CMSG_SPACE(bytes);
}

static void add_dscp(struct msghdr *header, bool v4, uint8_t dscp)
{
    add_option(header, v4 ? IPPROTO_IP : IPPROTO_IPV6, v4 ? IP_TOS : IPV6_TCLASS, &(int){dscp << 2},
               sizeof(int));
}

static void add_source(struct msghdr *header, bool v4, const struct address *source)
{
    union socket_address own = {.address = *source};
    if (v4 && own.any.sa_family == AF_INET)
        add_option(header, IPPROTO_IP, IP_PKTINFO,
                   &(struct in_pktinfo){.ipi_spec_dst = own.v4.sin_addr},
                   sizeof(struct in_pktinfo));
    if (!v4 && own.any.sa_family == AF_INET6)
        add_option(header, IPPROTO_IPV6, IPV6_PKTINFO,
                   &(struct in6_pktinfo){.ipi6_addr = own.v6.sin6_addr,
                                         .ipi6_ifindex = own.v6.sin6_scope_id},
                   sizeof(struct in6_pktinfo));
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
                    (struct iovec){.iov_base = frames[i].bytes, .iov_len = frames[i].length};
        }
        bool v4 = true; /* A loop is always IPv4. */
        if (udp->out == udp->in) {
            outbox->peers[datagrams].address = *frames[at].peer;
            header->msg_name = &outbox->peers[datagrams];
            header->msg_namelen = socket_address_length(&outbox->peers[datagrams]);
            v4 = outbox->peers[datagrams].any.sa_family == AF_INET;
            add_source(header, v4, frames[at].own ? frames[at].own : &udp->port.source);
        }
        if (segments > 1)
            add_option(header, SOL_UDP, UDP_SEGMENT, &(uint16_t){(uint16_t)frames[at].length},
                       sizeof(uint16_t));
        if (frames[at].dscp)
            add_dscp(header, v4, frames[at].dscp);
    }
    outbox->frames_before[datagrams] = count;
    return datagrams;
}

/* How many of the frames go by the same socket as the first. */
static size_t count_alike(const struct frame *frames, size_t count)
{
    size_t alike = 1;
    while (alike < count && frames[alike].peer_may_be_absent == frames->peer_may_be_absent)
        alike++;
    return alike;
}

bool udp_transmit(struct port *port, const struct frame *frames, size_t count, size_t *sent,
                  struct error *error)
{
    struct udp_socket *udp = (struct udp_socket *)port;
    struct outbox outbox;
    if (udp->spare >= 0)
        count = count_alike(frames, count);
    bool by_spare = udp->spare >= 0 && frames->peer_may_be_absent;
    unsigned datagrams = (unsigned)pack(udp, frames, count, &outbox);
    int result = sendmmsg(by_spare ? udp->spare : udp->out, outbox.headers, datagrams, 0);
    if (by_spare && result < 0 && errno == EAGAIN && udp_socket_renew_spare(udp))
        result = sendmmsg(udp->spare, outbox.headers, datagrams, 0);
    *sent = result > 0 ? outbox.frames_before[result] : 0;
    if (result >= 0 || errno == EAGAIN || errno == EINTR || errno == ENOBUFS)
        return true;
    if (count_segments(udp, frames, count) > 1 &&
        (errno == EIO || errno == EINVAL || errno == EMSGSIZE)) {
        udp->segments = false; /* This path cannot segment. The caller tries again. */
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
