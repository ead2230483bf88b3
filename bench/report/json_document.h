/* This module writes a JSON result a part at a time, because many runs of many nodes would
 * not fit in memory as one tree. */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "bench/options/scenario.h"

#define RESULT_FORMAT_VERSION 1

struct json_document {
    FILE *out;
    int depth;
    bool has_items; /* at this depth */
    bool out_of_memory;
};

/* Writes the program's version, the format's version, the command and the scenario. */
struct json_document json_document_start(FILE *out, const struct scenario *scenario);

/* Starts as json_document_start does, but takes over `echo` and writes it as the scenario. */
struct json_document json_document_start_with(FILE *out, const struct settings *settings,
                                              json_t *echo);

/* Keys are plain words. Values are taken over. */
void json_document_put(struct json_document *document, const char *key, json_t *value);
/* Writes the whole value on one line. */
void json_document_put_line(struct json_document *document, const char *key, json_t *value);
void json_document_open_list(struct json_document *document, const char *key);
void json_document_append(struct json_document *document, json_t *item);
void json_document_close_list(struct json_document *document);
/* The key is NULL for an object in a list. */
void json_document_open_object(struct json_document *document, const char *key);
void json_document_close_object(struct json_document *document);

/* Writes a long list of probabilities on one line, to 14 decimals, or null if there are none. */
void json_document_put_chances(struct json_document *document, const char *key,
                               const double *chances, size_t count);

bool json_document_finish(struct json_document *document, struct error *error);
