/* Congestion control keeps the window to one peer. It counts bytes on the wire. */
#pragma once

#include "nicsim/transport/config.h"
#include "nicsim/transport/recovery.h"

struct congestion {
    double window;
    double marked_share; /* DCTCP's alpha */
    uint32_t round_end;  /* The round trip ends when this number is acknowledged. */
    uint32_t calm_from;  /* The window has already shrunk for losses and marks before this. */
    uint32_t round_packets, round_marks;
    bool is_marked; /* Its path has marked packets lately. */
    picos paced_ps; /* With a window of under one packet, none goes before this. */
};

/* A rule changes the window as packets are acknowledged and lost. Each transport names one. */
struct congestion_rule {
    void (*acknowledged)(struct congestion *congestion, const struct transport_config *config,
                         const struct recovery *recovery, uint32_t last_number, uint32_t packets,
                         uint32_t marks);
    void (*lost)(struct congestion *congestion, const struct transport_config *config,
                 const struct recovery *recovery, uint32_t number);
};

/* It adds a packet each round trip, and halves on a loss. If the transport heeds marks, it is
 * DCTCP. */
extern const struct congestion_rule congestion_aimd;

struct congestion congestion_start(const struct transport_config *config);

/* These two are that rule's parts, which another rule may use too. The first notes that so many
 * packets were acknowledged, up to `last_number`, and so many of them marked. */
void congestion_acknowledged(struct congestion *congestion, const struct transport_config *config,
                             const struct recovery *recovery, uint32_t last_number,
                             uint32_t packets, uint32_t marks);

void congestion_lost(struct congestion *congestion, const struct transport_config *config,
                     const struct recovery *recovery, uint32_t number);

void congestion_sent(struct congestion *congestion, const struct transport_config *config,
                     const struct recovery *recovery, picos now_ps);

/* Returns how many packets of this size may go now. */
uint64_t congestion_room(const struct congestion *congestion, const struct recovery *recovery,
                         uint32_t bytes_each, picos now_ps);
