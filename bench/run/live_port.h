/* Opens the port that a scenario's live options describe, after checking them together. */
#pragma once

#include "bench/options/scenario.h"
#include "emulator/ports/port.h"

/* The kind of port, and so of address, that it has between hosts. */
const struct port_kind *remote_port_kind(const struct scenario *scenario);

/* Reads an option's list of such addresses. */
bool parse_addresses(const struct scenario *scenario, const struct ring *texts,
                     struct address *addresses, struct error *error);

/* Towards its peers, whose addresses it fills in; without any, a loop of this kind. NULL on
 * failure. */
struct port *open_driver_port(const struct scenario *scenario, const struct port_kind *kind,
                              size_t frame_bytes, struct address *peers, struct error *error);

/* On its --device, or else on this UDP address. With an --address only the port of that counts. */
struct port *open_node_port(const struct scenario *scenario, const char *listen,
                            struct error *error);
