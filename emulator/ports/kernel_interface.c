#include "emulator/ports/kernel_interface.h"

#include <ifaddrs.h>
#include <net/if_arp.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define DISCARD_PORT 9

bool kernel_interface_read(unsigned index, struct kernel_interface *interface)
{
    struct ifreq request = {0};
    int probe = index ? socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0) : -1;
    if (probe < 0)
        return false;
    bool found = if_indextoname(index, request.ifr_name) && ioctl(probe, SIOCGIFMTU, &request) == 0;
    *interface = (struct kernel_interface){.mtu = (uint32_t)request.ifr_mtu};
    memcpy(interface->name, request.ifr_name, sizeof interface->name);
    found = found && ioctl(probe, SIOCGIFFLAGS, &request) == 0;
    interface->is_running = request.ifr_flags & IFF_RUNNING;
    interface->is_promiscuous = request.ifr_flags & IFF_PROMISC;
    close(probe);
    return found;
}

bool kernel_has_address(const char *interface, uint32_t address)
{
    struct ifaddrs *list;
    bool found = false;
    if (getifaddrs(&list) != 0)
        return false;
    for (const struct ifaddrs *entry = list; entry; entry = entry->ifa_next)
        found |= entry->ifa_addr && entry->ifa_addr->sa_family == AF_INET &&
                 !strcmp(entry->ifa_name, interface) &&
                 ((const struct sockaddr_in *)entry->ifa_addr)->sin_addr.s_addr == address;
    freeifaddrs(list);
    return found;
}

bool kernel_find_neighbour(int socket, const char *interface, uint32_t address, uint8_t mac[6])
{
    struct sockaddr_in neighbour = {
        .sin_family = AF_INET, .sin_port = htons(DISCARD_PORT), .sin_addr = {.s_addr = address}};
    struct arpreq request = {0};
    memcpy(&request.arp_pa, &neighbour, sizeof neighbour);
    snprintf(request.arp_dev, sizeof request.arp_dev, "%s", interface);
    if (ioctl(socket, SIOCGARP, &request) == 0 && request.arp_flags & ATF_COM) {
        memcpy(mac, request.arp_ha.sa_data, 6);
        return true;
    }
    sendto(socket, "", 0, MSG_DONTWAIT, (struct sockaddr *)&neighbour, sizeof neighbour);
    return false;
}
