/* Reads the network's ports at the edges of the measured period, and finds the bottleneck. */
#pragma once

#include "nicsim/engine/source.h"
#include "nicsim/network/network.h"
#include "nicsim/stats/result.h"

/* Zeroed, it keeps nothing. */
struct link_tallies {
    struct network *network;
    struct network_result
        result; /* Until the period closes, its links have the readings at its start. */
    bool closed;
    double surely_asked; /* The bottleneck's load, less what chance could explain. */
};

/* False without memory. */
bool link_tallies_init(struct link_tallies *tallies, struct network *network);
void link_tallies_free(struct link_tallies *tallies);

void link_tallies_open(struct link_tallies *tallies);
void link_tallies_close(struct link_tallies *tallies, double period_ps);

/* Once the network has drained: how much each link was asked for by traffic that came over so long.
 */
void link_tallies_find_bottleneck(struct link_tallies *tallies, const struct demand *demand,
                                  picos arrivals_ps, bool resends);
