#include "traffic/capture/tcp.h"

#include <inttypes.h>
#include <stdlib.h>

#include "nicsim/base/units.h"
#include "traffic/capture/holes.h"

#define MOST_CONNECTIONS 500000

/*
 * A capture plausibly missed the bytes of a gap if a large window holds them, and if 800 Gb/s could
 * have carried them since the segment before. A capture's clock may be too coarse to judge a small
 * gap by.
 */
#define LARGEST_GAP_BYTES (32 << 20)
#define SMALL_GAP_BYTES (1 << 20)
#define LEAST_BYTE_PS 10

#define UNSCALED_WINDOW_BYTES 65535
#define LARGEST_WINDOW_BYTES (1 << 30)

/* These show where a stream's sequence stands, from the weakest evidence up. */
enum evidence {
    BY_NOTHING,
    BY_EMPTY_SEGMENT, /* It may be a keep-alive, and then lies one byte short. */
    BY_SYN,
    BY_PAYLOAD,
};

/* A byte stream is one direction of a connection. */
struct byte_stream {
    enum evidence evidence;
    bool has_syn, closed;
    uint32_t start, next;  /* the first sequence number, and one past the highest */
    uint32_t former_next;  /* `next` before the latest restart, perhaps by a stray SYN */
    uint32_t acknowledged; /* the acknowledgement number of its latest payload */
    int64_t position;      /* of `next`, in bytes from the start */
    int128 latest_ps;
    struct ring holes;
};

struct connection {
    struct byte_stream streams[2];
    size_t direction; /* the stream that `burst` belongs to */
    uint64_t burst;   /* the number of the open burst, or NO_BURST */
};

void tcp_free(struct tcp *tcp)
{
    size_t cursor = 0;
    for (struct connection *connection; (connection = id_table_next(&tcp->connections, &cursor));) {
        ring_free(&connection->streams[0].holes);
        ring_free(&connection->streams[1].holes);
        free(connection);
    }
    id_table_free(&tcp->connections);
}

static struct connection *connection_of(struct tcp *tcp, uint64_t from, uint64_t to)
{
    uint64_t key = mix_u64(mix_u64(min_u64(from, to)) + max_u64(from, to));
    struct connection *connection = id_table_find(&tcp->connections, key);
    if (connection)
        return connection;
    if (tcp->connections.count == MOST_CONNECTIONS)
        tcp_free(tcp);
    connection = calloc(1, sizeof *connection);
    if (connection && id_table_insert(&tcp->connections, key, connection))
        return connection;
    free(connection);
    return NULL;
}

/* Sequence numbers wrap, so the difference is taken as a signed one of 32 bits. */
static int64_t distance(uint32_t from, uint32_t to)
{
    return (int32_t)(to - from);
}

static void restart(struct byte_stream *stream, enum evidence evidence, uint32_t first,
                    int128 time_ps)
{
    ring_free(&stream->holes);
    *stream = (struct byte_stream){.evidence = evidence,
                                   .has_syn = evidence == BY_SYN,
                                   .start = first,
                                   .next = first,
                                   .former_next = stream->evidence ? stream->next : first,
                                   .latest_ps = time_ps};
}

/* A SYN that is sent again changes nothing. Any other starts a connection on the same ports. */
static void take_syn(struct tcp *tcp, struct connection *connection, size_t direction,
                     int128 time_ps, const struct ip_packet *packet)
{
    struct byte_stream *own = &connection->streams[direction],
                       *peer = &connection->streams[!direction];
    uint32_t first = packet->sequence + 1;
    if (own->evidence && own->start == first && !own->closed) {
        own->has_syn = true;
        return;
    }
    bool answers_peer =
        packet->flags & TCP_ACK && peer->has_syn && !peer->closed &&
        (uint64_t)distance(peer->start, packet->acknowledged) <= (uint64_t)peer->position;
    if (!answers_peer && (!(packet->flags & TCP_ACK) || own->evidence == BY_PAYLOAD))
        restart(peer, BY_NOTHING, 0, time_ps);
    if (!answers_peer || own->evidence == BY_PAYLOAD)
        bursts_end(tcp->bursts, &connection->burst);
    restart(own, BY_SYN, first, time_ps);
}

/* Some stacks put one byte, which was acknowledged long ago, into a keep-alive. */
static bool is_keep_alive(const struct byte_stream *own, const struct byte_stream *peer,
                          const struct ip_packet *packet)
{
    if (packet->payload_bytes != 1 || packet->flags & (TCP_SYN | TCP_FIN))
        return false;
    if (own->evidence >= BY_SYN)
        return !(packet->flags & TCP_PUSH) && packet->sequence + 1 == own->next;
    return !(packet->flags & TCP_PUSH) ||
           (peer->evidence && peer->acknowledged == packet->sequence + 1);
}

static bool is_plausible_gap(const struct byte_stream *own, const struct byte_stream *peer,
                             int64_t gap, int128 time_ps, const struct ip_packet *packet)
{
    /* Where the numbers of both directions jump, the ports have been used again. */
    bool peer_jumps =
        packet->flags & TCP_ACK && peer->evidence && own->evidence == BY_PAYLOAD &&
        llabs(distance(peer->next, packet->acknowledged)) > UNSCALED_WINDOW_BYTES &&
        llabs(distance(own->acknowledged, packet->acknowledged)) > UNSCALED_WINDOW_BYTES;
    return !own->closed && !peer_jumps && gap <= LARGEST_GAP_BYTES &&
           (gap <= SMALL_GAP_BYTES || gap <= (time_ps - own->latest_ps) / LEAST_BYTE_PS);
}

/* Returns whether payload that starts `behind` bytes before `next` can be a retransmission. */
static bool is_plausible_repeat(const struct byte_stream *own, int64_t behind)
{
    int64_t before_capture = own->has_syn || own->closed ? 0 : LARGEST_GAP_BYTES;
    return behind <= LARGEST_WINDOW_BYTES && behind <= own->position + before_capture;
}

/* Restarts the stream at a segment's first byte, unless the segment continues it. */
static void follow(struct tcp *tcp, struct connection *connection, size_t direction, int128 time_ps,
                   const struct ip_packet *packet, uint32_t first)
{
    struct byte_stream *own = &connection->streams[direction],
                       *peer = &connection->streams[!direction];
    int64_t gap = distance(own->next, first);
    if (!own->evidence || (own->evidence == BY_EMPTY_SEGMENT && gap == 1) ||
        (own->evidence == BY_SYN && gap && first == own->former_next)) {
        restart(own, BY_PAYLOAD, first, time_ps);
    } else if (gap > 0 ? !is_plausible_gap(own, peer, gap, time_ps, packet)
                       : !is_plausible_repeat(own, -gap)) {
        tcp->jumps++;
        bursts_end(tcp->bursts, &connection->burst);
        restart(own, BY_PAYLOAD, first, time_ps);
        if (peer->next != packet->acknowledged)
            restart(peer, BY_NOTHING, 0, time_ps);
    }
}

/* The bytes of a gap count as soon as one beyond them is seen. Returns false without memory. */
static bool count_new_bytes(struct tcp *tcp, struct byte_stream *own, uint32_t first,
                            uint32_t payload_bytes, uint64_t *new_bytes)
{
    int64_t from = own->position + distance(own->next, first), to = from + payload_bytes;
    uint64_t filled = 0;
    if (from > own->position) {
        tcp->unseen_bytes += (uint64_t)(from - own->position);
        if (!holes_add(&own->holes, (struct hole){.from = own->position, .to = from}))
            return false;
    } else if (from < own->position && !holes_fill(&own->holes, from, to, &filled)) {
        return false;
    }
    tcp->unseen_bytes -= filled;
    tcp->retransmitted += to <= own->position && !filled;
    *new_bytes = to > own->position ? (uint64_t)(to - own->position) : 0;
    own->position += (int64_t)*new_bytes;
    own->next += (uint32_t)*new_bytes;
    return true;
}

static bool add_to_burst(struct tcp *tcp, struct connection *connection, size_t direction,
                         int128 time_ps, const struct message *message, struct error *error)
{
    struct burst *burst = bursts_find(tcp->bursts, connection->burst);
    picos gap_ps = tcp->bursts->builder->options->burst_gap_ps;
    bool goes_on = connection->burst != NO_BURST && connection->direction == direction;
    if (goes_on && burst && (gap_ps == PICOS_NEVER || time_ps - burst->latest_ps <= gap_ps) &&
        burst->message.bytes + message->bytes <= BYTES_LIMIT) {
        burst->message.bytes += message->bytes;
        burst->latest_ps = time_ps;
        return true;
    }
    tcp->split += goes_on && !burst;
    bursts_end(tcp->bursts, &connection->burst);
    connection->direction = direction;
    return bursts_begin(tcp->bursts, time_ps, message, &connection->burst, error);
}

static bool take_payload(struct tcp *tcp, struct connection *connection, size_t direction,
                         int128 time_ps, const struct ip_packet *packet, struct message message,
                         struct error *error)
{
    struct byte_stream *own = &connection->streams[direction];
    uint32_t first = packet->sequence + (packet->flags & TCP_SYN ? 1 : 0);
    follow(tcp, connection, direction, time_ps, packet, first);
    if (!count_new_bytes(tcp, own, first, packet->payload_bytes, &message.bytes))
        return fail_memory(error);
    own->evidence = BY_PAYLOAD;
    own->acknowledged = packet->acknowledged;
    own->latest_ps = time_ps;
    return !message.bytes || add_to_burst(tcp, connection, direction, time_ps, &message, error);
}

static void take_empty(struct tcp *tcp, struct byte_stream *own, int128 time_ps,
                       const struct ip_packet *packet)
{
    tcp->without_payload++;
    if (!own->evidence) {
        restart(own, BY_EMPTY_SEGMENT, packet->sequence + packet->payload_bytes, time_ps);
        own->acknowledged = packet->acknowledged;
    }
    /* Bytes missing before a FIN have no later payload to give them a time. */
    tcp->jumps += packet->flags & TCP_FIN && !own->closed && own->evidence >= BY_SYN &&
                  distance(own->next, packet->sequence) > 0;
}

bool tcp_add(struct tcp *tcp, int128 time_ps, const struct ip_packet *packet,
             struct message message, struct error *error)
{
    uint64_t from = (uint64_t)message.src << 16 | packet->src_port,
             to = (uint64_t)message.dst << 16 | packet->dst_port;
    struct connection *connection = connection_of(tcp, from, to);
    if (!connection)
        return fail_memory(error);
    size_t direction = from > to;
    struct byte_stream *own = &connection->streams[direction],
                       *peer = &connection->streams[!direction];
    /* A reset's sequence number may be anything, and its payload is only a diagnosis. */
    if (packet->flags & TCP_RESET) {
        tcp->without_payload++;
        own->closed = peer->closed = true;
        bursts_end(tcp->bursts, &connection->burst);
        return true;
    }
    if (packet->flags & TCP_SYN)
        take_syn(tcp, connection, direction, time_ps, packet);
    if (!packet->payload_bytes || is_keep_alive(own, peer, packet))
        take_empty(tcp, own, time_ps, packet);
    else if (!take_payload(tcp, connection, direction, time_ps, packet, message, error))
        return false;
    own->closed |= packet->flags & TCP_FIN;
    if (packet->flags & TCP_FIN && connection->direction == direction)
        bursts_end(tcp->bursts, &connection->burst);
    return true;
}

void tcp_add_notes(const struct tcp *tcp)
{
    struct trace_builder *builder = tcp->bursts->builder;
    if (tcp->unseen_bytes)
        builder_note(builder, true,
                     "%" PRIu64 " bytes of TCP are in no captured packet. They were counted, as "
                     "gaps in the sequence numbers show that they were sent.",
                     tcp->unseen_bytes);
    if (tcp->jumps)
        builder_note(builder, true,
                     "%" PRIu64 " jumps in TCP's sequence numbers were not counted as bytes. Each "
                     "is a new connection on the same ports, or a part that the capture missed.",
                     tcp->jumps);
    if (tcp->split)
        builder_note(builder, true, "%" PRIu64 " runs of TCP lasted so long that they were split.",
                     tcp->split);
}
