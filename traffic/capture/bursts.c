#include "traffic/capture/bursts.h"

#include "nicsim/base/units.h"

#define MOST_WAITING 250000
#define MOST_CONNECTIONS 500000

/* A jump in sequence beyond any window is a new connection whose start was not captured. */
#define LARGEST_HOLE (UINT32_C(1) << 30)

struct burst {
    int128 start_ps, latest_ps;
    struct message message;
    bool open;
};

struct connection {
    uint32_t highest[2]; /* one past the last byte seen in each direction */
    bool known[2];
    bool has_run;
    size_t direction; /* of the run */
    uint64_t run;     /* its number among all bursts */
};

struct bursts bursts_start(struct trace_builder *builder)
{
    return (struct bursts){builder, .pool = POOL_OF(struct connection),
                           .waiting = RING_OF(struct burst)};
}

static void forget_connections(struct bursts *bursts)
{
    id_table_free(&bursts->connections);
    pool_free(&bursts->pool);
}

void bursts_free(struct bursts *bursts)
{
    forget_connections(bursts);
    ring_free(&bursts->waiting);
}

static bool pass_on(struct bursts *bursts, size_t most_waiting, struct error *error)
{
    for (; bursts->waiting.count; ring_pop(&bursts->waiting), bursts->passed++) {
        const struct burst *burst = ring_front(&bursts->waiting);
        if (burst->open && bursts->waiting.count <= most_waiting)
            return true;
        if (!builder_add(bursts->builder, burst->start_ps, &burst->message, error))
            return false;
    }
    return true;
}

static bool begin_burst(struct bursts *bursts, int128 time_ps, struct message message, bool open,
                        struct error *error)
{
    struct burst *burst = ring_push(&bursts->waiting);
    if (burst)
        *burst = (struct burst){time_ps, time_ps, message, open};
    return burst || fail_memory(error);
}

static struct connection *connection_of(struct bursts *bursts, uint64_t from, uint64_t to)
{
    uint64_t key = mix_u64(mix_u64(min_u64(from, to)) + max_u64(from, to));
    struct connection *connection = id_table_find(&bursts->connections, key);
    if (connection)
        return connection;
    if (bursts->connections.count == MOST_CONNECTIONS)
        forget_connections(bursts);
    connection = pool_take(&bursts->pool);
    if (!connection || !id_table_insert(&bursts->connections, key, connection))
        return NULL;
    *connection = (struct connection){0};
    return connection;
}

static struct burst *run_of(const struct bursts *bursts, const struct connection *connection)
{
    return connection->has_run && connection->run >= bursts->passed
               ? ring_at(&bursts->waiting, connection->run - bursts->passed)
               : NULL;
}

static void end_run(struct bursts *bursts, struct connection *connection)
{
    struct burst *run = run_of(bursts, connection);
    if (run)
        run->open = false;
    connection->has_run = false;
}

/* Bytes that the capture missed, or that come later, count when one beyond them is seen. */
static uint32_t new_bytes(struct connection *connection, size_t direction,
                          const struct ip_packet *packet)
{
    uint32_t first = packet->sequence + (packet->flags & TCP_SYN ? 1 : 0);
    uint32_t ahead = first - connection->highest[direction];
    bool restarts = packet->flags & TCP_SYN && ahead + packet->payload_bytes != 0;
    if (!connection->known[direction] || restarts ||
        (ahead > LARGEST_HOLE && -ahead > LARGEST_HOLE))
        connection->highest[direction] = first;
    connection->known[direction] = true;
    uint32_t fresh = first + packet->payload_bytes - connection->highest[direction];
    if (!packet->payload_bytes || fresh > UINT32_MAX / 2)
        return 0;
    connection->highest[direction] += fresh;
    return fresh;
}

static bool add_segment(struct bursts *bursts, int128 time_ps, const struct ip_packet *packet,
                        struct message message, struct error *error)
{
    uint64_t from = (uint64_t)message.src << 16 | packet->src_port,
             to = (uint64_t)message.dst << 16 | packet->dst_port;
    struct connection *connection = connection_of(bursts, from, to);
    if (!connection)
        return fail_memory(error);
    size_t direction = from > to;
    message.bytes = new_bytes(connection, direction, packet);
    bursts->retransmitted += packet->payload_bytes && !message.bytes;
    struct burst *run = run_of(bursts, connection);
    picos gap_ps = bursts->builder->options->burst_gap_ps;
    bool goes_on =
        connection->has_run && connection->direction == direction && !(packet->flags & TCP_SYN);
    if (message.bytes && goes_on && run &&
        (gap_ps == PICOS_NEVER || time_ps - run->latest_ps <= gap_ps) &&
        run->message.bytes + message.bytes <= BYTES_LIMIT) {
        run->message.bytes += message.bytes;
        run->latest_ps = time_ps;
    } else if (message.bytes) {
        bursts->split += goes_on && !run;
        end_run(bursts, connection);
        connection->has_run = true;
        connection->direction = direction;
        connection->run = bursts->passed + bursts->waiting.count;
        if (!begin_burst(bursts, time_ps, message, true, error))
            return false;
    }
    if (packet->flags & TCP_RESET ||
        (packet->flags & TCP_FIN && connection->direction == direction) ||
        (packet->flags & TCP_SYN && !message.bytes))
        end_run(bursts, connection);
    return true;
}

bool bursts_add(struct bursts *bursts, int128 time_ps, const struct ip_packet *packet,
                struct message message, struct error *error)
{
    message.bytes = packet->payload_bytes;
    return (packet->protocol == PROTOCOL_TCP
                ? add_segment(bursts, time_ps, packet, message, error)
                : begin_burst(bursts, time_ps, message, false, error)) &&
           pass_on(bursts, MOST_WAITING, error);
}

bool bursts_finish(struct bursts *bursts, struct error *error)
{
    return pass_on(bursts, 0, error);
}
