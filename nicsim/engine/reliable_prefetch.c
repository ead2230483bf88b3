/* Fetches what the reliable NICs will soon need. Nothing here changes a result. */
#include "nicsim/engine/reliable_state.h"

static_assert(PREFETCH_GROUP <= MOST_TRANSPORT_HINTS, "a group must fit");

static void prefetch_nic(const struct reliable_nics *own, uint32_t nic)
{
    PREFETCH(&own->transports[nic]);
    nics_prefetch_sender(&own->nics, nic);
}

static void prefetch_admissions(const struct reliable_nics *own,
                                const struct transport_packet *const *data, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        id_table_prefetch(&own->expected, (uint64_t)data[i]->id);
        receiver_prefetch(&own->nics.cluster->receivers[data[i]->dst]);
    }
    for (size_t i = 0; i < count; i++)
        prefetch(id_table_find(&own->expected, (uint64_t)data[i]->id), sizeof(struct message));
}

HOT_LOOP static void prefetch_deliveries(void *context, const struct packet *const *packets,
                                         size_t count)
{
    const struct reliable_nics *own = context;
    for (size_t i = 0; i < count; i++) {
        PREFETCH((const struct transport_packet *)packets[i]->owner);
        prefetch_nic(own, packets[i]->dst);
        network_prefetch_port(&own->nics.network, packets[i]->dst);
    }
    struct transport_hint hints[PREFETCH_GROUP];
    const struct transport_packet *data[PREFETCH_GROUP];
    size_t data_count = 0;
    for (size_t i = 0; i < count; i++) {
        const struct transport_packet *content = data[data_count] = packets[i]->owner;
        data_count += transport_packet_is_data(content);
        hints[i] = (struct transport_hint){.transport = &own->transports[content->dst],
                                           .peer = content->src,
                                           .segment = &content->segment};
    }
    prefetch_admissions(own, data, data_count);
    transport_prefetch_receive(hints, count);
}

HOT_LOOP static void prefetch_starts(void *context, const uint32_t *ports, size_t count)
{
    const struct reliable_nics *own = context;
    struct transport_hint hints[PREFETCH_GROUP];
    for (size_t i = 0; i < count; i++) {
        prefetch_nic(own, ports[i]);
        hints[i].transport = &own->transports[ports[i]];
    }
    transport_prefetch_next(hints, count);
}

HOT_LOOP static void prefetch_offers(const struct fabric *fabric, const struct message *messages,
                                     size_t count)
{
    const struct reliable_nics *own = (const struct reliable_nics *)fabric;
    struct transport_hint hints[PREFETCH_GROUP];
    size_t own_count = 0;
    for (const struct message *message = messages; message < messages + count; message++) {
        id_table_prefetch(&own->expected, (uint64_t)message->id);
        if (!cluster_owns(own->nics.cluster, message->src))
            continue;
        PREFETCH(&own->transports[message->src]);
        hints[own_count++] = (struct transport_hint){.transport = &own->transports[message->src],
                                                     .peer = message->dst};
    }
    nics_prefetch_offers(&own->nics, messages, count);
    transport_prefetch_submit(hints, own_count);
}

void reliable_nics_add_hints(struct reliable_nics *own, struct network_hooks *hooks)
{
    own->nics.fabric.prefetch = prefetch_offers;
    hooks->prefetch_deliveries = prefetch_deliveries;
    hooks->prefetch_starts = prefetch_starts;
}
