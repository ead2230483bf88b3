#include "library/node_options.h"

#include "emulator/ports/udp_socket.h"
#include "library/checks.h"
#include "nicsim/base/units.h"

#define DEFAULTS                                                                                   \
    "policy=tracking packet-size=1400 rate=none rx-buffer-bytes=256MiB max-backlog=2000000"
#define LEAST_BITS_PER_S 1000

static bool parse_pace(struct span text, double *bits_per_s, struct error *error)
{
    *bits_per_s = 0;
    return span_is(text, "none") || (parse_rate(text, bits_per_s, error) &&
                                     (*bits_per_s >= LEAST_BITS_PER_S ||
                                      fail_input(error, "the least is %dbps", LEAST_BITS_PER_S)));
}

static bool parse_packet_size(struct span text, uint64_t *bytes, struct error *error)
{
    const uint64_t most = LONGEST_DATAGRAM - CONTROL_HEADER_BYTES;
    return parse_bytes(text, bytes, error) &&
           ((*bytes >= 1 && *bytes <= most) ||
            fail_input(error, "it must be from 1 to %u bytes", (unsigned)most));
}

static bool parse_value(struct span key, struct span text, struct node_options *options,
                        struct error *error)
{
    if (span_is(key, "policy"))
        return parse_standalone_policy(text, &options->sending.policy, error);
    if (span_is(key, "packet-size"))
        return parse_packet_size(text, &options->sending.packet_bytes, error);
    if (span_is(key, "rate"))
        return parse_pace(text, &options->sending.bits_per_s, error);
    if (span_is(key, "rx-buffer-bytes"))
        return parse_bytes(text, &options->rx_buffer_bytes, error);
    if (span_is(key, "max-backlog"))
        return parse_count(text, 1, UINT64_MAX, &options->max_backlog, error);
    return fail_input(error, "there is no such option; the defaults are " DEFAULTS);
}

static bool parse_words(const char *text, struct node_options *options, struct error *error)
{
    struct span rest = span_of(text);
    for (struct span word, parts[2]; span_next(&rest, ' ', &word);) {
        if (!word.length)
            continue;
        if (span_split(word, '=', parts, 2) != 2)
            return fail_input(error, "'%.*s' is not KEY=VALUE", SPAN_SHOWN(word));
        if (!parse_value(parts[0], parts[1], options, error))
            return fail_at(error, "%.*s", SPAN_SHOWN(parts[0]));
    }
    return true;
}

bool node_options_parse(const char *text, struct node_options *options, struct error *error)
{
    return parse_words(DEFAULTS, options, error) && (!text || parse_words(text, options, error));
}
