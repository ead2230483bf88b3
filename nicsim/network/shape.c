#include "nicsim/network/shape.h"

#include <assert.h>

#include "nicsim/base/units.h"
#include "nicsim/message.h"

const struct shape *const shapes[] = {
    &shape_star, &shape_leaf_spine, &shape_fat_tree, &shape_mesh, &shape_torus, &shape_dragonfly,
    NULL,
};

const struct shape *shape_find(struct span text)
{
    struct span name = text;
    span_next(&text, ':', &name);
    const struct shape *const *shape = shapes;
    while (*shape && !span_is(name, (*shape)->name))
        shape++;
    return *shape;
}

static bool parse_sizes(struct span text, struct topology *topology, struct error *error)
{
    const struct shape *shape = topology->shape;
    struct span fields[MOST_SHAPE_SIZES];
    size_t count = text.length ? span_split(text, shape->separator, fields, COUNT_OF(fields)) : 0;
    if (count > MOST_SHAPE_SIZES && !shape->size_count)
        return fail_input(error, "a %s is limited to %d dimensions", shape->name, MOST_SHAPE_SIZES);
    if (!count || (shape->size_count && count != shape->size_count))
        return fail_input(error, "write this topology as %s", shape->usage);
    for (topology->size_count = 0; topology->size_count < count; topology->size_count++) {
        uint64_t size;
        if (!parse_count(fields[topology->size_count], 1, MOST_NODES, &size, error))
            return fail_at(error, "%s", shape->usage);
        topology->sizes[topology->size_count] = (uint32_t)size;
    }
    return true;
}

bool shape_build(struct span text, uint32_t star_hosts, struct topology *topology,
                 struct error *error)
{
    struct span name;
    topology->shape = shape_find(text);
    assert(topology->shape);
    span_next(&text, ':', &name);
    topology->sizes[0] = star_hosts;
    topology->size_count = 1;
    bool sized = topology->shape == &shape_star && !text.start;
    return (sized || parse_sizes(text, topology, error)) &&
           topology->shape->build(topology, error) && topology_seal(topology, error);
}

bool shape_build_crossbar(uint32_t hosts, struct topology *topology, struct error *error)
{
    if (hosts > 2)
        return shape_build(span_of(shape_star.name), hosts, topology, error);
    return shape_add_hosts(topology, 2, 0, 1, error) && shape_join(topology, 0, 1, error) &&
           topology_seal(topology, error);
}

bool shape_add_hosts(struct topology *topology, double hosts, double switches, double links,
                     struct error *error)
{
    const struct {
        double count, most;
        const char *what;
    } limits[] = {{.count = hosts, .most = MOST_NODES, .what = "hosts"},
                  {.count = switches, .most = MOST_SWITCHES, .what = "switches"},
                  {.count = links, .most = MOST_LINKS, .what = "links"}};
    for (size_t i = 0; i < COUNT_OF(limits); i++)
        if (limits[i].count > limits[i].most)
            return fail_input(error, "it has %.15g %s, past the limit of %.0f", limits[i].count,
                              limits[i].what, limits[i].most);
    for (uint32_t host = 0, vertex; host < hosts; host++)
        if (!topology_add_host(topology, span_of(label_printf("%u", host).text), &vertex, error))
            return false;
    return true;
}

bool shape_add_switches(struct topology *topology, const char *prefix, uint32_t count,
                        uint32_t *first, struct error *error)
{
    *first = topology->host_count + topology->switch_count;
    for (uint32_t i = 0, vertex; i < count; i++)
        if (!topology_add_switch(topology, span_of(label_printf("%s%u", prefix, i).text), UNSTATED,
                                 &vertex, error))
            return false;
    return true;
}

bool shape_attach_hosts(struct topology *topology, uint32_t first, uint32_t hosts_each,
                        struct error *error)
{
    for (uint32_t host = 0; host < topology->host_count; host++)
        if (!shape_join(topology, host, first + host / hosts_each, error))
            return false;
    return true;
}
