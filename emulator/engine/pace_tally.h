/* What an engine counts of the packets that its port has taken, at a reading of the clock. */
#pragma once

#include "emulator/engine/paths.h"

/* Of the measured packets, where that makes a difference. */
struct pace_tally {
    struct histogram lateness;
    double payload_bytes, padded_bytes;
    picos first_sent_ps, last_sent_ps;
    picos last_lateness_ps;
    picos given_up_ps;      /* of link time, while packets waited */
    picos owed_lateness_ps; /* of that, what the next packet is late by */
};

/* For a run of a measured message. */
void tally_train(struct pace_tally *tally, const struct paths *paths,
                 const struct packet_train *run, picos now_ps);

/* For up to PORT_BURST measured packets, by their deadlines. */
void tally_lateness(struct pace_tally *tally, const picos *due_ps, size_t count, picos now_ps);

/* The sender counted each packet as queued until its deadline, but it stayed until it left. */
void tally_queue_area(struct cluster *cluster, const picos *due_ps, size_t count, picos now_ps);
