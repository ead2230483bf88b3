#include "traffic/formats/chakra_node.h"

#include <inttypes.h>

#include "nicsim/base/varint.h"
#include "traffic/graph/graph.h"

enum wire_type {
    WIRE_VARINT = 0,
    WIRE_EIGHT_BYTES = 1,
    WIRE_BYTES = 2,
    WIRE_FOUR_BYTES = 5,
};

enum node_field {
    NODE_ID = 1,
    NODE_TYPE = 3,
    NODE_CONTROL_DEPENDENCIES = 4,
    NODE_DATA_DEPENDENCIES = 5,
    NODE_DURATION = 7,
    NODE_ATTRIBUTE = 10,
};

/* The odd numbers from INT32 to BOOL hold one whole number each; the even ones hold lists. */
enum attribute_field {
    ATTRIBUTE_NAME = 1,
    ATTRIBUTE_DOCUMENTATION = 2,
    ATTRIBUTE_INT32 = 7,
    ATTRIBUTE_SINT32 = 15,
    ATTRIBUTE_SINT64 = 17,
    ATTRIBUTE_SFIXED32 = 23,
    ATTRIBUTE_BOOL = 27,
    ATTRIBUTE_STRING = 29,
};

const char *const chakra_attribute_names[ATTRIBUTE_COUNT] = {
    [COMM_SIZE] = "comm_size", [COMM_SRC] = "comm_src",   [COMM_DST] = "comm_dst",
    [COMM_TAG] = "comm_tag",   [COMM_TYPE] = "comm_type", [IS_CPU_OP] = "is_cpu_op"};

struct field {
    uint64_t number;
    bool is_bytes;
    uint64_t value;
    struct span bytes;
};

static bool take_varint(struct span *rest, uint64_t *value)
{
    const uint8_t *start = (const uint8_t *)rest->start, *at = start;
    bool ok = varint_get(&at, start + rest->length, value);
    *rest = (struct span){.start = (const char *)at, .length = rest->length - (size_t)(at - start)};
    return ok;
}

/* Cuts a protobuf field off the front, or returns false. A key is 8 * number + wire type. */
static bool take_field(struct span *rest, struct field *field)
{
    uint64_t key, length = 0;
    if (!take_varint(rest, &key) || key < 8)
        return false;
    uint64_t type = key % 8;
    *field = (struct field){.number = key / 8, .is_bytes = type == WIRE_BYTES};
    if (type == WIRE_VARINT)
        return take_varint(rest, &field->value);
    if (type == WIRE_EIGHT_BYTES || type == WIRE_FOUR_BYTES)
        length = type == WIRE_EIGHT_BYTES ? 8 : 4;
    else if (type != WIRE_BYTES || !take_varint(rest, &length))
        return false;
    if (length > rest->length)
        return false;
    field->bytes = (struct span){.start = rest->start, .length = length};
    for (size_t i = length; !field->is_bytes && i--;)
        field->value = field->value << 8 | (uint8_t)rest->start[i];
    *rest = (struct span){.start = rest->start + length, .length = rest->length - length};
    return true;
}

static bool fail_damaged(struct error *error)
{
    return fail_input(error, "it is damaged, or no Chakra node");
}

static int64_t whole_number_in(const struct field *field)
{
    if (field->number == ATTRIBUTE_SINT32 || field->number == ATTRIBUTE_SINT64)
        return unzigzag(field->value);
    return field->number == ATTRIBUTE_SFIXED32 ? (int32_t)field->value : (int64_t)field->value;
}

/* An attribute without a value is 0, as protobuf leaves zeros out. */
static bool decode_attribute(struct span rest, struct chakra_node *node, struct error *error)
{
    struct field field, value = {.number = ATTRIBUTE_INT32};
    struct span name = {.start = ""};
    while (rest.length) {
        if (!take_field(&rest, &field))
            return fail_damaged(error);
        if (field.number == ATTRIBUTE_NAME && field.is_bytes)
            name = field.bytes;
        else if (field.number > ATTRIBUTE_DOCUMENTATION)
            value = field;
    }
    if (span_is(name, "pg_name")) {
        node->group = value.bytes;
        return value.number == ATTRIBUTE_STRING || fail_input(error, "its pg_name is no string");
    }
    for (size_t i = 0; i < ATTRIBUTE_COUNT; i++) {
        if (!span_is(name, chakra_attribute_names[i]))
            continue;
        if (value.is_bytes || value.number < ATTRIBUTE_INT32 || value.number > ATTRIBUTE_BOOL)
            return fail_input(error, "its %s is no whole number", chakra_attribute_names[i]);
        node->values[i] = whole_number_in(&value);
        node->has[i] = true;
    }
    return true;
}

/* A list is either packed into one field, or has a field for each item. */
static bool decode_dependencies(struct field field, uint32_t operation, struct ring *dependencies,
                                struct error *error)
{
    struct chakra_dependency dependency = {.needed = field.value,
                                           .operation = operation,
                                           .is_control = field.number == NODE_CONTROL_DEPENDENCIES};
    if (dependencies->count > MOST_DEPENDENCIES)
        return fail_input(error, "a schedule is limited to %d dependencies", MOST_DEPENDENCIES);
    if (!field.is_bytes)
        return ring_append(dependencies, &dependency) || fail_memory(error);
    while (field.bytes.length) {
        if (!take_varint(&field.bytes, &dependency.needed))
            return fail_damaged(error);
        if (!ring_append(dependencies, &dependency))
            return fail_memory(error);
    }
    return true;
}

bool chakra_decode_node(struct span record, struct chakra_node *node, uint32_t operation,
                        struct ring *dependencies, struct error *error)
{
    bool ok = true;
    *node = (struct chakra_node){0};
    for (struct field field; ok && record.length;) {
        if (!take_field(&record, &field))
            return fail_damaged(error);
        uint64_t *number = field.number == NODE_ID         ? &node->id
                           : field.number == NODE_TYPE     ? &node->type
                           : field.number == NODE_DURATION ? &node->duration_us
                                                           : NULL;
        if (number ? field.is_bytes : field.number == NODE_ATTRIBUTE && !field.is_bytes)
            return fail_damaged(error);
        if (number)
            *number = field.value;
        else if (field.number == NODE_ATTRIBUTE)
            ok = decode_attribute(field.bytes, node, error);
        else if (field.number == NODE_CONTROL_DEPENDENCIES ||
                 field.number == NODE_DATA_DEPENDENCIES)
            ok = decode_dependencies(field, operation, dependencies, error);
    }
    return ok;
}

/* The metadata has a version and attributes, in fields 1 and 2. */
bool chakra_is_metadata(struct span record)
{
    for (struct field field; record.length;)
        if (!take_field(&record, &field) || !field.is_bytes || field.number > 2)
            return false;
    return true;
}

/* Sets *count to how many bytes it took: none at the end of the file. */
static bool read_length(struct input *input, uint64_t *length, size_t *count, struct error *error)
{
    char bytes[LONGEST_VARINT];
    size_t got = 1;
    for (*count = 0; got && *count < sizeof bytes && (!*count || bytes[*count - 1] & 0x80);
         *count += got)
        if (!input_read(input, bytes + *count, 1, &got, error))
            return false;
    return !*count || take_varint(&(struct span){.start = bytes, .length = *count}, length) ||
           fail_input(error, "%s: it is %s within a record's length", input_name(input),
                      got ? "damaged" : "cut off");
}

bool chakra_next_record(struct input *input, struct ring *buffer, struct span *record,
                        struct error *error)
{
    uint64_t length = 0;
    size_t count;
    *record = (struct span){0};
    if (!read_length(input, &length, &count, error))
        return false;
    if (!count)
        return true;
    if (length > (uint64_t)LONGEST_RECORD_MIB << 20)
        return fail_input(error, "%s: a record of %" PRIu64 " bytes is past the limit of %d MiB",
                          input_name(input), length, LONGEST_RECORD_MIB);
    if (!ring_reserve(buffer, length + 1))
        return fail_memory(error);
    *record = (struct span){.start = buffer->items, .length = length};
    return input_read(input, buffer->items, length, &count, error) &&
           (count == length ||
            fail_input(error, "%s: its last record is cut off, after %zu of its %" PRIu64 " bytes",
                       input_name(input), count, length));
}
