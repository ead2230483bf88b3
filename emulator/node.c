/*
 * Until a driver has echoed a random cookie, and so shown that its address is its own, a node keeps
 * nothing for it but that cookie, and answers with no more bytes than it got.
 */
#include "emulator/node.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/random.h>

#include "emulator/session/node_session.h"

#define INVITATIONS 64
#define IDLE_NS (NANOS_PER_S / 20)
#define ENDING_NS (NANOS_PER_S / 2000)
#define LINK_CHECK_NS NANOS_PER_S

/* A device keeps a run's jumbo frames for so long, as the next run probably needs them too. */
#define RESIZED_NS (30 * NANOS_PER_S)

/* A cookie that was sent to a driver, and has not been echoed yet. */
struct invitation {
    struct address driver;
    uint64_t cookie; /* 0 if unused */
};

struct node {
    const struct node_config *config;
    struct invitation invitations[INVITATIONS];
    size_t next_invitation;
    uint64_t dropped_frames;
    size_t wanted_frame_bytes; /* a driver's frame length, if the port must grow for it; or 0 */
    int64_t shrink_ns;         /* when to restore a resized port, or 0 */
    int64_t next_link_check_ns;
    bool link_is_down;
    bool in_session;
    struct node_session session;
};

static bool take_frame(void *context, const struct frame *frame, struct error *error);

static struct invitation *invitation_for(struct node *node, const struct address *driver)
{
    for (struct invitation *invitation = node->invitations;
         invitation < node->invitations + INVITATIONS; invitation++)
        if (invitation->cookie && address_equal(&invitation->driver, driver))
            return invitation;
    return NULL;
}

static struct control welcome_for(const struct port *port, const struct control *hello)
{
    size_t capacity = port_capacity(port, min_u64(hello->hello.frame_bytes, port->longest_frame));
    return (struct control){
        .kind = CONTROL_WELCOME,
        .key = hello->key,
        .welcome = {.longest_frame = port_longest_possible_frame(port),
                    .capacity = min_u64(capacity, UINT32_MAX) |
                                (port->needs_unsegmented ? WELCOME_UNSEGMENTED : 0)}};
}

static bool answer_hello(struct node *node, const struct frame *frame, const struct control *hello,
                         struct error *error)
{
    struct port *port = node->config->port;
    const struct address *driver = frame->peer;
    struct control welcome = welcome_for(port, hello);
    /* The driver has its summary and is back for the next run, but its goodbye was lost. */
    if (node->in_session && node->session.state == SESSION_ENDED &&
        address_equal(driver, &node->session.stream.peer))
        node->session.state = SESSION_OVER;
    if (!node->in_session || node->session.state == SESSION_OVER) {
        struct invitation *invitation = invitation_for(node, driver);
        if (!invitation) {
            invitation = &node->invitations[node->next_invitation++ % INVITATIONS];
            invitation->driver = *driver;
            if (getrandom(&invitation->cookie, sizeof invitation->cookie, 0) !=
                sizeof invitation->cookie)
                return fail_run(error, "cannot get random bytes: %s", strerror(errno));
        }
        welcome.welcome.cookie = invitation->cookie;
        if (hello->hello.frame_bytes > port->longest_frame &&
            hello->hello.frame_bytes <= port_longest_possible_frame(port)) {
            node->wanted_frame_bytes = hello->hello.frame_bytes;
            welcome.welcome.capacity |= WELCOME_RESTARTS;
        }
        if (node->shrink_ns)
            node->shrink_ns = monotonic_ns() + RESIZED_NS;
    }
    return control_answer(port, frame, &welcome, error);
}

static void begin_session(struct node *node, struct invitation *invitation,
                          const struct frame *frame)
{
    /* The other nodes, too, know this one by the address that the driver uses. */
    node->config->port->source = frame->own ? *frame->own : (struct address){0};
    node->in_session = true;
    node->session = (struct node_session){.config = node->config,
                                          .stream = {.port = node->config->port,
                                                     .peer = invitation->driver,
                                                     .cookie = invitation->cookie},
                                          .heard_ns = monotonic_ns(),
                                          .on_control = take_frame,
                                          .node = node};
    stream_open(&node->session.stream);
    invitation->cookie = 0;
}

static void end_session(struct node *node)
{
    const struct node_config *config = node->config;
    struct node_session *session = &node->session;
    struct node_report report = {.driver =
                                     config->port->kind->format_address(&session->stream.peer),
                                 .fault = session->fault.kind ? session->fault.message : NULL,
                                 .dropped_frames = node->dropped_frames};
    if (session->engine)
        report.packets = session->engine->cluster.recorder.packets;
    if (config->served)
        config->served(config->context, &report);
    node_session_free(session);
    if (node->shrink_ns)
        node->shrink_ns = monotonic_ns() + RESIZED_NS;
    node->in_session = false;
}

/* A segment echoes the cookie too, as the key of its check. Only allowed drivers have one. */
static bool take_segment(struct node *node, const struct frame *frame)
{
    struct invitation *invitation = node->in_session ? NULL : invitation_for(node, frame->peer);
    struct segment segment;
    size_t payload_bytes;
    if (invitation && segment_decode(frame, invitation->cookie, &segment, &payload_bytes))
        begin_session(node, invitation, frame);
    return node->in_session && address_equal(frame->peer, &node->session.stream.peer) &&
           node_session_take_segment(&node->session, frame);
}

static bool take_frame(void *context, const struct frame *frame, struct error *error)
{
    struct node *node = context;
    struct control control;
    if (is_segment_frame(frame) && take_segment(node, frame))
        return true;
    if (is_control_frame(frame) && node_allows(node->config, frame->peer) &&
        !node->config->port->kind->is_broadcast(frame->peer)) {
        if (frame->bytes[2] != WIRE_VERSION && frame->bytes[3] == CONTROL_HELLO)
            return control_answer(node->config->port, frame,
                                  &(struct control){.kind = CONTROL_OTHER_VERSION}, error);
        if (control_decode(frame, &control)) {
            if (control.kind == CONTROL_HELLO)
                return answer_hello(node, frame, &control, error);
            struct invitation *invitation =
                node->in_session ? NULL : invitation_for(node, frame->peer);
            if (invitation && invitation->cookie == control.key)
                begin_session(node, invitation, frame);
            if (node->in_session && control.key == node->session.stream.cookie &&
                address_equal(frame->peer, &node->session.stream.peer))
                return node_session_take(&node->session, &control, error);
        }
    }
    if (node->in_session && node->session.state == SESSION_RUNNING)
        node->session.engine->cluster.recorder.packets.stray++;
    else
        node->dropped_frames++;
    return true;
}

static bool listen_briefly(struct node *node, struct error *error)
{
    struct port *port = node->config->port;
    struct frame frames[PORT_BURST];
    size_t count;
    if (!port->wait(port, monotonic_ns() + (node->in_session ? ENDING_NS : IDLE_NS), error) ||
        !port->receive(port, frames, &count, error))
        return false;
    for (size_t i = 0; i < count; i++) {
        if (node->in_session && node->session.state == SESSION_OVER)
            end_session(node);
        if (!take_frame(node, &frames[i], error))
            return false;
    }
    return true;
}

static void notify(const struct node *node, const char *news)
{
    if (node->config->noticed)
        node->config->noticed(node->config->context, news);
}

/* A device that refuses jumbo frames can still serve other runs. One that is lost cannot. */
static bool resize_port(struct node *node, size_t frame_bytes, struct error *error)
{
    struct port *port = node->config->port;
    bool resized = port->resize(port, frame_bytes, error);
    if (!resized && !port->longest_frame)
        return false;
    if (!resized)
        notify(node, error->message);
    node->wanted_frame_bytes = 0;
    node->shrink_ns = resized && frame_bytes ? monotonic_ns() + RESIZED_NS : 0;
    node->next_link_check_ns = monotonic_ns() + LINK_CHECK_NS;
    return true;
}

/* Between sessions, keeps the device as the runs need it, and tells of its link. */
static bool tend_port(struct node *node, struct error *error)
{
    struct port *port = node->config->port;
    int64_t now_ns = monotonic_ns();
    if (node->wanted_frame_bytes || (node->shrink_ns && now_ns > node->shrink_ns))
        return resize_port(node, node->wanted_frame_bytes, error);
    if (port->check_path && now_ns >= node->next_link_check_ns) {
        struct error fault;
        bool is_down = !port->check_path(port, NULL, &fault);
        if (is_down != node->link_is_down)
            notify(node, is_down ? fault.message : "the link is up");
        node->link_is_down = is_down;
        node->next_link_check_ns = now_ns + LINK_CHECK_NS;
    }
    return true;
}

bool node_serve(const struct node_config *config, struct error *error)
{
    struct node *node = calloc(1, sizeof *node);
    if (!node)
        return fail_memory(error);
    node->config = config;
    node->next_link_check_ns = monotonic_ns() + LINK_CHECK_NS;
    bool ok = true;
    while (ok && config->goes_on(config->context)) {
        bool running = node->in_session && node->session.state == SESSION_RUNNING;
        ok = (running || listen_briefly(node, error)) &&
             (!node->in_session || node_session_work(&node->session, error));
        if (node->in_session && node->session.state == SESSION_OVER)
            end_session(node);
        ok = ok && (node->in_session || tend_port(node, error));
    }
    if (node->in_session)
        node_session_free(&node->session);
    free(node);
    return ok;
}
