/* The sending half of a transport: one scheduler and one pace, before the streams to all peers. */
#pragma once

#include "emulator/transport/outbound_stream.h"

struct outbound_config {
    struct policy policy;
    uint64_t packet_bytes;
    double bits_per_s; /* on the wire; 0 for no limit */
};

/* Set the members up to `next_id`, zero the rest, and call outbound_init. It must not move. */
struct outbound_streams {
    struct port *port;
    void (*tell)(struct parcel *parcel); /* of its outcome; it may push others */
    uint64_t next_id;                    /* start it at random */

    struct byte_scheduler scheduler;
    double ns_a_byte;
    int64_t link_free_ns; /* when the link will have sent what the port was given */
    struct id_table by_id, by_peer;
    LIST_HEAD(, outbound_stream) all;
    TAILQ_HEAD(, outbound_stream) line; /* those with pieces for the port */
    struct parcel_list settled;         /* and not yet told */
    int64_t next_deadline_ns;           /* no stream's is earlier */
    uint64_t pending;                   /* parcels */
    uint64_t sent, resent;              /* pieces */
};

void outbound_init(struct outbound_streams *outbound, const struct outbound_config *config);

/* Tells of every parcel that is left, as cancelled. No more may be pushed. */
void outbound_free(struct outbound_streams *outbound);

/* The parcel has its first three members, and the rest zero. On success it will be freed. */
bool outbound_push(struct outbound_streams *outbound, struct parcel *parcel,
                   const struct address *peer, int64_t now_ns, struct error *error);

/* False if it is of no stream. */
bool outbound_take_receipt(struct outbound_streams *outbound, const struct control *receipt,
                           int64_t now_ns);

/* Tells of outcomes, and sends a burst if one is due. Returns when to call again. */
int64_t outbound_work(struct outbound_streams *outbound, int64_t now_ns);
