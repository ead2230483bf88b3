#include "tests/support/captures.h"

uint8_t capture_bytes[1 << 20];
size_t capture_length;
bool big_endian;

void put(uint64_t value, size_t width)
{
    for (size_t i = 0; i < width; i++)
        capture_bytes[capture_length++] = (uint8_t)(value >> 8 * (big_endian ? width - 1 - i : i));
}

void put_hex(const char *hex)
{
    for (; *hex; hex += 2)
        put(strtoul((char[]){hex[0], hex[1], 0}, NULL, 16), 1);
}

const char *ipv4(int src, int protocol, int ip_bytes, int fragment, const char *transport)
{
    return text_of("4500%04x0007%04x40%02x00000a0000%02x0a0000%02x%s", ip_bytes, fragment, protocol,
                   src, 3 - src, transport);
}

const char *udp(int payload)
{
    return ipv4(1, UDP, 28 + payload, 0, text_of("10002000%04x0000", 8 + payload));
}

const char *tcp(int src, uint32_t sequence, int payload)
{
    return ipv4(
        src, TCP, 40 + payload, 0,
        text_of("%s%08x000000005010ffff00000000", src == 1 ? "10002000" : "20001000", sequence));
}

void start_pcap(uint32_t link_type, bool nanoseconds)
{
    capture_length = 0;
    put(nanoseconds ? 0xa1b23c4d : 0xa1b2c3d4, 4);
    put(2, 2);
    put(4, 2);
    put(0, 8);
    put(96, 4);
    put(link_type, 4);
}

void add_packet(uint32_t ticks, const char *link, const char *packet)
{
    put(1700000000, 4);
    put(ticks, 4);
    put((strlen(link) + strlen(packet)) / 2, 4);
    put(9000, 4);
    put_hex(link);
    put_hex(packet);
}

struct reply convert(const char *options)
{
    write_bytes("capture", capture_bytes, capture_length);
    return alphanic(text_of("trace convert capture %s", options));
}
