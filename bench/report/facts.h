/* An `info` command gathers one list of facts. This module writes it as a table, JSON or CSV. */
#pragma once

#include "bench/report/json_document.h"
#include "bench/report/page.h"

#define MOST_FACTS 16

struct fact {
    const char *key;   /* for JSON and CSV */
    const char *label; /* for the table */
    const char *text;  /* a plain word, or NULL if the value is `number` */
    long double number;
};

struct facts {
    size_t count;
    struct fact list[MOST_FACTS];
};

void facts_add(struct facts *facts, const char *key, const char *label, const char *text,
               long double number);

void facts_put_json(const struct facts *facts, struct json_document *document);
void facts_write_csv(const struct facts *facts, FILE *out);
void facts_print_table(const struct facts *facts, struct page *page, const char *title);
