/*
 * A program for the tests of `alphanic run` to put on its nodes.
 *
 *   talker tcp-send HOST                    copies its input, and ends without waiting
 *   talker tcp-receive                      copies to its output
 *   talker udp-send HOST COUNT BYTES BATCH  sends numbered datagrams, BATCH at a time by offload
 *   talker udp-receive                      on SIGTERM, prints how many came, came late, and were
 * marked
 */
#include <netdb.h>
#include <netinet/udp.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define PORT 7000
#define ECN_CAPABLE 2
#define ECN_MARKED 3

static char buffer[65536];
static volatile sig_atomic_t stopped;

static void check(long status, const char *what)
{
    if (status >= 0)
        return;
    perror(what);
    exit(1);
}

static void set_option(int own, int level, int name, int value)
{
    check(setsockopt(own, level, name, &value, sizeof value), "setsockopt");
}

static int connect_to(const char *host, int type)
{
    struct addrinfo *found;
    check(-abs(getaddrinfo(host, "7000", &(struct addrinfo){.ai_socktype = type}, &found)), host);
    int own = socket(found->ai_family, type, 0);
    check(connect(own, found->ai_addr, found->ai_addrlen), "connect");
    freeaddrinfo(found);
    return own;
}

static int bind_to_port(int type)
{
    int own = socket(AF_INET6, type, 0);
    check(bind(own,
               (struct sockaddr *)&(struct sockaddr_in6){.sin6_family = AF_INET6,
                                                         .sin6_port = htons(PORT)},
               sizeof(struct sockaddr_in6)),
          "bind");
    return own;
}

static void copy(int from, int to)
{
    for (ssize_t length; (length = read(from, buffer, sizeof buffer));) {
        check(length, "read");
        check(write(to, buffer, length) - length, "write");
    }
}

static void send_datagrams(const char *host, long count, long bytes, long batch)
{
    int own = connect_to(host, SOCK_DGRAM);
    setsockopt(own, IPPROTO_IP, IP_TOS, &(int){ECN_CAPABLE}, sizeof(int));
    if (batch > 1)
        set_option(own, SOL_UDP, UDP_SEGMENT, (int)bytes);
    for (long number = 0; number < count;) {
        for (long i = 0; i < batch; i++, number++)
            memcpy(buffer + i * bytes, &number, sizeof number);
        check(write(own, buffer, batch * bytes), "write");
        if (number % 200 == 0)
            usleep(5000);
    }
}

static void stop(int signal)
{
    stopped = signal;
}

/* A datagram that the socket had no room for did cross the network, so it counts. */
static void receive_datagrams(void)
{
    int own = bind_to_port(SOCK_DGRAM);
    long count = 0, late = 0, marked = 0, highest = -1;
    uint32_t overflows = 0;
    set_option(own, IPPROTO_IP, IP_RECVTOS, 1);
    set_option(own, SOL_SOCKET, SO_RXQ_OVFL, 1);
    set_option(own, SOL_SOCKET, SO_RCVBUF, 1 << 24);
    setsockopt(own, SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){.tv_usec = 20000},
               sizeof(struct timeval));
    sigaction(SIGTERM, &(struct sigaction){.sa_handler = stop}, NULL);
    for (;;) {
        long number, options[16];
        struct msghdr message = {.msg_iov = &(struct iovec){&number, sizeof number},
                                 .msg_iovlen = 1,
                                 .msg_control = options,
                                 .msg_controllen = sizeof options};
        int was_stopped = stopped;
        if (recvmsg(own, &message, 0) < 0) {
            if (was_stopped)
                break;
            continue;
        }
        count++;
        late += number < highest;
        highest = number > highest ? number : highest;
        for (struct cmsghdr *option = CMSG_FIRSTHDR(&message); option;
             option = CMSG_NXTHDR(&message, option)) {
            if (option->cmsg_level == SOL_SOCKET)
                memcpy(&overflows, CMSG_DATA(option), sizeof overflows);
            else
                marked += (*CMSG_DATA(option) & ECN_MARKED) == ECN_MARKED;
        }
    }
    printf("{\"count\": %ld, \"late\": %ld, \"marked\": %ld}\n", count + overflows, late, marked);
}

int main(int count, char **words)
{
    if (count == 3 && !strcmp(words[1], "tcp-send")) {
        copy(STDIN_FILENO, connect_to(words[2], SOCK_STREAM));
    } else if (count == 2 && !strcmp(words[1], "tcp-receive")) {
        int listener = bind_to_port(SOCK_STREAM);
        check(listen(listener, 1), "listen");
        copy(accept(listener, NULL, NULL), STDOUT_FILENO);
    } else if (count == 6 && !strcmp(words[1], "udp-send")) {
        send_datagrams(words[2], strtol(words[3], NULL, 10), strtol(words[4], NULL, 10),
                       strtol(words[5], NULL, 10));
    } else if (count == 2 && !strcmp(words[1], "udp-receive")) {
        receive_datagrams();
    } else {
        return 2;
    }
    return 0;
}
