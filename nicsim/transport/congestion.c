#include "nicsim/transport/congestion.h"

#include <math.h>

#include "nicsim/base/util.h"

/* DCTCP's g (Alizadeh et al., 2010). */
#define MARK_GAIN (1.0 / 16)

/* Marks can bring the window down to this share of a packet. */
#define LEAST_PACED_PACKETS (1.0 / 64)

/*
 * A window grows by a packet each round trip. If many small windows did, together they would
 * overrun any threshold, so while its packets are being marked, one of fewer packets than this
 * grows with its square root.
 */
#define SMALL_WINDOW_PACKETS 32

/* A path no longer counts as marked once its share of marks has faded to this. */
#define FORGOTTEN_SHARE 0.01

/* `calm_from` is kept no further behind than this, so that it still compares as numbers wrap. */
#define LONG_AGO_PACKETS (UINT32_C(1) << 30)

static double full_bytes(const struct transport_config *config)
{
    return (double)(config->packet_bytes + config->overhead_bytes);
}

/* Adding half a byte keeps rounding from costing a whole packet. */
static double on_the_wire(const struct transport_config *config, uint64_t payload_bytes)
{
    return (double)payload_bytes / (double)config->packet_bytes * full_bytes(config) + 0.5;
}

struct congestion congestion_start(const struct transport_config *config)
{
    return (struct congestion){.window = on_the_wire(config, config->window_bytes),
                               .marked_share = 1};
}

static void shrink(struct congestion *congestion, const struct recovery *recovery, double factor,
                   double least)
{
    congestion->window = fmax(congestion->window * factor, fmin(congestion->window, least));
    congestion->calm_from = recovery->next_number;
}

void congestion_acknowledged(struct congestion *congestion, const struct transport_config *config,
                             const struct recovery *recovery, uint32_t last_number,
                             uint32_t packets, uint32_t marks)
{
    bool heeds_marks = transport_kinds[config->id].heeds_marks;
    congestion->round_packets += packets;
    congestion->round_marks += marks;
    if (!number_precedes(last_number, congestion->round_end)) {
        double share = fmin(1, (double)congestion->round_marks / congestion->round_packets);
        congestion->marked_share += MARK_GAIN * (share - congestion->marked_share);
        congestion->round_end = recovery->next_number;
        congestion->round_packets = congestion->round_marks = 0;
    }
    congestion->is_marked =
        heeds_marks &&
        (marks || (congestion->is_marked && congestion->marked_share > FORGOTTEN_SHARE));
    if (number_precedes(last_number, congestion->calm_from))
        return;
    if (last_number - congestion->calm_from > LONG_AGO_PACKETS)
        congestion->calm_from = last_number - LONG_AGO_PACKETS;
    if (marks && heeds_marks) {
        shrink(congestion, recovery, 1 - congestion->marked_share / 2,
               LEAST_PACED_PACKETS * full_bytes(config));
        return;
    }
    double window_packets = congestion->window / full_bytes(config);
    double step = congestion->is_marked ? fmin(1, sqrt(window_packets / SMALL_WINDOW_PACKETS)) : 1;
    congestion->window =
        fmin(congestion->window + step * full_bytes(config) * packets / fmax(1, window_packets),
             on_the_wire(config, config->window_bytes));
}

void congestion_lost(struct congestion *congestion, const struct transport_config *config,
                     const struct recovery *recovery, uint32_t number)
{
    if (!number_precedes(number, congestion->calm_from))
        shrink(congestion, recovery, 0.5,
               on_the_wire(config, max_u64(config->least_window_bytes, config->packet_bytes)));
}

const struct congestion_rule congestion_aimd = {.acknowledged = congestion_acknowledged,
                                                .lost = congestion_lost};

void congestion_sent(struct congestion *congestion, const struct transport_config *config,
                     const struct recovery *recovery, picos now_ps)
{
    if (transport_kinds[config->id].heeds_marks && congestion->window < full_bytes(config))
        congestion->paced_ps =
            now_ps + picos_round(fmin((double)recovery->round_trip_ps * full_bytes(config) /
                                          congestion->window,
                                      (double)config->give_up_ps));
}

uint64_t congestion_room(const struct congestion *congestion, const struct recovery *recovery,
                         uint32_t bytes_each, picos now_ps)
{
    double spare = congestion->window - (double)recovery->bytes;
    if (now_ps < congestion->paced_ps)
        return 0;
    /* However small the window, one packet may go when none is in flight. */
    return spare >= bytes_each ? (uint64_t)(spare / bytes_each) : !recovery->packets;
}
