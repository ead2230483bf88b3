/*
 * A policy gives each arriving message a rank. The scheduler sends the message with the least key,
 * and breaks ties in the order of arrival.
 */
#pragma once

#include "nicsim/base/error.h"
#include "nicsim/base/span.h"
#include "nicsim/message.h"

/* Parameters are fixed-point, so that keys and their ties are exact at any clock value. */
#define POLICY_SCALE 1000000
#define POLICY_MOST_PARAMETERS 3

struct policy {
    const struct policy_kind *kind;
    uint64_t parameters[POLICY_MOST_PARAMETERS]; /* times POLICY_SCALE */
    char name[80];                               /* as the tables show it */
};

/* What a policy may know about its sender when a message arrives. */
struct queue_state {
    uint64_t clock;          /* packets started so far */
    uint64_t queued_packets; /* not yet started, the new message's included */
    uint64_t turn;           /* grows with every arrival and every move to the back */
    double mean_backlog; /* the packets that arrivals have found queued; only with `oldest_turn` */
    uint64_t alpha;      /* the tuner's, times POLICY_SCALE; only with `tunes_alpha` */
    double packet_ps;    /* the mean packet time */
    double boost_rate;   /* what suits the traffic: see boost.h */
};

struct rank {
    int128 key;
    uint64_t fall; /* how far the key falls with each packet sent */
};

/* After `after` packets of others, the oldest message sends `packets`, whatever its rank. */
struct oldest_turn {
    uint64_t after;
    uint64_t packets;
};

/* What a policy knows of the oldest message when it decides that message's turn. */
struct oldest_claim {
    uint64_t passed;    /* packets of others sent since it arrived */
    uint64_t left;      /* its own packets left */
    uint64_t rival_key; /* the packets left of the message that ranks first */
};

struct policy_kind {
    const char *name;
    const char *usage;
    const char *summary;
    size_t parameter_count;
    const char *default_parameters; /* NULL if they must be given */
    bool takes_shares;              /* A parameter may be written in per cent. */
    bool tunes_alpha;               /* Its queue needs a tuner of auto_alpha.h. */
    bool takes_turns;               /* A packet's start moves its message behind all others. */
    struct rank (*rank)(const struct policy *policy, const struct queue_state *state,
                        const struct message *message);
    bool (*check)(const struct policy *policy, struct error *error); /* optional */

    struct oldest_turn (*oldest_turn)(const struct policy *policy, const struct queue_state *state,
                                      struct oldest_claim claim); /* optional */
};

/* The list ends with NULL. */
extern const struct policy_kind *const policy_kinds[];

/* Reads a policy's name and its parameters, such as `fifo` or `alpha:10`. */
bool policy_parse(struct span text, struct policy *policy, struct error *error);
