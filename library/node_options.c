#include "library/node_options.h"

#include <inttypes.h>

#include "library/checks.h"
#include "nicsim/base/units.h"

#define DEFAULTS                                                                                   \
    "policy=tracking packet-size=1400 rate=none rx-buffer-bytes=256MiB max-backlog=2000000 "       \
    "transport=window window=4MiB least-window=64KiB unscheduled=256KiB overcommit=4 give-up=10s"
#define LEAST_BITS_PER_S 1000
#define MOST_PACKET_BYTES 65465

/* What a round trip is taken for, until it has been measured. */
#define ROUND_TRIP_NS 200000

/* A shorter timer would ring at every hiccup of a host, and setting it anew costs a system call. */
#define LEAST_PROBE_NS 2000000

#define MOST_PEERS 65536 /* each way */

/* A receiver keeps a slot for each message that a sender has had under way at once. */
#define MOST_SLOTS (1 << 22)

static bool parse_pace(struct span text, double *bits_per_s, struct error *error)
{
    *bits_per_s = 0;
    return span_is(text, "none") || (parse_rate(text, bits_per_s, error) &&
                                     (*bits_per_s >= LEAST_BITS_PER_S ||
                                      fail_input(error, "the least is %dbps", LEAST_BITS_PER_S)));
}

static bool parse_size(struct span text, uint64_t most, uint64_t *bytes, struct error *error)
{
    return parse_bytes(text, bytes, error) &&
           ((*bytes >= 1 && *bytes <= most) ||
            fail_input(error, "it must be from 1 to %" PRIu64 " bytes", most));
}

static bool parse_transport(struct span text, enum transport_id *id, struct error *error)
{
    *id = transport_find(text);
    if (*id == TRANSPORT_NONE)
        return fail_input(error, "none has no acknowledgements, so a node could not give a "
                                 "message its outcome; use window, dctcp or grant");
    return *id != TRANSPORT_COUNT ||
           fail_input(error, "'%.*s' is not window, dctcp or grant", SPAN_SHOWN(text));
}

static bool parse_overcommit(struct span text, uint32_t *overcommit, struct error *error)
{
    uint64_t count;
    if (!parse_count(text, 1, MOST_OVERCOMMIT, &count, error))
        return false;
    *overcommit = (uint32_t)count;
    return true;
}

static bool parse_give_up(struct span text, int64_t *time_ns, struct error *error)
{
    picos time_ps;
    if (!parse_time(text, &time_ps, error))
        return false;
    *time_ns = time_ps / PICOS_PER_NS;
    return time_ps >= 10 * PICOS_PER_MS || fail_input(error, "the least is 10ms");
}

static bool parse_value(struct span key, struct span text, struct node_options *options,
                        struct error *error)
{
    struct messenger_config *messenger = &options->messenger;
    struct transport_config *transport = &messenger->transport;
    if (span_is(key, "policy"))
        return parse_standalone_policy(text, &messenger->policy, error);
    if (span_is(key, "packet-size"))
        return parse_size(text, MOST_PACKET_BYTES, &transport->packet_bytes, error);
    if (span_is(key, "rate"))
        return parse_pace(text, &messenger->bits_per_s, error);
    if (span_is(key, "rx-buffer-bytes"))
        return parse_bytes(text, &messenger->buffer_bytes, error);
    if (span_is(key, "transport"))
        return parse_transport(text, &transport->id, error);
    if (span_is(key, "window"))
        return parse_size(text, BYTES_LIMIT, &transport->window_bytes, error);
    if (span_is(key, "least-window"))
        return parse_size(text, BYTES_LIMIT, &transport->least_window_bytes, error);
    if (span_is(key, "unscheduled"))
        return parse_size(text, BYTES_LIMIT, &transport->unscheduled_bytes, error);
    if (span_is(key, "overcommit"))
        return parse_overcommit(text, &transport->overcommit, error);
    if (span_is(key, "give-up"))
        return parse_give_up(text, &transport->give_up_ps, error);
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
    *options = (struct node_options){.messenger.transport = {.round_trip_ps = ROUND_TRIP_NS,
                                                             .least_probe_ps = LEAST_PROBE_NS,
                                                             .forgets = true,
                                                             .most_connections = MOST_PEERS,
                                                             .most_slots = MOST_SLOTS}};
    return parse_words(DEFAULTS, options, error) && (!text || parse_words(text, options, error));
}
