/* Both ends of a session. */
#include "emulator/node.h"
#include "emulator/session/protocol.h"
#include "tests/fuzz/frames.h"
#include "tests/support/fake_clock.h"

/*
 * The far end of a session, as a port. It shakes hands and answers pings as it should, and then
 * sends what the input says, until that runs out and it falls silent.
 */
struct far_end {
    struct port port;
    struct span script;
    bool is_node;
    uint64_t cookie;
    uint32_t records_sent, messages_heard;
    enum transport_id transport;
    struct segment ack; /* It is owed unless its count is 0. */
    int turns_left;     /* of a node, after the script */
    struct control answer;
    struct wire_format format;
    uint8_t in[LONGEST_FRAME], out[PORT_BURST][LONGEST_FRAME];
};

static const struct address far_address = {{2, 0, 1}};

static size_t reserve(struct port *port, struct frame *frames, size_t count)
{
    for (size_t i = 0; i < count; i++)
        frames[i].bytes = ((struct far_end *)port)->out[i];
    return count;
}

static void hear(struct far_end *far, const struct frame *frame)
{
    struct control control;
    struct segment segment;
    size_t payload_bytes;
    if (segment_decode(frame, far->cookie, &segment, &payload_bytes)) {
        if (segment_is_ack(&segment))
            return;
        far->messages_heard = max_u64(far->messages_heard, segment.serial);
        far->ack = (struct segment){.kind = SEGMENT_ACK,
                                    .connection = segment.connection,
                                    .count = 1,
                                    .ack.ranges = {{.count = segment.number + 1}}};
    } else if (!control_decode(frame, &control)) {
        if (frame->length >= WIRE_HEADER_BYTES)
            far->format.session_id = (uint32_t)frame->bytes[4] << 24 | frame->bytes[5] << 16 |
                                     frame->bytes[6] << 8 | frame->bytes[7];
    } else if (control.kind == CONTROL_HELLO) {
        far->answer = (struct control){CONTROL_WELCOME, control.key,
                                       .welcome = {far->cookie, LONGEST_FRAME, 16}};
    } else if (control.kind == CONTROL_WELCOME && control.welcome.cookie) {
        far->cookie = control.welcome.cookie;
    } else if (control.kind == CONTROL_PING && far->script.length) {
        far->answer = (struct control){CONTROL_PONG, far->cookie,
                                       .ping = {control.ping.asked_ns, control.ping.asked_ns}};
    }
}

static bool transmit(struct port *port, const struct frame *frames, size_t count, size_t *sent,
                     struct error *error)
{
    (void)error;
    for (*sent = 0; *sent < count; ++*sent)
        hear((struct far_end *)port, &frames[*sent]);
    return true;
}

static size_t make_record(struct far_end *far, uint8_t type, const void *data, size_t length)
{
    const uint8_t header[] = {type, 0, (uint8_t)(length >> 8), (uint8_t)length};
    struct segment message = {.number = far->records_sent,
                              .serial = far->records_sent + 1,
                              .count = 1,
                              .bytes = sizeof header + length,
                              .packet_bytes = CONTROL_PAYLOAD_BYTES};
    far->records_sent++;
    memcpy(far->in + SEGMENT_HEADER_BYTES, header, sizeof header);
    memcpy(far->in + SEGMENT_HEADER_BYTES + sizeof header, data, length);
    return segment_encode(&message, 0, far->cookie, far->in, message.bytes);
}

struct setting {
    struct policy policy;
    struct task tasks[2];
    struct sizes sizes;
    struct model model;
    struct workload workload;
};

static const struct setting *setting_of_runs(void)
{
    static struct setting own;
    struct error error;
    if (own.model.node_count)
        return &own;
    own.model =
        (struct model){.node_count = 2,
                       .policy = &own.policy,
                       .link = test_link,
                       .switches = {8, FLOW_CREDIT},
                       .receiver = {5, UNLIMITED, 50 * PICOS_PER_MS, PICOS_PER_MS, true},
                       .host = {.tasks = own.tasks, .task_count = 2, .tick_ps = PICOS_PER_MS},
                       .length = {2, 20, PICOS_NEVER},
                       .backlog_limit = 1000};
    own.workload = (struct workload){&own.sizes, {PATTERN_UNIFORM, 2}, 0.5};
    expect(policy_parse(span_of("tracking:1:2:30"), &own.policy, &error) &&
           task_parse(span_of("net:rx:mix(exp(9us):0.5,uniform(1us,2us)+erlang(2,1us):0.5)"), NULL,
                      NULL, &own.tasks[0], &error) &&
           task_parse(span_of("log:slots(10):batch(1us,2us,1.5)"), NULL, NULL, &own.tasks[1],
                      &error) &&
           sizes_parse(span_of("paper"), PACKET_BYTES, &own.sizes, &error) &&
           sizes_classify(&own.sizes, PACKET_BYTES, &own.model.size_classes, &error));
    return &own;
}

static struct model model_for(const struct far_end *far)
{
    struct model model = setting_of_runs()->model;
    model.transport = (struct transport_config){.id = far->transport,
                                                .round_trip_ps = PICOS_PER_MS,
                                                .give_up_ps = 50 * PICOS_PER_MS,
                                                .window_bytes = 1000,
                                                .unscheduled_bytes = 200,
                                                .overcommit = 2,
                                                .priorities = 4,
                                                .unscheduled_priorities = 1};
    model_join_transport(&model);
    return model;
}

/* A sound plan, with stretches of it replaced. */
static size_t make_plan(struct far_end *far)
{
    const struct setting *setting = setting_of_runs();
    static struct plan plan;
    plan = (struct plan){1,
                         {.session_id = SESSION_ID, .capacity = 16},
                         .policy = setting->policy,
                         .model = model_for(far),
                         .sends = true,
                         .receives = true,
                         .workload = setting->workload};
    struct bytes bytes = {0};
    plan_code(&(struct codec){.out = &bytes}, &plan);
    for (uint64_t edits = fuzz_take(&far->script, 1) % 8; edits; edits--) {
        size_t at = fuzz_take(&far->script, 2) % bytes.end;
        size_t cut = min_u64(fuzz_take(&far->script, 1) % 12, bytes.end - at - 1);
        struct span put = fuzz_take_span(&far->script, fuzz_take(&far->script, 1) % 32);
        struct bytes edited = {0};
        expect(bytes_append(&edited, bytes.data, at) &&
               bytes_append(&edited, put.start, put.length) &&
               bytes_append(&edited, bytes.data + at + cut, bytes.end - at - cut));
        bytes_free(&bytes);
        bytes = edited;
    }
    size_t length = make_record(far, RECORD_PLAN, bytes.data, bytes.end);
    bytes_free(&bytes);
    return length;
}

/* Returns the length of the next frame, or 0 for a pause. */
static size_t follow_script(struct far_end *far)
{
    struct span *script = &far->script, bytes;
    uint8_t start[LONGEST_VARINT], type;
    switch (fuzz_take(script, 1) % 8) {
    case 0:
        return far->is_node ? 0 : make_plan(far);
    case 1:
        return make_record(far, RECORD_START, start,
                           (size_t)(varint_put(start, zigzag(monotonic_ns())) - start));
    case 2:
        type = fuzz_take(script, 1) % 8;
        bytes = fuzz_take_span(script, fuzz_take(script, 1));
        return type == RECORD_START ? 0 : make_record(far, type, bytes.start, bytes.length);
    case 3:
        return (far->transport ? make_transport_frame : make_data)(script, &far->format, far->in);
    case 4:
        return make_control(script, far->cookie, far->format.session_id, far->in);
    case 5:
        bytes = fuzz_take_span(script, fuzz_take(script, 1));
        memcpy(far->in, bytes.start, bytes.length);
        return bytes.length;
    case 7:
        type = fuzz_take(script, 1);
        return type % 4 == 2
                   ? make_segment(script, far->format.session_id, type & 4 ? MOST_NODES : 0,
                                  far->in)
                   : make_segment(script, far->cookie, type % 2 ? far->ack.connection : 0, far->in);
    default:
        return 0;
    }
}

static size_t next_frame(struct far_end *far)
{
    struct control answer = far->answer;
    far->answer.kind = 0;
    if (answer.kind)
        return control_encode(&answer, far->in);
    if (far->ack.count) {
        far->ack.count = 0;
        return segment_encode(&far->ack, 0, far->cookie, far->in, 0);
    }
    if (far->is_node && far->messages_heard && !far->records_sent)
        return make_record(far, RECORD_READY, "", 0);
    if (far->script.length)
        return far->is_node && far->messages_heard < 2 ? 0 : follow_script(far);
    if (far->is_node)
        fake_clock_skip(NANOS_PER_S / 10);
    return 0;
}

static bool receive(struct port *port, struct frame *frames, size_t *count, struct error *error)
{
    (void)error;
    struct far_end *far = (struct far_end *)port;
    *frames = (struct frame){far->in, next_frame(far), &far_address};
    *count = frames->length > 0;
    return true;
}

static bool wait_for_nothing(struct port *port, int64_t until_ns, struct error *error)
{
    (void)port, (void)until_ns, (void)error;
    return true;
}

static bool goes_on(void *context)
{
    struct far_end *far = context;
    return far->script.length || far->turns_left--;
}

static void drive(struct far_end *far)
{
    const struct setting *setting = setting_of_runs();
    struct source *source = generator_create(&setting->workload, &test_link, 1);
    struct result result;
    struct error error = {0};
    expect(source);
    struct model model = model_for(far);
    bool ok = live_run(&model, (struct live_traffic){source, &setting->workload},
                       &(struct testbed){&far->port, &far_address, 1}, &(struct monitor){0},
                       &result, &error);
    expect(ok ? counts_balance(&result.messages)
              : error.message[0] && strstr(error.message, "the accounts") != error.message);
    result_free(&result);
    source->destroy(source);
}

/* The first byte chooses which end is under test, and the run's transport. */
static void run_session(struct span input)
{
    static struct far_end far;
    struct error error;
    far.port = (struct port){&port_kind_udp,
                             reserve,
                             transmit,
                             receive,
                             wait_for_nothing,
                             .longest_frame = LONGEST_FRAME,
                             .most_waiting_frames = 16,
                             .buffer_bytes = SIZE_MAX};
    uint64_t choice = fuzz_take(&input, 1);
    far.is_node = choice % 2;
    far.transport = choice / 2 % TRANSPORT_COUNT;
    far.script = input;
    far.cookie = 9;
    far.records_sent = far.messages_heard = 0;
    far.ack = (struct segment){0};
    far.turns_left = 20;
    far.answer = (struct control){far.is_node ? 0 : CONTROL_HELLO};
    expect(far.format.pattern || wire_format_init(&far.format, &test_link, SESSION_ID));
    far.format.session_id = SESSION_ID;
    fake_clock_start(50000);
    if (far.is_node)
        drive(&far);
    else
        expect(node_serve(&(struct node_config){&far.port, .backlog_limit = 1000,
                                                .goes_on = goes_on, .context = &far},
                          &error));
}

#define PAUSE "\6\6\6\6\6\6\6\6\6\6\6\6\6\6\6\6"

const struct fuzz_target fuzz_session = {
    "session",
    run_session,
    {SEED("\0\0\0\6\6\1\6\6\3\0\5\x64\0\0\1\0\0\0\7\7" PAUSE
          "\4\x08\0\0\0\0\1\0\0\0\4\0\0\0\0\0\0\0\x40\0\0\0\0\0\0\0\0\6\2\5\0\6"),
     SEED("\1" PAUSE PAUSE PAUSE PAUSE "\3\0\1\x64\0\1\0\0\0\0\7\7\2\4\5\x38\2\4\6\0" PAUSE
          "\2\5\0\6\2\6\x40\0\0\0\0\0\0\0\0\0\0\0\1\0\0\0\0\x80\x28\0\0\0\x80\x28\0\0\0\0\0\x80\x28"
          "\0\0\0\x80\x28\0\0\0\0"
          "\0\0\0\x80\x28\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0" PAUSE)},
};
