/* Reads our own format: a version line, then lines that start with host, switch or link. */
#include "traffic/topologies/hostlist.h"
#include "traffic/topologies/topology_formats.h"

#define SIGNATURE "alphanic-topology"
#define VERSION 1

struct switch_line {
    struct topology_reader *reader;
    picos delay_ps;
};

static bool add_host(void *reader, struct span name, struct error *error)
{
    uint32_t vertex;
    return reader_add_host(reader, name, &vertex, error);
}

static bool add_switch(void *context, struct span name, struct error *error)
{
    const struct switch_line *line = context;
    uint32_t vertex;
    return reader_add_switch(line->reader, name, line->delay_ps, &vertex, error);
}

/* Cuts the names off the front of a line. They end where the properties begin. */
static struct span take_names(struct span *line)
{
    struct span names = {.start = line->start}, rest = *line;
    for (struct span word; (word = next_word(&rest)).length && !span_has(word, '='); *line = rest)
        names.length = (size_t)(rest.start - names.start);
    return names;
}

static bool declare(struct span names, hostlist_visitor *add, void *context, struct error *error)
{
    if (!names.length)
        return fail_input(error, "the line ends before its first name");
    for (struct span word; (word = next_word(&names)).length;)
        if (!hostlist_expand(word, add, context, error))
            return false;
    return true;
}

static bool read_hosts(struct topology_reader *reader, struct span line, struct error *error)
{
    struct span names = take_names(&line);
    return expect_line_end(line, "names", error) && declare(names, add_host, reader, error);
}

static bool read_switches(struct topology_reader *reader, struct span line, struct error *error)
{
    struct switch_line switches = {.reader = reader, .delay_ps = UNSTATED};
    struct span names = take_names(&line);
    struct span property = next_word(&line), value = property, key;
    if (property.length) {
        span_next(&value, '=', &key);
        if (!value.start || !span_is(key, "delay"))
            return fail_input(error, "a switch takes only delay=TIME, not '%.*s'",
                              SPAN_SHOWN(property));
        if (!parse_time(value, &switches.delay_ps, error))
            return fail_at(error, "delay");
    }
    return expect_line_end(line, "delay", error) && declare(names, add_switch, &switches, error);
}

static bool take_vertex(const struct topology_reader *reader, struct span *line, uint32_t *vertex,
                        struct error *error)
{
    struct span name = next_word(line);
    if (!name.length || span_has(name, '='))
        return fail_input(error, "a link needs the names of both its ends");
    *vertex = index_table_find(&reader->vertices, name);
    return *vertex != NO_INDEX ||
           fail_input(error, "no host or switch line above declares '%.*s'", SPAN_SHOWN(name));
}

static int count_stated(const struct link_properties *link)
{
    return (link->bits_per_s != UNSTATED) + (link->delay_ps != UNSTATED) +
           (link->loss != UNSTATED) + link->down;
}

static bool read_link(struct topology_reader *reader, struct span line, struct error *error)
{
    struct link_properties properties = UNSTATED_LINK;
    uint32_t a, b;
    if (!take_vertex(reader, &line, &a, error) || !take_vertex(reader, &line, &b, error))
        return false;
    for (struct span word; (word = next_word(&line)).length;) {
        int stated = count_stated(&properties);
        if (!link_property_parse(word, &properties, error))
            return false;
        if (count_stated(&properties) == stated)
            return fail_input(error, "'%.*s' sets a property that the line has set already",
                              SPAN_SHOWN(word));
    }
    return topology_add_link(reader->topology, a, b, properties, error);
}

static const struct statement {
    const char *keyword;
    bool (*read)(struct topology_reader *reader, struct span line, struct error *error);
} statements[] = {
    {.keyword = "host", .read = read_hosts},
    {.keyword = "switch", .read = read_switches},
    {.keyword = "link", .read = read_link},
};

static const struct statement *find_statement(struct span keyword)
{
    for (size_t i = 0; i < COUNT_OF(statements); i++)
        if (span_is(keyword, statements[i].keyword))
            return &statements[i];
    return NULL;
}

static bool read_version(struct span line, struct error *error)
{
    uint32_t version;
    if (!span_is(next_word(&line), SIGNATURE))
        return fail_input(error, "an alphanic topology must start with the line '%s %d'", SIGNATURE,
                          VERSION);
    if (!take_whole(&line, UINT32_MAX, "version", &version, error))
        return false;
    if (version != VERSION)
        return fail_input(error,
                          "the file is in version %u of the format, and this alphanic reads "
                          "only version %d",
                          version, VERSION);
    return expect_line_end(line, "version", error);
}

/* A file that lacks only its version line is claimed too, so that the error can say so. */
bool edge_list_is_recognised(struct span start)
{
    struct span line = take_line(&start);
    struct span word = next_word(&line);
    return span_is(word, SIGNATURE) || find_statement(word);
}

bool edge_list_read(struct topology_reader *reader, struct error *error)
{
    struct span line;
    if (!reader_next_line(reader, &line, error) || !read_version(line, error))
        return false;
    while (reader_next_line(reader, &line, error)) {
        if (!line.start)
            return true;
        struct span keyword = next_word(&line);
        const struct statement *statement = find_statement(keyword);
        if (!statement)
            return fail_input(error, "a line starts with host, switch or link, not '%.*s'",
                              SPAN_SHOWN(keyword));
        if (!statement->read(reader, line, error))
            return false;
    }
    return false;
}
