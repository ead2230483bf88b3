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

struct invitation {
    struct address driver;
    uint64_t cookie; /* 0 if unused */
};

struct node {
    const struct node_config *config;
    struct invitation invitations[INVITATIONS];
    size_t next_invitation;
    uint64_t dropped_frames;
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

static bool answer_hello(struct node *node, const struct address *driver,
                         const struct control *hello, struct error *error)
{
    struct port *port = node->config->port;
    struct control welcome = {
        CONTROL_WELCOME, hello->key,
        .welcome = {0, port->longest_frame,
                    port_capacity(port, min_u64(hello->hello.frame_bytes, port->longest_frame))}};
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
    }
    return control_send(port, driver, &welcome, error);
}

static void begin_session(struct node *node, struct invitation *invitation)
{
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
    struct node_report report = {config->port->kind->format_address(&session->stream.peer),
                                 session->fault.kind ? session->fault.message : NULL,
                                 .dropped_frames = node->dropped_frames};
    if (session->station)
        report.packets = session->station->cluster.recorder.packets;
    if (config->served)
        config->served(config->context, &report);
    node_session_free(session);
    node->in_session = false;
}

/* A segment echoes the cookie too, as the key of its check. Only allowed drivers have one. */
static bool take_segment(struct node *node, const struct frame *frame)
{
    struct invitation *invitation = node->in_session ? NULL : invitation_for(node, frame->peer);
    struct segment segment;
    size_t payload_bytes;
    if (invitation && segment_decode(frame, invitation->cookie, &segment, &payload_bytes))
        begin_session(node, invitation);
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
            return control_send(node->config->port, frame->peer,
                                &(struct control){.kind = CONTROL_OTHER_VERSION}, error);
        if (control_decode(frame, &control)) {
            if (control.kind == CONTROL_HELLO)
                return answer_hello(node, frame->peer, &control, error);
            struct invitation *invitation =
                node->in_session ? NULL : invitation_for(node, frame->peer);
            if (invitation && invitation->cookie == control.key)
                begin_session(node, invitation);
            if (node->in_session && control.key == node->session.stream.cookie &&
                address_equal(frame->peer, &node->session.stream.peer))
                return node_session_take(&node->session, &control, error);
        }
    }
    if (node->in_session && node->session.state == SESSION_RUNNING)
        node->session.station->cluster.recorder.packets.stray++;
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

bool node_serve(const struct node_config *config, struct error *error)
{
    struct node *node = calloc(1, sizeof *node);
    if (!node)
        return fail_memory(error);
    node->config = config;
    bool ok = true;
    while (ok && config->goes_on(config->context)) {
        bool running = node->in_session && node->session.state == SESSION_RUNNING;
        ok = (running || listen_briefly(node, error)) &&
             (!node->in_session || node_session_work(&node->session, error));
        if (node->in_session && node->session.state == SESSION_OVER)
            end_session(node);
    }
    if (node->in_session)
        node_session_free(&node->session);
    free(node);
    return ok;
}
