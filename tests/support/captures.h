/* Puts a capture together byte by byte. Headers are written in hexadecimal. */
#pragma once

#include "tests/support/command.h"

#define HEADER "time_ns,src,dst,bytes\n"
#define MACS "020000000001020000000002"
#define ETHERNET MACS "0800"

enum {
    TCP = 6,
    UDP = 17
};

extern uint8_t capture_bytes[];
extern size_t capture_length;
extern bool big_endian;

void put(uint64_t value, size_t width);
void put_hex(const char *hex);

/* Headers only, as a short snap length leaves them, between 10.0.0.1 and 10.0.0.2. */
const char *ipv4(int src, int protocol, int ip_bytes, int fragment, const char *transport);
const char *udp(int payload);
const char *tcp(int src, uint32_t sequence, int payload);

void start_pcap(uint32_t link_type, bool nanoseconds);
void add_packet(uint32_t ticks, const char *link, const char *packet);

/* Writes it to the file "capture", and runs `trace convert` on that. */
struct reply convert(const char *options);
