/* Reads a packet capture as a trace, whose nodes are IP addresses. */
#include <arpa/inet.h>
#include <inttypes.h>
#include <stdio.h>

#include "traffic/capture/copies.h"
#include "traffic/capture/roce.h"
#include "traffic/capture/tcp.h"
#include "traffic/formats/trace_formats.h"

enum skip {
    SKIP_NOT_IP,
    SKIP_TOO_SHORT,
    SKIP_SNAPPED_TUNNEL,
    SKIP_LINK,
    SKIP_NO_TIME,
    SKIP_COPY,
    SKIP_PROTOCOL,
    SKIP_FRAGMENT,
    SKIP_NO_PAYLOAD,
    SKIP_RETRANSMITTED,
    SKIP_ROCE_CONTROL,
    SKIP_ROCE_RETRANSMITTED,
    SKIP_COUNT,
    NOT_SKIPPED = SKIP_COUNT
};

static const char *const reasons[SKIP_COUNT] = {
    [SKIP_NOT_IP] = "not IP",
    [SKIP_TOO_SHORT] = "too short or malformed",
    [SKIP_SNAPPED_TUNNEL] = "snapped inside a tunnel (--pcap-tunnels outer keeps them)",
    [SKIP_LINK] = "of a link type that is not supported",
    [SKIP_NO_TIME] = "without a time",
    [SKIP_COPY] = "captured twice",
    [SKIP_PROTOCOL] = "neither TCP nor UDP",
    [SKIP_FRAGMENT] = "later fragments, counted with their datagrams",
    [SKIP_NO_PAYLOAD] = "TCP without payload",
    [SKIP_RETRANSMITTED] = "TCP retransmissions",
    [SKIP_ROCE_CONTROL] = "RoCE without payload",
    [SKIP_ROCE_RETRANSMITTED] = "RoCE retransmissions",
};

#define OPENED_DATAGRAMS 1024

struct capture {
    struct trace_builder *builder;
    struct container container;
    struct copies copies;
    struct bursts bursts;
    struct tcp tcp;
    struct roce roce;
    uint64_t skipped[SKIP_COUNT];
    uint64_t tunnelled, kept_copies;
    uint32_t unknown_link;
    uint64_t opened_datagrams[OPENED_DATAGRAMS]; /* recent fragmented ones, by their hashes */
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

/* The packet in a tunnel's first fragment stands for the later ones too. */
static bool is_counted_fragment(struct capture *capture, const struct ip_packet *packet)
{
    uint64_t *opened = capture->opened_datagrams, hash = datagram_hash(packet);
    if (packet->opened_datagram)
        opened[packet->opened_datagram % OPENED_DATAGRAMS] = packet->opened_datagram;
    return packet->fragment_offset && opened[hash % OPENED_DATAGRAMS] == hash;
}

/* Where each packet is a message, one that may have crossed a wire twice stays unless told. */
static bool is_dropped_copy(const struct trace_options *options, const struct sighting *sighting)
{
    if (options->copies == COPIES_AUTO)
        return sighting->is_copy && (options->bursts || sighting->cooked);
    return options->copies == COPIES_DROP && sighting->likeness != SEEN_FIRST;
}

/* Returns NOT_SKIPPED for a packet that is to be used. */
static enum skip reason_to_skip(struct capture *capture, const struct sighting *sighting)
{
    const struct ip_packet *packet = &sighting->packet;
    if (is_dropped_copy(capture->builder->options, sighting))
        return SKIP_COPY;
    /* Sequence numbers keep a repeat out of a burst. */
    capture->kept_copies += sighting->likeness != SEEN_FIRST &&
                            !(capture->builder->options->bursts &&
                              (packet->protocol == PROTOCOL_TCP || packet->is_roce));
    if (is_counted_fragment(capture, packet))
        return SKIP_FRAGMENT;
    if (!capture->builder->options->bursts || packet->has_transport)
        return NOT_SKIPPED;
    if (packet->protocol != PROTOCOL_TCP && packet->protocol != PROTOCOL_UDP)
        return SKIP_PROTOCOL;
    return packet->fragment_offset ? SKIP_FRAGMENT : SKIP_TOO_SHORT;
}

static bool take_packet(struct capture *capture, const struct sighting *sighting,
                        struct error *error)
{
    const struct ip_packet *packet = &sighting->packet;
    struct message message = {0};
    enum skip skip = reason_to_skip(capture, sighting);
    if (skip != NOT_SKIPPED) {
        capture->skipped[skip]++;
        return true;
    }
    capture->tunnelled += packet->tunnels > 0;
    if (!node_for(capture, packet->version, packet->src, &message.src, error) ||
        !node_for(capture, packet->version, packet->dst, &message.dst, error))
        return false;
    bool bursts = capture->builder->options->bursts;
    message.bytes = bursts ? packet->payload_bytes : packet->length;
    if (!bursts)
        return builder_add(capture->builder, sighting->time_ps, &message, error);
    if (packet->protocol == PROTOCOL_TCP)
        return tcp_add(&capture->tcp, sighting->time_ps, packet, message, error);
    if (packet->is_roce)
        return roce_add(&capture->roce, sighting->time_ps, packet, message, error);
    return bursts_begin(&capture->bursts, sighting->time_ps, &message, NULL, error);
}

static bool take_packets(struct capture *capture, bool at_end, struct error *error)
{
    for (const struct sighting *sighting; (sighting = copies_take(&capture->copies, at_end));)
        if (!take_packet(capture, sighting, error))
            return fail_at(error, "%s: packet %" PRIu64, input_name(capture->builder->input),
                           sighting->frame);
    return true;
}

static bool take_frame(struct capture *capture, const struct captured_packet *captured,
                       struct error *error)
{
    static const enum skip skips[] = {[DECODE_NOT_IP] = SKIP_NOT_IP,
                                      [DECODE_TOO_SHORT] = SKIP_TOO_SHORT,
                                      [DECODE_SNAPPED_TUNNEL] = SKIP_SNAPPED_TUNNEL,
                                      [DECODE_UNKNOWN_LINK] = SKIP_LINK};
    struct sighting sighting = {.time_ps = captured->time_ps,
                                .frame = capture->container.packets,
                                .cooked = link_is_cooked(captured->link_type)};
    if (!captured->has_time) {
        capture->skipped[SKIP_NO_TIME]++;
        return true;
    }
    enum decoding decoding =
        capture_decode(captured, !capture->builder->options->outer_packets, &sighting.packet);
    if (decoding == DECODED)
        return copies_add(&capture->copies, &sighting, error) &&
               take_packets(capture, false, error);
    if (decoding == DECODE_UNKNOWN_LINK)
        capture->unknown_link = captured->link_type;
    capture->skipped[skips[decoding]]++;
    return true;
}

static void note_skipped(struct capture *capture)
{
    char list[512] = "";
    size_t used = 0;
    capture->skipped[SKIP_NO_PAYLOAD] = capture->tcp.without_payload;
    capture->skipped[SKIP_RETRANSMITTED] = capture->tcp.retransmitted;
    capture->skipped[SKIP_ROCE_CONTROL] = capture->roce.without_payload;
    capture->skipped[SKIP_ROCE_RETRANSMITTED] = capture->roce.retransmitted;
    for (size_t skip = 0; skip < SKIP_COUNT; skip++) {
        capture->builder->trace->skipped += capture->skipped[skip];
        if (capture->skipped[skip] && used < sizeof list)
            used += (size_t)snprintf(list + used, sizeof list - used, "%s %" PRIu64 " %s",
                                     used ? ";" : "", capture->skipped[skip], reasons[skip]);
        if (skip == SKIP_LINK && capture->skipped[skip] && used < sizeof list)
            used += (size_t)snprintf(list + used, sizeof list - used, " (%" PRIu32 ")",
                                     capture->unknown_link);
    }
    if (used)
        builder_note(capture->builder, true,
                     "Of %" PRIu64 " captured frames, these were skipped:%s.",
                     capture->container.packets, list);
}

static void add_notes(struct capture *capture)
{
    struct trace_builder *builder = capture->builder;
    builder_note(builder, false, "%s; --pcap-messages changes that.",
                 builder->options->bursts
                     ? "A UDP datagram's payload is a message, and so is a run of TCP payload in "
                       "one direction"
                     : "Each IP packet is a message of its IP length");
    if (capture->tunnelled)
        builder_note(builder, true,
                     "%" PRIu64 " packets were taken out of tunnels, so their nodes and sizes are "
                     "the inner ones; --pcap-tunnels outer changes that.",
                     capture->tunnelled);
    if (capture->kept_copies)
        builder_note(builder, builder->options->copies == COPIES_AUTO,
                     "%" PRIu64 " packets repeat one just before them, and may have been captured "
                     "twice. They were kept; --pcap-copies drop leaves them out.",
                     capture->kept_copies);
    tcp_add_notes(&capture->tcp);
    roce_add_notes(&capture->roce);
    note_skipped(capture);
}

static bool read_packets(struct capture *capture, struct error *error)
{
    struct trace_builder *builder = capture->builder;
    struct container *container = &capture->container;
    const char *name = input_name(builder->input);
    struct captured_packet captured;
    do {
        if (!container_next(container, &captured, error) ||
            (captured.bytes && !take_frame(capture, &captured, error)))
            return false;
    } while (captured.bytes);
    if (container->cut_off && !builder->options->keep_cut_off)
        return fail_input(error,
                          "%s: the capture is cut off after packet %" PRIu64
                          "; --cut-off keep uses the packets before that",
                          name, container->packets);
    if (container->cut_off)
        builder_note(builder, true, "The capture is cut off after packet %" PRIu64 ".",
                     container->packets);
    return take_packets(capture, true, error) &&
           (bursts_finish(&capture->bursts, error) || fail_at(error, "%s", name));
}

bool capture_read(struct trace_builder *builder, struct error *error)
{
    struct capture capture = {.builder = builder,
                              .copies = copies_start(),
                              .bursts = bursts_start(builder),
                              .tcp = {.bursts = &capture.bursts},
                              .roce = {.bursts = &capture.bursts}};
    bool ok =
        container_open(&capture.container, builder->input, error) && read_packets(&capture, error);
    add_notes(&capture);
    container_free(&capture.container);
    copies_free(&capture.copies);
    tcp_free(&capture.tcp);
    roce_free(&capture.roce);
    bursts_free(&capture.bursts);
    return ok;
}
