#include "traffic/capture/roce.h"

#include <inttypes.h>
#include <stdlib.h>

#include "traffic/capture/holes.h"

#define MOST_QUEUES 500000

/* A packet further back than this is of a new queue pair with the same number. */
#define LONGEST_REWIND_PACKETS 65536

/* A longer gap, in a message that states no length, more likely hides the start of another. */
#define LONGEST_GAP_PACKETS 64

enum {
    FIRST = 1,
    LAST = 2,
    ONLY = FIRST | LAST,
    MIDDLE = 4,
    RESPONSE = 8, /* It is numbered in the sequence of the other side's requests. */
    HAS_LENGTH = 16,
};

/*
 * An opcode's low five bits index this table (InfiniBand, volume 1, section 9.2.1). The opcodes
 * that it leaves out carry no data.
 */
static const struct roce_operation {
    uint8_t role;
    uint8_t header_bytes; /* after the base transport header */
} operations[32] = {
    /* Send, some with immediate data or a key to invalidate. */
    [0] = {FIRST, 0},
    [1] = {MIDDLE, 0},
    [2] = {LAST, 0},
    [3] = {LAST, 4},
    [4] = {ONLY, 0},
    [5] = {ONLY, 4},
    [22] = {LAST, 4},
    [23] = {ONLY, 4},
    /* RDMA write. */
    [6] = {FIRST | HAS_LENGTH, 16},
    [7] = {MIDDLE, 0},
    [8] = {LAST, 0},
    [9] = {LAST, 4},
    [10] = {ONLY, 16},
    [11] = {ONLY, 20},
    /* RDMA read response. */
    [13] = {FIRST | RESPONSE, 4},
    [14] = {MIDDLE | RESPONSE, 0},
    [15] = {LAST | RESPONSE, 4},
    [16] = {ONLY | RESPONSE, 4},
    /* Atomics and their answer, whose operand of eight bytes stands for the payload. */
    [18] = {ONLY | RESPONSE, 4},
    [19] = {ONLY, 20},
    [20] = {ONLY, 20},
};

/* A queue follows either the requests or the responses that go to one queue pair. */
struct queue {
    uint32_t next;         /* one past the highest sequence number */
    int64_t position;      /* of `next`, in packets from the first that was seen */
    uint64_t burst;        /* of the message under way, or NO_BURST */
    uint32_t packet_bytes; /* of each of its packets but the last */
    uint32_t stated_bytes; /* of that message, or 0 */
    struct ring holes;
};

void roce_free(struct roce *roce)
{
    size_t cursor = 0;
    for (struct queue *queue; (queue = id_table_next(&roce->queues, &cursor));) {
        ring_free(&queue->holes);
        free(queue);
    }
    id_table_free(&roce->queues);
}

static struct queue *queue_of(struct roce *roce, const struct ip_packet *packet, unsigned role)
{
    uint64_t key = mix_u64(packet->address_hash +
                           ((uint64_t)packet->roce.queue_pair << 8 | (role & RESPONSE)));
    struct queue *queue = id_table_find(&roce->queues, key);
    if (queue)
        return queue;
    if (roce->queues.count == MOST_QUEUES)
        roce_free(roce);
    queue = calloc(1, sizeof *queue);
    if (queue && id_table_insert(&roce->queues, key, queue)) {
        queue->next = packet->roce.sequence;
        return queue;
    }
    free(queue);
    return NULL;
}

/* Sequence numbers have 24 bits. The shift and the division extend the difference's sign. */
static int64_t distance(uint32_t from, uint32_t to)
{
    return (int32_t)((to - from) << 8) / 256;
}

/* Adds a packet to a burst, or begins one with it. The burst ends with a last packet. */
static bool join(struct roce *roce, uint64_t *number, unsigned role, int128 time_ps,
                 const struct message *message, struct error *error)
{
    if (role & FIRST)
        bursts_end(roce->bursts, number);
    struct burst *burst = bursts_find(roce->bursts, *number);
    if (burst)
        burst->message.bytes += message->bytes;
    else if (!bursts_begin(roce->bursts, time_ps, message, number, error))
        return false;
    roce->messages += !burst;
    roce->firsts += (role & FIRST) != 0;
    roce->lasts += (role & LAST) != 0;
    if (role & LAST)
        bursts_end(roce->bursts, number);
    return true;
}

/* A packet behind the sequence fills a hole, or else is a retransmission. */
static bool take_late(struct roce *roce, struct queue *queue, int64_t position, unsigned role,
                      int128 time_ps, const struct message *message, struct error *error)
{
    struct hole *hole = holes_find(&queue->holes, position);
    uint64_t filled;
    if (!hole) {
        roce->retransmitted++;
        return true;
    }
    if (hole->counted)
        roce->unseen_packets--;
    else if (!join(roce, &hole->burst, role, time_ps, message, error))
        return false;
    /* Nothing may come to close this burst, so it must not hold the others up. */
    bursts_end(roce->bursts, &(uint64_t){hole->counted ? NO_BURST : hole->burst});
    if (position + 1 == hole->to)
        roce->messages -= bursts_merge(roce->bursts, hole->burst, hole->next_burst);
    return holes_fill(&queue->holes, position, position + 1, &filled) || fail_memory(error);
}

/* Counts the skipped packets if they lie within the message under way, and otherwise ends it. */
static bool take_gap(struct roce *roce, struct queue *queue, int64_t gap, unsigned role,
                     uint64_t payload_bytes)
{
    struct burst *burst = bursts_find(roce->bursts, queue->burst);
    uint64_t gap_bytes = (uint64_t)gap * queue->packet_bytes;
    struct hole hole = {
        .from = queue->position, .to = queue->position + gap, .burst = queue->burst};
    hole.counted = burst && !(role & FIRST) &&
                   (queue->stated_bytes
                        ? burst->message.bytes + gap_bytes + payload_bytes <= queue->stated_bytes
                        : gap <= LONGEST_GAP_PACKETS);
    if (!hole.counted && !(role & FIRST))
        hole.next_burst = bursts_next_number(roce->bursts);
    if (hole.counted) {
        burst->message.bytes += gap_bytes;
        roce->unseen_packets += (uint64_t)gap;
    } else {
        bursts_end(roce->bursts, &queue->burst);
        queue->stated_bytes = 0;
    }
    return holes_add(&queue->holes, hole);
}

static bool take_in_sequence(struct roce *roce, const struct ip_packet *packet, unsigned role,
                             int128 time_ps, const struct message *message, struct error *error)
{
    struct queue *queue = queue_of(roce, packet, role);
    if (!queue)
        return fail_memory(error);
    int64_t gap = distance(queue->next, packet->roce.sequence);
    if (gap < -LONGEST_REWIND_PACKETS || (gap < 0 && queue->position + gap < 0 && role & FIRST)) {
        bursts_end(roce->bursts, &queue->burst);
        ring_free(&queue->holes);
        *queue = (struct queue){0};
        gap = 0;
    }
    if (gap < 0)
        return take_late(roce, queue, queue->position + gap, role, time_ps, message, error);
    if (gap > 0 && !take_gap(roce, queue, gap, role, message->bytes))
        return fail_memory(error);
    queue->position += gap + 1;
    queue->next = packet->roce.sequence + 1;
    queue->packet_bytes = (uint32_t)message->bytes;
    if (role & ONLY)
        queue->stated_bytes = role & HAS_LENGTH ? packet->roce.write_bytes : 0;
    return join(roce, &queue->burst, role, time_ps, message, error);
}

bool roce_add(struct roce *roce, int128 time_ps, const struct ip_packet *packet,
              struct message message, struct error *error)
{
    unsigned service = packet->roce.opcode >> 5;
    struct roce_operation operation = operations[packet->roce.opcode & 31];
    uint32_t overhead = ROCE_LEAST_BYTES + operation.header_bytes + packet->roce.pad_bytes;
    overhead += service == ROCE_UD                                    ? 8
                : service == ROCE_XRC && !(operation.role & RESPONSE) ? 4
                                                                      : 0;
    bool connected = service == ROCE_RC || service == ROCE_UC || service == ROCE_XRC;
    if (!operation.role || (!connected && service != ROCE_UD) || packet->payload_bytes < overhead) {
        roce->without_payload++;
        return true;
    }
    message.bytes = packet->payload_bytes - overhead;
    /* Datagrams from many queue pairs come to one, each in a sequence of its own. */
    return connected ? take_in_sequence(roce, packet, operation.role, time_ps, &message, error)
                     : join(roce, &(uint64_t){NO_BURST}, ONLY, time_ps, &message, error);
}

void roce_add_notes(const struct roce *roce)
{
    struct trace_builder *builder = roce->bursts->builder;
    uint64_t headless = roce->messages - min_u64(roce->firsts, roce->messages),
             tailless = roce->messages - min_u64(roce->lasts, roce->messages);
    if (roce->messages)
        builder_note(builder, false,
                     "RoCE packets were joined into %" PRIu64 " messages, without their headers.",
                     roce->messages);
    if (roce->unseen_packets)
        builder_note(builder, true,
                     "%" PRIu64 " RoCE packets were not captured. They were counted, as they lie "
                     "in the middle of messages.",
                     roce->unseen_packets);
    if (headless || tailless)
        builder_note(builder, true,
                     "%" PRIu64 " RoCE messages lack their first packet and %" PRIu64
                     " their last, so they are shorter than was sent.",
                     headless, tailless);
}
