#include "traffic/text/packings.h"

#include <lzma.h>
#include <stdlib.h>
#include <zstd.h>
#include <zstd_errors.h>
#define ZLIB_CONST
#include <zlib.h>

static bool starts_with(struct span start, const char *mark)
{
    return start.length >= strlen(mark) && !memcmp(start.start, mark, strlen(mark));
}

static void advance(struct unpacking *buffers, size_t taken, size_t given)
{
    buffers->in += taken;
    buffers->in_left -= taken;
    buffers->out += given;
    buffers->out_left -= given;
}

struct gzip {
    z_stream stream;
    bool between_members, past_last_member;
};

static bool is_gzip(struct span start)
{
    return starts_with(start, "\x1f\x8b");
}

static void *gzip_create(void)
{
    struct gzip *gzip = calloc(1, sizeof *gzip);
    if (gzip && inflateInit2(&gzip->stream, 16 + MAX_WBITS) == Z_OK)
        return gzip;
    free(gzip);
    return NULL;
}

/* As gzip does, this joins the members of a file and ignores any padding after them. */
static enum unpacked gzip_step(void *state, struct unpacking *buffers)
{
    struct gzip *gzip = state;
    z_stream *stream = &gzip->stream;
    gzip->past_last_member |= gzip->between_members && buffers->in_left && *buffers->in != 0x1f;
    if (gzip->past_last_member || (gzip->between_members && !buffers->in_left)) {
        advance(buffers, buffers->in_left, 0);
        return UNPACKED_WHOLE;
    }
    stream->next_in = buffers->in;
    stream->avail_in = (uInt)buffers->in_left;
    stream->next_out = buffers->out;
    stream->avail_out = (uInt)buffers->out_left;
    int status = inflate(stream, Z_NO_FLUSH);
    advance(buffers, buffers->in_left - stream->avail_in, buffers->out_left - stream->avail_out);
    gzip->between_members = status == Z_STREAM_END;
    if (gzip->between_members)
        return inflateReset(stream) == Z_OK ? UNPACKED_WHOLE : UNPACKED_DAMAGED;
    return status == Z_OK || status == Z_BUF_ERROR ? UNPACKED_PART
           : status == Z_MEM_ERROR                 ? UNPACKED_NO_MEMORY
                                                   : UNPACKED_DAMAGED;
}

static void gzip_destroy(void *state)
{
    inflateEnd(&((struct gzip *)state)->stream);
    free(state);
}

/* pzstd starts a file with a skippable frame. */
static bool is_zstd(struct span start)
{
    return starts_with(start, "\x28\xb5\x2f\xfd") || starts_with(start, "\x50\x2a\x4d\x18");
}

static void *zstd_create(void)
{
    ZSTD_DCtx *context = ZSTD_createDCtx();
    if (context)
        ZSTD_DCtx_setParameter(context, ZSTD_d_windowLogMax, MOST_WINDOW_BITS);
    return context;
}

static enum unpacked zstd_step(void *state, struct unpacking *buffers)
{
    ZSTD_inBuffer in = {.src = buffers->in, .size = buffers->in_left};
    ZSTD_outBuffer out = {.dst = buffers->out, .size = buffers->out_left};
    size_t status = ZSTD_decompressStream(state, &out, &in);
    advance(buffers, in.pos, out.pos);
    switch (ZSTD_getErrorCode(status)) {
    case ZSTD_error_no_error:
        return status ? UNPACKED_PART : UNPACKED_WHOLE;
    case ZSTD_error_frameParameter_windowTooLarge:
        return UNPACKED_TOO_WIDE;
    case ZSTD_error_memory_allocation:
        return UNPACKED_NO_MEMORY;
    default:
        return UNPACKED_DAMAGED;
    }
}

static void zstd_destroy(void *state)
{
    ZSTD_freeDCtx(state);
}

static bool is_xz(struct span start)
{
    return starts_with(start, "\xfd\x37\x7a\x58\x5a");
}

static void *xz_create(void)
{
    lzma_stream *stream = calloc(1, sizeof *stream);
    if (stream && lzma_stream_decoder(stream, MOST_WINDOW_BYTES, LZMA_CONCATENATED) == LZMA_OK)
        return stream;
    free(stream);
    return NULL;
}

static enum unpacked xz_step(void *state, struct unpacking *buffers)
{
    lzma_stream *stream = state;
    stream->next_in = buffers->in;
    stream->avail_in = buffers->in_left;
    stream->next_out = buffers->out;
    stream->avail_out = buffers->out_left;
    lzma_ret status = lzma_code(stream, buffers->in_ends ? LZMA_FINISH : LZMA_RUN);
    advance(buffers, buffers->in_left - stream->avail_in, buffers->out_left - stream->avail_out);
    switch (status) {
    case LZMA_OK:
    case LZMA_BUF_ERROR:
        return UNPACKED_PART;
    case LZMA_STREAM_END:
        return UNPACKED_WHOLE;
    case LZMA_MEMLIMIT_ERROR:
        return UNPACKED_TOO_WIDE;
    case LZMA_MEM_ERROR:
        return UNPACKED_NO_MEMORY;
    default:
        return UNPACKED_DAMAGED;
    }
}

static void xz_destroy(void *state)
{
    lzma_end(state);
    free(state);
}

static enum unpacked copy_step(void *state, struct unpacking *buffers)
{
    (void)state;
    size_t count = min_u64(buffers->in_left, buffers->out_left);
    memcpy(buffers->out, buffers->in, count);
    advance(buffers, count, count);
    return UNPACKED_WHOLE;
}

const struct packing *packing_of(struct span start)
{
    static const struct packing packings[] = {
        {.name = "gzip",
         .is_recognised = is_gzip,
         .create = gzip_create,
         .step = gzip_step,
         .destroy = gzip_destroy},
        {.name = "zstd",
         .is_recognised = is_zstd,
         .create = zstd_create,
         .step = zstd_step,
         .destroy = zstd_destroy},
        {.name = "xz",
         .is_recognised = is_xz,
         .create = xz_create,
         .step = xz_step,
         .destroy = xz_destroy},
        {.name = "plain", .step = copy_step},
    };
    /* The last row has no test, and so ends the search. */
    const struct packing *packing = packings;
    while (packing->is_recognised && !packing->is_recognised(start))
        packing++;
    return packing;
}
