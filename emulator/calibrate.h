#pragma once

#include "emulator/ports/port.h"
#include "nicsim/fabric/link.h"

/*
 * Finds a packet time that a pair sustains with this link's packets, by timing single-packet
 * messages through the whole live pipeline for a few tenths of a second.
 */
bool calibrate_packet_time(struct port_pair *pair, const struct link_config *link, picos *packet_ps,
                           struct error *error);
