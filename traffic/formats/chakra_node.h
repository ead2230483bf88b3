/* Reads the records of a Chakra file. Each is a varint length and a protobuf message. */
#pragma once

#include "nicsim/base/ring.h"
#include "traffic/text/input.h"

#define LONGEST_RECORD_MIB 64

enum chakra_type {
    CHAKRA_MEMORY_LOAD = 2,
    CHAKRA_MEMORY_STORE,
    CHAKRA_COMPUTE,
    CHAKRA_SEND,
    CHAKRA_RECEIVE,
    CHAKRA_COLLECTIVE,
};

/* These attributes of a node are whole numbers. */
enum chakra_attribute {
    COMM_SIZE,
    COMM_SRC,
    COMM_DST,
    COMM_TAG,
    COMM_TYPE,
    IS_CPU_OP,
    ATTRIBUTE_COUNT,
};

extern const char *const chakra_attribute_names[ATTRIBUTE_COUNT];

struct chakra_node {
    uint64_t id, type, duration_us;
    int64_t values[ATTRIBUTE_COUNT];
    bool has[ATTRIBUTE_COUNT];
    struct span group; /* its pg_name; it lies in the record */
};

struct chakra_dependency {
    uint64_t needed;    /* a node's id */
    uint32_t operation; /* the operation that needs that node */
    bool is_control;
};

/* Reads the next record into a ring of bytes. Its start is NULL after the last. */
bool chakra_next_record(struct input *input, struct ring *buffer, struct span *record,
                        struct error *error);

/* Returns whether a record is the metadata that a file starts with, and not a node. */
bool chakra_is_metadata(struct span record);

/* Decodes a node, and appends its dependencies as those of `operation`. */
bool chakra_decode_node(struct span record, struct chakra_node *node, uint32_t operation,
                        struct ring *dependencies, struct error *error);
