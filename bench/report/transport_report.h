/* What a transport's settings came to, and what it spent. */
#pragma once

#include <jansson.h>

#include "bench/report/group_tables.h"

/* Null for none. */
json_t *json_transport(const struct transport_fit *fit);

/* Adds nothing for none. */
void describe_transport(struct sentence *text, const struct transport_fit *fit);

/* The share of the senders' link time that control took. */
double control_share(const struct scenario *scenario, const struct result *result);

void print_transport_table(const struct group *group);
