/* Reads the network's ports at the edges of the measured period, and finds the bottleneck. */
#pragma once

#include "nicsim/engine/source.h"
#include "nicsim/network/network.h"
#include "nicsim/stats/result.h"

/* A zeroed struct keeps no tallies, and the functions below then do nothing. */
struct link_tallies {
    struct network *network;
    /* Until the period closes, the links in this hold the readings at its start. */
    struct network_result result;
    bool closed;
    double surely_asked; /* The bottleneck's load, less what chance could explain. */
};

/* False without memory. */
bool link_tallies_init(struct link_tallies *tallies, struct network *network);
void link_tallies_free(struct link_tallies *tallies);

void link_tallies_open(struct link_tallies *tallies);
void link_tallies_close(struct link_tallies *tallies, double period_ps);

/*
 * Finds the link that was asked for the greatest share of `arrivals_ps`, the time over which the
 * traffic arrived. Call it once the network has drained.
 */
void link_tallies_find_bottleneck(struct link_tallies *tallies, const struct demand *demand,
                                  picos arrivals_ps, bool resends);
