/* Three messengers on a network in memory, with a clock of the test's own. */
#pragma once

#include "emulator/clock.h"
#include "emulator/messenger/messenger.h"
#include "tests/support/memory_port.h"

#define NODES 3
#define PACKET_BYTES 100
#define MOST_MESSAGES 300
#define GIVE_UP_NS (10 * NANOS_PER_S)

/* Its data is a copy that is freed at its outcome, so a sanitizer sees any later use. */
struct tracked {
    struct send_request request;
    uint8_t src, dst;
    int outcomes, deliveries;
    enum send_outcome outcome;
    int64_t delivered_ns, settled_ns;
};

extern struct memory_port ports[NODES];
extern struct messenger nodes[NODES];
extern struct tracked messages[MOST_MESSAGES];
extern size_t message_count;
extern int64_t now_ns;

/* Settings for a test to change before it starts the nodes. */
struct messenger_config config_of(enum transport_id transport, const char *policy);

void start_nodes(struct messenger_config config, struct faults faults, uint64_t seed);

/* Frees a node, and starts another at its address. */
void restart_node(uint8_t node, struct messenger_config config);

/* Checks that nothing has leaked, and that each message has had one outcome, which was true. */
void stop_nodes(void);

/* Of at least 4 bytes. Without memory it sends nothing. */
void send_by(uint8_t src, uint8_t dst, uint64_t bytes, int64_t deadline_ns, bool urgent);
void send_message(uint8_t src, uint8_t dst, uint64_t bytes);

/* Wakes a node only for a frame, or when it has asked. False once no message is pending. */
bool run_until(int64_t end_ns);
void run_to_end(void);

/* Lets time pass even if no message is pending. */
void idle_for(int64_t duration_ns);

size_t count_outcomes(enum send_outcome outcome);
