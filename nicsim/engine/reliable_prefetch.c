/* Fetches what the reliable NICs will soon need. Nothing here changes a result. */
#include "nicsim/engine/reliable_state.h"

static_assert(PREFETCH_GROUP <= MOST_TRANSPORT_HINTS, "a group must fit");

static void prefetch_nic(const struct reliable_nics *reliable, uint32_t nic)
{
    PREFETCH(&reliable->transports[nic]);
    nics_prefetch_sender(&reliable->nics, nic);
}

static void prefetch_admissions(const struct reliable_nics *reliable,
                                const struct transport_packet *const *data, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        id_table_prefetch(&reliable->expected, (uint64_t)data[i]->id);
        receiver_prefetch(&reliable->nics.cluster->receivers[data[i]->dst]);
    }
    for (size_t i = 0; i < count; i++)
        prefetch(id_table_find(&reliable->expected, (uint64_t)data[i]->id), sizeof(struct message));
}

HOT_LOOP static void prefetch_deliveries(void *context, const struct packet *const *packets,
                                         size_t count)
{
    const struct reliable_nics *reliable = context;
    for (size_t i = 0; i < count; i++) {
        PREFETCH((const struct transport_packet *)packets[i]->owner);
        prefetch_nic(reliable, packets[i]->dst);
        network_prefetch_port(&reliable->nics.network, packets[i]->dst);
    }
    struct transport_hint hints[PREFETCH_GROUP];
    const struct transport_packet *data[PREFETCH_GROUP];
    size_t data_count = 0;
    for (size_t i = 0; i < count; i++) {
        const struct transport_packet *content = data[data_count] = packets[i]->owner;
        data_count += transport_packet_is_data(content);
        hints[i] = (struct transport_hint){.transport = &reliable->transports[content->dst],
                                           .peer = content->src,
                                           .segment = &content->segment};
    }
    prefetch_admissions(reliable, data, data_count);
    transport_prefetch_receive(hints, count);
}

HOT_LOOP static void prefetch_starts(void *context, const uint32_t *ports, size_t count)
{
    const struct reliable_nics *reliable = context;
    struct transport_hint hints[PREFETCH_GROUP];
    for (size_t i = 0; i < count; i++) {
        prefetch_nic(reliable, ports[i]);
        hints[i].transport = &reliable->transports[ports[i]];
    }
    transport_prefetch_next(hints, count);
}

HOT_LOOP static void prefetch_offers(const struct fabric *fabric, const struct message *messages,
                                     size_t count)
{
    const struct reliable_nics *reliable = (const struct reliable_nics *)fabric;
    struct transport_hint hints[PREFETCH_GROUP];
    size_t own_count = 0;
    for (const struct message *message = messages; message < messages + count; message++) {
        id_table_prefetch(&reliable->expected, (uint64_t)message->id);
        if (!cluster_owns(reliable->nics.cluster, message->src))
            continue;
        PREFETCH(&reliable->transports[message->src]);
        hints[own_count++] = (struct transport_hint){
            .transport = &reliable->transports[message->src], .peer = message->dst};
    }
    nics_prefetch_offers(&reliable->nics, messages, count);
    transport_prefetch_submit(hints, own_count);
}

void reliable_nics_add_hints(struct reliable_nics *reliable, struct network_hooks *hooks)
{
    reliable->nics.fabric.prefetch = prefetch_offers;
    hooks->prefetch_deliveries = prefetch_deliveries;
    hooks->prefetch_starts = prefetch_starts;
}
