/* Reads htsim's connection matrices. They are in no order of time, so they are read whole. */
#include <inttypes.h>

#include "nicsim/base/pool.h"
#include "nicsim/base/units.h"
#include "traffic/formats/trace_formats.h"
#include "traffic/graph/check.h"
#include "traffic/trace/schedule.h"

#define MOST_CONNECTIONS 20000000
#define NOT_STATED UINT64_MAX
#define NO_TRIGGER UINT32_MAX

enum trigger_kind {
    TRIGGER_ONESHOT,   /* the first firing starts all that wait */
    TRIGGER_MULTISHOT, /* each firing starts the next */
    TRIGGER_BARRIER,   /* the last of `count` firings starts all */
};

struct trigger {
    uint64_t name;
    enum trigger_kind kind;
    uint64_t count;
    bool declared;
};

struct flow {
    struct message message;
    uint64_t line;
    uint32_t waits_for; /* a trigger's place, or NO_TRIGGER */
    /* These triggers fire on send_done and on recv_done. Each may be NO_TRIGGER. */
    uint32_t fires[2];
};

struct matrix {
    struct trace_builder *builder;
    struct ring flows, triggers;
    struct id_table places; /* of uint32_t: each trigger's, by its name */
    struct pool place_pool;
    uint64_t stated_connections, stated_triggers;
    uint64_t declared, failures, endless, priorities;
};

static struct trigger *trigger_at(const struct matrix *matrix, uint32_t place)
{
    return ring_at(&matrix->triggers, place);
}

static bool find_trigger(struct matrix *matrix, struct span word, uint32_t *place,
                         struct error *error)
{
    uint64_t name;
    if (!read_whole(word, INT64_MAX, "trigger", &name, error))
        return false;
    const uint32_t *known = id_table_find(&matrix->places, name);
    *place = known ? *known : (uint32_t)matrix->triggers.count;
    if (known)
        return true;
    uint32_t *new_place = pool_take(&matrix->place_pool);
    struct trigger *trigger = ring_push(&matrix->triggers);
    if (!new_place || !trigger || !id_table_insert(&matrix->places, name, new_place))
        return fail_memory(error);
    *new_place = *place;
    *trigger = (struct trigger){.name = name, .count = 1};
    return true;
}

static bool read_start(const struct matrix *matrix, struct span word, int128 *time_ps,
                       struct error *error)
{
    picos unit_ps = builder_time_unit(matrix->builder, 0);
    if (!read_time(word, unit_ps ? unit_ps : PICOS_PER_US, time_ps, error))
        return false;
    return unit_ps || *time_ps == 0 ||
           fail_input(error,
                      "'start %.*s' is picoseconds in csg-htsim and microseconds in uet-htsim, and "
                      "the file does not say which; give --time-unit ps or --time-unit us",
                      SPAN_SHOWN(word));
}

/* uet-htsim's msg marks one message of a connection, with or without a number. */
static struct span take_value(struct span key, struct span *line)
{
    struct span rest = *line, value = next_word(&rest);
    if (span_is(key, "msg") && !is_number(value))
        return span_of("");
    *line = rest;
    return value;
}

static bool read_property(struct matrix *matrix, struct span key, struct span value,
                          struct flow *flow, int128 *time_ps, struct error *error)
{
    if (span_is(key, "start"))
        return read_start(matrix, value, time_ps, error);
    if (span_is(key, "size"))
        return read_bytes(matrix->builder, value, 1, &flow->message.bytes, error);
    if (span_is(key, "trigger"))
        return find_trigger(matrix, value, &flow->waits_for, error);
    if (span_is(key, "send_done_trigger") || span_is(key, "recv_done_trigger"))
        return find_trigger(matrix, value, &flow->fires[span_is(key, "recv_done_trigger")], error);
    matrix->priorities += span_is(key, "prio");
    return span_is(key, "id") || span_is(key, "msg") || span_is(key, "prio") ||
           span_is(key, "addon") ||
           fail_input(error, "'%.*s' is not a property of a connection", SPAN_SHOWN(key));
}

static bool keep_flow(struct matrix *matrix, const struct flow *flow, struct error *error)
{
    if (matrix->flows.count == MOST_CONNECTIONS)
        return fail_input(error, "a connection matrix is limited to %d connections",
                          MOST_CONNECTIONS);
    return ring_append(&matrix->flows, flow) || fail_memory(error);
}

static bool read_connection(struct matrix *matrix, struct span ends, const char *arrow,
                            struct span line, struct error *error)
{
    struct trace_builder *builder = matrix->builder;
    struct flow flow = {.line = lines_number(builder->lines),
                        .waits_for = NO_TRIGGER,
                        .fires = {NO_TRIGGER, NO_TRIGGER}};
    size_t arrow_at = (size_t)(arrow - ends.start);
    /* The time stays negative unless the line gives a start. */
    int128 time_ps = -1;
    if (!read_node(builder, span_head(ends, arrow_at), "source", &flow.message.src, error) ||
        !read_node(builder, span_skip(ends, arrow_at + 2), "destination", &flow.message.dst, error))
        return false;
    for (struct span key; (key = next_word(&line)).length;)
        if (!read_property(matrix, key, take_value(key, &line), &flow, &time_ps, error))
            return false;
    if ((time_ps < 0) == (flow.waits_for == NO_TRIGGER))
        return fail_input(error, "a connection needs either a start or a trigger");
    if (!flow.message.bytes) {
        matrix->endless++;
        flow.message.bytes = builder->options->endless_bytes;
    }
    if (!flow.message.bytes)
        return fail_input(
            error, "size 0 means a flow that never ends; --endless-size gives such flows a size");
    if (time_ps < 0)
        builder_add_untimed(builder, &flow.message);
    return (time_ps < 0 || builder_add(builder, time_ps, &flow.message, error)) &&
           keep_flow(matrix, &flow, error);
}

static bool read_declaration(struct matrix *matrix, struct span line, struct error *error)
{
    static const char *const kinds[] = {"oneshot", "multishot", "barrier"};
    struct trigger declared = {.count = 0, .declared = false};
    uint32_t place = NO_TRIGGER;
    for (struct span key; (key = next_word(&line)).length;) {
        size_t kind = 0;
        while (kind < COUNT_OF(kinds) && !span_is(key, kinds[kind]))
            kind++;
        if (kind < COUNT_OF(kinds))
            declared = (struct trigger){
                .kind = (enum trigger_kind)kind, .count = declared.count, .declared = true};
        else if (!(span_is(key, "id") ? find_trigger(matrix, next_word(&line), &place, error)
                   : span_is(key, "count")
                       ? read_whole(next_word(&line), INT64_MAX, "count", &declared.count, error)
                       : fail_input(error, "'%.*s' is not a property of a trigger",
                                    SPAN_SHOWN(key))))
            return false;
    }
    if (place == NO_TRIGGER || !declared.declared ||
        (declared.kind == TRIGGER_BARRIER && !declared.count))
        return fail_input(error,
                          "expected 'trigger id N' and oneshot, multishot or 'barrier count N'");
    struct trigger *trigger = trigger_at(matrix, place);
    trigger->kind = declared.kind;
    trigger->count = declared.kind == TRIGGER_BARRIER ? declared.count : 1;
    matrix->declared += !trigger->declared;
    trigger->declared = true;
    return true;
}

static bool read_line(struct matrix *matrix, struct span line, struct error *error)
{
    struct span first = next_word(&line);
    const char *arrow = memmem(first.start, first.length, "->", 2);
    if (arrow)
        return read_connection(matrix, first, arrow, line, error);
    if (span_is(first, "trigger"))
        return read_declaration(matrix, line, error);
    if (span_is(first, "Nodes"))
        return read_whole(next_word(&line), MOST_NODES, "count of nodes",
                          &matrix->builder->trace->declared_nodes, error);
    if (span_is(first, "Connections") || span_is(first, "Triggers"))
        return read_whole(next_word(&line), INT64_MAX, "count",
                          span_is(first, "Triggers") ? &matrix->stated_triggers
                                                     : &matrix->stated_connections,
                          error);
    matrix->failures += span_is(first, "failure");
    return span_is(first, "failure") || span_is(first, "Failures") ||
           fail_input(error,
                      "expected SRC->DST, a trigger, or a count of Nodes, Connections or Triggers");
}

static void add_notes(const struct matrix *matrix)
{
    struct trace_builder *builder = matrix->builder;
    const struct trace *trace = builder->trace;
    uint64_t highest = 0;
    for (size_t i = 0; i < trace->names.list.count; i++)
        highest = max_u64(highest, node_names_at(&trace->names, i)->number);
    if (trace->declared_nodes && highest >= trace->declared_nodes)
        builder_note(builder, true,
                     "The header says %" PRIu64 " nodes, but there is a node %" PRIu64
                     "; all were read.",
                     trace->declared_nodes, highest);
    if (matrix->stated_connections != NOT_STATED)
        builder_check_count(builder, "connections", matrix->stated_connections,
                            matrix->flows.count);
    if (matrix->stated_triggers != NOT_STATED)
        builder_check_count(builder, "triggers", matrix->stated_triggers, matrix->declared);
    if (matrix->triggers.count > matrix->declared)
        builder_note(builder, true,
                     "%" PRIu64 " triggers are used but not declared, and were taken as oneshot.",
                     matrix->triggers.count - matrix->declared);
    if (matrix->failures)
        builder_note(builder, true, "Its %" PRIu64 " link failures are not modelled.",
                     matrix->failures);
    if (matrix->priorities)
        builder_note(builder, false, "Its priorities are not used.");
    if (matrix->endless)
        builder_note(builder, false, "%" PRIu64 " endless flows were given --endless-size.",
                     matrix->endless);
}

/* The flows come first, so that each one's operation is its message's id. The triggers follow. */
static bool add_operations(const struct matrix *matrix, struct graph *graph, struct error *error)
{
    bool ok = true;
    for (uint32_t i = 0; ok && i < matrix->flows.count; i++) {
        const struct flow *flow = ring_at(&matrix->flows, i);
        struct operation operation = {.kind = OPERATION_FLOW,
                                      .bytes = flow->message.bytes,
                                      .origin = flow->line,
                                      .src = flow->message.src,
                                      .peer = flow->message.dst};
        ok = graph_add(graph, 0, &operation, error);
    }
    for (uint32_t i = 0; ok && i < matrix->triggers.count; i++) {
        struct operation operation = {.kind = trigger_at(matrix, i)->kind == TRIGGER_MULTISHOT
                                                  ? OPERATION_MULTISHOT
                                                  : OPERATION_JOIN};
        ok = graph_add(graph, 0, &operation, error);
    }
    return ok;
}

static bool add_dependencies(const struct matrix *matrix, struct graph *graph, struct error *error)
{
    uint32_t flows = (uint32_t)matrix->flows.count;
    bool ok = true;
    for (uint32_t i = 0; ok && i < flows; i++) {
        const struct flow *flow = ring_at(&matrix->flows, i);
        ok = flow->waits_for == NO_TRIGGER ||
             graph_require(graph, i, flows + flow->waits_for, false, error);
        for (size_t end = 0; ok && end < COUNT_OF(flow->fires); end++)
            ok = flow->fires[end] == NO_TRIGGER ||
                 graph_require(graph, flows + flow->fires[end], i, false, error);
    }
    /* A trigger needs its count of firings, however many flows could fire it. */
    for (uint32_t i = 0; i < matrix->triggers.count; i++)
        graph_operation(graph, flows + i)->needs =
            (uint32_t)min_u64(trigger_at(matrix, i)->count, MOST_DEPENDENCIES);
    return ok;
}

static bool check_triggers_fire(const struct matrix *matrix, struct error *error)
{
    struct graph_run *run = graph_rehearse(matrix->builder->trace->graph, error);
    if (!run)
        return false;
    uint32_t waiting = graph_run_first_waiting_flow(run);
    graph_run_destroy(run);
    if (waiting == NO_OPERATION)
        return true;
    const struct flow *flow = ring_at(&matrix->flows, waiting);
    return fail_input(
        error,
        "%s:%" PRIu64 ": this connection waits for trigger %" PRIu64 ", which never fires for it",
        input_name(matrix->builder->input), flow->line, trigger_at(matrix, flow->waits_for)->name);
}

static bool finish(const struct matrix *matrix, struct error *error)
{
    struct trace *trace = matrix->builder->trace;
    add_notes(matrix);
    trace->trigger_count = matrix->triggers.count;
    if (!trace->trigger_count)
        return true;
    if (!schedule_check_options(matrix->builder, "triggers", error))
        return fail_at(error, "%s", input_name(matrix->builder->input));
    return ((trace->graph = graph_create(1, "line")) || fail_memory(error)) &&
           add_operations(matrix, trace->graph, error) &&
           add_dependencies(matrix, trace->graph, error) && graph_seal(trace->graph, error) &&
           check_triggers_fire(matrix, error);
}

bool htsim_read(struct trace_builder *builder, struct error *error)
{
    struct matrix matrix = {.builder = builder,
                            .flows = RING_OF(struct flow),
                            .triggers = RING_OF(struct trigger),
                            .place_pool = POOL_OF(uint64_t),
                            .stated_connections = NOT_STATED,
                            .stated_triggers = NOT_STATED};
    read_heading(builder);
    builder->window = MOST_CONNECTIONS;
    struct span line;
    bool ok;
    while ((ok = next_content_line(builder->lines, &line, error)) && line.start &&
           (ok = read_line(&matrix, line, error) || fail_at_line(builder->lines, error)))
        continue;
    ok = ok && finish(&matrix, error);
    ring_free(&matrix.flows);
    ring_free(&matrix.triggers);
    id_table_free(&matrix.places);
    pool_free(&matrix.place_pool);
    return ok;
}
