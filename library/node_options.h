/* A node's options, as the caller writes them. */
#pragma once

#include "emulator/messenger/messenger.h"

struct node_options {
    struct messenger_config messenger;
    uint64_t max_backlog;
};

/* Reads KEY=VALUE words, over the defaults. The text may be NULL. */
bool node_options_parse(const char *text, struct node_options *options, struct error *error);
