/* Reads GOAL schedules, as LogGOPSim and ATLAHS do. docs/workloads.md has the grammar. */
#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>

#include "nicsim/base/units.h"
#include "traffic/formats/trace_formats.h"
#include "traffic/topologies/index_table.h"
#include "traffic/trace/schedule.h"

#define LONGEST_LABEL 255

/* A forward use is a dependency that names a label before the line that defines it. */
struct forward_use {
    char *labels[2]; /* the one that waits, and the one that it needs */
    bool only_start;
    uint64_t line;
};

struct goal {
    struct trace_builder *builder;
    struct graph *graph; /* NULL before num_ranks */
    struct span rest;    /* of the present line */
    bool in_comment;
    uint32_t rank; /* whose block this is, or NOBODY */
    bool in_braces;
    bool *has_block; /* by rank */
    uint32_t block_count;
    struct index_table labels; /* of this block */
    struct ring forward_uses;
    bool names_nics;
};

static bool starts_with(struct span text, const char *two)
{
    return text.length >= 2 && text.start[0] == two[0] && text.start[1] == two[1];
}

/* Drops blanks and comments from the front. A block comment may go on over several lines. */
static void skip_comments(struct span *rest, bool *in_comment)
{
    for (*rest = span_trim(*rest); rest->length;) {
        if (*in_comment) {
            const char *end = memmem(rest->start, rest->length, "*/", 2);
            *in_comment = !end;
            *rest = span_skip(*rest, end ? (size_t)(end - rest->start) + 2 : rest->length);
        } else if (starts_with(*rest, "/*")) {
            *in_comment = true;
            *rest = span_skip(*rest, 2);
        } else if (starts_with(*rest, "//") || *rest->start == '#') {
            rest->length = 0;
        } else {
            return;
        }
    }
}

static bool is_punctuation(char letter)
{
    return letter == ':' || letter == '{' || letter == '}';
}

/* Cuts off a word, a colon or a brace. The token is empty at the end of the line. */
static struct span take_token(struct span *rest, bool *in_comment)
{
    skip_comments(rest, in_comment);
    struct span token = {.start = rest->start, .length = rest->length > 0};
    while (token.length < rest->length && !is_punctuation(*token.start)) {
        struct span after = {.start = rest->start + token.length,
                             .length = rest->length - token.length};
        if (isspace((unsigned char)*after.start) || is_punctuation(*after.start) ||
            starts_with(after, "//") || starts_with(after, "/*") || starts_with(after, "\xc2\xa0"))
            break;
        token.length++;
    }
    *rest =
        (struct span){.start = rest->start + token.length, .length = rest->length - token.length};
    return token;
}

static struct span next_token(struct goal *goal)
{
    return take_token(&goal->rest, &goal->in_comment);
}

/* Takes the next token only if it is this one. */
static bool accept(struct goal *goal, const char *word)
{
    skip_comments(&goal->rest, &goal->in_comment);
    struct span rest = goal->rest;
    if (!rest.length || tolower((unsigned char)*rest.start) != *word ||
        !span_is(take_token(&rest, &goal->in_comment), word))
        return false;
    goal->rest = rest;
    return true;
}

bool goal_is_recognised(struct span text)
{
    bool in_comment = false;
    for (struct span line; (line = take_line(&text)).length;) {
        struct span token = take_token(&line, &in_comment);
        if (token.length)
            return span_is(token, "num_ranks") ||
                   (span_is(token, "rank") && is_number(take_token(&line, &in_comment)) &&
                    span_is(take_token(&line, &in_comment), "{"));
    }
    return in_comment;
}

static bool read_number(struct goal *goal, uint32_t most, bool may_be_any, const char *what,
                        uint32_t *number, struct error *error)
{
    struct span token = next_token(goal);
    uint64_t value = ANY;
    if (span_is(token, "-1") && !may_be_any)
        return fail_input(error, "%s: -1 stands for any only in a recv's source and tag", what);
    if (!span_is(token, "-1") && !read_whole(token, most, what, &value, error))
        return false;
    *number = (uint32_t)value;
    return true;
}

static bool read_rank(struct goal *goal, bool may_be_any, uint32_t *rank, struct error *error)
{
    return read_number(goal, ANY - 1, may_be_any, "rank", rank, error) &&
           (*rank == ANY || *rank < goal->graph->rank_count ||
            fail_input(error, "there is no rank %" PRIu32 ", as num_ranks is %" PRIu32, *rank,
                       goal->graph->rank_count));
}

static bool read_size_and_peer(struct goal *goal, struct operation *operation, struct error *error)
{
    bool sends = operation->kind == OPERATION_SEND;
    struct span size = next_token(goal);
    if (size.length > 1 && tolower((unsigned char)size.start[size.length - 1]) == 'b' &&
        isdigit((unsigned char)size.start[size.length - 2]))
        size.length--;
    if (!read_whole(size, BYTES_LIMIT, "size", &operation->bytes, error))
        return false;
    accept(goal, "b");
    return accept(goal, sends ? "to" : "from")
               ? read_rank(goal, !sends, &operation->peer, error)
               : fail_input(error, "expected '%s'",
                            sends ? "send SIZEb to RANK" : "recv SIZEb from RANK");
}

static bool read_duration(struct goal *goal, struct operation *operation, struct error *error)
{
    int128 time_ps;
    if (!read_time(next_token(goal), builder_time_unit(goal->builder, PICOS_PER_NS), &time_ps,
                   error))
        return false;
    operation->duration_ps = (picos)time_ps;
    return time_ps < PICOS_LIMIT ||
           fail_input(error, "a computation is limited to %d days", PICOS_LIMIT_DAYS);
}

static bool read_properties(struct goal *goal, struct operation *operation, struct error *error)
{
    uint32_t processor = 0, nic = 0;
    bool ok = true, is_message = operation->kind != OPERATION_COMPUTE;
    while (ok) {
        if (is_message && accept(goal, "tag"))
            ok = read_number(goal, ANY - 1, operation->kind == OPERATION_RECEIVE, "tag",
                             &operation->tag, error);
        else if (accept(goal, "cpu"))
            ok = read_number(goal, MOST_PROCESSORS - 1, false, "cpu", &processor, error);
        else if (accept(goal, "nic"))
            ok = read_number(goal, ANY - 1, false, "nic", &nic, error);
        else
            break;
    }
    operation->processor = (uint16_t)processor;
    goal->names_nics |= nic > 0;
    return ok;
}

static bool read_operation(struct goal *goal, struct span verb, struct error *error)
{
    struct operation operation = {.origin = lines_number(goal->builder->lines),
                                  .kind = span_is(verb, "send")   ? OPERATION_SEND
                                          : span_is(verb, "recv") ? OPERATION_RECEIVE
                                                                  : OPERATION_COMPUTE};
    if (operation.kind == OPERATION_COMPUTE && !span_is(verb, "calc"))
        return fail_input(error, "'%.*s' starts no send, recv, calc, requires or irequires",
                          SPAN_SHOWN(verb));
    return (operation.kind == OPERATION_COMPUTE ? read_duration
                                                : read_size_and_peer)(goal, &operation, error) &&
           read_properties(goal, &operation, error) &&
           graph_add(goal->graph, goal->rank, &operation, error);
}

static bool define_label(struct goal *goal, struct span label, struct error *error)
{
    uint32_t earlier = index_table_find(&goal->labels, label);
    if (label.length > LONGEST_LABEL)
        return fail_input(error, "a label is limited to %d bytes", LONGEST_LABEL);
    if (earlier != NO_INDEX)
        return fail_input(error, "this rank already has the label '%.*s', on line %" PRIu64,
                          SPAN_SHOWN(label), graph_operation(goal->graph, earlier)->origin);
    return index_table_add(&goal->labels, label, (uint32_t)goal->graph->operations.count, error);
}

static bool read_dependency(struct goal *goal, struct span label, bool only_start,
                            struct error *error)
{
    struct span other = next_token(goal);
    if (!other.length)
        return fail_input(error, "the line ends before the label that is required");
    uint32_t operation = index_table_find(&goal->labels, label),
             needed = index_table_find(&goal->labels, other);
    if (operation != NO_INDEX && needed != NO_INDEX)
        return graph_require(goal->graph, operation, needed, only_start, error);
    struct forward_use *use = ring_push(&goal->forward_uses);
    if (use)
        *use = (struct forward_use){
            .labels = {strndup(label.start, label.length), strndup(other.start, other.length)},
            .only_start = only_start,
            .line = lines_number(goal->builder->lines)};
    return (use && use->labels[0] && use->labels[1]) || fail_memory(error);
}

static void forget_block(struct goal *goal)
{
    for (; goal->forward_uses.count; ring_pop(&goal->forward_uses)) {
        struct forward_use *use = ring_front(&goal->forward_uses);
        free(use->labels[0]);
        free(use->labels[1]);
    }
    index_table_free(&goal->labels);
    goal->rank = NOBODY;
    goal->in_braces = false;
}

static bool close_block(struct goal *goal, struct error *error)
{
    for (size_t i = 0; i < goal->forward_uses.count; i++) {
        const struct forward_use *use = ring_at(&goal->forward_uses, i);
        uint32_t ends[2];
        for (size_t end = 0; end < 2; end++)
            if ((ends[end] = index_table_find(&goal->labels, span_of(use->labels[end]))) ==
                NO_INDEX)
                return fail_input(error,
                                  "rank %" PRIu32
                                  " ends without the label '%.60s', which line %" PRIu64 " uses",
                                  goal->rank, use->labels[end], use->line);
        if (!graph_require(goal->graph, ends[0], ends[1], use->only_start, error))
            return false;
    }
    forget_block(goal);
    return true;
}

static bool read_in_block(struct goal *goal, struct span first, struct error *error)
{
    if (span_is(first, "}"))
        return close_block(goal, error);
    if (accept(goal, ":"))
        return define_label(goal, first, error) && read_operation(goal, next_token(goal), error);
    if (accept(goal, "requires"))
        return read_dependency(goal, first, false, error);
    if (accept(goal, "irequires"))
        return read_dependency(goal, first, true, error);
    return span_is(first, "rank")
               ? fail_input(error, "the block of rank %" PRIu32 " has no '}'", goal->rank)
               : read_operation(goal, first, error);
}

static bool read_rank_count(struct goal *goal, struct error *error)
{
    uint32_t count;
    if (!read_number(goal, MOST_NODES, false, "num_ranks", &count, error))
        return false;
    if (!count)
        return fail_input(error, "num_ranks must be at least 1");
    if (!schedule_begin(goal->builder, count, "line", error))
        return false;
    goal->graph = goal->builder->trace->graph;
    return (goal->has_block = calloc(count, sizeof *goal->has_block)) || fail_memory(error);
}

static bool open_block(struct goal *goal, struct error *error)
{
    if (!read_rank(goal, false, &goal->rank, error))
        return false;
    if (goal->has_block[goal->rank])
        return fail_input(error, "rank %" PRIu32 " already has a block", goal->rank);
    goal->has_block[goal->rank] = true;
    goal->block_count++;
    return true;
}

static bool read_statement(struct goal *goal, struct span first, struct error *error)
{
    if (goal->in_braces)
        return read_in_block(goal, first, error);
    if (!goal->graph)
        return span_is(first, "num_ranks")
                   ? read_rank_count(goal, error)
                   : fail_input(error, "a GOAL schedule starts with 'num_ranks N'");
    if (goal->rank == NOBODY && span_is(first, "rank"))
        return open_block(goal, error);
    goal->in_braces = goal->rank != NOBODY && span_is(first, "{");
    return goal->in_braces ||
           fail_input(error, "expected 'rank R {', not '%.*s'", SPAN_SHOWN(first));
}

static bool read_lines(struct goal *goal, struct error *error)
{
    struct lines *lines = goal->builder->lines;
    while (lines_next(lines, &goal->rest, error)) {
        if (!goal->rest.start)
            return true;
        for (struct span first; (first = next_token(goal)).length;)
            if (!read_statement(goal, first, error))
                return fail_at_line(lines, error);
    }
    return false;
}

static bool finish(const struct goal *goal, struct error *error)
{
    if (goal->in_comment)
        return fail_input(error, "the file ends within a comment");
    if (!goal->graph)
        return fail_input(error, "a GOAL schedule starts with 'num_ranks N'");
    if (goal->rank != NOBODY)
        return fail_input(error, "the file is cut off within the block of rank %" PRIu32,
                          goal->rank);
    builder_check_count(goal->builder, "ranks", goal->graph->rank_count, goal->block_count);
    if (goal->names_nics)
        builder_note(goal->builder, true,
                     "Its nic numbers are not used: the routing chooses a host's port.");
    return schedule_finish(goal->builder, error);
}

bool goal_read(struct trace_builder *builder, struct error *error)
{
    struct goal goal = {
        .builder = builder, .rank = NOBODY, .forward_uses = RING_OF(struct forward_use)};
    bool ok = read_lines(&goal, error) &&
              (finish(&goal, error) || fail_at(error, "%s", lines_name(builder->lines)));
    forget_block(&goal);
    ring_free(&goal.forward_uses);
    free(goal.has_block);
    return ok;
}
