/*
 * Writes values to bytes, or reads them back, by the same calls, so the two cannot differ. Reading
 * holds each to its limits. After a fault every value reads as its least, and `failed` sticks.
 */
#pragma once

#include "emulator/session/stream.h"
#include "nicsim/base/picos.h"

struct codec {
    struct bytes *out; /* NULL when reading */
    const uint8_t *at, *end;
    bool failed;
};

static inline struct codec codec_reading(const struct record *record)
{
    return (struct codec){.at = record->data, .end = record->data + record->length};
}

static inline bool codec_is_reading(const struct codec *codec)
{
    return !codec->out;
}

/* Each returns the value: the one given when writing, the one found when reading. */
uint64_t codec_count(struct codec *codec, uint64_t value, uint64_t least, uint64_t most);
int64_t codec_signed(struct codec *codec, int64_t value);
double codec_real(struct codec *codec, double value, double least, double most);
bool codec_flag(struct codec *codec, bool value);

/* Codes a time from `least` to PICOS_LIMIT. */
picos codec_time(struct codec *codec, picos value, picos least);

void codec_bytes(struct codec *codec, void *bytes, size_t length);

/* When reading, zeroed room for items that each take at least a byte, or NULL for none; when
 * writing, `items`. */
void *codec_array(struct codec *codec, const void *items, size_t count, size_t item_bytes);
