/* Opens the port that a scenario's live options describe, after checking them together. */
#pragma once

#include "bench/options/scenario.h"
#include "emulator/ports/port.h"

/* Returns the kind of port, and so of address, that the scenario uses between hosts. */
const struct port_kind *remote_port_kind(const struct scenario *scenario);

/* Reads an option's list of addresses, in the notation of that kind of port. */
bool parse_addresses(const struct scenario *scenario, const struct ring *texts,
                     struct address *addresses, struct error *error);

/*
 * Opens the driver's port and fills in its peers' addresses. Without peers it opens a loop of this
 * kind. Returns NULL on failure.
 */
struct port *open_driver_port(const struct scenario *scenario, const struct port_kind *kind,
                              size_t frame_bytes, struct address *peers, struct error *error);

/*
 * Opens a node's port on its --device, or else on the UDP address `listen`. With an --address,
 * `listen` gives only the port number. Returns NULL on failure.
 */
struct port *open_node_port(const struct scenario *scenario, const char *listen,
                            struct error *error);
