/*
 * libalphanic-dpdk: the node of alphanic.h, on a DPDK port that you have set up and poll. It sends
 * raw Ethernet frames of EtherType 0x88b5, and talks to other such nodes.
 *
 * Each function acts as its namesake in alphanic.h does, unless it says otherwise.
 */
#ifndef ALPHANIC_DPDK_H
#define ALPHANIC_DPDK_H

#include "alphanic.h"

#ifdef __cplusplus
extern "C" {
#endif

struct rte_ether_addr;
struct rte_mempool;

typedef struct alphanic_dpdk alphanic_dpdk;

/* Why the thread's last failed call to this library failed. */
const char *alphanic_dpdk_error(void);

/* A whole message. `data` is yours, to free(). `from` holds during the call. */
typedef void alphanic_dpdk_on_message(void *context, const struct rte_ether_addr *from, void *data,
                                      size_t bytes);

/*
 * The port must be started. The node takes over the RX and the TX queue of this number, and drops
 * the frames on it that are not its own. It sends mbufs of `pool`, up to 88 at a time, and each
 * must hold a whole frame. Port and pool must outlive it.
 */
alphanic_dpdk *alphanic_dpdk_open(uint16_t port, uint16_t queue, struct rte_mempool *pool,
                                  const char *options, alphanic_dpdk_on_message *on_message,
                                  void *context);

/* Gives the outcomes owed and frees the node: at once, or from a callback as its poll ends. */
void alphanic_dpdk_close(alphanic_dpdk *node);

/* Reads a burst, calls the callbacks, and sends a burst. Call it often, and not from a callback. */
void alphanic_dpdk_poll(alphanic_dpdk *node);

/* Returns the message's id, or 0 if it fails. */
uint64_t alphanic_dpdk_submit(alphanic_dpdk *node, const struct rte_ether_addr *to,
                              const void *data, size_t bytes, unsigned flags, uint64_t timeout_ns,
                              alphanic_on_outcome *on_outcome, void *context);

bool alphanic_dpdk_cancel(alphanic_dpdk *node, uint64_t id);
enum alphanic_loss alphanic_dpdk_loss(const alphanic_dpdk *node);
uint64_t alphanic_dpdk_count(const alphanic_dpdk *node, enum alphanic_counter counter);

#ifdef __cplusplus
}
#endif

#endif
