#include "emulator/ports/udp_socket.h"

#include <errno.h>
#include <linux/filter.h>
#include <netinet/udp.h>
#include <stdlib.h>
#include <unistd.h>

#include "emulator/wire.h"

#define DATAGRAMS_A_READ 16
#define DATAGRAM_ROOM 65536

/* The kernel caps this at net.core.rmem_max. */
#define RECEIVE_BUFFER_BYTES (8 << 20)

/* A datagram may come with the size of its segments, and the address that it was sent to. */
union receive_options {
    struct cmsghdr header;
    char bytes[CMSG_SPACE(sizeof(int)) + CMSG_SPACE(sizeof(struct in6_pktinfo))];
};

struct inbox {
    struct mmsghdr headers[DATAGRAMS_A_READ];
    struct iovec vectors[DATAGRAMS_A_READ];
    union socket_address senders[DATAGRAMS_A_READ];
    union receive_options options[DATAGRAMS_A_READ];
    union socket_address asked[DATAGRAMS_A_READ];
    size_t segment_bytes[DATAGRAMS_A_READ];
    size_t count, next, offset; /* of datagrams, and within the next one */
    uint8_t bytes[DATAGRAMS_A_READ][DATAGRAM_ROOM];
};

static void read_options(struct inbox *inbox, size_t at)
{
    struct msghdr *header = &inbox->headers[at].msg_hdr;
    union socket_address *asked = &inbox->asked[at];
    int segment_bytes = 0;
    *asked = (union socket_address){0};
    for (struct cmsghdr *option = CMSG_FIRSTHDR(header); option;
         option = CMSG_NXTHDR(header, option)) {
        if (option->cmsg_level == SOL_UDP) {
            memcpy(&segment_bytes, CMSG_DATA(option), sizeof segment_bytes);
        } else if (option->cmsg_level == IPPROTO_IP) {
            struct in_pktinfo info;
            memcpy(&info, CMSG_DATA(option), sizeof info);
            asked->v4 = (struct sockaddr_in){.sin_family = AF_INET, .sin_addr = info.ipi_spec_dst};
        } else {
            struct in6_pktinfo info;
            memcpy(&info, CMSG_DATA(option), sizeof info);
            asked->v6 = (struct sockaddr_in6){.sin6_family = AF_INET6,
                                              .sin6_addr = info.ipi6_addr,
                                              .sin6_scope_id = info.ipi6_ifindex};
        }
    }
    udp_normalise(asked);
    inbox->segment_bytes[at] = segment_bytes > 0 ? (size_t)segment_bytes : DATAGRAM_ROOM;
}

static bool read_datagrams(struct udp_socket *udp, struct error *error)
{
    struct inbox *inbox = udp->inbox;
    for (size_t i = 0; i < inbox->count; i++) {
        inbox->senders[i] = (union socket_address){0};
        inbox->vectors[i] = (struct iovec){.iov_base = inbox->bytes[i], .iov_len = DATAGRAM_ROOM};
        inbox->headers[i].msg_hdr = (struct msghdr){.msg_name = &inbox->senders[i],
                                                    .msg_namelen = sizeof inbox->senders[i],
                                                    .msg_iov = &inbox->vectors[i],
                                                    .msg_iovlen = 1,
                                                    .msg_control = &inbox->options[i],
                                                    .msg_controllen = sizeof inbox->options[i]};
    }
    int result = recvmmsg(udp->in, inbox->headers, DATAGRAMS_A_READ, 0, NULL);
    inbox->count = result > 0 ? (size_t)result : 0;
    inbox->next = 0;
    for (size_t i = 0; i < inbox->count; i++) {
        udp_normalise(&inbox->senders[i]);
        read_options(inbox, i);
    }
    udp->readable = result == DATAGRAMS_A_READ;
    return result >= 0 || errno == EAGAIN || errno == EINTR || fail_udp(error, "receive");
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
            min_u64(inbox->headers[at].msg_len - inbox->offset, inbox->segment_bytes[at]);
        frames[(*count)++] = (struct frame){
            .bytes = inbox->bytes[at] + inbox->offset,
            .length = length,
            .peer = &inbox->senders[at].address,
            .own = inbox->asked[at].any.sa_family ? &inbox->asked[at].address : NULL};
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
    setsockopt(socket, level, name, &value, sizeof value); /* No option is essential. */
}

/* A socket of IPv6 may carry IPv4 too, under that protocol's own options. */
static void tune_socket(int socket)
{
    set_option(socket, IPPROTO_IP, IP_MTU_DISCOVER, IP_PMTUDISC_DO);
    set_option(socket, IPPROTO_IPV6, IPV6_MTU_DISCOVER, IP_PMTUDISC_DO);
    set_option(socket, SOL_UDP, UDP_GRO, 1);
}

/* Replaces a peer's address by that of the interface towards it, so that no other is opened. */
static bool find_own_address(union socket_address *address, struct error *error)
{
    struct address_text peer = udp_format_address(&address->address);
    socklen_t length = socket_address_length(address);
    int probe = new_socket(address);
    bool ok = probe >= 0 && connect(probe, &address->any, length) == 0 &&
              getsockname(probe, &address->any, &length) == 0;
    if (!ok)
        error_set(error, ERROR_FAILURE, "udp: there is no route to %s: %s; %s", peer.text,
                  strerror(errno),
                  errno == EINVAL ? "a link-local address needs its interface, as in [fe80::1%eth0]"
                                  : "is the link up?");
    if (probe >= 0)
        close(probe);
    address->v4.sin_port = 0; /* The port is at the same place in both families. */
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
    tune_socket(udp->in);
    if (udp_is_wildcard(&address->address))
        set_option(udp->in, v4 ? IPPROTO_IP : IPPROTO_IPV6, v4 ? IP_PKTINFO : IPV6_RECVPKTINFO, 1);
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
        .port = {.reserve = udp_reserve,
                 .transmit = udp_transmit,
                 .receive = receive,
                 .longest_frame = config->frame_bytes,
                 .most_waiting_frames = SIZE_MAX,
                 .wakes_on_frames = true},
        .out = -1,
        .in = -1,
        .spare = -1,
        .segments = true,
        .out_bytes = calloc(PORT_BURST, config->frame_bytes),
        .inbox = calloc(1, sizeof *udp->inbox),
    };
    if (!udp->out_bytes || !udp->inbox)
        return fail_memory(error);
    /* A read sets up again the headers that the last one used, so the first must find all used. */
    udp->inbox->next = udp->inbox->count = DATAGRAMS_A_READ;
    union socket_address address = {.address = config->address};
    if (config->role == PORT_LOOP)
        address = (union socket_address){
            .v4 = {.sin_family = AF_INET, .sin_addr = {.s_addr = htonl(INADDR_LOOPBACK)}}};
    if ((config->role == PORT_DRIVER && !find_own_address(&address, error)) ||
        !open_receiving(udp, &address, error))
        return false;
    if (config->role != PORT_LOOP)
        return true;
    udp->out = new_socket(&address);
    return (udp->out >= 0 && connect(udp->out, &address.any, sizeof address.v4) == 0) ||
           fail_udp(error, "connect on 127.0.0.1 (is the loopback interface up?)");
}

static void close_spare(struct udp_socket *udp)
{
    if (udp->spare >= 0)
        close(udp->spare);
    udp->spare = -1;
}

/* 0 on a kernel that does not tell. */
static uint64_t namespace_of(int socket)
{
    uint64_t cookie = 0;
    getsockopt(socket, SOL_SOCKET, SO_NETNS_COOKIE, &cookie, &(socklen_t){sizeof cookie});
    return cookie;
}

/* The thread may have moved to another network namespace since the first socket was opened. */
bool udp_socket_renew_spare(struct udp_socket *udp)
{
    union socket_address address = {.address = udp->port.address};
    int spare = new_socket(&address);
    if (spare < 0)
        return false;
    tune_socket(spare);
    set_option(spare, SOL_SOCKET, SO_REUSEPORT, 1);
    if (namespace_of(spare) != namespace_of(udp->in) ||
        bind(spare, &address.any, socket_address_length(&address)) != 0) {
        close(spare);
        return false;
    }
    close_spare(udp);
    udp->spare = spare;
    return true;
}

/* The port is shared only after it was bound alone, so that one in use is still refused. */
void udp_socket_add_spare(struct udp_socket *udp)
{
    struct sock_filter choose_first = BPF_STMT(BPF_RET | BPF_K, 0);
    struct sock_fprog program = {.len = 1, .filter = &choose_first};
    set_option(udp->in, SOL_SOCKET, SO_REUSEPORT, 1);
    if (udp_socket_renew_spare(udp) &&
        setsockopt(udp->in, SOL_SOCKET, SO_ATTACH_REUSEPORT_CBPF, &program, sizeof program) == 0)
        return;
    close_spare(udp);
    set_option(udp->in, SOL_SOCKET, SO_REUSEPORT, 0);
}

void udp_socket_close(struct udp_socket *udp)
{
    close_spare(udp);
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
