#include "emulator/programs/node_namespace.h"

#include <errno.h>
#include <fcntl.h>
#include <libmnl/libmnl.h>
#include <linux/if_tun.h>
#include <linux/rtnetlink.h>
#include <net/if.h>
#include <netinet/tcp.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "emulator/programs/addresses.h"
#include "emulator/programs/exec_request.h"
#include "emulator/programs/mounts.h"
#include "nicsim/base/units.h"

#define DEVICE_NAME "eth0"

/* Frames wait here only while the emulator is kept from running. */
#define DEVICE_QUEUE_FRAMES 8192

#define OFFLOADS (TUN_F_CSUM | TUN_F_TSO4 | TUN_F_TSO6 | TUN_F_TSO_ECN)
#define UDP_OFFLOADS 0x60 /* from Linux 6.2 on, and not in older headers */

#define NETLINK_BYTES 1024

/* The device has no link layer, so nodes need no neighbour discovery, which would be traffic that
 * no program sent. */
static bool open_device(int *device, struct error *error)
{
    struct ifreq request = {.ifr_name = DEVICE_NAME,
                            .ifr_flags = IFF_TUN | IFF_NO_PI | IFF_VNET_HDR};
    if ((*device = open("/dev/net/tun", O_RDWR | O_NONBLOCK | O_CLOEXEC)) < 0)
        return fail_run(error,
                        "cannot open /dev/net/tun: %s. As root, 'modprobe tun' and 'chmod 666 "
                        "/dev/net/tun' allow it; "
                        "a container needs '--device /dev/net/tun'",
                        strerror(errno));
    /* A device that goes with its file takes tens of milliseconds to close. These go with their
     * namespaces, all at once. */
    return (ioctl(*device, TUNSETIFF, &request) == 0 && ioctl(*device, TUNSETPERSIST, 1) == 0 &&
            (ioctl(*device, TUNSETOFFLOAD, OFFLOADS | UDP_OFFLOADS) == 0 ||
             ioctl(*device, TUNSETOFFLOAD, OFFLOADS) == 0)) ||
           fail_run(error, "cannot make a tun device: %s", strerror(errno));
}

static void *begin_request(char *buffer, uint16_t type, uint16_t flags, size_t header_bytes)
{
    struct nlmsghdr *request = mnl_nlmsg_put_header(memset(buffer, 0, NETLINK_BYTES));
    request->nlmsg_type = type;
    request->nlmsg_flags = NLM_F_REQUEST | NLM_F_ACK | flags;
    return mnl_nlmsg_put_extra_header(request, header_bytes);
}

/* False with errno. */
static bool ask(struct mnl_socket *netlink, struct nlmsghdr *request)
{
    if (mnl_socket_sendto(netlink, request, request->nlmsg_len) < 0)
        return false;
    ssize_t length = mnl_socket_recvfrom(netlink, request, NETLINK_BYTES);
    return length >= 0 && mnl_cb_run(request, (size_t)length, 0, 0, NULL, NULL) >= 0;
}

/* An MTU of 0 leaves the device's sizes as they are. */
static bool bring_up(struct mnl_socket *netlink, const char *name, uint32_t mtu)
{
    _Alignas(struct nlmsghdr) char buffer[NETLINK_BYTES];
    struct ifinfomsg *link = begin_request(buffer, RTM_NEWLINK, 0, sizeof *link);
    struct nlmsghdr *request = (void *)buffer;
    *link = (struct ifinfomsg){
        .ifi_index = (int)if_nametoindex(name), .ifi_flags = IFF_UP, .ifi_change = IFF_UP};
    if (mtu) {
        mnl_attr_put_u32(request, IFLA_MTU, mtu);
        mnl_attr_put_u32(request, IFLA_TXQLEN, DEVICE_QUEUE_FRAMES);
    }
    return ask(netlink, request);
}

static bool add_address(struct mnl_socket *netlink, struct ip_address address)
{
    _Alignas(struct nlmsghdr) char buffer[NETLINK_BYTES];
    struct ifaddrmsg *header = begin_request(buffer, RTM_NEWADDR, NLM_F_CREATE, sizeof *header);
    struct nlmsghdr *request = (void *)buffer;
    bool v4 = address.version == 4;
    *header = (struct ifaddrmsg){.ifa_family = v4 ? AF_INET : AF_INET6,
                                 .ifa_prefixlen = v4 ? IPV4_PREFIX_BITS : IPV6_PREFIX_BITS,
                                 .ifa_flags = v4 ? 0 : IFA_F_NODAD,
                                 .ifa_index = if_nametoindex(DEVICE_NAME)};
    mnl_attr_put(request, IFA_LOCAL, ip_address_bytes(&address), address.bytes);
    return ask(netlink, request);
}

/* These settings affect only the new namespace. None is essential; a container may forbid them. */
static void set_sysctls(const struct device_config *config)
{
    write_small_file("/proc/sys/net/ipv6/conf/" DEVICE_NAME "/disable_ipv6", "0");
    write_small_file("/proc/sys/net/ipv6/conf/" DEVICE_NAME "/addr_gen_mode", "1");
    write_small_file("/proc/sys/net/ipv6/conf/" DEVICE_NAME "/router_solicitations", "0");
    write_small_file("/proc/sys/net/ipv4/ping_group_range",
                     label_printf("%u %u", getegid(), getegid()).text);
    if (config->uses_ecn)
        write_small_file("/proc/sys/net/ipv4/tcp_ecn", "1");
}

static bool configure(uint32_t node, const struct device_config *config, struct error *error)
{
    struct mnl_socket *netlink = mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC);
    set_sysctls(config);
    bool ok = netlink && bring_up(netlink, "lo", 0) &&
              bring_up(netlink, DEVICE_NAME, config->mtu) &&
              add_address(netlink, address_of_node(4, node)) &&
              (add_address(netlink, address_of_node(6, node)) || errno == EOPNOTSUPP ||
               errno == EACCES); /* The kernel has no IPv6. */
    if (!ok)
        error_set(error, ERROR_FAILURE, "cannot set up the device of node %u: %s", node,
                  strerror(errno));
    if (netlink)
        mnl_socket_close(netlink);
    return ok;
}

bool node_namespace_create(struct node_namespace *own, uint32_t node,
                           const struct device_config *config, int *device, struct error *error)
{
    struct label name = label_printf("node%u", node);
    *own = (struct node_namespace){.network = -1, .host_name = -1, .listener = -1};
    *device = -1;
    if (unshare(CLONE_NEWNET | CLONE_NEWUTS) != 0)
        return fail_run(error,
                        "cannot make a network namespace for node %u: %s. As root, 'sysctl "
                        "user.max_net_namespaces=10000' allows more",
                        node, strerror(errno));
    if (sethostname(name.text, strlen(name.text)) != 0 ||
        (own->network = open("/proc/thread-self/ns/net", O_RDONLY | O_CLOEXEC)) < 0 ||
        (own->host_name = open("/proc/thread-self/ns/uts", O_RDONLY | O_CLOEXEC)) < 0 ||
        (own->listener = exec_listen()) < 0)
        return fail_run(error, "cannot set up node %u: %s", node, strerror(errno));
    return open_device(device, error) && configure(node, config, error);
}

bool node_namespace_enter(const struct node_namespace *own)
{
    return setns(own->network, CLONE_NEWNET) == 0 && setns(own->host_name, CLONE_NEWUTS) == 0;
}

/* Cuts a line of /proc into its words. Returns how many, up to `most`. */
static size_t split_words(char *line, char **words, size_t most)
{
    size_t count = 0;
    for (char *rest = NULL, *word = strtok_r(line, " \n", &rest); word && count < most;
         word = strtok_r(NULL, " \n", &rest))
        words[count++] = word;
    return count;
}

static void count_table(const char *name, unsigned long waiting_state, struct socket_census *census)
{
    enum {
        STATE = 3,
        QUEUES,
        INODE = 9,
        WORDS
    };
    FILE *table = fopen(label_printf("/proc/thread-self/net/%s", name).text, "re");
    char line[512], *words[WORDS];
    while (table && fgets(line, sizeof line, table)) {
        if (split_words(line, words, WORDS) < WORDS)
            continue;
        census->waiting += strtoul(words[STATE], NULL, 16) == waiting_state;
        census->draining += !strcmp(words[INODE], "0") && strtoul(words[QUEUES], NULL, 16) > 0;
    }
    if (table)
        fclose(table);
}

struct socket_census count_sockets(void)
{
    struct socket_census census = {0};
    count_table("tcp", TCP_LISTEN, &census);
    count_table("tcp6", TCP_LISTEN, &census);
    count_table("udp", TCP_CLOSE, &census);
    count_table("udp6", TCP_CLOSE, &census);
    return census;
}

uint64_t count_device_drops(void)
{
    enum {
        TX_DROPS = 12,
        WORDS
    };
    FILE *table = fopen("/proc/thread-self/net/dev", "re");
    char line[512], *words[WORDS];
    uint64_t drops = 0;
    while (table && fgets(line, sizeof line, table))
        if (split_words(line, words, WORDS) == WORDS && !strcmp(words[0], DEVICE_NAME ":"))
            drops = strtoull(words[TX_DROPS], NULL, 10);
    if (table)
        fclose(table);
    return drops;
}
