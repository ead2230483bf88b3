#include "emulator/session/node_session.h"

/* A driver's start may be late on the way, but is never far off. */
#define FURTHEST_START_NS (60 * NANOS_PER_S)

bool node_allows(const struct node_config *config, const struct address *address)
{
    for (size_t i = 0; i < config->allowed_count; i++)
        if (config->port->kind->same_host(&config->allowed[i], address))
            return true;
    return !config->allowed_count;
}

static bool is_busy(const struct node_session *session)
{
    return session->state != SESSION_RUNNING || live_engine_expects_frames(session->engine) ||
           live_engine_holds_messages(session->engine);
}

/* A driver that the stream no longer reaches is as good as silent. */
static void hear(struct node_session *session, int64_t now_ns)
{
    if (!session->stream.is_broken)
        session->heard_ns = now_ns;
}

bool node_session_take_segment(struct node_session *session, const struct frame *frame)
{
    int64_t now_ns = monotonic_ns();
    if (!stream_take_frame(&session->stream, frame, now_ns))
        return false;
    hear(session, now_ns);
    return true;
}

bool node_session_take(struct node_session *session, const struct control *control,
                       struct error *error)
{
    struct record_stream *stream = &session->stream;
    int64_t now_ns = monotonic_ns();
    hear(session, now_ns);
    if (control->kind == CONTROL_BYE) {
        if (session->state < SESSION_ENDED)
            error_set(&session->fault, ERROR_FAILURE, "the driver left");
        session->state = SESSION_OVER;
    }
    if (control->kind == CONTROL_PING) {
        struct control pong = {.kind = CONTROL_PONG,
                               .key = stream->cookie,
                               .ping = {.asked_ns = control->ping.asked_ns,
                                        .answered_ns = (uint64_t)now_ns,
                                        .busy = is_busy(session)}};
        return control_send(stream->port, &stream->peer, &pong, error);
    }
    return true;
}

static void send_outcomes(struct node_session *session)
{
    if (session->outcome_bytes && !session->fault.kind)
        stream_write(&session->stream, RECORD_OUTCOMES, session->outcomes, session->outcome_bytes,
                     &session->fault);
    session->outcome_bytes = 0;
}

static void on_settled(void *owner, const struct journey *journey)
{
    struct node_session *session = owner;
    uint8_t *start = session->outcomes + session->outcome_bytes;
    session->outcome_bytes += (size_t)(outcome_write(&session->history, journey, start) - start);
    if (session->outcome_bytes > sizeof session->outcomes - LONGEST_OUTCOME_BYTES)
        send_outcomes(session);
}

static bool on_control(void *owner, const struct frame *frame, struct error *error)
{
    struct node_session *session = owner;
    return session->on_control(session->node, frame, error);
}

static bool check_plan(const struct node_session *session, struct error *error)
{
    const struct plan *plan = &session->plan;
    const struct port *port = session->config->port;
    if (live_frame_bytes(&plan->model.link) > port->longest_frame)
        return fail_run(error, "its MTU is %zu", port->longest_frame);
    for (uint32_t node = 1; node < plan->model.node_count; node++)
        if (node != plan->node && (!node_allows(session->config, &plan->routes[node]) ||
                                   port->kind->is_broadcast(&plan->routes[node])))
            return fail_run(error, "--allow does not list %s",
                            port->kind->format_address(&plan->routes[node]).text);
    return true;
}

static bool set_up(struct node_session *session, const struct record *record, struct error *error)
{
    struct plan *plan = &session->plan;
    struct model *model = &plan->model;
    struct codec codec = codec_reading(record);
    plan_code(&codec, plan);
    if (codec.failed)
        return fail_run(error, "it cannot read the plan");
    struct port *port = session->config->port;
    for (uint32_t node = 1; port->kind->localise && node < model->node_count; node++)
        port->kind->localise(&plan->routes[node], &session->stream.peer);
    if (!check_plan(session, error))
        return false;
    port->sends_unsegmented = plan->terms.unsegmented;
    plan->routes[0] = session->stream.peer; /* as it is seen from here */
    model->backlog_limit = min_u64(model->backlog_limit, session->config->backlog_limit);
    /* The driver counts outcomes by size, so one class is enough here. */
    size_classes_init(&model->size_classes,
                      &(struct size_range){.min_packets = 1, .max_packets = 1}, 1);
    if (plan->sends) {
        session->source = generator_create(&plan->workload, &model->link, model->seed);
    } else {
        /* Its measured period may last as long as any run can. */
        model->length = (struct run_length){.messages = UNLIMITED, .duration_ps = PICOS_LIMIT};
        session->silence =
            (struct source){.pull = source_pull_nothing,
                            .receivers = {.first = plan->node, .count = plan->receives}};
        session->source = &session->silence;
    }
    struct live_engine_config config = {.model = model,
                                        .source = session->source,
                                        .monitor = &session->monitor,
                                        .port = port,
                                        .own_node = plan->node,
                                        .routes = plan->routes,
                                        .terms = plan->terms,
                                        .only_receives = !plan->sends,
                                        .settled = on_settled,
                                        .control = on_control,
                                        .owner = session};
    session->engine = session->source ? live_engine_create(&config, error) : NULL;
    return (session->source || fail_memory(error)) && session->engine &&
           stream_write(&session->stream, RECORD_READY, NULL, 0, error);
}

static bool start(struct node_session *session, const struct record *record, struct error *error)
{
    struct codec codec = codec_reading(record);
    int64_t start_ns = codec_signed(&codec, 0);
    int64_t now_ns = monotonic_ns();
    if (codec.failed || start_ns < now_ns - FURTHEST_START_NS ||
        start_ns > now_ns + FURTHEST_START_NS)
        return fail_run(error, "it cannot start at that time");
    session->engine->clock.start_ns = start_ns;
    return true;
}

static bool stop(struct node_session *session, struct error *error)
{
    struct live_engine *engine = session->engine;
    if (!live_engine_catch_up(engine))
        return fail_memory(error);
    cluster_close_window(&engine->cluster, picos_max(1, engine->now_ps));
    live_engine_abandon(engine);
    send_outcomes(session);
    struct codec codec = {.out = &session->scratch};
    summary_code(&codec, engine);
    session->state = SESSION_ENDED;
    return send_coded(&session->stream, RECORD_SUMMARY, &codec, error);
}

static bool obey(struct node_session *session, struct error *error)
{
    struct record record;
    if (!stream_peek(&session->stream, &record, error))
        return false;
    if (!record.type)
        return true;
    bool ok;
    if (record.type == RECORD_PLAN && !session->engine)
        ok = set_up(session, &record, error);
    else if (record.type == RECORD_START && session->engine && !session->started)
        ok = session->started = start(session, &record, error);
    else if (record.type == RECORD_STOP && session->started)
        ok = stop(session, error);
    else
        ok = fail_run(error, "the driver's records are out of turn");
    stream_pop(&session->stream, &record);
    /*
     * From here on the engine reads the port, so that no early frame is missed if the start is
     * late. Until the start comes, its clock is set to start in a day, so nothing is due.
     */
    if (ok && record.type == RECORD_PLAN) {
        session->engine->clock.start_ns = monotonic_ns() + PICOS_PER_DAY / PICOS_PER_NS;
        session->state = SESSION_RUNNING;
    }
    return ok;
}

static bool run(struct node_session *session, struct error *error)
{
    struct cluster *cluster = &session->engine->cluster;
    /* Outcomes are counted at the driver, so the backlog here is only what waits to be sent. */
    recorder_set_backlog(&cluster->recorder,
                         cluster->senders[session->plan.node].scheduler.queued_messages);
    if (cluster->ending) {
        bool first = !session->asked_to_stop;
        session->asked_to_stop = true;
        live_engine_ignore_data(session->engine);
        if (first && !stream_write(&session->stream, RECORD_STOP, NULL, 0, error))
            return false;
    }
    return live_engine_turn(session->engine, error);
}

bool node_session_work(struct node_session *session, struct error *error)
{
    struct error *fault = &session->fault;
    if (session->state < SESSION_ENDED && !fault->kind && obey(session, fault) &&
        session->state == SESSION_RUNNING)
        run(session, fault);
    send_outcomes(session);
    if (session->state < SESSION_ENDED && fault->kind) {
        struct error ignored;
        session->state = SESSION_ENDED;
        stream_write(&session->stream, RECORD_FAULT, fault->message, strlen(fault->message),
                     &ignored);
    }
    int64_t now_ns = monotonic_ns();
    if (now_ns - session->heard_ns > SESSION_PATIENCE_NS) {
        if (session->state < SESSION_ENDED)
            error_set(fault, ERROR_FAILURE, "the driver fell silent");
        session->state = SESSION_OVER;
    }
    return stream_flush(&session->stream, now_ns, error);
}

void node_session_free(struct node_session *session)
{
    live_engine_destroy(session->engine);
    if (session->source && session->source->destroy)
        session->source->destroy(session->source);
    plan_free(&session->plan);
    bytes_free(&session->scratch);
    stream_free(&session->stream);
}
