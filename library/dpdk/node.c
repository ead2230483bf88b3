/* The library's node on the caller's DPDK port. */
#include <stdlib.h>

#include "emulator/clock.h"
#include "emulator/ports/dpdk_bursts.h"
#include "emulator/wire.h"
#include "library/checks.h"
#include "library/endpoint.h"
#include "library/include/alphanic_dpdk.h"

/* What an RX queue is taken to hold, if its driver does not say. */
#define USUAL_DESCRIPTORS 512

struct alphanic_dpdk {
    struct dpdk_port dpdk;
    struct endpoint endpoint;
    bool polling;
    alphanic_dpdk_on_message *on_message;
    void *context;
};

const char *alphanic_dpdk_error(void)
{
    return alphanic_error();
}

static void deliver(void *context, const struct address *from, void *data, size_t bytes)
{
    alphanic_dpdk *node = context;
    struct rte_ether_addr sender;
    memcpy(&sender, from->bytes, sizeof sender);
    node->on_message(node->context, &sender, data, bytes);
}

static bool check_port(uint16_t port, uint16_t queue, size_t frame_bytes, struct error *error)
{
    struct rte_eth_dev_info info;
    uint16_t mtu;
    if (!rte_eth_dev_is_valid_port(port) || rte_eth_dev_info_get(port, &info) < 0 ||
        rte_eth_dev_get_mtu(port, &mtu) < 0)
        return fail_input(error, "there is no DPDK port %u", port);
    if (queue >= info.nb_rx_queues || queue >= info.nb_tx_queues)
        return fail_input(error, "port %u needs an RX and a TX queue %u", port, queue);
    return frame_bytes <= mtu ||
           fail_input(error, "packet-size: a frame of %zu bytes is larger than the port's MTU, %u",
                      frame_bytes, mtu);
}

static bool check_pool(struct rte_mempool *pool, size_t frame_bytes, struct error *error)
{
    size_t room = RTE_PKTMBUF_HEADROOM + RTE_ETHER_HDR_LEN + frame_bytes;
    if (!pool || pool->size < PORT_BURST ||
        rte_pktmbuf_priv_flags(pool) & RTE_PKTMBUF_POOL_F_PINNED_EXT_BUF)
        return fail_input(
            error, "a node needs a pool of at least %d mbufs that hold their own data", PORT_BURST);
    return rte_pktmbuf_data_room_size(pool) >= room ||
           fail_input(error, "packet-size: the pool's mbufs need a data room of %zu bytes", room);
}

/* Half is left for acknowledgements, and for the descriptors that a driver has yet to refill. */
static size_t waiting_frames(uint16_t port, uint16_t queue)
{
    struct rte_eth_rxq_info info;
    bool is_known = rte_eth_rx_queue_info_get(port, queue, &info) == 0 && info.nb_desc;
    return (is_known ? info.nb_desc : USUAL_DESCRIPTORS) / 2U;
}

static bool set_up(alphanic_dpdk *node, uint16_t port, uint16_t queue, struct rte_mempool *pool,
                   const struct node_options *options, struct error *error)
{
    size_t frame_bytes = messenger_frame_bytes(options->messenger.transport.packet_bytes);
    if (!check_port(port, queue, frame_bytes, error) || !check_pool(pool, frame_bytes, error))
        return false;
    node->dpdk = (struct dpdk_port){.port = {.reserve = dpdk_reserve,
                                             .transmit = dpdk_transmit,
                                             .receive = dpdk_receive,
                                             .longest_frame = frame_bytes,
                                             .most_waiting_frames = waiting_frames(port, queue),
                                             .buffer_bytes = SIZE_MAX,
                                             .framing_bytes = ETHERNET_FRAMING_BYTES},
                                    .out = port,
                                    .in = port,
                                    .queue = queue,
                                    .pool = pool,
                                    .header_bytes = RTE_ETHER_HDR_LEN,
                                    .private_bytes = rte_pktmbuf_priv_size(pool)};
    rte_eth_macaddr_get(port, &node->dpdk.own);
    return endpoint_init(&node->endpoint, &node->dpdk.port, options,
                         node->on_message ? deliver : NULL, node, error);
}

alphanic_dpdk *alphanic_dpdk_open(uint16_t port, uint16_t queue, struct rte_mempool *pool,
                                  const char *options, alphanic_dpdk_on_message *on_message,
                                  void *context)
{
    struct error error;
    struct node_options parsed;
    alphanic_dpdk *node = NULL;
    if (node_options_parse(options, &parsed, &error) &&
        ((node = malloc(sizeof *node)) || fail_memory(&error))) {
        *node = (alphanic_dpdk){.on_message = on_message, .context = context};
        if (set_up(node, port, queue, pool, &parsed, &error))
            return node;
    }
    free(node);
    publish_error(&error);
    return NULL;
}

static void destroy(alphanic_dpdk *node)
{
    endpoint_free(&node->endpoint);
    rte_pktmbuf_free_bulk(node->dpdk.received, node->dpdk.received_count);
    free(node);
}

void alphanic_dpdk_close(alphanic_dpdk *node)
{
    if (!node || node->endpoint.messenger.is_stopped)
        return;
    messenger_stop(&node->endpoint.messenger);
    if (!node->polling)
        destroy(node);
}

void alphanic_dpdk_poll(alphanic_dpdk *node)
{
    node->polling = true;
    messenger_turn(&node->endpoint.messenger, monotonic_ns());
    node->polling = false;
    if (node->endpoint.messenger.is_stopped)
        destroy(node);
}

uint64_t alphanic_dpdk_submit(alphanic_dpdk *node, const struct rte_ether_addr *to,
                              const void *data, size_t bytes, unsigned flags, uint64_t timeout_ns,
                              alphanic_on_outcome *on_outcome, void *context)
{
    struct submission submission = {.data = data,
                                    .bytes = bytes,
                                    .flags = flags,
                                    .timeout_ns = timeout_ns,
                                    .on_outcome = on_outcome,
                                    .context = context};
    struct address peer = {0};
    struct error error;
    uint64_t id = 0;
    if (!endpoint_accepts(&node->endpoint, &submission))
        return 0;
    if (!to || !rte_is_unicast_ether_addr(to)) {
        error_set(&error, ERROR_INPUT, "a peer needs a unicast MAC address");
        publish_error(&error);
        return 0;
    }
    memcpy(peer.bytes, to, sizeof *to);
    return endpoint_send(&node->endpoint, &peer, &submission, &id) ? id : 0;
}

bool alphanic_dpdk_cancel(alphanic_dpdk *node, uint64_t id)
{
    return endpoint_cancel(&node->endpoint, id);
}

enum alphanic_loss alphanic_dpdk_loss(const alphanic_dpdk *node)
{
    return node->endpoint.loss;
}

uint64_t alphanic_dpdk_count(const alphanic_dpdk *node, enum alphanic_counter counter)
{
    return endpoint_count(&node->endpoint, counter);
}
