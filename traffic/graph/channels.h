/* A channel is the messages from one rank to another that have one tag. They match in order. */
#pragma once

#include "traffic/graph/graph.h"

/* Sets the `channel` of every send, and of every receive that has no wildcard. */
bool graph_number_channels(struct graph *graph, struct error *error);
