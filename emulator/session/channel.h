/* A reliable stream of records between a driver and a node, over frames that may be lost:
 * go-back-N. */
#pragma once

#include "emulator/control.h"

#define LONGEST_RECORD_BYTES (4 << 20)

struct bytes {
    uint8_t *data;
    size_t start, end, capacity;
};

/* False without memory. */
bool bytes_append(struct bytes *bytes, const void *data, size_t length);
void bytes_free(struct bytes *bytes);

/* Set the first three members, and zero the rest. */
struct channel {
    struct port *port;
    struct address peer;
    uint64_t cookie;

    struct bytes out;      /* from the first byte that is not acknowledged */
    uint64_t acknowledged; /* bytes of that direction */
    uint64_t sent;
    uint64_t received; /* bytes of the other */
    struct bytes in;
    bool owes_ack;
    bool progressed;      /* bytes have been acknowledged since the last flush */
    int64_t next_send_ns; /* a short frame waits this long to fill */
    int64_t resend_ns;
};

void channel_free(struct channel *channel);

/* Fails if the other end has fallen too far behind. */
bool channel_write(struct channel *channel, uint8_t type, const void *data, size_t length,
                   struct error *error);

/* Sends what is new or overdue, and any acknowledgement. */
bool channel_flush(struct channel *channel, int64_t now_ns, struct error *error);

bool channel_take_frame(struct channel *channel, const struct control *control,
                        struct error *error);

struct record {
    uint8_t type; /* 0 while no whole record has come */
    const uint8_t *data;
    size_t length;
};

/* The record holds until the channel takes another frame. */
bool channel_peek(const struct channel *channel, struct record *record, struct error *error);
void channel_pop(struct channel *channel, const struct record *record);
