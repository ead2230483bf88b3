/* The driver's dealings with all the other nodes of a run. On a loop there are none. */
#pragma once

#include "emulator/live.h"
#include "emulator/session/peer.h"

struct peers {
    struct port *port;
    size_t frame_bytes;
    size_t count;
    uint64_t stray_frames;
    struct address routes[MOST_PEERS + 1];
    struct peer list[MOST_PEERS]; /* node n is at n - 1 */
};

/* Greets every node, gives it its plan, and learns its clock. Call peers_close either way. */
bool peers_prepare(struct peers *peers, const struct testbed *testbed, const struct model *model,
                   struct live_traffic traffic, struct run_terms *terms, struct error *error);
void peers_close(struct peers *peers);

/* Sets the clock to read `skipped_ps` in a moment, and tells them when that is by theirs. */
bool peers_start(struct peers *peers, struct run_clock *clock, picos skipped_ps,
                 struct error *error);

bool peers_speak(struct peers *peers, int64_t now_ns, struct error *error);
bool peers_take_frame(struct peers *peers, const struct frame *frame, struct error *error);

/* Waits for a moment and reads the port, while no engine does. */
bool peers_listen(struct peers *peers, struct error *error);

/* Makes an error of a node's fault record. */
void peers_explain_fault(const struct peer *peer, const struct record *record, struct error *error);
