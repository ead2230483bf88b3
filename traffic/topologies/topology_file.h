/* Reads a topology from a file in any of the formats of docs/topology-files.md. */
#pragma once

#include "nicsim/network/topology.h"

#define MOST_TOPOLOGY_NOTES 8

/* A note tells the user what was assumed or left out. */
struct topology_note {
    bool warning; /* It could change a result unnoticed. */
    char text[400];
};

struct topology_reading {
    const char *format; /* hpcc, simai, htsim, anynet, slurm, ibnetdiscover or alphanic */
    size_t note_count;
    struct topology_note notes[MOST_TOPOLOGY_NOTES];
};

/*
 * Recognises the format by content, fills in a topology that is fresh from topology_init, and seals
 * it. The caller frees the topology whether or not this succeeds.
 */
bool topology_file_read(const char *path, struct topology *topology,
                        struct topology_reading *reading, struct error *error);
