/* Messages in the order of time, at about ten bytes each, in a temporary file that has no name. */
#pragma once

#include "nicsim/base/error.h"
#include "nicsim/message.h"

#define SPOOL_BLOCK_BYTES 65536

/* A zeroed spool is empty. A short one never leaves its block. */
struct spool {
    bool has_file;
    int file;
    uint64_t file_bytes;
    uint8_t *block; /* what comes after those */
    size_t block_bytes;
    struct message last;
    int64_t next_id;   /* that a message would have in a file that is in the order of time */
    bool is_reordered; /* Some message has had another. */
};

bool spool_append(struct spool *spool, const struct message *message, struct error *error);
void spool_free(struct spool *spool);

/* Set `spool`, and zero the rest. Any number of them may read a finished spool at once. */
struct spool_reader {
    const struct spool *spool;
    uint64_t offset; /* of what is not yet in the block */
    size_t next, end;
    struct message last;
    uint8_t block[SPOOL_BLOCK_BYTES];
};

bool spool_read(struct spool_reader *reader, struct message *messages, size_t most, size_t *count,
                struct error *error);
