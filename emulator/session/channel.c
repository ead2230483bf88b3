#include "emulator/session/channel.h"

#include <stdlib.h>

#define RECORD_HEADER_BYTES 4
#define WINDOW_BYTES (48 * CONTROL_PAYLOAD_BYTES)
#define MOST_BUFFERED_BYTES (64 << 20)
#define FILL_NS 2000000
#define RESEND_NS 20000000

bool bytes_append(struct bytes *bytes, const void *data, size_t length)
{
    size_t held = bytes->end - bytes->start;
    if (bytes->end + length > bytes->capacity || !bytes->data) {
        size_t capacity = 2 * (held + length) + 4096;
        uint8_t *larger = malloc(capacity);
        if (!larger)
            return false;
        if (bytes->data)
            memcpy(larger, bytes->data + bytes->start, held);
        free(bytes->data);
        *bytes = (struct bytes){larger, 0, held, capacity};
    }
    if (length)
        memcpy(bytes->data + bytes->end, data, length);
    bytes->end += length;
    return true;
}

void bytes_free(struct bytes *bytes)
{
    free(bytes->data);
    *bytes = (struct bytes){0};
}

static void bytes_drop(struct bytes *bytes, size_t length)
{
    bytes->start += length;
    if (bytes->start == bytes->end)
        bytes->start = bytes->end = 0;
}

void channel_free(struct channel *channel)
{
    bytes_free(&channel->out);
    bytes_free(&channel->in);
}

bool channel_write(struct channel *channel, uint8_t type, const void *data, size_t length,
                   struct error *error)
{
    if (length > LONGEST_RECORD_BYTES)
        return fail_input(
            error,
            "the scenario takes over %d MiB to send to a node; use shorter files of sizes or times",
            LONGEST_RECORD_BYTES >> 20);
    if (channel->out.end - channel->out.start > MOST_BUFFERED_BYTES)
        return fail_run(error, "the other end does not keep up with the results");
    const uint8_t header[RECORD_HEADER_BYTES] = {type, (uint8_t)(length >> 16),
                                                 (uint8_t)(length >> 8), (uint8_t)length};
    return (bytes_append(&channel->out, header, sizeof header) &&
            bytes_append(&channel->out, data, length)) ||
           fail_memory(error);
}

bool channel_flush(struct channel *channel, int64_t now_ns, struct error *error)
{
    if (channel->progressed || channel->sent == channel->acknowledged)
        channel->resend_ns = now_ns + RESEND_NS;
    channel->progressed = false;
    if (now_ns >= channel->resend_ns) {
        channel->sent = channel->acknowledged;
        channel->resend_ns = now_ns + RESEND_NS;
    }
    for (;;) {
        size_t in_flight = channel->sent - channel->acknowledged;
        size_t length =
            min_u64(channel->out.end - channel->out.start - in_flight, CONTROL_PAYLOAD_BYTES);
        if (in_flight >= WINDOW_BYTES ||
            (length < CONTROL_PAYLOAD_BYTES && now_ns < channel->next_send_ns))
            length = 0;
        if (!length && !channel->owes_ack)
            return true;
        struct control frame = {
            CONTROL_STREAM, channel->cookie, .stream = {channel->sent, channel->received},
            .payload = length ? channel->out.data + channel->out.start + in_flight : NULL,
            .payload_bytes = length};
        channel->owes_ack = false;
        channel->sent += length;
        if (length)
            channel->next_send_ns = now_ns + FILL_NS;
        if (!control_send(channel->port, &channel->peer, &frame, error))
            return false;
    }
}

bool channel_take_frame(struct channel *channel, const struct control *control, struct error *error)
{
    uint64_t newly = control->stream.acknowledged - channel->acknowledged;
    if (newly && newly <= channel->out.end - channel->out.start) {
        bytes_drop(&channel->out, newly);
        channel->acknowledged += newly;
        channel->sent = max_u64(channel->sent, channel->acknowledged);
        channel->progressed = true;
    }
    /* A resent frame may be cut differently, and so begin with bytes that have already come. */
    uint64_t known = channel->received - control->stream.offset;
    channel->owes_ack |= control->payload_bytes > 0;
    if (known >= control->payload_bytes ||
        channel->in.end - channel->in.start > 2 * LONGEST_RECORD_BYTES)
        return true;
    channel->received += control->payload_bytes - known;
    return bytes_append(&channel->in, control->payload + known, control->payload_bytes - known) ||
           fail_memory(error);
}

bool channel_peek(const struct channel *channel, struct record *record, struct error *error)
{
    size_t held = channel->in.end - channel->in.start;
    *record = (struct record){0};
    if (held < RECORD_HEADER_BYTES)
        return true;
    const uint8_t *header = channel->in.data + channel->in.start;
    size_t length = (size_t)header[1] << 16 | (size_t)header[2] << 8 | header[3];
    if (!header[0] || length > LONGEST_RECORD_BYTES)
        return fail_run(error, "the other end sent a record that this version cannot read");
    if (held - RECORD_HEADER_BYTES >= length)
        *record = (struct record){header[0], header + RECORD_HEADER_BYTES, length};
    return true;
}

void channel_pop(struct channel *channel, const struct record *record)
{
    bytes_drop(&channel->in, RECORD_HEADER_BYTES + record->length);
}
