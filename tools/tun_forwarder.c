/*
 * The least that an emulator could do: it copies frames between two tun devices, with offload, on
 * one thread. tools/programs.sh measures `alphanic run` against it. The devices are named near and
 * far.
 */
#include <fcntl.h>
#include <linux/if_tun.h>
#include <net/if.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

static int open_device(struct ifreq request)
{
    int device = open("/dev/net/tun", O_RDWR | O_NONBLOCK);
    request.ifr_flags = IFF_TUN | IFF_NO_PI | IFF_VNET_HDR;
    if (ioctl(device, TUNSETIFF, &request) == 0 &&
        ioctl(device, TUNSETOFFLOAD, TUN_F_CSUM | TUN_F_TSO4 | TUN_F_TSO6) == 0)
        return device;
    perror("tun");
    exit(1);
}

int main(void)
{
    static char frame[70000];
    struct pollfd devices[] = {
        {.fd = open_device((struct ifreq){.ifr_name = "near"}), .events = POLLIN},
        {.fd = open_device((struct ifreq){.ifr_name = "far"}), .events = POLLIN}};
    while (poll(devices, 2, -1) > 0) {
        for (int from = 0; from < 2; from++) {
            ssize_t length;
            for (int i = 0; i < 16 && devices[from].revents &&
                            (length = read(devices[from].fd, frame, sizeof frame)) > 0;
                 i++)
                if (write(devices[!from].fd, frame, (size_t)length) < 0)
                    break;
        }
    }
    return 1;
}
