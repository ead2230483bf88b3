/* A shape generates a topology from a few numbers, as in "fat-tree:8". */
#pragma once

#include "nicsim/network/topology.h"

struct shape {
    const char *name;
    const char *usage;
    const char *summary;
    char separator;    /* between its sizes */
    size_t size_count; /* 0 for any number of them */
    bool is_tree; /* Each switch is added after those below it, and is joined to those first. */
    /* Adds the vertices and links for the topology's `sizes`. */
    bool (*build)(struct topology *topology, struct error *error);
    /* How many consecutive hosts form a group, for the `next-group` pattern. May be NULL. */
    uint32_t (*group_hosts)(const struct topology *topology);
};

extern const struct shape shape_star, shape_leaf_spine, shape_fat_tree, shape_mesh, shape_torus,
    shape_dragonfly;

/* Ends with NULL. */
extern const struct shape *const shapes[];

/* The shape that a text such as "torus:8x8" names, or NULL. */
const struct shape *shape_find(struct span text);

/* Builds and seals the topology that a text names, which shape_find must know. A star without a
 * size has `star_hosts`. */
bool shape_build(struct span text, uint32_t star_hosts, struct topology *topology,
                 struct error *error);

/* Builds a crossbar's topology, which is one link for two hosts, and otherwise a star. */
bool shape_build_crossbar(uint32_t hosts, struct topology *topology, struct error *error);

/* The rest is for builders. Hosts are added first, so host n is vertex n. */

/* Refuses a topology that is too large before any of it is built, and then adds its hosts. */
bool shape_add_hosts(struct topology *topology, double hosts, double switches, double links,
                     struct error *error);

/* Adds switches named prefix0, prefix1 and so on, and sets *first to the first one's vertex. */
bool shape_add_switches(struct topology *topology, const char *prefix, uint32_t count,
                        uint32_t *first, struct error *error);

/* Joins the hosts, in order and so many to each, to the switches from `first` on. */
bool shape_attach_hosts(struct topology *topology, uint32_t first, uint32_t hosts_each,
                        struct error *error);

static inline bool shape_join(struct topology *topology, uint32_t a, uint32_t b,
                              struct error *error)
{
    return topology_add_link(topology, a, b, UNSTATED_LINK, error);
}
