/* This module reports a transport's resolved settings, and the packets that it spent. */
#pragma once

#include <jansson.h>

#include "bench/report/group_tables.h"

/* Gives JSON's null for the transport `none`. */
json_t *json_transport(const struct transport_fit *fit);

/* Adds nothing for the transport `none`. */
void describe_transport(struct sentence *text, const struct transport_fit *fit);

/* Returns the share of the senders' link time that control packets took. */
double control_share(const struct scenario *scenario, const struct result *result);

void print_transport_table(const struct group *group);
