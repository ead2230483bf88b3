#include "nicsim/engine/gather.h"

#include <math.h>

#include "nicsim/stats/merge.h"

/*
 * A partition's sums. In a box they are followed by the tasks, the samples, and then each link
 * after its port's number.
 */
struct totals {
    struct packet_counts packets;
    uint64_t started_packets, packet_hops, rx_buffer_peak;
    int128 queue_area, rx_buffer_area;
    double overhead_ps;
    struct alpha_tally alphas;
    size_t bottleneck;
    double bottleneck_load, surely_asked;
};

bool gather_write(const struct cluster *cluster, struct bytes *box)
{
    const struct recorder *recorder = &cluster->recorder;
    const struct network_result *network = &cluster->links.result;
    const struct ring *samples = &cluster->series.samples;
    struct totals totals = {.packets = recorder->packets,
                            .started_packets = cluster->started_packets,
                            .packet_hops = recorder->packet_hops,
                            .rx_buffer_peak = recorder->rx_buffer_peak,
                            .queue_area = cluster->queue_area,
                            .rx_buffer_area = recorder->rx_buffer_area,
                            .overhead_ps = recorder->overhead_ps,
                            .alphas = cluster->alphas,
                            .bottleneck = network->bottleneck,
                            .bottleneck_load = network->bottleneck_load,
                            .surely_asked = cluster->links.surely_asked};
    bool ok = bytes_append(box, &totals, sizeof totals) &&
              bytes_append(box, recorder->tasks, recorder->task_count * sizeof *recorder->tasks) &&
              bytes_append(box, samples->items, samples->count * samples->item_bytes);
    for (uint32_t port = 0; ok && port < network->link_count; port++)
        ok = !layout_owns_port(&cluster->layout, port) ||
             (bytes_append(box, &port, sizeof port) &&
              bytes_append(box, &network->links[port], sizeof *network->links));
    return ok;
}

/* Of equal bottlenecks, the port with the lowest number is named. */
static void add_bottleneck(struct link_tallies *links, const struct totals *totals)
{
    struct network_result *network = &links->result;
    links->surely_asked = fmax(links->surely_asked, totals->surely_asked);
    if (totals->bottleneck_load > network->bottleneck_load ||
        (totals->bottleneck_load == network->bottleneck_load &&
         totals->bottleneck < network->bottleneck)) {
        network->bottleneck = totals->bottleneck;
        network->bottleneck_load = totals->bottleneck_load;
    }
}

static void add_totals(struct cluster *cluster, const struct totals *totals)
{
    struct recorder *recorder = &cluster->recorder;
    packet_counts_merge(&recorder->packets, &totals->packets);
    recorder->packet_hops += totals->packet_hops;
    recorder->rx_buffer_peak = max_u64(recorder->rx_buffer_peak, totals->rx_buffer_peak);
    recorder->rx_buffer_area += totals->rx_buffer_area;
    recorder->overhead_ps += totals->overhead_ps;
    cluster->foreign_packets += totals->started_packets;
    cluster->queue_area += totals->queue_area;
    alpha_tally_merge(&cluster->alphas, &totals->alphas);
    add_bottleneck(&cluster->links, totals);
}

static void add_sample(struct sample *into, const struct sample *from)
{
    into->received_bytes += from->received_bytes;
    into->sender_packets += from->sender_packets;
    into->switch_packets += from->switch_packets;
    into->longest_switch_queue = max_u64(into->longest_switch_queue, from->longest_switch_queue);
    alpha_tally_merge(&into->alphas, &from->alphas);
}

void gather_add(struct cluster *cluster, struct bytes *box)
{
    struct totals totals;
    bytes_take(box, &totals, sizeof totals);
    add_totals(cluster, &totals);
    for (size_t i = 0; i < cluster->recorder.task_count; i++) {
        task_tally_merge(&cluster->recorder.tasks[i], (const void *)bytes_front(box));
        bytes_drop(box, sizeof(struct task_tally));
    }
    for (size_t i = 0; i < cluster->series.samples.count; i++) {
        struct sample sample;
        bytes_take(box, &sample, sizeof sample);
        add_sample(ring_at(&cluster->series.samples, i), &sample);
    }
    while (bytes_held(box)) {
        uint32_t port;
        bytes_take(box, &port, sizeof port);
        bytes_take(box, &cluster->links.result.links[port], sizeof(struct link_result));
    }
}
