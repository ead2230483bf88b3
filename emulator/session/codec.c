#include "emulator/session/codec.h"

#include <stdlib.h>

#include "nicsim/base/varint.h"

uint64_t codec_count(struct codec *codec, uint64_t value, uint64_t least, uint64_t most)
{
    if (!codec_is_reading(codec)) {
        uint8_t bytes[LONGEST_VARINT];
        codec->failed |=
            !bytes_append(codec->out, bytes, (size_t)(varint_put(bytes, value) - bytes));
        return value;
    }
    codec->failed = codec->failed || !varint_get(&codec->at, codec->end, &value) || value < least ||
                    value > most;
    return codec->failed ? least : value;
}

int64_t codec_signed(struct codec *codec, int64_t value)
{
    return unzigzag(codec_count(codec, zigzag(value), 0, UINT64_MAX));
}

double codec_real(struct codec *codec, double value, double least, double most)
{
    value = double_of(codec_count(codec, bits_of(value), 0, UINT64_MAX));
    codec->failed |= codec_is_reading(codec) && !(value >= least && value <= most);
    return codec->failed && codec_is_reading(codec) ? least : value;
}

bool codec_flag(struct codec *codec, bool value)
{
    return codec_count(codec, value, 0, 1);
}

picos codec_time(struct codec *codec, picos value, picos least)
{
    return (picos)codec_count(codec, (uint64_t)value, (uint64_t)least, PICOS_LIMIT);
}

void codec_bytes(struct codec *codec, void *bytes, size_t length)
{
    if (!codec_is_reading(codec)) {
        codec->failed |= !bytes_append(codec->out, bytes, length);
        return;
    }
    codec->failed |= length > (size_t)(codec->end - codec->at);
    if (!codec->failed && length) {
        memcpy(bytes, codec->at, length);
        codec->at += length;
    }
}

void *codec_array(struct codec *codec, const void *items, size_t count, size_t item_bytes)
{
    if (!codec_is_reading(codec))
        return (void *)items;
    if (!count)
        return NULL;
    /* Each item takes at least a byte, so a short record cannot ask for much memory. */
    void *room = codec->failed || count > (size_t)(codec->end - codec->at)
                     ? NULL
                     : calloc(count, item_bytes);
    codec->failed |= !room;
    return room;
}
