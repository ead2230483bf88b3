#include "traffic/capture/copies.h"

#include <stdlib.h>

#define WAITING_PACKETS 256
#define NUMBERINGS 4096

/* This is fewer packets than it takes IPv4's id to wrap. */
#define RECENT_PACKETS 16384

/* A packet may queue between two interfaces, but a mirror port copies it at once. */
#define LONGEST_TRANSIT_PS (100 * PICOS_PER_MS)
#define LONGEST_MIRRORING_PS PICOS_PER_MS

struct original {
    int128 time_ps;
    uint64_t identity_hash, content_hash, place_hash;
};

/* Records whether the packets between two hosts have differing IP ids. */
struct numbering {
    uint64_t key;
    uint32_t first_id;
    bool ids_differ;
};

struct copies copies_start(void)
{
    return (struct copies){.waiting = RING_OF(struct sighting)};
}

void copies_free(struct copies *copies)
{
    ring_free(&copies->waiting);
    id_table_free(&copies->by_identity);
    free(copies->recent);
    free(copies->numberings);
}

/*
 * Returns whether the sender is known to number its packets. A pair of hosts that takes the slot of
 * another starts again, which errs towards keeping packets.
 */
static bool learn_numbering(struct copies *copies, const struct ip_packet *packet)
{
    uint64_t key = packet->address_hash + packet->protocol;
    struct numbering *numbering = &copies->numberings[key % NUMBERINGS];
    if (numbering->key != key)
        *numbering = (struct numbering){.key = key, .first_id = packet->id};
    numbering->ids_differ |= packet->id != numbering->first_id;
    return numbering->ids_differ && packet->id;
}

static bool remember(struct copies *copies, const struct sighting *sighting)
{
    const struct ip_packet *packet = &sighting->packet;
    struct original *slot = &copies->recent[copies->originals++ % RECENT_PACKETS];
    if (id_table_find(&copies->by_identity, slot->identity_hash) == slot)
        id_table_remove(&copies->by_identity, slot->identity_hash);
    *slot = (struct original){.time_ps = sighting->time_ps,
                              .identity_hash = packet->identity_hash,
                              .content_hash = packet->content_hash,
                              .place_hash = packet->place_hash};
    id_table_remove(&copies->by_identity, slot->identity_hash);
    return id_table_insert(&copies->by_identity, slot->identity_hash, slot);
}

static enum likeness compare(const struct copies *copies, const struct sighting *sighting)
{
    const struct ip_packet *packet = &sighting->packet;
    const struct original *original = id_table_find(&copies->by_identity, packet->identity_hash);
    if (!original)
        return SEEN_FIRST;
    int128 apart_ps = sighting->time_ps - original->time_ps;
    apart_ps = apart_ps < 0 ? -apart_ps : apart_ps;
    if (original->place_hash != packet->place_hash)
        return apart_ps <= LONGEST_TRANSIT_PS ? SEEN_ELSEWHERE : SEEN_FIRST;
    return apart_ps <= LONGEST_MIRRORING_PS && original->content_hash == packet->content_hash
               ? SEEN_HERE
               : SEEN_FIRST;
}

bool copies_add(struct copies *copies, const struct sighting *sighting, struct error *error)
{
    if (!copies->recent) {
        copies->recent = calloc(RECENT_PACKETS, sizeof *copies->recent);
        copies->numberings = calloc(NUMBERINGS, sizeof *copies->numberings);
    }
    struct sighting *place = ring_push(&copies->waiting);
    if (!copies->recent || !copies->numberings || !place)
        return fail_memory(error);
    *place = *sighting;
    place->likeness = compare(copies, sighting);
    learn_numbering(copies, &sighting->packet);
    return place->likeness == SEEN_ELSEWHERE || remember(copies, sighting) || fail_memory(error);
}

const struct sighting *copies_take(struct copies *copies, bool at_end)
{
    if (copies->waiting.count <= (at_end ? 0 : WAITING_PACKETS))
        return NULL;
    struct sighting *sighting = ring_front(&copies->waiting);
    const struct ip_packet *packet = &sighting->packet;
    ring_pop(&copies->waiting);
    sighting->is_copy = sighting->likeness == SEEN_ELSEWHERE ||
                        (sighting->likeness == SEEN_HERE && learn_numbering(copies, packet));
    return sighting;
}
