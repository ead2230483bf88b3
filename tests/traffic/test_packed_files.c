/* Compressed files, made here by each format's own library, and files that no reader takes. */
#include <lzma.h>
#include <zlib.h>
#include <zstd.h>

#include "nicsim/random/rng.h"
#include "tests/support/captures.h"
#include "traffic/text/input.h"

#define PLAIN_BYTES 300000

static uint8_t plain[PLAIN_BYTES], packed[2 * PLAIN_BYTES], unpacked[PLAIN_BYTES + 1];

/* Each appends to `packed`, and returns its new length. */

static size_t pack_gzip(const uint8_t *bytes, size_t count, size_t at)
{
    z_stream stream = {.next_in = (Bytef *)bytes,
                       .avail_in = count,
                       .next_out = packed + at,
                       .avail_out = sizeof packed - at};
    assert_int_equal(deflateInit2(&stream, 1, Z_DEFLATED, 31, 8, Z_DEFAULT_STRATEGY), Z_OK);
    assert_int_equal(deflate(&stream, Z_FINISH), Z_STREAM_END);
    deflateEnd(&stream);
    return at + stream.total_out;
}

static size_t pack_zstd(const uint8_t *bytes, size_t count, size_t at)
{
    return at + ZSTD_compress(packed + at, sizeof packed - at, bytes, count, 1);
}

static size_t pack_xz(const uint8_t *bytes, size_t count, size_t at)
{
    assert_int_equal(lzma_easy_buffer_encode(0, LZMA_CHECK_CRC64, NULL, bytes, count, packed, &at,
                                             sizeof packed),
                     LZMA_OK);
    return at;
}

static const struct {
    const char *name;
    size_t (*pack)(const uint8_t *bytes, size_t count, size_t at);
} packers[] = {{"gzip", pack_gzip}, {"zstd", pack_zstd}, {"xz", pack_xz}};

static size_t unpacked_bytes;

static bool unpack(const void *bytes, size_t length)
{
    struct input *input = input_open(write_bytes("packed", bytes, length), &error);
    bool ok = input && input_read(input, unpacked, sizeof unpacked, &unpacked_bytes, &error);
    input_close(input);
    return ok;
}

TEST(joined_parts_unpack_whole_and_a_cut_or_damage_is_named)
{
    struct rng rng = rng_stream(1, 0, 0);
    for (size_t at = 0; at < PLAIN_BYTES; at++)
        plain[at] = (uint8_t)('a' + rng_unit(&rng) * 26);
    for (size_t i = 0; i < COUNT_OF(packers); i++) {
        size_t first = packers[i].pack(plain, 65536, 0);
        size_t length = packers[i].pack(plain + 65536, PLAIN_BYTES - 65536, first);
        assert_ok(unpack(packed, first));
        assert_int_equal(unpacked_bytes, 65536);
        assert_ok(unpack(packed, length));
        assert_int_equal(unpacked_bytes, PLAIN_BYTES);
        assert_memory_equal(unpacked, plain, PLAIN_BYTES);
        const size_t cuts[] = {8, first + 2, length / 2, length - 1};
        for (size_t k = 0; k < COUNT_OF(cuts); k++)
            assert_refused(unpack(packed, cuts[k]),
                           text_of("its %s data is cut off", packers[i].name));
        memset(packed + first + 1, 0xff, 40);
        assert_refused(unpack(packed, length), text_of("its %s data is damaged", packers[i].name));
    }
}

/* zstd gives nothing of a block that is cut, so the first packets are a part of their own. */
TEST(a_packed_capture_that_is_cut_off_can_be_kept)
{
    start_pcap(1, false);
    add_packet(0, ETHERNET, udp(1));
    size_t first_bytes = capture_length;
    add_packet(1, ETHERNET, udp(2));
    const uint8_t *bytes = capture_bytes;
    for (size_t i = 0; i < COUNT_OF(packers); i++) {
        size_t first = packers[i].pack(bytes, first_bytes, 0);
        write_bytes("whole", packed,
                    packers[i].pack(bytes + first_bytes, capture_length - first_bytes, first));
        assert_string_equal(alphanic_text("trace convert - <whole"), convert("").out);
        write_bytes("cut", packed, first + 14);
        check_refusal("trace convert cut", "--cut-off keep");
        assert_string_equal(alphanic_text("trace convert cut --cut-off keep"),
                            HEADER "0,10.0.0.1,10.0.0.2,29\n");
    }
}

TEST(a_foreign_file_is_named_for_what_it_is)
{
    const char *const cases[][2] = {
        {"BZh61AY&SY", "bzip2"},
        {"PK\3\4trace.csv", "a zip archive"},
        {"\xd0\xcf\x11\xe0", "save it as CSV"},
        {"PAR1\x15", "Parquet"},
        {"version https://git-lfs.github.com/spec/v1\nsize 5\n", "git lfs pull"},
        {"[\n {\n  \"ts\": 1,\n  \"bytes\": 2\n }\n]\n", "JSON"},
        {"<!DOCTYPE html>\n<html>\n", "HTML"},
        {"1700000000.5 IP6 ::1.1 > ::2.2: UDP, length 9\n", "tcpdump -w"},
        {"Dear colleague,\nhere is the trace.\n", "no known format"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        write_text("foreign", cases[i][0]);
        check_refusal("trace info foreign", cases[i][1]);
    }
    memset(plain, 0, 512);
    memcpy(plain + 257, "ustar", 6);
    assert_refused(unpack(packed, pack_xz(plain, 512, 0)), "a tar archive");
}

RUN_TESTS(T(joined_parts_unpack_whole_and_a_cut_or_damage_is_named),
          T(a_packed_capture_that_is_cut_off_can_be_kept),
          T(a_foreign_file_is_named_for_what_it_is))
