#pragma once

#include "emulator/transport/outbound.h"

struct node_options {
    struct outbound_config sending;
    uint64_t rx_buffer_bytes;
    uint64_t max_backlog;
};

/* Reads KEY=VALUE words, over the defaults. The text may be NULL. */
bool node_options_parse(const char *text, struct node_options *options, struct error *error);
