/* Plays a trace. Timed messages come from the spool, and dependent ones from the graph. */
#include <math.h>
#include <stdlib.h>

#include "nicsim/engine/model.h"
#include "traffic/graph/run.h"
#include "traffic/trace/trace.h"

/* As the time of `next_timed`, this comes before all others, so the first pull reads ahead. */
#define NOT_YET_READ (-1)

struct replay {
    struct source source;
    const struct trace *trace;
    struct playback playback;
    long double time_scale; /* one over the speed */
    uint64_t pass;          /* of those that `repeat` asks for; ranks count their own */
    long double pass_ps;    /* when it began */

    /* These are for a trace that reacts. */
    struct graph_run *run;     /* NULL without a graph */
    struct message next_timed; /* read one ahead; at PICOS_NEVER after the last */
    uint64_t under_way;
    picos last_done_ps;

    struct spool_reader reader;
};

static int64_t first_id(const struct replay *replay)
{
    return (int64_t)(replay->pass * replay->trace->messages);
}

static void place(const struct replay *replay, struct message *message)
{
    const struct trace *trace = replay->trace;
    message->id += first_id(replay);
    message->src = trace->node_of[message->src];
    message->dst = trace->node_of[message->dst] + (trace->names.list.count == 1);
}

static bool read_timed(struct replay *replay, struct message *messages, size_t most, size_t *count,
                       struct error *error)
{
    if (!spool_read(&replay->reader, messages, most, count, error))
        return false;
    for (struct message *message = messages; message < messages + *count; message++) {
        place(replay, message);
        if (replay->time_scale != 1 || replay->pass) {
            long double time_ps =
                replay->pass_ps + (long double)message->arrival_ps * replay->time_scale + 0.5L;
            message->arrival_ps = time_ps < PICOS_LIMIT ? (picos)time_ps : PICOS_LIMIT;
        }
    }
    return true;
}

static bool has_another_pass(const struct replay *replay)
{
    return !replay->trace->has_ranks && replay->pass + 1 < replay->playback.repeat;
}

static void begin_pass(struct replay *replay, long double pass_ps)
{
    replay->pass++;
    replay->pass_ps = pass_ps;
    replay->reader = (struct spool_reader){.spool = &replay->trace->spool};
}

/* The next pass begins one mean gap after the last message of this one. */
static bool pull_timed(struct source *source, struct message *messages, size_t most, size_t *count,
                       struct error *error)
{
    struct replay *replay = (struct replay *)source;
    const struct trace *trace = replay->trace;
    if (!read_timed(replay, messages, most, count, error))
        return false;
    if (*count || !has_another_pass(replay))
        return true;
    long double span_ps = (long double)(trace->last_ps - trace->first_ps) * replay->time_scale;
    begin_pass(replay, replay->pass_ps + span_ps + span_ps / (long double)(trace->messages - 1));
    return read_timed(replay, messages, most, count, error);
}

static bool read_ahead(struct replay *replay, struct error *error)
{
    size_t count;
    replay->next_timed.arrival_ps = PICOS_NEVER;
    return read_timed(replay, &replay->next_timed, 1, &count, error);
}

static picos next_dependent(const struct replay *replay)
{
    return replay->run ? graph_run_next(replay->run) : PICOS_NEVER;
}

/* Where the times do not say how long a pass lasts, the next begins when it has been delivered. */
static picos next_arrival(const struct source *source)
{
    const struct replay *replay = (const struct replay *)source;
    picos due_ps = picos_min(replay->next_timed.arrival_ps, next_dependent(replay));
    return due_ps == PICOS_NEVER && !replay->under_way && has_another_pass(replay)
               ? replay->last_done_ps
               : due_ps;
}

static bool start_graph(struct replay *replay)
{
    const struct trace *trace = replay->trace;
    struct graph_run_options options = {.repeat = trace->has_ranks ? replay->playback.repeat : 1,
                                        .start_ps = replay->playback.start_ps,
                                        .speed = replay->playback.speed};
    graph_run_destroy(replay->run);
    replay->run = trace->graph ? graph_run_create(trace->graph, options) : NULL;
    return replay->run || !trace->graph;
}

static bool pull_reacting(struct source *source, struct message *message, size_t most,
                          size_t *count, struct error *error)
{
    (void)most;
    struct replay *replay = (struct replay *)source;
    picos timed_ps = replay->next_timed.arrival_ps, dependent_ps = next_dependent(replay);
    *count = 0;
    if (timed_ps == NOT_YET_READ)
        return read_ahead(replay, error);
    if (picos_min(timed_ps, dependent_ps) == PICOS_NEVER) {
        if (next_arrival(source) == PICOS_NEVER)
            return true;
        begin_pass(replay, replay->last_done_ps -
                               (long double)replay->trace->first_ps * replay->time_scale);
        return (start_graph(replay) || fail_memory(error)) && read_ahead(replay, error);
    }
    if (timed_ps <= dependent_ps) {
        *message = replay->next_timed;
        replay->under_way += *count = 1;
        return read_ahead(replay, error);
    }
    if (!graph_run_step(replay->run, message, count, error))
        return false;
    if (*count)
        place(replay, message);
    replay->under_way += *count;
    return true;
}

static void departed(struct source *source, const struct message *message, picos end_ps)
{
    graph_run_departed(((struct replay *)source)->run, message->id, end_ps);
}

static void settled(struct source *source, const struct journey *journey)
{
    struct replay *replay = (struct replay *)source;
    replay->under_way--;
    replay->last_done_ps = picos_max(replay->last_done_ps, journey->done_ps);
    if (replay->run)
        graph_run_settled(replay->run, journey->message.id - first_id(replay), journey->outcome,
                          journey->done_ps);
}

/* A schedule is complete when its last rank is, which may be long after its last message. */
static bool conclude(struct source *source, struct result *result)
{
    const struct replay *replay = (const struct replay *)source;
    struct workload_result *own = &result->workload;
    uint32_t rank_count = replay->trace->graph->rank_count;
    if (!(own->ranks = calloc(rank_count, sizeof *own->ranks)))
        return false;
    own->rank_count = rank_count;
    bool finished = graph_run_times(replay->run, own->ranks);
    result->completion_ps = finished && !counts_undelivered(&result->messages) ? 0 : NAN;
    for (uint32_t i = 0; i < rank_count && !isnan(result->completion_ps); i++)
        result->completion_ps = fmax(result->completion_ps, own->ranks[i].finish_ps);
    if (!finished && !result->ending && !replay->under_way && next_arrival(source) == PICOS_NEVER)
        graph_run_explain(replay->run, own->stuck, sizeof own->stuck);
    return true;
}

static void destroy(struct source *source)
{
    graph_run_destroy(((struct replay *)source)->run);
    free(source);
}

struct source *trace_source(const struct trace *trace, struct playback playback)
{
    struct replay *replay = calloc(1, sizeof *replay);
    if (!replay)
        return NULL;
    struct source *source = &replay->source;
    *source = (struct source){.pull = pull_timed,
                              .destroy = destroy,
                              .receives = trace->receives,
                              .message_count = trace->messages * playback.repeat,
                              .numbers_messages = true,
                              .numbers_in_order = !trace->spool.is_reordered,
                              .finite = true};
    for (size_t name = 0; name < trace->names.list.count; name++) {
        if (trace->traffic[name].sent_packets > 0)
            source->senders = (struct node_range){.first = trace->node_of[name],
                                                  .count = source->senders.count + 1};
        source->receivers.count += trace->traffic[name].received_packets > 0;
    }
    replay->trace = trace;
    replay->playback = playback;
    replay->time_scale = 1 / (long double)playback.speed;
    replay->reader.spool = &trace->spool;
    if (!trace_reacts(trace, playback.repeat))
        return source;
    source->pull = pull_reacting;
    source->settled = settled;
    source->next_arrival = next_arrival;
    source->departed = trace->has_ranks ? departed : NULL;
    source->conclude = trace->has_ranks ? conclude : NULL;
    replay->next_timed.arrival_ps = trace->has_ranks ? PICOS_NEVER : NOT_YET_READ;
    if (start_graph(replay))
        return source;
    destroy(source);
    return NULL;
}

bool trace_measure(const struct trace *trace, double speed, const struct run_length *length,
                   uint64_t packet_bytes, struct trace_extent *extent, struct error *error)
{
    struct source *source = trace_source(trace, (struct playback){.speed = speed, .repeat = 1});
    struct message message;
    picos first_ps = PICOS_NEVER;
    size_t count;
    bool ok = source || fail_memory(error);
    *extent = (struct trace_extent){0};
    while (ok && (ok = pull_timed(source, &message, 1, &count, error)) && count &&
           extent->messages < (double)length->warmup + (double)length->messages) {
        first_ps = picos_min(first_ps, message.arrival_ps);
        if (message.arrival_ps - first_ps >= length->duration_ps)
            break;
        extent->messages++;
        extent->packets += (double)packets_for(message.bytes, packet_bytes);
    }
    if (source)
        destroy(source);
    return ok;
}
