/* Declares the types that options can have, and the helpers that their parsers share. */
#pragma once

#include "bench/options/option.h"

/* plain_types.c */
extern const struct option_type type_count, type_count_list, type_count_tuple, type_number,
    type_number_tuple, type_text, type_text_list, type_columns, type_input_path, type_bytes,
    type_time, type_share, type_rate, type_choice, type_choice_set, type_path, type_switch;

/* model_types.c */
extern const struct option_type type_policies, type_node_policy, type_loads, type_sizes,
    type_time_dist, type_task, type_backends, type_stalls, type_surge, type_arrivals, type_speeds,
    type_limit, type_percentiles;

/* app_type.c */
extern const struct option_type type_app;

/* network_types.c, sweep_type.c */
extern const struct option_type type_topology, type_link, type_sweep, type_transport;

/* program_types.c */
extern const struct option_type type_background_command;

/* Reads a node that is written as 3 or node3. */
bool parse_node(struct span text, uint32_t *node, struct error *error);

/* workload_types.c */
extern const struct option_type type_collective, type_buffer_sizes, type_incast;

/* Makes runs for each of these values of an option, as --sweep does. */
bool sweep_add(const struct option_input *input, const struct option_row *row, struct span values,
               struct error *error);

/*
 * Returns a new copy of a path, taken relative to the scenario file that names it, or NULL if
 * memory runs out.
 */
char *option_path(const struct option_input *input, struct span text);

json_t *echo_choice(const struct option_row *row, const void *field);

bool list_append(struct ring *list, const void *item, size_t item_bytes, struct error *error);

/* Appends an item unless the list already has the same bytes. */
bool list_add(struct ring *list, const void *item, size_t item_bytes, struct error *error);
void list_free(void *list);

/* Parses each item of a comma-separated list. */
bool list_parse(const struct option_input *input, struct span text,
                bool (*parse_item)(const struct option_input *input, struct span item,
                                   struct error *error),
                struct error *error);

json_t *list_echo(const struct ring *list, json_t *(*echo_item)(const void *item));
json_t *echo_numbers(const struct option_row *row, const void *field);

/* Appends a copy of the text to a list of char *, which free_texts frees. */
bool list_append_text(struct ring *list, struct span text, struct error *error);
void free_texts(void *field);

/* Adds a path to the scenario's input files, and returns it. NULL means no memory. */
const char *option_input_path(const struct option_input *input, struct span text);

bool keep_text(struct span text, char **copy, struct error *error);
