/*
 * Reads Slurm's topology.conf for a tree, and what `scontrol show topology` prints. Each line names
 * a switch, and lists the nodes or the switches below it.
 */
#include <inttypes.h>

#include "traffic/topologies/hostlist.h"
#include "traffic/topologies/topology_formats.h"

enum key {
    SWITCH_NAME,
    NODES,
    SWITCHES,
    LINK_SPEED,
    LEVEL,
    KEY_COUNT
};

static const char *const key_names[KEY_COUNT] = {[SWITCH_NAME] = "SwitchName",
                                                 [NODES] = "Nodes",
                                                 [SWITCHES] = "Switches",
                                                 [LINK_SPEED] = "LinkSpeed",
                                                 [LEVEL] = "Level"};

/* A switch may be listed below another before its own line comes. */
struct mention {
    uint64_t line; /* its own line if it has had one, or else the first that lists it */
    bool is_defined;
};

struct slurm {
    struct topology_reader *reader;
    struct ring text;         /* the characters of a line and of those that continue it */
    struct ring mentions;     /* one for each vertex */
    struct index_table links; /* by their ends */
    uint32_t parent;          /* the switch whose line is being read */
    uint32_t repeats;         /* links that had been listed before */
    bool has_link_speed, has_uplinks;
};

/* Cuts off a key, and the equals sign after it. The key is empty if there is no such sign. */
static struct span take_key(struct span *line)
{
    const char *equals = memchr(line->start, '=', line->length);
    size_t length = equals ? (size_t)(equals - line->start) : 0;
    struct span key = span_head(*line, length);
    *line = span_skip(*line, length + (equals != NULL));
    return key;
}

static enum key find_key(struct span name)
{
    enum key key = 0;
    while (key < KEY_COUNT && !span_is(name, key_names[key]))
        key++;
    return key;
}

/* Blocks are claimed too, so that the error can say what they are. */
bool slurm_is_recognised(struct span start)
{
    struct span line = take_line(&start);
    struct span key = take_key(&line);
    return span_is(key, "SwitchName") || span_is(key, "BlockName") || span_is(key, "BlockSizes");
}

static bool take_value(struct span *line, struct span *value, struct error *error)
{
    if (!line->length || line->start[0] != '"') {
        *value = next_word(line);
        *line = span_trim(*line);
        return true;
    }
    const char *quote = memchr(line->start + 1, '"', line->length - 1);
    if (!quote)
        return fail_input(error, "a quote is not closed");
    size_t length = (size_t)(quote - line->start);
    *value = span_skip(span_head(*line, length), 1);
    *line = span_skip(*line, length + 1);
    return true;
}

static bool split_settings(struct span line, struct span values[KEY_COUNT], struct error *error)
{
    while (line.length) {
        struct span rest = line;
        struct span word = next_word(&rest), name = take_key(&line);
        enum key key = find_key(name);
        if (span_is(name, "BlockName") || span_is(name, "BlockSizes"))
            return fail_input(error,
                              "Slurm's blocks do not say how nodes are wired; only a tree of "
                              "SwitchName lines can be read");
        if (span_is(word, "Include"))
            return fail_input(error, "Include is not followed; put that file's lines here");
        if (key == KEY_COUNT)
            return fail_input(error,
                              "'%.*s' is none of SwitchName=, Nodes=, Switches= and LinkSpeed=",
                              SPAN_SHOWN(word));
        if (values[key].length)
            return fail_input(error, "the line gives %s twice", key_names[key]);
        if (!take_value(&line, &values[key], error))
            return false;
        if (!values[key].length)
            return fail_input(error, "%s has no value", key_names[key]);
        if (span_has(values[key], '='))
            return fail_input(error, "'%.*s' holds another key, so it cannot be the value of %s",
                              SPAN_SHOWN(values[key]), key_names[key]);
        if (values[key].start[values[key].length - 1] == ',')
            return fail_input(error, "the list of %s ends in a comma", key_names[key]);
    }
    return true;
}

static bool find_vertex(struct slurm *slurm, struct span name, bool is_switch, uint32_t *vertex,
                        struct error *error)
{
    struct topology_reader *reader = slurm->reader;
    *vertex = index_table_find(&reader->vertices, name);
    if (*vertex != NO_INDEX) {
        const struct vertex *known = ring_at(&reader->topology->vertex_list, *vertex);
        return known->is_switch == is_switch ||
               fail_input(error, "'%.*s' names both a node and a switch", SPAN_SHOWN(name));
    }
    struct mention *mention = ring_push(&slurm->mentions);
    if (!mention)
        return fail_memory(error);
    *mention = (struct mention){.line = reader->line, .is_defined = !is_switch};
    return is_switch ? reader_add_switch(reader, name, UNSTATED, vertex, error)
                     : reader_add_host(reader, name, vertex, error);
}

static bool add_child(struct slurm *slurm, struct span name, bool is_switch, struct error *error)
{
    uint32_t child;
    if (!find_vertex(slurm, name, is_switch, &child, error))
        return false;
    uint64_t ends = unordered_pair(child, slurm->parent);
    /* Repeats have a limit too, so that no list can keep the reader busy for long. */
    if (index_table_find(&slurm->links, KEY_OF(ends)) != NO_INDEX)
        return ++slurm->repeats <= MOST_NODES ||
               fail_input(error, "the lists have more than %d repeated names", MOST_NODES);
    return topology_add_link(slurm->reader->topology, child, slurm->parent, UNSTATED_LINK, error) &&
           index_table_add(&slurm->links, KEY_OF(ends), 0, error);
}

static bool add_node(void *slurm, struct span name, struct error *error)
{
    return add_child(slurm, name, false, error);
}

static bool add_switch(void *slurm, struct span name, struct error *error)
{
    return add_child(slurm, name, true, error);
}

static bool define_switch(struct slurm *slurm, struct span name, struct error *error)
{
    if (!name.length)
        return fail_input(error, "the line has no SwitchName");
    if (!find_vertex(slurm, name, true, &slurm->parent, error))
        return false;
    struct mention *mention = ring_at(&slurm->mentions, slurm->parent);
    if (mention->is_defined)
        return fail_input(error, "switch %.*s was defined already, on line %" PRIu64,
                          SPAN_SHOWN(name), mention->line);
    *mention = (struct mention){.line = slurm->reader->line, .is_defined = true};
    return true;
}

static bool read_switch(struct slurm *slurm, struct span line, struct error *error)
{
    struct span values[KEY_COUNT] = {0};
    if (!split_settings(line, values, error) || !define_switch(slurm, values[SWITCH_NAME], error))
        return false;
    /* scontrol prints a Level, and gives an upper switch all the nodes that lie below it. */
    bool has_nodes = values[NODES].length, has_switches = values[SWITCHES].length;
    if (has_nodes == has_switches && !(has_nodes && values[LEVEL].length))
        return fail_input(error, "a switch needs either Nodes= or Switches=, and this has %s",
                          has_nodes ? "both" : "neither");
    slurm->has_link_speed |= values[LINK_SPEED].length > 0;
    slurm->has_uplinks |= has_switches;
    return has_switches ? hostlist_expand(values[SWITCHES], add_switch, slurm, error)
                        : hostlist_expand(values[NODES], add_node, slurm, error);
}

/* Adds a line to the text, without its comment. A backslash at its end continues it. */
static bool join_line(struct slurm *slurm, struct span line, bool *continues, struct error *error)
{
    const char *comment = memchr(line.start, '#', line.length);
    line = comment ? span_head(line, (size_t)(comment - line.start)) : line;
    *continues = line.length && line.start[line.length - 1] == '\\';
    line.length -= *continues;
    if (slurm->text.count + line.length > LONGEST_LINE_BYTES)
        return fail_input(error, "the line is past the limit of %d bytes", LONGEST_LINE_BYTES);
    if (!ring_reserve(&slurm->text, line.length + 1))
        return fail_memory(error);
    /* A line that goes on with a list joins it directly, and one with a new key does not. */
    struct span rest = line;
    if (span_has(next_word(&rest), '='))
        *(char *)ring_push(&slurm->text) = ' ';
    for (size_t i = 0; i < line.length; i++)
        *(char *)ring_push(&slurm->text) = line.start[i];
    return true;
}

static bool read_lines(struct slurm *slurm, struct error *error)
{
    bool continues = false;
    for (struct span line; reader_next_line(slurm->reader, &line, error);) {
        if (!line.start)
            return !continues || fail_input(error, "the file ends after a backslash");
        if (!join_line(slurm, line, &continues, error))
            return false;
        if (continues)
            continue;
        line = (struct span){.start = ring_front(&slurm->text), .length = slurm->text.count};
        if (!read_switch(slurm, span_trim(line), error))
            return false;
        ring_free(&slurm->text);
    }
    return false;
}

static bool check_definitions(struct slurm *slurm, struct error *error)
{
    for (size_t i = 0; i < slurm->mentions.count; i++) {
        const struct mention *mention = ring_at(&slurm->mentions, i);
        const struct vertex *vertex = ring_at(&slurm->reader->topology->vertex_list, i);
        slurm->reader->line = mention->line;
        if (!mention->is_defined)
            return fail_input(error, "switch %s is listed here, but has no SwitchName line",
                              vertex->name);
    }
    return true;
}

bool slurm_read(struct topology_reader *reader, struct error *error)
{
    struct slurm slurm = {
        .reader = reader, .text = RING_OF(char), .mentions = RING_OF(struct mention)};
    bool ok = read_lines(&slurm, error) && check_definitions(&slurm, error);
    if (slurm.has_uplinks)
        reader_note(reader, true,
                    "Slurm does not say how many links join two switches, so one is assumed. A "
                    "real fabric usually has more.");
    if (slurm.has_link_speed)
        reader_note(reader, true, "LinkSpeed has no unit, and is not used.");
    ring_free(&slurm.text);
    ring_free(&slurm.mentions);
    index_table_free(&slurm.links);
    return ok;
}
