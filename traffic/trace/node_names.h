/* Numbers a trace's nodes in the order in which they appear, whatever they are called. */
#pragma once

#include "nicsim/base/error.h"
#include "nicsim/base/id_table.h"
#include "nicsim/base/ring.h"
#include "nicsim/base/span.h"

#define NO_NAME UINT32_MAX
#define NOT_A_NUMBER UINT64_MAX

struct node_name {
    uint32_t index;
    uint64_t number; /* or NOT_A_NUMBER */
    char text[];
};

/* A zeroed set is empty. */
struct node_names {
    struct ring list;        /* of struct node_name * */
    struct id_table by_hash; /* the same names, by the hash of their text */
    uint32_t *by_number;     /* by a number below MOST_NODES: its index plus 1, or 0 */
};

/* Gives a name's index, and adds the name if it is new. 007 and 7 are one node. */
bool node_names_find(struct node_names *names, struct span text, uint32_t *index,
                     struct error *error);
bool node_names_find_number(struct node_names *names, uint64_t number, uint32_t *index,
                            struct error *error);

/* Returns the index in this set of a name from another set, or NO_NAME. */
uint32_t node_names_lookup(const struct node_names *names, const struct node_name *name);

static inline const struct node_name *node_names_at(const struct node_names *names, size_t index)
{
    return *(struct node_name **)ring_at(&names->list, index);
}

void node_names_free(struct node_names *names);
