#include "traffic/trace/node_names.h"

#include <inttypes.h>
#include <stdlib.h>

#include "nicsim/base/units.h"
#include "nicsim/message.h"
#include "traffic/text/fields.h"

#define LONGEST_NAME 255

static bool add_name(struct node_names *names, struct span text, uint64_t hash, uint64_t number,
                     uint32_t *index, struct error *error)
{
    if (names->list.count == MOST_NODES)
        return fail_input(error, "'%.*s' is one node too many: the limit is %d", SPAN_SHOWN(text),
                          MOST_NODES);
    names->list.item_bytes = sizeof(struct node_name *);
    struct node_name *name = calloc(1, sizeof *name + text.length + 1);
    struct node_name **place = name ? ring_push(&names->list) : NULL;
    if (!place) {
        free(name);
        return fail_memory(error);
    }
    *place = name;
    *index = name->index = (uint32_t)names->list.count - 1;
    name->number = number;
    memcpy(name->text, text.start, text.length);
    return id_table_insert(&names->by_hash, hash, name) || fail_memory(error);
}

/* Leaves *hash at the key where the name is, or would go. */
static uint32_t look_up(const struct node_names *names, struct span text, uint64_t *hash)
{
    *hash = text.length;
    for (size_t i = 0; i < text.length; i++)
        *hash = (*hash ^ (unsigned char)text.start[i]) * UINT64_C(0x100000001b3);
    for (const struct node_name *name; (name = id_table_find(&names->by_hash, *hash)); ++*hash)
        if (!strncmp(name->text, text.start, text.length) && !name->text[text.length])
            return name->index;
    return NO_NAME;
}

uint32_t node_names_lookup(const struct node_names *names, const struct node_name *name)
{
    uint64_t hash;
    return look_up(names, span_of(name->text), &hash);
}

static bool find_text(struct node_names *names, struct span text, uint64_t number, uint32_t *index,
                      struct error *error)
{
    uint64_t hash;
    *index = look_up(names, text, &hash);
    return *index != NO_NAME || add_name(names, text, hash, number, index, error);
}

bool node_names_find_number(struct node_names *names, uint64_t number, uint32_t *index,
                            struct error *error)
{
    if (!names->by_number && !(names->by_number = calloc(MOST_NODES, sizeof *names->by_number)))
        return fail_memory(error);
    if (number < MOST_NODES && names->by_number[number]) {
        *index = names->by_number[number] - 1;
        return true;
    }
    struct label text = label_printf("%" PRIu64, number);
    if (!find_text(names, span_of(text.text), number, index, error))
        return false;
    if (number < MOST_NODES)
        names->by_number[number] = *index + 1;
    return true;
}

/* Exports write these where a value is missing. */
static bool is_missing(struct span text)
{
    return !text.length || text.start[0] == '#' || span_is(text, "NaN") || span_is(text, "n/a") ||
           span_is(text, "null");
}

static struct span undouble_quotes(struct span text, char *plain)
{
    size_t length = 0;
    for (size_t i = 0; i < text.length; i++) {
        plain[length++] = text.start[i];
        i += text.start[i] == '"' && i + 1 < text.length && text.start[i + 1] == '"';
    }
    return (struct span){.start = plain, .length = length};
}

bool node_names_find(struct node_names *names, struct span text, uint32_t *index,
                     struct error *error)
{
    uint64_t number;
    /* A spreadsheet or a data frame may have written node 7 as 7.0 or 7,00. */
    size_t whole = text.length;
    while (whole > 1 && text.start[whole - 1] == '0')
        whole--;
    bool padded = whole > 1 && whole < text.length && strchr(".,", text.start[whole - 1]) &&
                  text.length - whole != 3;
    if (field_digits(padded ? (struct span){.start = text.start, .length = whole - 1} : text,
                     &number))
        return node_names_find_number(names, number, index, error);
    if (is_missing(text))
        return fail_input(error, "'%.*s' does not name a node", SPAN_SHOWN(text));
    if (text.length > LONGEST_NAME)
        return fail_input(error, "a node's name is limited to %d bytes", LONGEST_NAME);
    char plain[LONGEST_NAME];
    return find_text(names, span_has(text, '"') ? undouble_quotes(text, plain) : text, NOT_A_NUMBER,
                     index, error);
}

void node_names_free(struct node_names *names)
{
    for (size_t i = 0; i < names->list.count; i++)
        free(*(struct node_name **)ring_at(&names->list, i));
    ring_free(&names->list);
    id_table_free(&names->by_hash);
    free(names->by_number);
    names->by_number = NULL;
}
