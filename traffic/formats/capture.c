/* A packet capture as a trace. Its nodes are IP addresses. */
#include <arpa/inet.h>
#include <inttypes.h>
#include <stdio.h>

#include "traffic/capture/bursts.h"
#include "traffic/formats/trace_formats.h"

enum skip {
    SKIP_NOT_IP,
    SKIP_TOO_SHORT,
    SKIP_LINK,
    SKIP_NO_TIME,
    SKIP_PROTOCOL,
    SKIP_FRAGMENT,
    SKIP_NO_PAYLOAD,
    SKIP_RETRANSMITTED,
    SKIP_COUNT
};

struct capture {
    struct trace_builder *builder;
    struct container container;
    struct bursts bursts;
    uint64_t skipped[SKIP_COUNT];
    uint32_t unknown_link;
};

bool capture_is_recognised(struct span start)
{
    return container_is_recognised(start);
}

static bool node_for(struct capture *capture, int version, const uint8_t *address, uint32_t *node,
                     struct error *error)
{
    char text[INET6_ADDRSTRLEN] = "";
    inet_ntop(version == 4 ? AF_INET : AF_INET6, address, text, sizeof text);
    return node_names_find(&capture->builder->trace->names, span_of(text), node, error);
}

static enum skip reason_to_skip(struct capture *capture, const struct captured_packet *captured,
                                struct ip_packet *packet)
{
    if (!captured->has_time)
        return SKIP_NO_TIME;
    enum decoding decoding = capture_decode(captured, packet);
    if (decoding == DECODE_UNKNOWN_LINK)
        capture->unknown_link = captured->link_type;
    if (decoding != DECODED)
        return decoding == DECODE_NOT_IP      ? SKIP_NOT_IP
               : decoding == DECODE_TOO_SHORT ? SKIP_TOO_SHORT
                                              : SKIP_LINK;
    if (!capture->builder->options->bursts || packet->has_transport)
        return SKIP_COUNT;
    if (packet->protocol != PROTOCOL_TCP && packet->protocol != PROTOCOL_UDP)
        return SKIP_PROTOCOL;
    return packet->later_fragment ? SKIP_FRAGMENT : SKIP_TOO_SHORT;
}

static bool take_packet(struct capture *capture, const struct captured_packet *captured,
                        struct error *error)
{
    struct ip_packet packet;
    struct message message = {0};
    enum skip skip = reason_to_skip(capture, captured, &packet);
    if (skip != SKIP_COUNT) {
        capture->skipped[skip]++;
        return true;
    }
    if (!node_for(capture, packet.version, packet.src, &message.src, error) ||
        !node_for(capture, packet.version, packet.dst, &message.dst, error))
        return false;
    message.bytes = packet.length;
    if (!capture->builder->options->bursts)
        return builder_add(capture->builder, captured->time_ps, &message, error);
    capture->skipped[SKIP_NO_PAYLOAD] += packet.protocol == PROTOCOL_TCP && !packet.payload_bytes;
    return bursts_add(&capture->bursts, captured->time_ps, &packet, message, error);
}

static void add_notes(struct capture *capture)
{
    static const char *const reasons[SKIP_COUNT] = {
        "not IP",
        "too short or malformed",
        "of a link type that is not supported",
        "without a time",
        "neither TCP nor UDP",
        "later fragments, counted with their datagrams",
        "TCP without payload",
        "TCP retransmissions",
    };
    char list[256] = "";
    size_t used = 0;
    capture->skipped[SKIP_RETRANSMITTED] = capture->bursts.retransmitted;
    for (size_t skip = 0; skip < SKIP_COUNT && used < sizeof list; skip++) {
        capture->builder->trace->skipped += capture->skipped[skip];
        if (capture->skipped[skip])
            used += (size_t)snprintf(list + used, sizeof list - used, "%s %" PRIu64 " %s",
                                     used ? ";" : "", capture->skipped[skip], reasons[skip]);
        if (skip == SKIP_LINK && capture->skipped[skip] && used < sizeof list)
            used += (size_t)snprintf(list + used, sizeof list - used, " (%" PRIu32 ")",
                                     capture->unknown_link);
    }
    builder_note(capture->builder, false, "%s; --pcap-messages changes that.",
                 capture->builder->options->bursts
                     ? "A UDP datagram's payload is a message, and so is a run of TCP payload in "
                       "one direction"
                     : "Each IP packet is a message of its IP length");
    if (capture->bursts.split)
        builder_note(capture->builder, true,
                     "%" PRIu64 " runs of TCP lasted so long that they were split.",
                     capture->bursts.split);
    if (used)
        builder_note(capture->builder, true,
                     "Of %" PRIu64 " captured frames, these were skipped:%s.",
                     capture->container.packets, list);
}

static bool read_packets(struct capture *capture, struct error *error)
{
    struct trace_builder *builder = capture->builder;
    struct container *container = &capture->container;
    const char *name = input_name(builder->input);
    struct captured_packet captured;
    while (container_next(container, &captured, error)) {
        if (captured.bytes && !take_packet(capture, &captured, error))
            return fail_at(error, "%s: packet %" PRIu64, name, container->packets);
        if (captured.bytes)
            continue;
        if (container->cut_off && !builder->options->keep_cut_off)
            return fail_input(error,
                              "%s: the capture is cut off after packet %" PRIu64
                              "; --cut-off keep uses the packets before that",
                              name, container->packets);
        if (container->cut_off)
            builder_note(builder, true, "The capture is cut off after packet %" PRIu64 ".",
                         container->packets);
        return bursts_finish(&capture->bursts, error) || fail_at(error, "%s", name);
    }
    return false;
}

bool capture_read(struct trace_builder *builder, struct error *error)
{
    struct capture capture = {builder, .bursts = bursts_start(builder)};
    bool ok =
        container_open(&capture.container, builder->input, error) && read_packets(&capture, error);
    add_notes(&capture);
    container_free(&capture.container);
    bursts_free(&capture.bursts);
    return ok;
}
