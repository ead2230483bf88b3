/*
 * A node's side of one session. It takes the driver's plan, runs a live engine by it, and reports
 * the outcomes and a summary.
 */
#pragma once

#include "emulator/node.h"
#include "emulator/session/protocol.h"

enum session_state {
    SESSION_PLANNING,
    SESSION_RUNNING,
    SESSION_ENDED, /* its last record only has to be delivered */
    SESSION_OVER,
};

struct node_session {
    const struct node_config *config;
    struct record_stream stream;
    enum session_state state;
    int64_t heard_ns;
    bool started, asked_to_stop;
    struct error fault; /* of kind ERROR_NONE unless the run failed */
    struct bytes scratch;
    struct outcome_history history;
    uint8_t outcomes[CONTROL_PAYLOAD_BYTES]; /* of this turn */
    size_t outcome_bytes;
    struct plan plan;
    struct source silence; /* the traffic of a node that only receives */
    struct source *source;
    struct monitor monitor;
    struct live_engine *engine;

    /* Gets the control frames that come during the run. */
    bool (*on_control)(void *node, const struct frame *frame, struct error *error);
    void *node;
};

/* Takes a segment from the driver's address. False if it is not of this session. */
bool node_session_take_segment(struct node_session *session, const struct frame *frame);

/* Takes a control frame that has the session's cookie. */
bool node_session_take(struct node_session *session, const struct control *control,
                       struct error *error);

/* Acts on the driver's records, and while running takes a turn, which reads the port. */
bool node_session_work(struct node_session *session, struct error *error);

void node_session_free(struct node_session *session);

bool node_allows(const struct node_config *config, const struct address *address);
