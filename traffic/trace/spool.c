#include "traffic/trace/spool.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "nicsim/base/varint.h"
#include "traffic/temporary.h"

/*
 * An entry is five varints: the change of id, the change of time, the source, the destination and
 * the size. The lowest bit of the first says whether three more follow, for the tags.
 */
#define LONGEST_ENTRY ((size_t)8 * LONGEST_VARINT)

static bool write_block(struct spool *spool, struct error *error)
{
    if (!spool->has_file && (spool->file = temporary_file(error)) < 0)
        return false;
    spool->has_file = true;
    for (size_t done = 0; done < spool->block_bytes;) {
        ssize_t count = write(spool->file, spool->block + done, spool->block_bytes - done);
        if (count < 0)
            return fail_run(error, "cannot keep the trace in %s: %s; TMPDIR names another folder",
                            temporary_folder(), strerror(errno));
        done += (size_t)count;
    }
    spool->file_bytes += spool->block_bytes;
    spool->block_bytes = 0;
    return true;
}

bool spool_append(struct spool *spool, const struct message *message, struct error *error)
{
    if (!spool->block && !(spool->block = malloc(SPOOL_BLOCK_BYTES)))
        return fail_memory(error);
    if (spool->block_bytes + LONGEST_ENTRY > SPOOL_BLOCK_BYTES && !write_block(spool, error))
        return false;
    bool tagged = message_has_tags(message);
    uint8_t *at = varint_put(spool->block + spool->block_bytes,
                             zigzag(message->id - spool->last.id) << 1 | tagged);
    at = varint_put(at, (uint64_t)(message->arrival_ps - spool->last.arrival_ps));
    at = varint_put(varint_put(varint_put(at, message->src), message->dst), message->bytes);
    if (tagged) {
        at = varint_put(varint_put(at, (uint64_t)message->deadline_ps), message->alpha_thousandths);
        at = varint_put(at, (uint64_t)message->app << 9 | (uint64_t)message->rx_class << 1 |
                                message->urgent);
    }
    spool->block_bytes = (size_t)(at - spool->block);
    spool->is_reordered |= message->id != spool->next_id++;
    spool->last.id = message->id;
    spool->last.arrival_ps = message->arrival_ps;
    return true;
}

void spool_free(struct spool *spool)
{
    if (spool->has_file)
        close(spool->file);
    free(spool->block);
    *spool = (struct spool){0};
}

static bool refill(struct spool_reader *reader, struct error *error)
{
    const struct spool *spool = reader->spool;
    reader->end -= reader->next;
    memmove(reader->block, reader->block + reader->next, reader->end);
    reader->next = 0;
    while (reader->end < LONGEST_ENTRY && reader->offset < spool->file_bytes + spool->block_bytes) {
        size_t count = min_u64(SPOOL_BLOCK_BYTES - reader->end,
                               spool->file_bytes + spool->block_bytes - reader->offset);
        if (reader->offset >= spool->file_bytes) {
            memcpy(reader->block + reader->end, spool->block + (reader->offset - spool->file_bytes),
                   count);
        } else {
            ssize_t got =
                pread(spool->file, reader->block + reader->end, count, (off_t)reader->offset);
            if (got <= 0)
                return fail_run(error, "cannot read the trace back from %s: %s", temporary_folder(),
                                strerror(errno));
            count = (size_t)got;
        }
        reader->offset += count;
        reader->end += count;
    }
    return true;
}

static uint64_t take(struct spool_reader *reader)
{
    const uint8_t *at = reader->block + reader->next;
    uint64_t value;
    varint_get(&at, reader->block + reader->end, &value);
    reader->next = (size_t)(at - reader->block);
    return value;
}

HOT_LOOP bool spool_read(struct spool_reader *reader, struct message *messages, size_t most,
                         size_t *count, struct error *error)
{
    for (*count = 0; *count < most; ++*count) {
        if (reader->end - reader->next < LONGEST_ENTRY && !refill(reader, error))
            return false;
        if (reader->next == reader->end)
            break;
        uint64_t head = take(reader);
        struct message *message = &messages[*count];
        *message = (struct message){.id = reader->last.id += unzigzag(head >> 1)};
        message->arrival_ps = reader->last.arrival_ps += (picos)take(reader);
        message->src = (uint32_t)take(reader);
        message->dst = (uint32_t)take(reader);
        message->bytes = take(reader);
        if (head & 1) {
            message->deadline_ps = (picos)take(reader);
            message->alpha_thousandths = (uint32_t)take(reader);
            uint64_t rest = take(reader);
            message->app = (uint16_t)(rest >> 9);
            message->rx_class = (uint8_t)(rest >> 1);
            message->urgent = rest & 1;
        }
    }
    return true;
}
