/* A span points into text that the caller owns, so that it can be parsed without copies. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

struct span {
    const char *start; /* NULL once span_next has used the text up */
    size_t length;
};

/* For messages: printf("'%.*s'", SPAN_SHOWN(text)) shows at most a line's worth. */
#define SPAN_SHOWN(span) (int)((span).length < 60 ? (span).length : 60), (span).start

/* Every function that returns a span trims white space from it. */
struct span span_of(const char *text);
struct span span_trim(struct span text);
struct span span_head(struct span text, size_t length);
struct span span_skip(struct span text, size_t length);

/* Compares the whole text with a word, ignoring letter case. */
bool span_is(struct span text, const char *word);
bool span_has(struct span text, char wanted);

/* Cuts the next field off *rest, at a separator outside brackets. False when none is left. */
bool span_next(struct span *rest, char separator, struct span *field);

/* Stores up to `most` fields and returns how many the text has. */
size_t span_split(struct span text, char separator, struct span *fields, size_t most);

/* Returns how deeply the text's brackets are nested. */
size_t span_depth(struct span text);

/* True if the text is `name(inside)`. */
bool span_call(struct span text, const char *name, struct span *inside);
