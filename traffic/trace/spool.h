/* Keeps messages in the order of time, at about ten bytes each, in a nameless temporary file. */
#pragma once

#include "nicsim/base/error.h"
#include "nicsim/message.h"

#define SPOOL_BLOCK_BYTES 65536

/* A zeroed spool is empty. A short one never leaves its block. */
struct spool {
    bool has_file;
    int file;
    uint64_t file_bytes;
    uint8_t *block; /* the bytes that follow those of the file */
    size_t block_bytes;
    struct message last;
    int64_t next_id;   /* the next message's id, if the trace's file is in order of time */
    bool is_reordered; /* Some message had another id than `next_id`. */
};

bool spool_append(struct spool *spool, const struct message *message, struct error *error);
void spool_free(struct spool *spool);

/* The caller sets `spool`, and zeroes the rest. Many may read a finished spool at once. */
struct spool_reader {
    const struct spool *spool;
    uint64_t offset; /* of what is not yet in the block */
    size_t next, end;
    struct message last;
    uint8_t block[SPOOL_BLOCK_BYTES];
};

bool spool_read(struct spool_reader *reader, struct message *messages, size_t most, size_t *count,
                struct error *error);
