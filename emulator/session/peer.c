#include "emulator/session/peer.h"

#define HELLO_INTERVAL_NS 50000000
#define PING_INTERVAL_NS 10000000
#define FIRST_PING_INTERVAL_NS 300000

/* Two quartz clocks seldom drift apart by more than one part in this. */
#define DRIFT_DIVISOR 10000

struct peer peer_at(struct port *port, const struct address *address)
{
    int64_t now_ns = monotonic_ns();
    return (struct peer){.stream = {.port = port, .peer = *address},
                         .nonce = mix_u64((uint64_t)now_ns),
                         .heard_ns = now_ns};
}

void peer_close(struct peer *peer)
{
    struct error ignored;
    if (peer->state >= PEER_WELCOMED)
        control_send(peer->stream.port, &peer->stream.peer,
                     &(struct control){.kind = CONTROL_BYE, .key = peer->stream.cookie}, &ignored);
    stream_free(&peer->stream);
}

struct address_text peer_name(const struct peer *peer)
{
    return peer->stream.port->kind->format_address(&peer->stream.peer);
}

static size_t hello_padding(const struct peer *peer, size_t frame_bytes)
{
    return peer->state == PEER_ANSWERED ? frame_bytes - CONTROL_HEADER_BYTES : 0;
}

bool peer_speak(struct peer *peer, size_t frame_bytes, int64_t now_ns, struct error *error)
{
    struct record_stream *stream = &peer->stream;
    bool welcomed = peer->state >= PEER_WELCOMED;
    if (welcomed && !stream_flush(stream, now_ns, error))
        return false;
    if (now_ns < peer->next_call_ns)
        return true;
    struct control call = {.kind = CONTROL_PING,
                           .key = stream->cookie,
                           .ping = {.asked_ns = (uint64_t)monotonic_ns()}};
    peer->next_call_ns =
        now_ns + (peer->clock.samples < FIRST_PINGS ? FIRST_PING_INTERVAL_NS : PING_INTERVAL_NS);
    if (!welcomed) {
        /* The full-length hello has the nonce plus 1, so that its welcome can be told apart. */
        call = (struct control){.kind = CONTROL_HELLO,
                                .key = peer->nonce + (peer->state == PEER_ANSWERED),
                                .hello = {.frame_bytes = frame_bytes},
                                .payload_bytes = hello_padding(peer, frame_bytes)};
        peer->next_call_ns = now_ns + HELLO_INTERVAL_NS;
    }
    return control_send(stream->port, &stream->peer, &call, error);
}

static bool take_welcome(struct peer *peer, const struct control *welcome, size_t frame_bytes,
                         struct error *error)
{
    if (welcome->welcome.longest_frame < frame_bytes)
        return fail_frame_length(error, frame_bytes, peer_name(peer).text,
                                 (size_t)welcome->welcome.longest_frame);
    bool full_length =
        welcome->key != peer->nonce && !(welcome->welcome.capacity & WELCOME_RESTARTS);
    peer->state = !welcome->welcome.cookie ? PEER_BUSY
                  : full_length            ? PEER_WELCOMED
                                           : PEER_ANSWERED;
    peer->stream.cookie = welcome->welcome.cookie;
    peer->capacity = (uint32_t)welcome->welcome.capacity;
    peer->needs_unsegmented = welcome->welcome.capacity & WELCOME_UNSEGMENTED;
    peer->restarts |= (welcome->welcome.capacity & WELCOME_RESTARTS) != 0;
    if (peer->state == PEER_WELCOMED)
        stream_open(&peer->stream);
    if (peer->state != PEER_BUSY && !peer->restarts)
        peer->next_call_ns = 0;
    return true;
}

static int64_t clock_error_ns(const struct clock_estimate *clock, int64_t now_ns)
{
    return clock->round_trip_ns / 2 + (now_ns - clock->taken_ns) / DRIFT_DIVISOR;
}

static void take_pong(struct peer *peer, const struct control *pong, int64_t now_ns)
{
    if (pong->ping.asked_ns > (uint64_t)now_ns || pong->ping.answered_ns > INT64_MAX / 2)
        return;
    int64_t asked_ns = (int64_t)pong->ping.asked_ns;
    struct clock_estimate estimate = {.offset_ns =
                                          (int64_t)pong->ping.answered_ns - (asked_ns + now_ns) / 2,
                                      .round_trip_ns = now_ns - asked_ns,
                                      .taken_ns = now_ns,
                                      .samples = peer->clock.samples};
    if (!estimate.samples ||
        clock_error_ns(&estimate, now_ns) < clock_error_ns(&peer->clock, now_ns))
        peer->clock = estimate;
    peer->clock.samples++;
    peer->idle_asked_ns = pong->ping.busy ? 0 : asked_ns;
}

/* A node that the stream no longer reaches is as good as silent. */
static void hear(struct peer *peer, int64_t now_ns)
{
    if (!peer->stream.is_broken)
        peer->heard_ns = now_ns;
}

static bool take_segment(struct peer *peer, const struct frame *frame)
{
    if (peer->state < PEER_WELCOMED || !address_equal(frame->peer, &peer->stream.peer))
        return false;
    int64_t now_ns = monotonic_ns();
    if (!stream_take_frame(&peer->stream, frame, now_ns))
        return false;
    hear(peer, now_ns);
    return true;
}

bool peer_take_frame(struct peer *peer, const struct frame *frame, size_t frame_bytes, bool *taken,
                     struct error *error)
{
    if (is_segment_frame(frame)) {
        *taken = take_segment(peer, frame);
        return true;
    }
    struct record_stream *stream = &peer->stream;
    bool anyone = stream->port->kind->is_broadcast(&stream->peer);
    struct control control;
    *taken = (anyone || address_equal(frame->peer, &stream->peer)) && is_control_frame(frame);
    if (*taken && frame->bytes[3] == CONTROL_OTHER_VERSION && peer->state == PEER_CALLED)
        return fail_run(error,
                        "the node at %s speaks version %d of the wire format, and this alphanic "
                        "version %d; install the same release on both",
                        stream->port->kind->format_address(frame->peer).text, frame->bytes[2],
                        WIRE_VERSION);
    *taken = *taken && control_decode(frame, &control);
    if (*taken && control.kind == CONTROL_WELCOME && control.key - peer->nonce <= 1) {
        stream->peer = *frame->peer;
        return peer->state >= PEER_WELCOMED || take_welcome(peer, &control, frame_bytes, error);
    }
    *taken = *taken && peer->state >= PEER_WELCOMED && control.key == stream->cookie;
    if (!*taken)
        return true;
    int64_t now_ns = monotonic_ns();
    hear(peer, now_ns);
    if (control.kind == CONTROL_PONG)
        take_pong(peer, &control, now_ns);
    return true;
}

void peer_explain_silence(const struct peer *peer, size_t frame_bytes, struct error *error)
{
    struct address_text name = peer_name(peer);
    struct port *port = peer->stream.port;
    if (port->check_path && !port->check_path(port, &peer->stream.peer, error))
        return;
    if (peer->state == PEER_BUSY)
        error_set(error, ERROR_FAILURE,
                  "the node at %s is busy with another run; try again when that has ended",
                  name.text);
    else if (peer->state > PEER_ANSWERED)
        error_set(error, ERROR_FAILURE,
                  "the node at %s answered, but did not become ready for the run", name.text);
    else if (peer->state == PEER_ANSWERED)
        error_set(error, ERROR_INPUT,
                  "--packet-size: the node at %s answers short frames but none of %zu bytes, which "
                  "must be "
                  "larger than the path's MTU; lower it, or raise the MTU",
                  name.text, frame_bytes);
    else
        error_set(
            error, ERROR_FAILURE,
            "no answer from %s. Is 'alphanic node' running there, listening on that address and "
            "allowing this one? Is the link up, and no firewall in the way?",
            name.text);
}

void peer_compare_clocks(struct peer *peer, const struct run_clock *clock, int64_t now_ns)
{
    const int64_t day_ns = PICOS_PER_DAY / PICOS_PER_NS;
    int64_t lead_ns = peer->clock.offset_ns - (peer->start_ns - clock->start_ns);
    peer->lead_ps = picos_max(-day_ns, picos_min(lead_ns, day_ns)) * PICOS_PER_NS;
    peer->lead_error_ps = picos_min(clock_error_ns(&peer->clock, now_ns), day_ns) * PICOS_PER_NS;
}
