#include "nicsim/network/topology.h"

#include <stdlib.h>

#include "nicsim/base/units.h"
#include "nicsim/message.h"

void topology_init(struct topology *topology)
{
    *topology =
        (struct topology){.vertex_list = RING_OF(struct vertex), .link_list = RING_OF(struct link)};
}

void topology_free(struct topology *topology)
{
    for (size_t i = 0; i < topology->vertex_list.count; i++)
        free(((struct vertex *)ring_at(&topology->vertex_list, i))->name);
    ring_free(&topology->vertex_list);
    ring_free(&topology->link_list);
    free(topology->ports);
    *topology = (struct topology){0};
}

static bool add_vertex(struct topology *topology, struct span name, struct vertex vertex,
                       uint32_t *number, struct error *error)
{
    if (!name.length || name.length > LONGEST_VERTEX_NAME)
        return fail_input(error, "a name must have from 1 to %d bytes", LONGEST_VERTEX_NAME);
    if ((vertex.name = calloc(name.length + 1, 1)))
        memcpy(vertex.name, name.start, name.length);
    struct vertex *place = vertex.name ? ring_push(&topology->vertex_list) : NULL;
    if (!place) {
        free(vertex.name);
        return fail_memory(error);
    }
    *place = vertex;
    *number = (uint32_t)topology->vertex_list.count - 1;
    ++*(vertex.is_switch ? &topology->switch_count : &topology->host_count);
    return true;
}

bool topology_add_host(struct topology *topology, struct span name, uint32_t *vertex,
                       struct error *error)
{
    if (topology->host_count == MOST_NODES)
        return fail_input(error, "a topology is limited to %d hosts", MOST_NODES);
    return add_vertex(topology, name, (struct vertex){.switch_delay_ps = UNSTATED}, vertex, error);
}

bool topology_add_switch(struct topology *topology, struct span name, picos switch_delay_ps,
                         uint32_t *vertex, struct error *error)
{
    if (topology->switch_count == MOST_SWITCHES)
        return fail_input(error, "a topology is limited to %d switches", MOST_SWITCHES);
    if (switch_delay_ps > PICOS_PER_DAY)
        return fail_input(error, "a switch's delay is limited to a day");
    return add_vertex(topology, name,
                      (struct vertex){.is_switch = true, .switch_delay_ps = switch_delay_ps},
                      vertex, error);
}

static bool check_properties(const struct link_properties *properties, struct error *error)
{
    if (properties->bits_per_s != UNSTATED && !(properties->bits_per_s > 0))
        return fail_input(error, "a link's rate must be above 0");
    if (properties->delay_ps > PICOS_PER_DAY)
        return fail_input(error, "a link's delay is limited to a day");
    return properties->loss <= 1 ||
           fail_input(error, "a link's loss is at most 1; write a percentage with its %% sign");
}

bool topology_add_link(struct topology *topology, uint32_t a, uint32_t b,
                       struct link_properties properties, struct error *error)
{
    struct vertex *ends[] = {ring_at(&topology->vertex_list, a),
                             ring_at(&topology->vertex_list, b)};
    if (a == b)
        return fail_input(error, "a link cannot join %s to itself", ends[0]->name);
    if (topology->link_list.count == MOST_LINKS)
        return fail_input(error, "a topology is limited to %d links", MOST_LINKS);
    if (!check_properties(&properties, error))
        return false;
    for (size_t i = 0; i < COUNT_OF(ends); i++)
        if (ends[i]->port_count++ == MOST_PORTS)
            return fail_input(error, "%s is past the limit of %d links", ends[i]->name, MOST_PORTS);
    struct link *link = ring_push(&topology->link_list);
    if (!link)
        return fail_memory(error);
    *link = (struct link){.ends = {a, b}, .properties = properties};
    return true;
}

static bool put_hosts_first(struct topology *topology)
{
    uint32_t *numbers = calloc(topology->vertex_count, sizeof *numbers);
    struct vertex *sorted = calloc(topology->vertex_count, sizeof *sorted);
    uint32_t next[] = {0, topology->host_count};
    bool ok = numbers && sorted;
    for (uint32_t i = 0; ok && i < topology->vertex_count; i++) {
        numbers[i] = next[topology->vertices[i].is_switch]++;
        sorted[numbers[i]] = topology->vertices[i];
    }
    for (uint32_t i = 0; ok && i < topology->link_count; i++)
        for (size_t end = 0; end < 2; end++)
            topology->links[i].ends[end] = numbers[topology->links[i].ends[end]];
    if (ok)
        memcpy(topology->vertices, sorted, topology->vertex_count * sizeof *sorted);
    free(numbers);
    free(sorted);
    return ok;
}

static void list_ports(struct topology *topology)
{
    uint32_t first = 0;
    for (struct vertex *vertex = topology->vertices;
         vertex < topology->vertices + topology->vertex_count; vertex++) {
        vertex->first_port = first;
        first += vertex->port_count;
        vertex->port_count = 0;
    }
    for (uint32_t link = 0; link < topology->link_count; link++) {
        const uint32_t *ends = topology->links[link].ends;
        uint32_t ports[2];
        for (size_t end = 0; end < 2; end++) {
            struct vertex *vertex = &topology->vertices[ends[end]];
            ports[end] = vertex->first_port + vertex->port_count++;
        }
        for (size_t end = 0; end < 2; end++)
            topology->ports[ports[end]] = (struct topology_port){
                .from = ends[end], .to = ends[!end], .opposite = ports[!end], .link = link};
    }
}

bool topology_seal(struct topology *topology, struct error *error)
{
    if (topology->host_count < 2)
        return fail_input(error, "a topology needs two hosts or more, and this has %u",
                          topology->host_count);
    if (!topology->link_list.count)
        return fail_input(error, "this topology has no link");

    /* A ring that was only pushed to is an array. */
    topology->vertices = ring_front(&topology->vertex_list);
    topology->links = ring_front(&topology->link_list);
    topology->vertex_count = (uint32_t)topology->vertex_list.count;
    topology->link_count = (uint32_t)topology->link_list.count;
    topology->port_count = 2 * topology->link_count;
    topology->ports = calloc(topology->port_count, sizeof *topology->ports);
    if (!topology->ports || !put_hosts_first(topology))
        return fail_memory(error);
    list_ports(topology);
    return true;
}

bool link_property_parse(struct span text, struct link_properties *properties, struct error *error)
{
    struct span value = text, key = text;
    span_next(&value, '=', &key);
    bool ok = true;
    if (span_is(text, "down"))
        properties->down = true;
    else if (value.start && span_is(key, "rate"))
        ok = parse_rate(span_trim(value), &properties->bits_per_s, error);
    else if (value.start && span_is(key, "delay"))
        ok = parse_time(span_trim(value), &properties->delay_ps, error);
    else if (value.start && span_is(key, "loss"))
        ok = parse_share(span_trim(value), &properties->loss, error);
    else
        return fail_input(error, "'%.*s' is none of rate=RATE, delay=TIME, loss=SHARE and down",
                          SPAN_SHOWN(text));
    return (ok && check_properties(properties, error)) || fail_at(error, "%.*s", SPAN_SHOWN(key));
}

uint32_t topology_find(const struct topology *topology, struct span name)
{
    for (uint32_t vertex = 0; vertex < topology->vertex_count; vertex++) {
        const char *own = topology->vertices[vertex].name;
        if (strlen(own) == name.length && !memcmp(own, name.start, name.length))
            return vertex;
    }
    return NO_VERTEX;
}

const struct link *topology_first_dead_link(const struct topology *topology)
{
    for (const struct link *link = topology->links; link < topology->links + topology->link_count;
         link++)
        if (link->properties.down)
            return link;
    return NULL;
}
