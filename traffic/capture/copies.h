/*
 * Finds the packets that were captured twice, as `tcpdump -i any` and mirror ports do. A packet is
 * a copy if it was just seen in another place. In the same place it is one only if its sender
 * numbers its packets, so packets wait here until some later ones have shown that.
 */
#pragma once

#include "nicsim/base/id_table.h"
#include "traffic/capture/decode.h"

enum likeness {
    SEEN_FIRST,
    SEEN_ELSEWHERE,
    SEEN_HERE,
};

struct sighting {
    int128 time_ps;
    uint64_t frame; /* its number in the file */
    bool cooked;    /* It has the link type of `tcpdump -i any`. */
    struct ip_packet packet;
    enum likeness likeness; /* set by copies_add */
    bool is_copy;           /* set by copies_take */
};

struct copies {
    struct ring waiting;     /* of struct sighting */
    struct original *recent; /* a circle of the latest packets that were not copies */
    uint64_t originals;      /* packets put into `recent` so far */
    struct id_table by_identity;
    struct numbering *numberings; /* by the hash of a pair of addresses */
};

struct copies copies_start(void);
void copies_free(struct copies *copies);

bool copies_add(struct copies *copies, const struct sighting *sighting, struct error *error);

/* Returns the next packet that has waited long enough, or NULL. It holds until copies_add. */
const struct sighting *copies_take(struct copies *copies, bool at_end);
