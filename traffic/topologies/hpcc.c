/*
 * Reads the topologies of HPCC, ASTRA-sim and SimAI: a line of counts, the numbers of the nodes
 * that are switches, then A B RATE DELAY LOSS for each link. Those simulators read only as many
 * links as the count, and their files rely on that: more links and prose follow.
 */
#include <inttypes.h>
#include <stdlib.h>

#include "traffic/text/decimal.h"
#include "traffic/text/fields.h"
#include "traffic/topologies/topology_formats.h"

#define MOST_VERTICES (MOST_NODES + MOST_SWITCHES)

struct header {
    uint32_t nodes;      /* hosts and switches together */
    uint32_t switches;   /* with the NVSwitches */
    uint32_t nvswitches; /* They come first in the list of switches. */
    uint32_t links;
};

/* Cuts the whole numbers off the front of a line, and counts them. */
static size_t take_wholes(struct span *line, uint64_t *last)
{
    size_t count = 0;
    struct span rest = *line;
    for (uint64_t number; field_digits(next_word(&rest), &number); count++) {
        *line = rest;
        *last = number;
    }
    return count;
}

/* A link has two nodes and then a rate with its unit. */
static bool is_link(struct span line)
{
    uint64_t node;
    if (take_wholes(&line, &node) != 2)
        return false;
    struct span rate = next_word(&line);
    return field_looks_numeric(rate) && !is_number(rate);
}

bool hpcc_topology_is_recognised(struct span start)
{
    uint64_t links;
    struct span line = take_line(&start);
    if (take_wholes(&line, &links) != 3 || next_word(&line).length)
        return false;
    /* A size CDF may start with three whole numbers too, but all of its rows have three. */
    bool is_table = true;
    size_t rows = 0;
    for (struct span field; (line = take_line(&start)).length; rows++) {
        if (is_link(line))
            return true;
        is_table &= row_split(line, SEPARATOR_BLANKS, &field, 1) == 3;
    }
    return links && (!rows || !is_table);
}

bool simai_is_recognised(struct span start)
{
    uint64_t links;
    struct span line = take_line(&start);
    if (take_wholes(&line, &links) != 5)
        return false;
    struct span gpu_type = next_word(&line);
    return gpu_type.length && !is_number(gpu_type);
}

static bool check_header(const struct header *header, struct error *error)
{
    if (!header->nodes)
        return fail_input(error, "the header counts no nodes");
    if (header->switches > header->nodes)
        return fail_input(error, "the header counts %u switches among only %u nodes",
                          header->switches, header->nodes);
    return header->nodes - header->switches <= MOST_NODES ||
           fail_input(error, "the header counts %u hosts, and a topology is limited to %d",
                      header->nodes - header->switches, MOST_NODES);
}

static bool add_switch(struct topology_reader *reader, const struct header *header,
                       struct span *line, uint32_t *vertices, struct error *error)
{
    uint32_t node;
    if (!take_whole(line, header->nodes - 1, "switch", &node, error))
        return false;
    if (vertices[node] != NO_VERTEX)
        return fail_input(error, "node %u is listed as a switch twice", node);
    bool is_nvswitch = reader->topology->switch_count < header->nvswitches;
    struct label name = label_printf("%s%u", is_nvswitch ? "nvswitch" : "switch", node);
    return reader_add_switch(reader, span_of(name.text), UNSTATED, &vertices[node], error);
}

static bool read_switches(struct topology_reader *reader, const struct header *header,
                          uint32_t *vertices, struct error *error)
{
    const uint32_t *count = &reader->topology->switch_count;
    while (*count < header->switches) {
        struct span line;
        if (!reader_next_line(reader, &line, error))
            return false;
        if (!line.start || is_link(line))
            return fail_input(error, "the header counts %u switches, but %s after %u",
                              header->switches, line.start ? "the links begin" : "the file ends",
                              *count);
        for (struct span rest = line; next_word(&rest).length;) {
            if (*count == header->switches)
                return fail_input(error, "the header counts %u switches, but more are listed",
                                  header->switches);
            if (!add_switch(reader, header, &line, vertices, error))
                return false;
        }
    }
    return true;
}

static bool add_hosts(struct topology_reader *reader, const struct header *header,
                      uint32_t *vertices, struct error *error)
{
    for (uint32_t node = 0; node < header->nodes; node++)
        if (vertices[node] == NO_VERTEX &&
            !reader_add_host(reader, span_of(label_printf("%u", node).text), &vertices[node],
                             error))
            return false;
    return true;
}

static bool take_quantity(struct span *line, struct decimal_style *style, const char *what,
                          struct decimal *quantity, struct error *error)
{
    struct span word = next_word(line);
    if (!word.length)
        return fail_input(error, "the line ends before its %s", what);
    return decimal_read(style, SEPARATOR_BLANKS, word, NUMBER_ANY, quantity, error) ||
           fail_at(error, "%s", what);
}

static bool take_properties(struct span *line, struct decimal_style *style,
                            struct link_properties *properties, struct error *error)
{
    struct decimal rate, delay, loss;
    return take_quantity(line, style, "rate", &rate, error) &&
           parse_rate(span_of(rate.text), &properties->bits_per_s, error) &&
           take_quantity(line, style, "delay", &delay, error) &&
           parse_time(span_of(delay.text), &properties->delay_ps, error) &&
           take_quantity(line, style, "loss", &loss, error) &&
           parse_share(span_of(loss.text), &properties->loss, error);
}

static bool read_links(struct topology_reader *reader, const struct header *header,
                       const uint32_t *vertices, struct error *error)
{
    struct decimal_style style = {0};
    for (uint32_t count = 0; count < header->links; count++) {
        struct link_properties properties = UNSTATED_LINK;
        struct span line;
        uint32_t a, b;
        if (!reader_next_line(reader, &line, error))
            return false;
        if (!line.start || !field_looks_numeric(line))
            return fail_input(error, "the header counts %u links, but %s after %u", header->links,
                              line.start ? "other text begins" : "the file ends", count);
        if (!take_whole(&line, header->nodes - 1, "first node", &a, error) ||
            !take_whole(&line, header->nodes - 1, "second node", &b, error) ||
            !take_properties(&line, &style, &properties, error) ||
            !expect_line_end(line, "loss", error) ||
            !topology_add_link(reader->topology, vertices[a], vertices[b], properties, error))
            return false;
    }
    return true;
}

static bool skip_trailer(struct topology_reader *reader, const struct header *header,
                         struct error *error)
{
    uint64_t last_line = reader->line, lines = 0, links = 0;
    bool may_be_cut_off = reader->may_be_cut_off;
    for (struct span line;; lines++) {
        if (!reader_next_line(reader, &line, error))
            return false;
        if (!line.start)
            break;
        links += is_link(line);
    }
    reader->may_be_cut_off = may_be_cut_off;
    if (links)
        reader_note(reader, true,
                    "The header counts %u links, but the file lists %" PRIu64
                    ". Those after line %" PRIu64 " were ignored, as HPCC ignores them.",
                    header->links, header->links + links, last_line);
    else if (lines)
        reader_note(reader, false,
                    "The text after the last link, on line %" PRIu64 ", was ignored.", last_line);
    return true;
}

static bool read_body(struct topology_reader *reader, const struct header *header,
                      struct error *error)
{
    if (!check_header(header, error))
        return false;
    uint32_t *vertices = calloc(header->nodes, sizeof *vertices);
    if (!vertices)
        return fail_memory(error);
    for (uint32_t node = 0; node < header->nodes; node++)
        vertices[node] = NO_VERTEX;
    bool ok = read_switches(reader, header, vertices, error) &&
              add_hosts(reader, header, vertices, error) &&
              read_links(reader, header, vertices, error) && skip_trailer(reader, header, error);
    free(vertices);
    if (ok && !header->switches)
        reader_note(reader, false, "There is no switch, so the hosts forward packets.");
    return ok;
}

bool hpcc_topology_read(struct topology_reader *reader, struct error *error)
{
    struct header header = {0};
    struct span line;
    return reader_next_line(reader, &line, error) &&
           take_whole(&line, MOST_VERTICES, "count of nodes", &header.nodes, error) &&
           take_whole(&line, MOST_SWITCHES, "count of switches", &header.switches, error) &&
           take_whole(&line, MOST_LINKS, "count of links", &header.links, error) &&
           read_body(reader, &header, error);
}

bool simai_read(struct topology_reader *reader, struct error *error)
{
    struct header header;
    struct span line;
    uint32_t gpus_per_server;
    if (!reader_next_line(reader, &line, error) ||
        !take_whole(&line, MOST_VERTICES, "count of nodes", &header.nodes, error) ||
        !take_whole(&line, UINT32_MAX, "GPUs per server", &gpus_per_server, error) ||
        !take_whole(&line, MOST_SWITCHES, "count of NVSwitches", &header.nvswitches, error) ||
        !take_whole(&line, MOST_SWITCHES - header.nvswitches, "count of switches", &header.switches,
                    error) ||
        !take_whole(&line, MOST_LINKS, "count of links", &header.links, error))
        return false;
    header.switches += header.nvswitches;
    reader_note(reader, false,
                "Each GPU is a host, and each NVSwitch is an ordinary switch. The type of GPU and "
                "the number in a server are not used.");
    return read_body(reader, &header, error);
}
