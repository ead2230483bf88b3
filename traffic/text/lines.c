#include "traffic/text/lines.h"

#include <errno.h>
#include <iconv.h>
#include <inttypes.h>

#include <stdlib.h>
#include <string.h>

#define RAW_BYTES 65536

/* Recoding to UTF-8 makes a block at most half as long again. */
#define TEXT_BYTES (LONGEST_LINE_BYTES + 2 * RAW_BYTES)

struct lines {
    const char *path;
    struct input *input;
    const char *encoding; /* NULL for UTF-8, which needs no converter */
    iconv_t converter;
    uint64_t number;
    bool at_end;
    char line_end;
    size_t raw_count;  /* read, and not yet recoded */
    size_t start, end; /* of the text not yet returned */
    char raw[RAW_BYTES];
    char text[TEXT_BYTES];
};

static const struct {
    const char *mark;
    size_t length;
    const char *encoding;
} byte_order_marks[] = {
    {"\xef\xbb\xbf", 3, NULL},   {"\xff\xfe\0\0", 4, "UTF-32LE"}, {"\0\0\xfe\xff", 4, "UTF-32BE"},
    {"\xff\xfe", 2, "UTF-16LE"}, {"\xfe\xff", 2, "UTF-16BE"},
};

static bool read_bytes(struct lines *lines, char *into, size_t most, size_t *count,
                       struct error *error)
{
    bool ok = input_read(lines->input, into, most, count, error);
    lines->at_end = *count < most;
    return ok;
}

static void drop_raw(struct lines *lines, size_t count)
{
    lines->raw_count -= count;
    memmove(lines->raw, lines->raw + count, lines->raw_count);
}

static const char *detect_encoding(struct lines *lines)
{
    for (size_t i = 0; i < COUNT_OF(byte_order_marks); i++) {
        size_t length = byte_order_marks[i].length;
        if (lines->raw_count >= length && !memcmp(lines->raw, byte_order_marks[i].mark, length)) {
            drop_raw(lines, length);
            return byte_order_marks[i].encoding;
        }
    }
    /* Without a mark, UTF-16 shows as a zero beside each of the first characters. */
    const char *raw = lines->raw;
    if (lines->raw_count < 4 || !raw[0] == !raw[1] || !raw[0] != !raw[2] || !raw[1] != !raw[3])
        return NULL;
    return raw[0] ? "UTF-16LE" : "UTF-16BE";
}

static bool recode(struct lines *lines, struct error *error)
{
    char *in = lines->raw;
    char *out = lines->text + lines->end;
    size_t in_left = lines->raw_count;
    size_t out_left = TEXT_BYTES - lines->end;
    bool stopped = iconv(lines->converter, &in, &in_left, &out, &out_left) == (size_t)-1;
    if (stopped && (errno != EINVAL || lines->at_end))
        return fail_input(error, "%s: not text: it starts as %s, but does not go on so",
                          lines->path, lines->encoding);
    lines->end = (size_t)(out - lines->text);
    drop_raw(lines, lines->raw_count - in_left);
    return true;
}

SELDOM static bool read_more(struct lines *lines, struct error *error)
{
    size_t count;
    lines->end -= lines->start;
    memmove(lines->text, lines->text + lines->start, lines->end);
    lines->start = 0;
    if (!lines->encoding) {
        bool ok = read_bytes(lines, lines->text + lines->end, RAW_BYTES, &count, error);
        lines->end += count;
        return ok;
    }
    if (!read_bytes(lines, lines->raw + lines->raw_count, RAW_BYTES - lines->raw_count, &count,
                    error))
        return false;
    lines->raw_count += count;
    return recode(lines, error);
}

/* A spreadsheet that ends its rows with CR still has LF within its cells. */
static char usual_line_end(const char *text, size_t length)
{
    size_t returns = 0, feeds = 0;
    for (size_t at = 0; at < length; at++) {
        feeds += text[at] == '\n';
        returns += text[at] == '\r' && (at + 1 == length || !strchr("\r\n", text[at + 1]));
    }
    return returns > feeds ? '\r' : '\n';
}

static bool read_start(struct lines *lines, struct error *error)
{
    if (!read_bytes(lines, lines->raw, RAW_BYTES, &lines->raw_count, error))
        return false;
    const char *encoding = detect_encoding(lines);
    if (encoding) {
        lines->converter = iconv_open("UTF-8", encoding);
        if ((intptr_t)lines->converter == -1)
            return fail_run(error, "%s: this system cannot decode %s", lines->path, encoding);
        lines->encoding = encoding;
        if (!recode(lines, error))
            return false;
    } else {
        memcpy(lines->text, lines->raw, lines->raw_count);
        lines->end = lines->raw_count;
    }
    lines->line_end = usual_line_end(lines->text, lines->end);
    return true;
}

struct lines *lines_adopt(struct input *input, struct error *error)
{
    struct lines *lines = calloc(1, sizeof *lines);
    if (!lines) {
        error_set(error, ERROR_FAILURE, "out of memory");
        return NULL;
    }
    lines->path = input_name(input);
    lines->input = input;
    if (read_start(lines, error))
        return lines;
    lines->input = NULL;
    lines_close(lines);
    return NULL;
}

struct lines *lines_open(const char *path, struct error *error)
{
    struct input *input = input_open(path, error);
    struct lines *lines = input ? lines_adopt(input, error) : NULL;
    if (!lines)
        input_close(input);
    return lines;
}

void lines_close(struct lines *lines)
{
    if (!lines)
        return;
    if (lines->encoding)
        iconv_close(lines->converter);
    input_close(lines->input);
    free(lines);
}

const char *lines_name(const struct lines *lines)
{
    return lines->path;
}

struct span lines_preview(const struct lines *lines)
{
    const char *last_end = lines->at_end ? NULL : memrchr(lines->text, lines->line_end, lines->end);
    return (struct span){.start = lines->text,
                         .length = last_end ? (size_t)(last_end - lines->text) : lines->end};
}

/* Takes the next line. A line end within its first `skip` bytes does not count. */
static bool take_line(struct lines *lines, size_t skip, struct span *line, struct error *error)
{
    const char *line_end;
    while (!(line_end = memchr(lines->text + lines->start + skip, lines->line_end,
                               lines->end - lines->start - skip)) &&
           !lines->at_end && lines->end - lines->start <= LONGEST_LINE_BYTES)
        if (!read_more(lines, error))
            return false;
    if (lines->start == lines->end) {
        *line = (struct span){0};
        return true;
    }
    line->start = lines->text + lines->start;
    line->length = line_end ? (size_t)(line_end - line->start) : lines->end - lines->start;
    lines->start += line->length + (line_end != NULL);
    lines->number++;
    /* Ctrl-Z ends files that DOS tools wrote. */
    while (line->length &&
           (line->start[line->length - 1] == '\r' || line->start[line->length - 1] == '\x1a'))
        line->length--;

    if (line->length > skip && memchr(line->start + skip, 0, line->length - skip))
        error_set(error, ERROR_INPUT, "this is a binary file, not text");
    else if (line->length > LONGEST_LINE_BYTES)
        error_set(error, ERROR_INPUT, "the line is past the limit of %d bytes", LONGEST_LINE_BYTES);
    else
        return true;
    return fail_at_line(lines, error);
}

bool lines_next(struct lines *lines, struct span *line, struct error *error)
{
    return take_line(lines, 0, line, error);
}

bool lines_extend(struct lines *lines, struct span *line, bool *more, struct error *error)
{
    size_t start = (size_t)(line->start - lines->text), skip = lines->start - start;
    *more = (lines->start < lines->end || !lines->at_end) && skip < LONGEST_LINE_BYTES / 2;
    if (!*more)
        return true;
    lines->start = start;
    return take_line(lines, skip, line, error);
}

uint64_t lines_number(const struct lines *lines)
{
    return lines->number;
}

bool lines_had_end(const struct lines *lines)
{
    return lines->start && lines->text[lines->start - 1] == lines->line_end;
}

void lines_locate(const struct lines *lines, struct error *error)
{
    error_locate(error, "%s:%" PRIu64, lines->path, lines->number);
}

bool is_utf8(struct span text)
{
    static const uint32_t least_code[] = {0, 0x80, 0x800, 0x10000};
    for (size_t at = 0; at < text.length;) {
        uint32_t code = (unsigned char)text.start[at++];
        if (code < 0x80)
            continue;
        size_t more = code >= 0xf0 ? 3 : code >= 0xe0 ? 2 : 1;
        if (code < 0xc0 || code > 0xf4 || text.length - at < more)
            return false;
        code &= 0x3fU >> more;
        for (size_t i = 0; i < more; i++) {
            uint32_t next = (unsigned char)text.start[at++];
            if (next >> 6 != 2)
                return false;
            code = code << 6 | (next & 0x3f);
        }
        if (code < least_code[more] || code > 0x10ffff || (code >= 0xd800 && code < 0xe000))
            return false;
    }
    return true;
}
