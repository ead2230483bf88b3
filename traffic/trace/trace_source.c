#include <stdlib.h>

#include "nicsim/engine/model.h"
#include "traffic/trace/trace.h"

struct replay {
    struct source source;
    const struct trace *trace;
    long double stretch; /* of time: one over the speed */
    struct trigger_run triggers;
    struct message next_timed; /* with triggers, read one ahead; at PICOS_NEVER after the last */
    struct spool_reader reader;
};

static void place(const struct replay *replay, struct message *message)
{
    const struct trace *trace = replay->trace;
    message->src = trace->node_of[message->src];
    message->dst = trace->node_of[message->dst] + (trace->names.list.count == 1);
}

static bool pull_timed(struct source *source, struct message *messages, size_t most, size_t *count,
                       struct error *error)
{
    struct replay *replay = (struct replay *)source;
    if (!spool_read(&replay->reader, messages, most, count, error))
        return false;
    for (struct message *message = messages; message < messages + *count; message++) {
        place(replay, message);
        if (replay->stretch != 1) {
            long double time_ps = (long double)message->arrival_ps * replay->stretch + 0.5L;
            message->arrival_ps = time_ps < PICOS_LIMIT ? (picos)time_ps : PICOS_LIMIT;
        }
    }
    return true;
}

static bool read_ahead(struct replay *replay, struct error *error)
{
    size_t count;
    replay->next_timed.arrival_ps = PICOS_NEVER;
    return pull_timed(&replay->source, &replay->next_timed, 1, &count, error);
}

static picos next_arrival(const struct source *source)
{
    const struct replay *replay = (const struct replay *)source;
    return replay->triggers.out_of_memory
               ? 0
               : picos_min(replay->next_timed.arrival_ps, trigger_run_next(&replay->triggers));
}

static bool pull_triggered(struct source *source, struct message *message, size_t most,
                           size_t *count, struct error *error)
{
    (void)most;
    struct replay *replay = (struct replay *)source;
    picos due_ps = trigger_run_next(&replay->triggers);
    *count = 0;
    if (replay->triggers.out_of_memory)
        return fail_memory(error);
    if (replay->next_timed.arrival_ps < 0)
        return read_ahead(replay, error);
    if (replay->next_timed.arrival_ps <= due_ps) {
        *message = replay->next_timed;
        *count = 1;
        return read_ahead(replay, error);
    }
    const struct flow *flow = trigger_run_step(&replay->triggers);
    if (flow) {
        *message = flow->message;
        message->arrival_ps = due_ps;
        place(replay, message);
        *count = 1;
    }
    return true;
}

static void settled(struct source *source, const struct journey *journey)
{
    if (journey->outcome == OUTCOME_DELIVERED && message_is_measured(&journey->message))
        trigger_run_delivered(&((struct replay *)source)->triggers, journey->message.id,
                              journey->done_ps);
}

static void destroy(struct source *source)
{
    trigger_run_free(&((struct replay *)source)->triggers);
    free(source);
}

struct source *trace_source(const struct trace *trace, double speed)
{
    struct replay *replay = calloc(1, sizeof *replay);
    if (!replay)
        return NULL;
    struct source *source = &replay->source;
    *source = (struct source){pull_timed,
                              destroy,
                              .receives = trace->receives,
                              .message_count = trace->messages,
                              .numbers_messages = true,
                              .finite = true};
    for (size_t name = 0; name < trace->names.list.count; name++) {
        if (trace->traffic[name].sent_packets > 0)
            source->senders = (struct node_range){trace->node_of[name], source->senders.count + 1};
        source->receivers.count += trace->traffic[name].received_packets > 0;
    }
    replay->trace = trace;
    replay->stretch = 1 / (long double)speed;
    replay->reader.spool = &trace->spool;
    if (!trace->triggers.triggers.count)
        return source;
    source->pull = pull_triggered;
    source->settled = settled;
    source->next_arrival = next_arrival;
    replay->next_timed.arrival_ps = -1; /* not yet read */
    if (trigger_run_init(&replay->triggers, &trace->triggers))
        return source;
    destroy(source);
    return NULL;
}

bool trace_measure(const struct trace *trace, double speed, const struct run_length *length,
                   uint64_t packet_bytes, struct trace_extent *extent, struct error *error)
{
    struct source *source = trace_source(trace, speed);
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
