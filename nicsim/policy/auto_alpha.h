/*
 * Chooses alpha for one queue, so that its mean latency stays within a budget of shortest-first's.
 *
 * It keeps two shadows of the queue, which hold only lengths: one is served shortest-first, and the
 * other by the alpha that it chooses. Each sends a packet for each real one, and sums the messages
 * that wait meanwhile. By Little's law those sums are as the mean latencies, so no clock is needed.
 * Neither shadow is held back by credit or windows, so what those cost is not charged to alpha.
 */
#pragma once

#include "nicsim/base/heap.h"
#include "nicsim/policy/policy.h"

/* With this alpha, a queue is served shortest-first. */
#define SHORTEST_FIRST_ALPHA (UINT64_C(1000000000000) * POLICY_SCALE)

struct shadow_queue {
    struct heap messages;
    uint64_t alpha; /* times POLICY_SCALE */
};

struct auto_alpha {
    double within; /* the budget, as a share */
    struct shadow_queue shortest_first, chosen;
    uint64_t clock, queued_packets; /* the same in both shadows */
    uint64_t arrivals, arrivals_at_change;
    uint64_t contested_arrivals; /* arrivals that found others waiting */
    double balance;              /* What may yet be spent, in packet times of waiting. */
    double recent_waits;         /* shortest-first's recent waiting, in packet times */
    double log_alpha, log_alpha_in_use;
};

/* Returns NULL without memory. */
struct auto_alpha *auto_alpha_create(const struct policy *policy);
void auto_alpha_destroy(struct auto_alpha *tuner);

/*
 * A message arrives at a real queue that has so many messages and packets waiting. If
 * `chosen.alpha` then differs, the caller must rank all its messages anew. That happens seldom
 * enough to cost O(1) of them for each arrival. False without memory.
 */
bool auto_alpha_arrive(struct auto_alpha *tuner, uint64_t packets, uint64_t waiting_messages,
                       uint64_t waiting_packets);

/*
 * A tally gives the geometric mean of several queues' alphas. Each is weighted by how often its
 * queue had a choice to make.
 */
struct alpha_tally {
    double log_sum, weight;
};

/* The tuner may be NULL. */
void alpha_tally_add(struct alpha_tally *tally, const struct auto_alpha *tuner);

static inline void alpha_tally_merge(struct alpha_tally *into, const struct alpha_tally *from)
{
    into->log_sum += from->log_sum;
    into->weight += from->weight;
}

/* Returns NaN if no queue had a choice. */
double alpha_tally_mean(const struct alpha_tally *tally);
