/* The driver's side of a session with one node: handshake, clock and stream. */
#pragma once

#include "emulator/session/protocol.h"

/* So many pings go before a run, to find the offset between the clocks. */
#define FIRST_PINGS 24

/* The node's monotonic clock less ours, from the round trip that bounds it best. */
struct clock_estimate {
    int64_t offset_ns;
    int64_t round_trip_ns;
    int64_t taken_ns;
    unsigned samples;
};

enum peer_state {
    PEER_CALLED,   /* It has not answered yet. */
    PEER_BUSY,     /* It serves another driver. */
    PEER_ANSWERED, /* It answered a short hello; one of a full frame's length is on its way. */
    PEER_WELCOMED,
    PEER_READY,
    PEER_FINISHED,
};

struct peer {
    struct record_stream stream;
    enum peer_state state;
    uint64_t nonce;
    uint32_t capacity;
    bool needs_unsegmented;
    bool restarts; /* The node restarts its device for this run's frames. */
    struct clock_estimate clock;
    int64_t start_ns;    /* of the run, by its clock */
    picos lead_ps;       /* how far its run clock is ahead of ours */
    picos lead_error_ps; /* a bound on the error of `lead_ps` */
    struct outcome_history history;
    int64_t heard_ns;
    int64_t next_call_ns;
    int64_t idle_asked_ns; /* when the latest ping that found it idle was sent; 0 if it was busy */
};

struct peer peer_at(struct port *port, const struct address *address);

/* Says goodbye, in case it is listening. */
void peer_close(struct peer *peer);

/* Sends the hello, ping or stream frames that are due. */
bool peer_speak(struct peer *peer, size_t frame_bytes, int64_t now_ns, struct error *error);

/* Sets *taken if the frame was this peer's. */
bool peer_take_frame(struct peer *peer, const struct frame *frame, size_t frame_bytes, bool *taken,
                     struct error *error);

/* Says why it has not become ready, and what to do about it. */
void peer_explain_silence(const struct peer *peer, size_t frame_bytes, struct error *error);

/* Brings `lead_ps` and its error up to date. */
void peer_compare_clocks(struct peer *peer, const struct run_clock *clock, int64_t now_ns);

struct address_text peer_name(const struct peer *peer);
