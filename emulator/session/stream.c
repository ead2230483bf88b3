#include "emulator/session/stream.h"

#include <stdlib.h>

#include "emulator/clock.h"

#define RECORD_HEADER_BYTES 4
#define LONGEST_MESSAGE_BYTES (256 << 10)
#define MOST_UNSENT_BYTES (64 << 20)
#define MOST_UNREAD_BYTES (2 * LONGEST_RECORD_BYTES)
#define FILL_NS 2000000

/* The window is small, because the run's own packets share the port's buffer. */
static const struct transport_config stream_transport = {
    .id = TRANSPORT_WINDOW,
    .packet_bytes = CONTROL_PAYLOAD_BYTES,
    .round_trip_ps = NANOS_PER_S / 1000,
    .give_up_ps = 4 * NANOS_PER_S, /* A session gives a silent end up before this. */
    .window_bytes = 48 * CONTROL_PAYLOAD_BYTES,
    .least_window_bytes = 16 * CONTROL_PAYLOAD_BYTES,
    .unscheduled_bytes = 48 * CONTROL_PAYLOAD_BYTES,
    .overcommit = 1,
    .most_connections = 1,
    .most_slots = 1024,
};

static void on_message(void *context, const struct address *from, void *data, size_t bytes)
{
    (void)from;
    struct record_stream *stream = context;
    stream->out_of_memory |= !bytes_append(&stream->in, data, bytes);
    free(data);
}

/* A rejected message was not taken, so it can go again once the other end has caught up. */
static void on_settled(void *context, struct send_request *request, enum send_outcome outcome)
{
    struct record_stream *stream = context;
    if (outcome == SEND_DELIVERED) {
        bytes_drop(&stream->sending, request->bytes);
        stream->acknowledged += request->bytes;
    } else if (outcome == SEND_REJECTED) {
        stream->next_send_ns = stream->next_short_ns;
    } else {
        stream->is_broken = true;
    }
}

void stream_open(struct record_stream *stream)
{
    struct messenger_config config = {
        .transport = stream_transport, .key = stream->cookie, .salt = (uint64_t)monotonic_ns()};
    struct error impossible;
    policy_parse(span_of("fifo"), &config.policy, &impossible);
    messenger_init(
        &stream->messenger, stream->port, &config,
        (struct messenger_hooks){.deliver = on_message, .settled = on_settled, .context = stream});
    stream->is_open = true;
}

void stream_free(struct record_stream *stream)
{
    if (stream->is_open)
        messenger_free(&stream->messenger);
    stream->is_open = false;
    bytes_free(&stream->gathering);
    bytes_free(&stream->sending);
    bytes_free(&stream->in);
}

static size_t unsent_bytes(const struct record_stream *stream)
{
    return bytes_held(&stream->gathering) + bytes_held(&stream->sending);
}

bool stream_write(struct record_stream *stream, uint8_t type, const void *data, size_t length,
                  struct error *error)
{
    if (length > LONGEST_RECORD_BYTES)
        return fail_input(
            error,
            "the scenario takes over %d MiB to send to a node; use shorter files of sizes or times",
            LONGEST_RECORD_BYTES >> 20);
    if (unsent_bytes(stream) > MOST_UNSENT_BYTES)
        return fail_run(error, "the other end does not keep up with the results");
    const uint8_t header[RECORD_HEADER_BYTES] = {type, (uint8_t)(length >> 16),
                                                 (uint8_t)(length >> 8), (uint8_t)length};
    return (bytes_append(&stream->gathering, header, sizeof header) &&
            bytes_append(&stream->gathering, data, length)) ||
           fail_memory(error);
}

static bool message_is_due(const struct record_stream *stream, int64_t now_ns)
{
    size_t bytes = unsent_bytes(stream);
    return bytes && !stream->messenger.counts.pending && !stream->is_broken &&
           now_ns >= (bytes < CONTROL_PAYLOAD_BYTES ? stream->next_short_ns : stream->next_send_ns);
}

/* Records gather in a buffer of their own, because the one under way must not move. */
static bool send_message(struct record_stream *stream, int64_t now_ns, struct error *error)
{
    if (!bytes_held(&stream->sending)) {
        struct bytes empty = stream->sending;
        stream->sending = stream->gathering;
        stream->gathering = empty;
    }
    stream->request = (struct send_request){
        .data = stream->sending.data + stream->sending.start,
        .bytes = min_u64(bytes_held(&stream->sending), LONGEST_MESSAGE_BYTES)};
    stream->next_short_ns = now_ns + FILL_NS;
    stream->next_work_ns = 0;
    return messenger_send(&stream->messenger, &stream->request, &stream->peer, now_ns, error);
}

bool stream_flush(struct record_stream *stream, int64_t now_ns, struct error *error)
{
    if (message_is_due(stream, now_ns) && !send_message(stream, now_ns, error))
        return false;
    if (now_ns >= stream->next_work_ns)
        stream->next_work_ns = messenger_work(&stream->messenger, now_ns);
    return true;
}

bool stream_take_frame(struct record_stream *stream, const struct frame *frame, int64_t now_ns)
{
    bool has_room = bytes_held(&stream->in) <= MOST_UNREAD_BYTES && !stream->out_of_memory;
    messenger_set_buffer(&stream->messenger, has_room ? LONGEST_MESSAGE_BYTES : 0);
    stream->next_work_ns = 0;
    return messenger_receive(&stream->messenger, frame, 1, now_ns) > 0;
}

bool stream_peek(const struct record_stream *stream, struct record *record, struct error *error)
{
    size_t held = bytes_held(&stream->in);
    *record = (struct record){0};
    if (stream->out_of_memory)
        return fail_memory(error);
    if (held < RECORD_HEADER_BYTES)
        return true;
    const uint8_t *header = stream->in.data + stream->in.start;
    size_t length = (size_t)header[1] << 16 | (size_t)header[2] << 8 | header[3];
    if (!header[0] || length > LONGEST_RECORD_BYTES)
        return fail_run(error, "the other end sent a record that this version cannot read");
    if (held - RECORD_HEADER_BYTES >= length)
        *record = (struct record){
            .type = header[0], .data = header + RECORD_HEADER_BYTES, .length = length};
    return true;
}

void stream_pop(struct record_stream *stream, const struct record *record)
{
    bytes_drop(&stream->in, RECORD_HEADER_BYTES + record->length);
}
