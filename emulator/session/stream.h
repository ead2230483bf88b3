/*
 * The records between a driver and a node, in order. A messenger carries them: one message is under
 * way at a time, while later records gather for the next.
 */
#pragma once

#include "emulator/control.h"
#include "emulator/messenger/messenger.h"
#include "nicsim/base/bytes.h"

#define LONGEST_RECORD_BYTES (4 << 20)

/* The caller sets `port`, `peer` and `cookie`, and zeroes the rest. Once open, it must not move. */
struct record_stream {
    struct port *port;
    struct address peer;
    uint64_t cookie;

    bool is_open;
    bool is_broken;        /* A message was lost, so nothing more can be sent. */
    bool out_of_memory;    /* A message came, and could not be kept. */
    uint64_t acknowledged; /* bytes */
    struct bytes gathering, sending, in;
    struct send_request request; /* for the front of `sending` */
    int64_t next_short_ns;       /* A short message waits until then to fill. */
    int64_t next_send_ns;        /* Any message waits until then, after one was rejected. */
    int64_t next_work_ns;
    struct messenger messenger;
};

void stream_open(struct record_stream *stream);

/* The stream need not be open. */
void stream_free(struct record_stream *stream);

/* Fails if the other end has fallen too far behind. */
bool stream_write(struct record_stream *stream, uint8_t type, const void *data, size_t length,
                  struct error *error);

/* Sends what is new or overdue, and any acknowledgement. Fails only without memory. */
bool stream_flush(struct record_stream *stream, int64_t now_ns, struct error *error);

/* Takes a segment from the peer's address. False if it is unsound, or of another session. */
bool stream_take_frame(struct record_stream *stream, const struct frame *frame, int64_t now_ns);

struct record {
    uint8_t type; /* 0 while no whole record has come */
    const uint8_t *data;
    size_t length;
};

/* The record holds until the stream takes another frame. */
bool stream_peek(const struct record_stream *stream, struct record *record, struct error *error);
void stream_pop(struct record_stream *stream, const struct record *record);
