/*
 * Reads what ibnetdiscover prints, and ibsim's files. In the usual layout, a node's record has a
 * line for each of its links. With -p, a line gives a port and its peer.
 */
#include <ctype.h>
#include <inttypes.h>

#include "traffic/text/fields.h"
#include "traffic/topologies/subnet.h"
#include "traffic/topologies/topology_formats.h"

#define HIGHEST_PORT 255

/* A lane carries so much after its line code, by the name of its speed. */
static const struct {
    const char *name;
    double bits_per_s;
} lane_speeds[] = {
    {.name = "SDR", .bits_per_s = 2e9},     {.name = "DDR", .bits_per_s = 4e9},
    {.name = "QDR", .bits_per_s = 8e9},     {.name = "FDR10", .bits_per_s = 10e9},
    {.name = "FDR", .bits_per_s = 13.64e9}, {.name = "EDR", .bits_per_s = 25e9},
    {.name = "HDR", .bits_per_s = 50e9},    {.name = "NDR", .bits_per_s = 100e9},
    {.name = "XDR", .bits_per_s = 200e9},
};

/* One of these words starts a record, or a line of the -p layout. */
static const struct {
    const char *word;
    enum subnet_kind kind;
} kinds[] = {
    {.word = "Switch", .kind = SUBNET_SWITCH}, {.word = "SW", .kind = SUBNET_SWITCH},
    {.word = "Ca", .kind = SUBNET_ADAPTER},    {.word = "Hca", .kind = SUBNET_ADAPTER},
    {.word = "Rt", .kind = SUBNET_ROUTER},
};

/* The lines that start so say nothing about the wiring. */
static const char *const remarks[] = {"vendid=",     "devid=",   "sysimgguid=", "switchguid=",
                                      "caguid=",     "rtguid=",  "DR path",     "Chassis",
                                      "Non-Chassis", "Hostname:"};

struct scan {
    struct subnet subnet;
    uint32_t node; /* whose record is being read, or NO_INDEX */
    bool lists_ports;
    uint64_t unknown_lines, first_unknown_line;
};

static bool starts_with(struct span text, const char *start)
{
    return text.length >= strlen(start) && !memcmp(text.start, start, strlen(start));
}

static bool is_remark(struct span line)
{
    for (size_t i = 0; i < COUNT_OF(remarks); i++)
        if (starts_with(line, remarks[i]))
            return true;
    return false;
}

/* Cuts off a kind of node and the number after it, which is a count of ports or a LID. */
static bool take_kind(struct span *line, enum subnet_kind *kind)
{
    struct span word = next_word(line);
    uint64_t number;
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if (span_is(word, kinds[i].word)) {
            *kind = kinds[i].kind;
            bool has_number = field_digits(next_word(line), &number);
            *line = span_trim(*line);
            return has_number;
        }
    }
    return false;
}

/* Any line will do, since the program's warnings often come first. */
bool ibnetdiscover_is_recognised(struct span start)
{
    enum subnet_kind kind;
    for (struct span line; (line = span_trim(take_line(&start))).length;) {
        if (starts_with(line, "vendid=0x") || starts_with(line, "DR path slid"))
            return true;
        if (take_kind(&line, &kind) &&
            (starts_with(line, "\"") ||
             (is_number(next_word(&line)) && starts_with(next_word(&line), "0x"))))
            return true;
    }
    return false;
}

/* Cuts off text that stands between these two characters at the front of the line. */
static bool take_enclosed(struct span *line, char open, char close, struct span *inside)
{
    const char *end = line->length && line->start[0] == open
                          ? memchr(line->start + 1, close, line->length - 1)
                          : NULL;
    if (!end)
        return false;
    size_t length = (size_t)(end - line->start);
    *inside = span_skip(span_head(*line, length), 1);
    *line = span_skip(*line, length + 1);
    return true;
}

/* Returns the text between a line's first and last such quote, which may hold more of them. */
static struct span quoted_in(struct span line, char quote)
{
    const char *first = memchr(line.start, quote, line.length);
    const char *last = memrchr(line.start, quote, line.length);
    if (first == last)
        return span_of("");
    return span_trim((struct span){.start = first + 1, .length = (size_t)(last - first) - 1});
}

/* Reads 4xNDR, or 4x and then NDR. The rate is UNSTATED if the text does not start with either. */
static double rate_at(struct span text)
{
    struct span word = next_word(&text);
    size_t digits = 0;
    while (digits < word.length && isdigit((unsigned char)word.start[digits]))
        digits++;
    uint64_t lanes;
    if (digits == word.length || tolower((unsigned char)word.start[digits]) != 'x' ||
        !field_digits(span_head(word, digits), &lanes) || !lanes || lanes > 12)
        return UNSTATED;
    struct span speed = digits + 1 < word.length ? span_skip(word, digits + 1) : next_word(&text);
    for (size_t i = 0; i < COUNT_OF(lane_speeds); i++)
        if (span_is(speed, lane_speeds[i].name))
            return (double)lanes * lane_speeds[i].bits_per_s;
    return UNSTATED;
}

/* The rate comes after the peer's description, and some options print more after it. */
static double rate_in_comment(struct span comment)
{
    const char *last = memrchr(comment.start, '"', comment.length);
    last = last ? last : memrchr(comment.start, '#', comment.length);
    comment = span_skip(comment, last ? (size_t)(last - comment.start) + 1 : 0);
    double bits_per_s = UNSTATED;
    for (; comment.length && bits_per_s == UNSTATED; next_word(&comment))
        bits_per_s = rate_at(comment);
    return bits_per_s;
}

/* Cuts off [PORT], and any [ext NUMBER] and (GUID) after it. */
static bool take_port(struct span *line, uint32_t *number, struct error *error)
{
    struct span inside;
    if (!take_enclosed(line, '[', ']', &inside))
        return fail_input(error, "a link should read [PORT] \"PEER\"[PORT]");
    if (!take_whole(&inside, HIGHEST_PORT, "port", number, error))
        return false;
    take_enclosed(line, '[', ']', &inside);
    take_enclosed(line, '(', ')', &inside);
    return true;
}

static bool take_node(struct scan *scan, struct span *line, uint32_t *node, struct error *error)
{
    struct span id;
    if (!take_enclosed(line, '"', '"', &id))
        return fail_input(error, "the line lacks a node's id in quotes");
    return subnet_find_node(&scan->subnet, id, node, error);
}

static bool read_record_link(struct scan *scan, struct span line, struct error *error)
{
    struct subnet_port port = {.node = scan->node, .line = scan->subnet.reader->line};
    if (scan->node == NO_INDEX)
        return fail_input(error, "this link follows no Switch, Ca or Hca line");
    if (!take_port(&line, &port.number, error) || !take_node(scan, &line, &port.peer, error) ||
        !take_port(&line, &port.peer_number, error))
        return false;
    port.bits_per_s = rate_in_comment(line);
    return subnet_add_port(&scan->subnet, &port, error);
}

static bool take_port_and_guid(struct span *line, uint32_t *number, struct span *guid,
                               struct error *error)
{
    if (!take_whole(line, HIGHEST_PORT, "port", number, error))
        return false;
    *guid = next_word(line);
    return starts_with(*guid, "0x") || fail_input(error, "the line lacks a GUID after its port");
}

/* The rest of the line is PORT GUID WIDTH SPEED - KIND LID PORT GUID ( 'OWN' - 'PEER' ). */
static bool read_listed_port(struct scan *scan, enum subnet_kind kind, struct span line,
                             struct error *error)
{
    struct subnet *subnet = &scan->subnet;
    struct subnet_port port = {.line = subnet->reader->line};
    struct span guid, peer_guid, word;
    enum subnet_kind peer_kind;
    scan->lists_ports = true;
    if (!take_port_and_guid(&line, &port.number, &guid, error))
        return false;
    port.bits_per_s = rate_at(line);
    do {
        word = next_word(&line);
        /* A port without a cable has its own description here, and no peer. */
        if (starts_with(word, "'"))
            return true;
    } while (word.length && !span_is(word, "-"));
    if (!take_kind(&line, &peer_kind))
        return fail_input(error, "the line has neither a peer nor a description");
    if (!take_port_and_guid(&line, &port.peer_number, &peer_guid, error))
        return false;
    struct span description = quoted_in(line, '\'');
    const char *divider = memmem(description.start, description.length, "' - '", 5);
    if (divider)
        description = span_head(description, (size_t)(divider - description.start));
    else if (line.length)
        return fail_input(error, "the line ends within its descriptions");
    return subnet_find_node(subnet, guid, &port.node, error) &&
           subnet_describe_node(subnet, port.node, kind, description, error) &&
           subnet_find_node(subnet, peer_guid, &port.peer, error) &&
           subnet_add_port(subnet, &port, error);
}

static bool read_line(struct scan *scan, struct span line, struct error *error)
{
    enum subnet_kind kind;
    if (starts_with(line, "["))
        return read_record_link(scan, line, error);
    if (is_remark(line))
        return true;
    /* A link that is lost by skipping a line is missed at its other end. */
    if (!take_kind(&line, &kind)) {
        if (!scan->unknown_lines++)
            scan->first_unknown_line = scan->subnet.reader->line;
        return true;
    }
    if (field_looks_numeric(line))
        return read_listed_port(scan, kind, line, error);
    return take_node(scan, &line, &scan->node, error) &&
           subnet_describe_node(&scan->subnet, scan->node, kind, quoted_in(line, '"'), error);
}

static bool read_scan(struct scan *scan, struct error *error)
{
    struct topology_reader *reader = scan->subnet.reader;
    struct span line;
    while (reader_next_line(reader, &line, error) && line.start)
        if (!read_line(scan, line, error))
            return false;
    if (reader->error_has_place)
        return false;
    /* A cut shows as a link with one end. */
    reader->may_be_cut_off = false;
    reader_note(reader, false, "Each %s is a host, so a machine with several counts as several.",
                scan->lists_ports ? "connected port of an adapter" : "adapter");
    if (scan->unknown_lines)
        reader_note(reader, true,
                    "Lines that are no part of the layout were ignored: %" PRIu64
                    ", from line %" PRIu64 " on. They may be errors of the scan.",
                    scan->unknown_lines, scan->first_unknown_line);
    return subnet_build(&scan->subnet, error);
}

bool ibnetdiscover_read(struct topology_reader *reader, struct error *error)
{
    struct scan scan = {.node = NO_INDEX};
    subnet_init(&scan.subnet, reader);
    bool ok = read_scan(&scan, error);
    subnet_free(&scan.subnet);
    return ok;
}
