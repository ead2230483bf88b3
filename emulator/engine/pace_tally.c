#include "emulator/engine/pace_tally.h"

#include "emulator/wire.h"

void tally_train(struct pace_tally *tally, const struct paths *paths,
                 const struct packet_train *train, picos now_ps)
{
    const struct link_config *link = &paths->config.cluster->model->link;
    struct packet_counts *packets = &paths->config.cluster->recorder.packets;
    uint64_t room_bytes = train->count * link->packet_bytes;
    uint64_t bytes =
        min_u64(room_bytes, train->message.bytes - train->first_index * link->packet_bytes);
    if (!packets->sent)
        tally->first_sent_ps = now_ps;
    packets->sent += train->count;
    tally->last_sent_ps = now_ps;
    tally->payload_bytes += (double)(int64_t)bytes;
    tally->padded_bytes += (double)(int64_t)(link->short_last_packet ? bytes : room_bytes);
}

void tally_lateness(struct pace_tally *tally, const picos *due_ps, size_t count, picos now_ps)
{
    double lateness_ps[PORT_BURST];
    for (size_t i = 0; i < count; i++)
        lateness_ps[i] = (double)(now_ps - due_ps[i]);
    if (count) {
        lateness_ps[0] += (double)tally->owed_lateness_ps;
        histogram_add_many(&tally->lateness, lateness_ps, count);
    }
    tally->owed_lateness_ps = 0;
}

void tally_queue_area(struct cluster *cluster, const picos *due_ps, size_t count, picos now_ps)
{
    picos to_ps = picos_min(now_ps, cluster->recorder.window_end_ps);
    picos from_ps = cluster->recorder.window_start_ps;
    int128 area = 0;
    for (size_t i = 0; i < count; i++)
        area += (uint64_t)picos_max(0, to_ps - picos_max(due_ps[i], picos_min(from_ps, to_ps)));
    cluster->queue_area += area;
}
