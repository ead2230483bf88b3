#include "nicsim/network/link.h"

uint64_t link_payload_bytes(const struct link_config *link, const struct message *message,
                            uint64_t index)
{
    if (link->short_last_packet && index + 1 == message->packets)
        return message->bytes - index * link->packet_bytes;
    return link->packet_bytes;
}

picos link_last_packet_time(const struct link_config *link, const struct message *message,
                            picos full_ps)
{
    uint64_t bytes = link_payload_bytes(link, message, message->packets - 1);
    return picos_round((double)full_ps * link_packet_equivalents(link, (double)bytes, 1));
}

double link_packet_equivalents(const struct link_config *link, double bytes, double packets)
{
    if (!link->short_last_packet)
        return packets;
    return (bytes + packets * (double)link->overhead_bytes) /
           (double)(link->packet_bytes + link->overhead_bytes);
}

SELDOM picos stalls_pass(const struct stalls *stalls, picos from_ps, picos running_ps)
{
    if (!running_ps)
        return from_ps;
    picos runs_for_ps = stalls->period_ps - stalls->length_ps;
    picos last_ps = picos_min(from_ps % stalls->period_ps, runs_for_ps) + running_ps - 1;
    int128 periods = (int128)(from_ps / stalls->period_ps) + last_ps / runs_for_ps;
    int128 end_ps = periods * stalls->period_ps + last_ps % runs_for_ps + 1;
    return end_ps > PICOS_LIMIT + 2 ? PICOS_LIMIT + 2 : (picos)end_ps;
}
