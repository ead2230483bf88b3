#include "traffic/capture/container.h"

#include <inttypes.h>
#include <stdlib.h>

#define PCAP_MICROSECONDS 0xa1b2c3d4
#define PCAP_NANOSECONDS 0xa1b23c4d
#define SECTION_BLOCK 0x0a0d0d0a
#define BYTE_ORDER_MARK 0x1a2b3c4d
#define LONGEST_BLOCK (16 << 20)

enum {
    INTERFACE_BLOCK = 1,
    OLD_PACKET_BLOCK,
    SIMPLE_PACKET_BLOCK,
    ENHANCED_PACKET_BLOCK = 6
};
enum {
    OPTION_RESOLUTION = 9,
    OPTION_OFFSET = 14
};

struct interface {
    uint32_t link_type;
    uint64_t ticks_per_s;
    int64_t offset_s;
};

static uint64_t number_at(const uint8_t *bytes, size_t length, bool big_endian)
{
    uint64_t value = 0;
    for (size_t i = 0; i < length; i++)
        value = value << 8 | bytes[big_endian ? i : length - 1 - i];
    return value;
}

/* Returns the number at this offset of the present block, in the file's byte order. */
static uint32_t field(const struct container *container, size_t at, size_t length)
{
    return (uint32_t)number_at(container->block + at, length, container->big_endian);
}

static bool is_pcap_magic(uint64_t magic)
{
    return magic == PCAP_MICROSECONDS || magic == PCAP_NANOSECONDS;
}

bool container_is_recognised(struct span start)
{
    const uint8_t *bytes = (const uint8_t *)start.start;
    return start.length >= 4 &&
           (is_pcap_magic(number_at(bytes, 4, true)) || is_pcap_magic(number_at(bytes, 4, false)) ||
            (number_at(bytes, 4, true) == SECTION_BLOCK && memchr(bytes, 0, start.length)));
}

static bool fail_damaged(const struct container *container, const char *what, struct error *error)
{
    return fail_input(error, "%s: the capture is damaged after packet %" PRIu64 ": %s",
                      input_name(container->input), container->packets, what);
}

/* Reads into the block, from `at` up to `end`. Sets *whole unless the file ends first. */
static bool fill(struct container *container, size_t at, size_t end, bool *whole,
                 struct error *error)
{
    if (end > LONGEST_BLOCK)
        return fail_damaged(container, "a record claims over 16 MiB", error);
    if (end > container->block_capacity) {
        uint8_t *larger = realloc(container->block, end + 65536);
        if (!larger)
            return fail_memory(error);
        container->block = larger;
        container->block_capacity = end + 65536;
    }
    size_t count;
    if (!input_read(container->input, container->block + at, end - at, &count, error))
        return false;
    *whole = at + count == end;
    container->cut_off = !*whole && (at + count > 0 || input_is_cut_off(container->input));
    return true;
}

static bool add_interface(struct container *container, struct interface interface,
                          struct error *error)
{
    struct interface *place = ring_push(&container->interfaces);
    if (place)
        *place = interface;
    return place || fail_memory(error);
}

bool container_open(struct container *container, struct input *input, struct error *error)
{
    *container = (struct container){.input = input, .interfaces = RING_OF(struct interface)};
    input_allow_cut_off(input);
    struct span start = input_start(input);
    if (!container_is_recognised(start))
        return fail_input(error, "%s: it is neither pcap nor pcapng", input_name(input));
    uint64_t magic = number_at((const uint8_t *)start.start, 4, true);
    container->is_pcapng = magic == SECTION_BLOCK;
    container->big_endian = is_pcap_magic(magic);
    bool whole = false;
    if (!container->is_pcapng && !fill(container, 0, 24, &whole, error))
        return false;
    if (!whole)
        return true;
    struct interface interface = {
        .link_type = field(container, 20, 4) & 0xffff,
        .ticks_per_s = field(container, 0, 4) == PCAP_NANOSECONDS ? 1000000000 : 1000000};
    return add_interface(container, interface, error);
}

void container_free(struct container *container)
{
    ring_free(&container->interfaces);
    free(container->block);
}

/* In both layouts, the captured length, the original length and the bytes follow one another. */
static struct captured_packet packet_at(struct container *container,
                                        const struct interface *interface, uint64_t ticks,
                                        size_t lengths_at)
{
    container->packets++;
    return (struct captured_packet){.time_ps =
                                        (int128)ticks * PICOS_PER_S / interface->ticks_per_s +
                                        (int128)interface->offset_s * PICOS_PER_S,
                                    .has_time = true,
                                    .link_type = interface->link_type,
                                    .original_bytes = field(container, lengths_at + 4, 4),
                                    .bytes = container->block + lengths_at + 8,
                                    .captured_bytes = field(container, lengths_at, 4)};
}

static bool next_record(struct container *container, struct captured_packet *packet,
                        struct error *error)
{
    bool whole;
    if (!fill(container, 0, 16, &whole, error) ||
        (whole && !fill(container, 16, 16 + (size_t)field(container, 8, 4), &whole, error)))
        return false;
    if (whole) {
        const struct interface *interface = ring_front(&container->interfaces);
        *packet =
            packet_at(container, interface,
                      field(container, 0, 4) * interface->ticks_per_s + field(container, 4, 4), 8);
    }
    return true;
}

static bool read_interface(struct container *container, size_t length, struct error *error)
{
    struct interface interface = {.link_type = field(container, 8, 2), .ticks_per_s = 1000000};
    for (size_t at = 16; at + 4 <= length - 4;) {
        uint32_t code = field(container, at, 2), bytes = field(container, at + 2, 2);
        if (at + 4 + bytes > length - 4)
            return fail_damaged(container, "an interface's option overruns it", error);
        if (code == OPTION_RESOLUTION && bytes == 1) {
            unsigned power = container->block[at + 4] & 0x7f,
                     base = container->block[at + 4] & 0x80 ? 2 : 10;
            if (power > (base == 2 ? 63U : 19U))
                return fail_damaged(container, "an interface's clock is impossibly fine", error);
            for (interface.ticks_per_s = 1; power--;)
                interface.ticks_per_s *= base;
        }
        if (code == OPTION_OFFSET && bytes == 8)
            interface.offset_s =
                (int64_t)number_at(container->block + at + 4, 8, container->big_endian);
        at += 4 + (bytes + 3) / 4 * 4;
    }
    return add_interface(container, interface, error);
}

static bool read_packet_block(struct container *container, uint32_t type, size_t length,
                              struct captured_packet *packet, struct error *error)
{
    uint32_t id = field(container, 8, type == OLD_PACKET_BLOCK ? 2 : 4);
    if (length < 32 || field(container, 20, 4) > length - 32)
        return fail_damaged(container, "a packet overruns its block", error);
    if (id >= container->interfaces.count)
        return fail_damaged(container, "a packet names an interface that was never described",
                            error);
    *packet = packet_at(container, ring_at(&container->interfaces, id),
                        (uint64_t)field(container, 12, 4) << 32 | field(container, 16, 4), 20);
    packet->interface = id;
    return true;
}

/* Leaves the packet alone if the block is not one. Sets *whole unless the file has ended. */
static bool next_block(struct container *container, struct captured_packet *packet, bool *whole,
                       struct error *error)
{
    if (!fill(container, 0, 12, whole, error))
        return false;
    if (!*whole)
        return true;
    uint32_t type = field(container, 0, 4);
    if (type == SECTION_BLOCK) {
        container->big_endian = number_at(container->block + 8, 4, true) == BYTE_ORDER_MARK;
        container->interfaces.count = 0;
    }
    size_t length = field(container, 4, 4);
    if (length < 12 || length % 4)
        return fail_damaged(container, "a block has an impossible length", error);
    if (!fill(container, 12, length, whole, error))
        return false;
    if (*whole && field(container, length - 4, 4) != length)
        return fail_damaged(container, "a block's two lengths differ", error);
    if (*whole && type == SIMPLE_PACKET_BLOCK) {
        container->packets++;
        packet->bytes = container->block;
    }
    if (*whole && type == INTERFACE_BLOCK)
        return read_interface(container, length, error);
    return !*whole || (type != OLD_PACKET_BLOCK && type != ENHANCED_PACKET_BLOCK) ||
           read_packet_block(container, type, length, packet, error);
}

bool container_next(struct container *container, struct captured_packet *packet,
                    struct error *error)
{
    *packet = (struct captured_packet){0};
    if (!container->is_pcapng)
        return container->cut_off || next_record(container, packet, error);
    for (bool whole = true; whole && !packet->bytes;)
        if (!next_block(container, packet, &whole, error))
            return false;
    return true;
}
