/* Takes a column's name apart, whatever its letter case and punctuation. */
#pragma once

#include "nicsim/base/span.h"
#include "nicsim/base/util.h"

/* The text is a unit that picos_of_unit or bytes_of_unit knows, or "packets", or empty. */
struct unit_name {
    char text[16];
};

struct column_name {
    char stem[48]; /* its words but the unit, joined in lower case */
    char core[48]; /* the stem without words that say little, as the "id" of "src_id" */
    struct unit_name unit;
};

struct column_name column_name_of(struct span text);

/* Cuts a word off the front. It is empty when there are no more. */
struct span name_next_word(struct span *rest);

struct unit_name unit_name_of(struct span word);

/* Returns whether a word is in a list that has blanks between its words. */
bool is_among(struct span word, const char *list);

/* Returns the bytes in a unit of bytes or bits, or 0 for any other. No unit means bytes. */
double bytes_of_unit(struct unit_name unit);
int64_t picos_of_unit(struct unit_name unit);
bool unit_is_packets(struct unit_name unit);
