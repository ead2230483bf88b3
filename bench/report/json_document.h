/* A result file, written a part at a time: many runs of many nodes would not fit in memory as one
 * tree. */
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

/* Writes the program's version, the format's, and the scenario. */
struct json_document json_document_start(FILE *out, const struct scenario *scenario);

/* Keys are plain words. Values are taken over. */
void json_document_put(struct json_document *document, const char *key, json_t *value);
void json_document_open_list(struct json_document *document, const char *key);
void json_document_append(struct json_document *document, json_t *item);
void json_document_close_list(struct json_document *document);
bool json_document_finish(struct json_document *document, struct error *error);
