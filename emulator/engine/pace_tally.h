/* Counts the packets that an engine's port has taken, and how late they left by the clock. */
#pragma once

#include "emulator/engine/paths.h"

/* Bytes, sending times and the histogram cover only the measured packets. */
struct pace_tally {
    struct histogram lateness;
    double payload_bytes, padded_bytes;
    picos first_sent_ps, last_sent_ps;
    picos last_lateness_ps;
    picos given_up_ps;      /* link time that was given up while packets waited */
    picos owed_lateness_ps; /* the part of it that counts as the next packet's lateness */
};

/* Counts a train of a measured message as sent. */
void tally_train(struct pace_tally *tally, const struct paths *paths,
                 const struct packet_train *train, picos now_ps);

/* Records how late up to PORT_BURST measured packets left, given their deadlines. */
void tally_lateness(struct pace_tally *tally, const picos *due_ps, size_t count, picos now_ps);

/* Adds the time from each packet's deadline to its leaving, which its sender did not count. */
void tally_queue_area(struct cluster *cluster, const picos *due_ps, size_t count, picos now_ps);
