/* Control frames carry a session's handshake, pings and goodbye. docs/wire.md lays them out. */
#pragma once

#include "emulator/ports/port.h"

#define CONTROL_HEADER_BYTES 42

/* With its header, this fits any link that IPv6 does. */
#define CONTROL_PAYLOAD_BYTES 1024
#define LONGEST_CONTROL_FRAME (CONTROL_HEADER_BYTES + CONTROL_PAYLOAD_BYTES)

/* CONTROL_HELLO and CONTROL_OTHER_VERSION mean the same in every version. */
enum control_kind {
    CONTROL_HELLO = 1,
    CONTROL_OTHER_VERSION, /* four bytes, with the speaker's version among them */
    CONTROL_WELCOME,
    CONTROL_BYE,
    CONTROL_PING,
    CONTROL_PONG,
};

/* The node is restarting its device for the run's frames, and its link may be down for a while. */
#define WELCOME_RESTARTS (UINT64_C(1) << 32)

/* The node's port needs unsegmented datagrams. */
#define WELCOME_UNSEGMENTED (UINT64_C(1) << 33)

struct control {
    enum control_kind kind;
    uint64_t key; /* a nonce in the handshake, else the session's cookie */
    union {
        uint64_t words[3];
        struct {
            uint64_t cookie; /* 0 if the node is busy */
            uint64_t longest_frame;
            uint64_t capacity; /* of frames of the hello's `frame_bytes`; and the flags above */
        } welcome;
        struct {
            uint64_t frame_bytes;
        } hello;
        struct {
            uint64_t asked_ns;    /* the driver's clock */
            uint64_t answered_ns; /* the node's */
            uint64_t busy;        /* The node still has packets to send, take or serve. */
        } ping;
    };
    const uint8_t *payload; /* NULL sends zeros */
    size_t payload_bytes;
};

/* Whether a frame is of this protocol and not data, in whichever version. */
bool is_control_frame(const struct frame *frame);

/* False if it is cut short, changed, or of another version. The payload points into the frame. */
bool control_decode(const struct frame *frame, struct control *control);

/* Writes the frame, and returns its length. */
size_t control_encode(const struct control *control, uint8_t *bytes);

/* A frame that the port does not take is dropped: every sender of these repeats itself. */
bool control_send(struct port *port, const struct address *peer, const struct control *control,
                  struct error *error);

/* Sends a control frame back to a request's sender, from the address that the request came to. */
bool control_answer(struct port *port, const struct frame *request, const struct control *control,
                    struct error *error);
