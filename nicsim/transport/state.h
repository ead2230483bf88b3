/* These are a transport's private records, and the functions that its files ask of one another. */
#pragma once

#include "nicsim/base/linked_heap.h"
#include "nicsim/transport/ack_ranges.h"
#include "nicsim/transport/congestion.h"
#include "nicsim/transport/index_set.h"
#include "nicsim/transport/transport.h"

/* Once packets are marked, a receiver acknowledges this often unasked. DCTCP would otherwise favour
 * large windows. */
#define LEAST_PACKETS_AN_ACK 4

/* A receiver gives a silent sender up only after so many times the sender's own patience. */
#define RECEIVER_PATIENCE 3

/* A message at its sender. */
struct outgoing {
    struct outbound *connection; /* NULL once the message has left it */
    LIST_ENTRY(outgoing) siblings;
    TAILQ_ENTRY(outgoing) in_resends, in_settled;
    void *owner;
    uint64_t bytes, packets;
    uint64_t acknowledged, in_flight, granted; /* packets */
    struct burst_list lost;
    uint32_t slot, hold; /* its slot; the number that it is held under while awaiting a grant */
    uint32_t detours;    /* It takes another path each time that this grows. */
    uint32_t failures;   /* round trips in a row that lost packets and delivered none */
    picos stuck_ps;      /* when it stopped making progress, or PICOS_NEVER */
    picos failed_ps;     /* when the latest failure was found */
    picos progress_ps;   /* when a packet of it was last acknowledged */
    uint8_t level;       /* its priority, once it is granted */
    enum send_outcome outcome;
    bool urgent, has_slot, has_lost, is_settled;
    bool awaits_grant; /* It is set aside until one comes. */
    bool leads;        /* It is its receiver's best message, by the latest grant. */
    bool is_promoted;  /* Its sender has given it the best priority, until it is granted more. */
    bool owes_cancel;

    /* A message is freed once it has left its connection, the scheduler, the list of resends and
     * the list of outcomes that the caller has yet to take. */
    bool is_queued, is_resending, is_untold;
};

struct send_slot {
    struct outgoing *message;
    uint32_t serial;
    uint32_t next_free; /* the next free slot's number plus 1, or 0 at the list's end */
};

/* The connection over which messages go to one peer. */
struct outbound {
    struct transport_timer timer;
    uint32_t peer, id;
    struct recovery recovery;
    struct congestion congestion;
    LIST_HEAD(, outgoing) messages;
    struct outgoing_list parked; /* resends that wait for the window */
    struct send_slot *slots, first_slot;
    uint32_t slot_count, first_free_slot, started_count;
    uint32_t token, marks, duplicates; /* as the receiver last reported them */
    uint32_t unanswered;               /* probes since the last acknowledgement */
    uint32_t unasked;                  /* packets since it last asked for an acknowledgement */
    uint64_t room;     /* the packets that the peer allows in flight; 0 for no limit */
    picos heard_ps;    /* when the peer last answered, or the wait for an answer began */
    picos progress_ps; /* when data was last acknowledged */
    picos sent_ps;     /* when anything last went */
    bool has_token, is_held, is_blocked, owes_probe;
};

/* outbound.c */
bool outbound_take_ack(struct transport *transport, const struct segment *segment, picos now_ps);
void outbound_set_timer(struct transport *transport, struct outbound *connection, picos now_ps);

/* Starts an idle connection anew, under another id. */
void outbound_renew(struct transport *transport, struct outbound *connection);

/* Lets what waited for a connection's window try again. */
void outbound_reopen(struct transport *transport, struct outbound *connection);
void outbound_close(struct transport *transport, struct outbound *connection,
                    enum send_outcome outcome);
void outgoing_free_if_done(struct transport *transport, struct outgoing *message);

/* A message at its receiver, until it is whole. */
struct incoming {
    struct transport_timer timer; /* It repeats a grant after a silence. */
    struct heap_node rank;        /* among its sender's messages that need grants */
    TAILQ_ENTRY(incoming) by_age;
    struct inbound *connection;
    void *record;
    uint64_t bytes, packets, received, granted;
    struct index_set seen;
    uint32_t slot, packet_bytes;
    uint64_t fall;          /* of its key, with each packet received */
    uint64_t arrival_clock; /* the ranking's clock when it was admitted */
    picos repeat_ps;        /* when its grant is to be repeated */
    picos awaited_ps;       /* when the wait for granted packets began */
    uint64_t awaited_clock; /* the ranking's clock at that time */
    uint8_t level, repeats, silences;
    bool is_ranked; /* It still needs grants, though after a long silence it is out of the heap. */
    bool urgent, leads;
};

enum slot_state {
    SLOT_UNUSED,
    SLOT_OPEN,
    SLOT_DELIVERED,
    SLOT_REFUSED, /* rejected or cancelled */
};

struct receive_slot {
    struct incoming *message;
    uint32_t serial;
    uint8_t state; /* an enum slot_state */
    bool was_used;
};

/* The connection over which messages come from one peer. */
struct inbound {
    struct transport_timer timer;
    struct heap_node rank; /* by its best message, while that is not granted */
    struct linked_heap ranked;
    uint32_t peer, id, token;
    struct ack_ranges seen;
    uint32_t seen_end, reported_end; /* one past the highest number; and as last acknowledged */
    uint32_t marks, duplicates, unacknowledged;
    struct receive_slot *slots, first_slot;
    uint32_t slot_count, used_slots, open_count;
    uint32_t detours; /* of its acknowledgements */
    /* This is 1 plus the latest acknowledgement's place in the order of sending, or 0 if that must
     * not be rewritten. */
    uint64_t latest_ack;
    picos heard_ps, ack_ps;
    bool is_active; /* Its best message is being granted. */
};

static inline uint64_t inbound_key(uint32_t peer, uint32_t id)
{
    return (uint64_t)peer << 32 | id;
}

/* inbound.c */
bool inbound_take(struct transport *transport, const struct segment *segment, picos now_ps);
void inbound_close(struct transport *transport, struct inbound *connection);

/* Queues an acknowledgement, and returns it for a grant or a rejection to be added. NULL if there
 * is no room. */
struct segment *inbound_acknowledge(struct transport *transport, struct inbound *connection,
                                    enum segment_kind kind, uint32_t slot);

/* grants.c */
bool grants_prepare(struct transport *transport);
void grants_free(struct transport *transport);
void grants_add(struct transport *transport, struct incoming *message);
void grants_count(struct transport *transport, struct incoming *message, uint64_t new_packets,
                  picos now_ps);
void grants_remove(struct transport *transport, struct incoming *message);
void grants_issue(struct transport *transport, picos now_ps);

/* Takes a connection from the pool, enters it in the table, and reserves room for its timer.
 * Returns NULL without memory. */
void *transport_new_connection(struct transport *transport, struct pool *pool,
                               struct id_table *table, uint64_t key);

/* Grows an array of slots until it has slot `wanted`, and zeroes what is new. NULL without memory.
 * Most connections need only one, so an array of one is the connection's own `first_slot`. */
void *slots_grow(void *slots, uint32_t *count, uint32_t wanted, void *first_slot,
                 size_t slot_bytes);
void slots_free(void *slots, uint32_t count);
