/* Reads Chakra execution traces, as ASTRA-sim does. docs/workloads.md says what is taken. */
#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>

#include "nicsim/base/units.h"
#include "nicsim/base/varint.h"
#include "traffic/formats/chakra_node.h"
#include "traffic/formats/rank_files.h"
#include "traffic/formats/trace_formats.h"
#include "traffic/topologies/index_table.h"
#include "traffic/trace/schedule.h"

/* A node's comm_type indexes these. Those that `collectives` lacks are refused by name. */
static const char *const comm_types[] = {
    "all-reduce", "reduce",     "all-gather",     "gather",         "scatter",
    "broadcast",  "all-to-all", "reduce-scatter", "reduce-scatter", "barrier"};

/* A group is the ranks that use one pg_name. Their nth collectives under it are one call. */
struct group {
    struct ring members; /* of uint32_t: ranks */
    struct ring calls;   /* of uint32_t: indexes of the graph's calls */
    uint32_t used;       /* calls that the latest member has made */
    bool is_named;       /* A group without a name holds all ranks. */
};

struct chakra {
    struct trace_builder *builder;
    struct graph *graph;
    struct rank_files files;
    struct ring record;
    struct ring groups; /* of struct group */
    struct index_table group_names;
    uint64_t dangling; /* control dependencies on nodes that are not there */

    /* These belong to the rank that is being read. */
    uint32_t rank;
    struct index_table ids;
    struct ring dependencies; /* of struct chakra_dependency */
};

/* The metadata starts with a short version such as "0.0.4", or else with an attribute. */
bool chakra_is_recognised(const struct input *input)
{
    struct span start = input_start(input);
    const uint8_t *at = (const uint8_t *)start.start, *end = at + start.length;
    uint64_t length;
    return is_rank_file(input_name(input)) ||
           (varint_get(&at, end, &length) && end - at > 5 &&
            ((at[0] == 0x0a && at[1] < '\t' && isdigit(at[2]) && at[3] == '.') ||
             (at[0] == 0x12 && at[2] == 0x0a && at[3] < ' ' && isalpha(at[4]))));
}

static bool take_attribute(const struct chakra_node *node, enum chakra_attribute attribute,
                           uint64_t most, uint64_t *value, struct error *error)
{
    const char *name = chakra_attribute_names[attribute];
    *value = (uint64_t)node->values[attribute];
    if (!node->has[attribute] && attribute != COMM_TAG)
        return fail_input(error, "it has no %s", name);
    return *value <= most ||
           fail_input(error, "its %s, %" PRId64 ", is outside the limits, 0 to %" PRIu64, name,
                      node->values[attribute], most);
}

static bool take_message(const struct chakra *chakra, const struct chakra_node *node,
                         struct operation *operation, struct error *error)
{
    bool sends = node->type == CHAKRA_SEND;
    uint64_t peer, tag;
    if (!take_attribute(node, COMM_SIZE, BYTES_LIMIT, &operation->bytes, error) ||
        !take_attribute(node, sends ? COMM_DST : COMM_SRC, MOST_NODES - 1, &peer, error) ||
        !take_attribute(node, COMM_TAG, ANY - 1, &tag, error))
        return false;
    operation->kind = sends ? OPERATION_SEND : OPERATION_RECEIVE;
    operation->peer = (uint32_t)peer;
    operation->tag = (uint32_t)tag;
    return peer < chakra->files.count ||
           fail_input(error, "it %s rank %" PRIu64 ", whose file is missing",
                      sends ? "sends to" : "receives from", peer);
}

/* Makes the present rank the latest member of the named group. Returns NULL on failure. */
static struct group *join_group(struct chakra *chakra, struct span name, struct error *error)
{
    name.start = name.length ? name.start : "";
    uint32_t index = index_table_find(&chakra->group_names, name);
    struct group fresh = {
        .members = RING_OF(uint32_t), .calls = RING_OF(uint32_t), .is_named = name.length > 0};
    if (index == NO_INDEX) {
        index = (uint32_t)chakra->groups.count;
        if (!index_table_add(&chakra->group_names, name, index, error) ||
            !(ring_append(&chakra->groups, &fresh) || fail_memory(error)))
            return NULL;
    }
    struct group *group = ring_at(&chakra->groups, index);
    struct ring *members = &group->members;
    if (members->count && *(uint32_t *)ring_at(members, members->count - 1) == chakra->rank)
        return group;
    group->used = 0;
    return ring_append(members, &chakra->rank) || fail_memory(error) ? group : NULL;
}

/* Until all ranks have been read, a call's `member_count` is how many have made it. */
static bool join_call(struct chakra *chakra, struct group *group, struct collective_choice choice,
                      struct operation *operation, struct error *error)
{
    struct graph *graph = chakra->graph;
    uint32_t next = (uint32_t)graph->calls.count;
    if (group->used == group->calls.count &&
        !(graph_add_call(graph, (struct call){.choice = choice}, error) &&
          (ring_append(&group->calls, &next) || fail_memory(error))))
        return false;
    operation->place = (uint32_t)group->members.count - 1;
    operation->call = *(uint32_t *)ring_at(&group->calls, group->used++);
    struct call *call = ring_at(&graph->calls, operation->call);
    call->member_count++;
    return call->choice.collective == choice.collective ||
           fail_input(error, "it is %s, where an earlier rank of its group has %s",
                      choice.collective->name, call->choice.collective->name);
}

static bool take_collective(struct chakra *chakra, const struct chakra_node *node,
                            struct operation *operation, struct error *error)
{
    struct collective_choice choice;
    uint64_t type;
    if (!take_attribute(node, COMM_TYPE, COUNT_OF(comm_types) - 1, &type, error))
        return false;
    if (!collective_parse(span_of(comm_types[type]), &choice, error))
        return fail_at(error, "its comm_type is %" PRIu64, type);
    if (!choice.collective->is_empty &&
        !take_attribute(node, COMM_SIZE, BYTES_LIMIT, &operation->bytes, error))
        return false;
    operation->kind = OPERATION_COLLECTIVE;
    struct group *group = join_group(chakra, node->group, error);
    return group && join_call(chakra, group, choice, operation, error);
}

/* A rank has two processors, as in ASTRA-sim: its accelerator, and its CPU. */
static bool add_node(struct chakra *chakra, const struct chakra_node *node, struct error *error)
{
    struct operation operation = {.kind = OPERATION_JOIN, .origin = node->id};
    picos unit_ps = builder_time_unit(chakra->builder, PICOS_PER_US);
    if (node->type > CHAKRA_COLLECTIVE)
        return fail_input(error, "its type, %" PRIu64 ", is unknown", node->type);
    if (index_table_find(&chakra->ids, KEY_OF(node->id)) != NO_INDEX)
        return fail_input(error, "an earlier node has the same id");
    if (node->type >= CHAKRA_MEMORY_LOAD && node->type <= CHAKRA_COMPUTE) {
        if (node->duration_us >= (uint64_t)(PICOS_LIMIT / unit_ps))
            return fail_input(error, "a computation is limited to %d days", PICOS_LIMIT_DAYS);
        operation.kind = OPERATION_COMPUTE;
        operation.duration_ps = (picos)node->duration_us * unit_ps;
        operation.processor = node->values[IS_CPU_OP] != 0;
    }
    return (node->type < CHAKRA_SEND ||
            (node->type == CHAKRA_COLLECTIVE ? take_collective(chakra, node, &operation, error)
                                             : take_message(chakra, node, &operation, error))) &&
           index_table_add(&chakra->ids, KEY_OF(node->id),
                           (uint32_t)chakra->graph->operations.count, error) &&
           graph_add(chakra->graph, chakra->rank, &operation, error);
}

/* Traces from PyTorch name parents that they leave out, so only data dependencies must be there. */
static bool add_dependencies(struct chakra *chakra, struct error *error)
{
    for (; chakra->dependencies.count; ring_pop(&chakra->dependencies)) {
        const struct chakra_dependency *own = ring_front(&chakra->dependencies);
        uint32_t needed = index_table_find(&chakra->ids, KEY_OF(own->needed));
        if (needed == NO_INDEX && !own->is_control)
            return fail_input(error,
                              "node %" PRIu64 " depends on node %" PRIu64 ", which is not there",
                              graph_operation(chakra->graph, own->operation)->origin, own->needed);
        chakra->dangling += needed == NO_INDEX;
        if (needed != NO_INDEX &&
            !graph_require(chakra->graph, own->operation, needed, false, error))
            return false;
    }
    return true;
}

static bool read_records(struct chakra *chakra, struct input *input, struct error *error)
{
    const char *name = input_name(input);
    struct span record;
    struct chakra_node node;
    if (!chakra_next_record(input, &chakra->record, &record, error))
        return false;
    if (!record.start || !chakra_is_metadata(record))
        return fail_input(error, "%s: %s", name,
                          record.start ? "it does not start with Chakra's metadata"
                                       : "it is empty");
    for (uint64_t number = 2; chakra_next_record(input, &chakra->record, &record, error);
         number++) {
        if (!record.start)
            return add_dependencies(chakra, error) || fail_at(error, "%s", name);
        if (!chakra_decode_node(record, &node, (uint32_t)chakra->graph->operations.count,
                                &chakra->dependencies, error))
            return fail_at(error, "%s: record %" PRIu64, name, number);
        if (!add_node(chakra, &node, error))
            return fail_at(error, "%s: node %" PRIu64, name, node.id);
    }
    return false;
}

static bool read_rank(struct chakra *chakra, struct error *error)
{
    char *path = rank_file_path(&chakra->files, chakra->rank);
    if (!path)
        return fail_memory(error);
    struct input *input = input_open(path, error);
    bool ok = input && read_records(chakra, input, error);
    input_close(input);
    free(path);
    index_table_free(&chakra->ids);
    return ok;
}

static bool finish_group(struct graph *graph, const struct group *group, struct error *error)
{
    uint32_t first = (uint32_t)graph->members.count;
    uint32_t size = group->is_named ? (uint32_t)group->members.count : graph->rank_count;
    for (size_t i = 0; i < group->members.count; i++)
        if (!graph_add_member(graph, *(uint32_t *)ring_at(&group->members, i), error))
            return false;
    for (size_t i = 0; i < group->calls.count; i++) {
        struct call *call = ring_at(&graph->calls, *(uint32_t *)ring_at(&group->calls, i));
        call->first_member = first;
        if (call->member_count != size)
            return fail_input(error,
                              "collective %zu (%s) of rank %" PRIu32
                              "'s group is in the files of only "
                              "%" PRIu32 " of its %" PRIu32 " ranks",
                              i + 1, call->choice.collective->name,
                              *(uint32_t *)ring_front(&group->members), call->member_count, size);
    }
    return true;
}

/* An all-gather's comm_size is what one rank puts in, and its buffer holds that of all. */
static bool size_all_gathers(struct graph *graph, struct error *error)
{
    for (size_t i = 0; i < graph->operations.count; i++) {
        struct operation *operation = graph_operation(graph, i);
        if (operation->kind != OPERATION_COLLECTIVE)
            continue;
        const struct call *call = graph_call(graph, operation);
        if (!strcmp(call->choice.collective->name, "all-gather") &&
            (operation->bytes *= call->member_count) > BYTES_LIMIT)
            return fail_input(error, "node %" PRIu64 " gathers more than %" PRIu64 " bytes",
                              operation->origin, BYTES_LIMIT);
    }
    return true;
}

static bool finish(struct chakra *chakra, struct error *error)
{
    struct trace_builder *builder = chakra->builder;
    size_t named = 0;
    if (chakra->files.count == 1 && chakra->groups.count)
        return fail_input(error, "it has collectives, but the other ranks' files are missing");
    for (size_t i = 0; i < chakra->groups.count; i++) {
        const struct group *group = ring_at(&chakra->groups, i);
        named += group->is_named;
        if (!finish_group(chakra->graph, group, error))
            return false;
    }
    builder_note(builder, false, "The files of ranks 0 to %" PRIu32 " were read.%s",
                 chakra->files.count - 1,
                 chakra->groups.count ? " Each collective runs by its default algorithm." : "");
    if (named)
        builder_note(
            builder, false,
            "Each of its %zu process groups was taken to be the ranks that use its pg_name.",
            named);
    if (chakra->dangling)
        builder_note(builder, true,
                     "%" PRIu64
                     " control dependencies name nodes that are not there, and were left out.",
                     chakra->dangling);
    return size_all_gathers(chakra->graph, error) && schedule_finish(builder, error);
}

bool chakra_read(struct trace_builder *builder, struct error *error)
{
    const char *path = input_name(builder->input);
    struct chakra chakra = {.builder = builder,
                            .record = RING_OF(char),
                            .groups = RING_OF(struct group),
                            .dependencies = RING_OF(struct chakra_dependency)};
    bool ok = (rank_files_find(path, &chakra.files, error) &&
               schedule_begin(builder, chakra.files.count, "node", error)) ||
              fail_at(error, "%s", path);
    chakra.graph = builder->trace->graph;
    for (; ok && chakra.rank < chakra.files.count; chakra.rank++)
        ok = read_rank(&chakra, error);
    ok = ok && (finish(&chakra, error) || fail_at(error, "%s", path));
    for (size_t i = 0; i < chakra.groups.count; i++) {
        struct group *group = ring_at(&chakra.groups, i);
        ring_free(&group->members);
        ring_free(&group->calls);
    }
    ring_free(&chakra.groups);
    ring_free(&chakra.record);
    ring_free(&chakra.dependencies);
    index_table_free(&chakra.group_names);
    return ok;
}
