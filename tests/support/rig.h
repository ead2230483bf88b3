/* A model with plain defaults, its traffic, and a record of what became of every message. */
#pragma once

#include "emulator/ports/port.h"
#include "nicsim/engine/model.h"
#include "tests/support/check.h"
#include "traffic/generator.h"

#define RIG_PACKET_BYTES 1000

struct arrival {
    picos time_ps;
    uint64_t packets;
    uint32_t src, dst;
    bool urgent;
};

struct rig {
    struct model model; /* tests set its members directly */
    struct policy policy;
    struct topology topology;
    struct routes routes;
    struct task tasks[12];
    struct sizes sizes;
    struct workload workload;
    const struct arrival *script; /* instead of the workload */
    size_t script_length;
    int interrupt_at_check; /* 0 for never */

    struct result result;
    struct journey *journeys; /* by id */
    size_t journey_capacity;
    int64_t *settled_ids; /* in the order of settling */
    size_t settled_count;
};

/* Two nodes, FIFO, 1us packets, the paper's sizes at load 0.5, no limits. */
struct rig *rig_new(void);
/* The same without traffic. */
struct rig *rig_host_alone(picos tick_ps, picos duration_ps);

void rig_free(struct rig *rig);

void rig_policy(struct rig *rig, const char *policy);
void rig_packet_time(struct rig *rig, const char *dist);
void rig_task(struct rig *rig, const char *task);
void rig_sizes(struct rig *rig, const char *sizes);
void rig_nodes(struct rig *rig, uint32_t count, enum pattern_kind pattern);

/* A generated topology with all its hosts, or for a NULL spec the one that the test has put into
 * the rig. */
void rig_topology(struct rig *rig, const char *spec, const char *routing,
                  enum pattern_kind pattern);
void rig_script(struct rig *rig, const struct arrival *arrivals, size_t count);

/* On the loop, or in virtual time without one. The test fails if a message is settled twice. */
bool rig_try(struct rig *rig, struct port *loop);

#define rig_simulate(rig) assert_ok(rig_try(rig, NULL))

picos rig_queue_ps(const struct rig *rig, size_t id);
picos rig_fabric_ps(const struct rig *rig, size_t id);
picos rig_host_ps(const struct rig *rig, size_t id);
uint64_t rig_count(const struct rig *rig, enum outcome outcome);

/* Recounts the result from the journeys, for all, each size and each node. */
void rig_check_accounts(const struct rig *rig);

/* One of each kind, and some with awkward parameters. */
extern const char *const sample_policies[12];

/* That two whole runs have the same figures: to the last bit, but for sums of slowdowns. */
void check_same_results(const struct result *a, const struct result *b);
