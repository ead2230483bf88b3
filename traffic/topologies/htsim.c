/*
 * Reads htsim's fat trees of two or three tiers. The file gives the size of the tree and of a pod,
 * and then the ports and links of each tier's switches, from which the wiring follows.
 */
#include <inttypes.h>

#include "traffic/topologies/topology_formats.h"

#define MOST_TIERS 3

enum key {
    NODES,
    TIERS,
    PODSIZE,
    RADIX_DOWN, /* This key and the rest belong to a tier. */
    RADIX_UP,
    SPEED,
    LATENCY,
    SWITCH_LATENCY,
    OVERSUBSCRIBED,
    BUNDLE,
    QUEUE_UP,
    QUEUE_DOWN,
    KEY_COUNT,
};

static const struct {
    const char *name;
    uint32_t most;
    bool may_be_zero;
} keys[KEY_COUNT] = {
    [NODES] = {.name = "Nodes", .most = MOST_NODES},
    [TIERS] = {.name = "Tiers", .most = UINT32_MAX},
    [PODSIZE] = {.name = "Podsize", .most = MOST_NODES},
    [RADIX_DOWN] = {.name = "Radix_Down", .most = MOST_PORTS},
    [RADIX_UP] = {.name = "Radix_Up", .most = MOST_PORTS, .may_be_zero = true},
    [SPEED] = {.name = "Downlink_speed_Gbps", .most = UINT32_MAX},
    [LATENCY] = {.name = "Downlink_Latency_ns", .most = UINT32_MAX, .may_be_zero = true},
    [SWITCH_LATENCY] = {.name = "Switch_Latency_ns", .most = UINT32_MAX, .may_be_zero = true},
    [OVERSUBSCRIBED] = {.name = "Oversubscribed", .most = UINT32_MAX},
    [BUNDLE] = {.name = "Bundle", .most = MOST_PORTS},
    [QUEUE_UP] = {.name = "Queue_Up", .most = UINT32_MAX, .may_be_zero = true},
    [QUEUE_DOWN] = {.name = "Queue_Down", .most = UINT32_MAX, .may_be_zero = true},
};

/* A section is the header, or the lines after one `Tier`. */
struct section {
    uint64_t line; /* of the `Tier`, or 0 if the file has none for this tier */
    uint32_t values[KEY_COUNT];
    uint64_t lines[KEY_COUNT]; /* 0 for a key that is not given */
};

struct tree {
    struct topology_reader *reader;
    struct section header, tiers[MOST_TIERS];
    struct section *section; /* the one being read */
    bool has_unknown_key;

    /* These follow from the keys. A tree of two tiers is one pod, with spines in the middle. */
    uint32_t tier_count, pods, leaves_per_pod, middles_per_pod, cores;
    uint32_t first_switch[MOST_TIERS];
};

static enum key find_key(struct span name)
{
    enum key key = 0;
    while (key < KEY_COUNT && !span_is(name, keys[key].name))
        key++;
    return key;
}

bool htsim_topology_is_recognised(struct span start)
{
    struct span line = take_line(&start);
    if (find_key(next_word(&line)) >= RADIX_DOWN)
        return false;
    /* A connection matrix starts with Nodes too. */
    line = take_line(&start);
    struct span word = next_word(&line);
    return !span_is(word, "Connections") && !span_is(word, "Triggers") &&
           !span_is(word, "Failures") && !span_has(word, '>');
}

static bool start_tier(struct tree *tree, struct span line, struct error *error)
{
    uint32_t tier;
    if (!take_whole(&line, MOST_TIERS - 1, "tier", &tier, error))
        return false;
    tree->section = &tree->tiers[tier];
    if (tree->section->line)
        return fail_input(error, "tier %u began already, on line %" PRIu64, tier,
                          tree->section->line);
    tree->section->line = tree->reader->line;
    tree->section->values[BUNDLE] = tree->section->values[OVERSUBSCRIBED] = 1;
    return expect_line_end(line, "tier", error);
}

static bool skip_unknown_key(struct tree *tree, struct span name, struct span line,
                             struct error *error)
{
    if (!is_number(next_word(&line)) || !is_plain_name(name))
        return fail_input(error, "'%.*s' is not one of htsim's keys", SPAN_SHOWN(name));
    if (!tree->has_unknown_key)
        reader_note(tree->reader, true,
                    "Keys that are not known were ignored; the first is '%.*s' on line %" PRIu64
                    ".",
                    SPAN_SHOWN(name), tree->reader->line);
    tree->has_unknown_key = true;
    return true;
}

static bool read_setting(struct tree *tree, struct span line, struct error *error)
{
    struct span name = next_word(&line);
    if (span_is(name, "Tier"))
        return start_tier(tree, line, error);
    enum key key = find_key(name);
    if (key == KEY_COUNT)
        return skip_unknown_key(tree, name, line, error);
    struct section *section = key < RADIX_DOWN ? &tree->header : tree->section;
    if (!section)
        return fail_input(error, "%s must come after a Tier line", keys[key].name);
    if (section->lines[key])
        return fail_input(error, "%s was given already, on line %" PRIu64, keys[key].name,
                          section->lines[key]);
    section->lines[key] = tree->reader->line;
    if (!take_whole(&line, keys[key].most, keys[key].name, &section->values[key], error))
        return false;
    if (!section->values[key] && !keys[key].may_be_zero)
        return fail_input(error, "%s must be above 0", keys[key].name);
    /* The wiring would not add up if one of these had lost a digit. */
    if (key == RADIX_DOWN || key == BUNDLE)
        tree->reader->may_be_cut_off = false;
    return expect_line_end(line, "value", error);
}

/* Puts any error from here on at the key's line, or else at the start of its tier. */
static uint32_t value_to_check(struct tree *tree, const struct section *section, enum key key)
{
    tree->reader->line = section->lines[key] ? section->lines[key] : section->line;
    return section->values[key];
}

static bool check_tier(struct tree *tree, uint32_t tier, struct error *error)
{
    static const enum key required[] = {RADIX_DOWN, SPEED, LATENCY};
    const struct section *section = &tree->tiers[tier];
    bool is_top = tier + 1 == tree->tier_count;
    for (size_t i = 0; i < COUNT_OF(required); i++) {
        value_to_check(tree, section, required[i]);
        if (!section->lines[required[i]])
            return fail_input(error, "tier %u has no %s", tier, keys[required[i]].name);
    }
    if (!value_to_check(tree, section, RADIX_UP) && !is_top)
        return fail_input(error, "tier %u needs a Radix_Up above 0", tier);
    if (section->values[RADIX_UP] && is_top)
        reader_note(tree->reader, true, "Tier %u is the top, so its Radix_Up is not used.", tier);
    return tier || value_to_check(tree, section, BUNDLE) == 1 ||
           fail_input(error, "tier 0 cannot have a Bundle, since a host has one link");
}

static bool check_keys(struct tree *tree, struct error *error)
{
    for (enum key key = 0; key < RADIX_DOWN; key++)
        if (!tree->header.lines[key])
            return fail_input(error, "the file ends without giving %s", keys[key].name);
    tree->tier_count = value_to_check(tree, &tree->header, TIERS);
    if (tree->tier_count < 2 || tree->tier_count > MOST_TIERS)
        return fail_input(error, "Tiers must be 2 or 3");
    for (uint32_t tier = 0; tier < MOST_TIERS; tier++)
        if (!tree->tiers[tier].line == (tier < tree->tier_count))
            return fail_input(error, "Tiers is %u, but the file has %s Tier %u", tree->tier_count,
                              tree->tiers[tier].line ? "a" : "no", tier);
    for (uint32_t tier = 0; tier < tree->tier_count; tier++)
        if (!check_tier(tree, tier, error))
            return false;
    return true;
}

static bool divide(struct tree *tree, const struct section *section, enum key key, uint32_t divisor,
                   const char *what, uint32_t *quotient, struct error *error)
{
    uint32_t value = value_to_check(tree, section, key);
    *quotient = value / divisor;
    return value % divisor == 0 || fail_input(error, "%s %u is not a multiple of %s, %u",
                                              keys[key].name, value, what, divisor);
}

static bool check_radix_down(struct tree *tree, uint32_t tier, uint32_t below, const char *what,
                             struct error *error)
{
    uint32_t radix = value_to_check(tree, &tree->tiers[tier], RADIX_DOWN);
    uint32_t bundle = tree->tiers[tier].values[BUNDLE];
    return radix == (uint64_t)below * bundle ||
           fail_input(error,
                      "Radix_Down is %u, but a switch of tier %u joins %u %s with a Bundle of %u",
                      radix, tier, below, what, bundle);
}

static bool count_switches(struct tree *tree, struct error *error)
{
    const struct section *header = &tree->header, *tiers = tree->tiers;
    uint32_t cores_per_middle;
    if (!divide(tree, header, NODES, header->values[PODSIZE], "Podsize", &tree->pods, error) ||
        !divide(tree, header, PODSIZE, tiers[0].values[RADIX_DOWN], "tier 0's Radix_Down",
                &tree->leaves_per_pod, error))
        return false;
    if (tree->tier_count == 2 && tree->pods > 1)
        return fail_input(error, "two tiers make one pod, so Podsize must equal Nodes");
    if (!divide(tree, &tiers[0], RADIX_UP, tiers[1].values[BUNDLE], "tier 1's Bundle",
                &tree->middles_per_pod, error) ||
        !check_radix_down(tree, 1, tree->leaves_per_pod, "leaves", error))
        return false;
    if (tree->tier_count == 2)
        return true;
    if (!divide(tree, &tiers[1], RADIX_UP, tiers[2].values[BUNDLE], "tier 2's Bundle",
                &cores_per_middle, error))
        return false;
    /* A count that is cut to the limit here is still refused when the switches are added. */
    tree->cores = (uint32_t)min_u64((uint64_t)tree->middles_per_pod * cores_per_middle, UINT32_MAX);
    return check_radix_down(tree, 2, tree->pods, "pods", error);
}

static bool add_switches(struct tree *tree, uint32_t tier, const char *prefix, uint64_t count,
                         struct error *error)
{
    const struct section *section = &tree->tiers[tier];
    picos delay_ps =
        section->lines[SWITCH_LATENCY] ? section->values[SWITCH_LATENCY] * PICOS_PER_NS : UNSTATED;
    tree->reader->line = section->line;
    tree->first_switch[tier] = (uint32_t)tree->reader->topology->vertex_list.count;
    for (uint32_t i = 0, vertex; i < count; i++)
        if (!reader_add_switch(tree->reader, span_of(label_printf("%s%u", prefix, i).text),
                               delay_ps, &vertex, error))
            return false;
    return true;
}

static bool add_vertices(struct tree *tree, struct error *error)
{
    for (uint32_t host = 0, vertex; host < tree->header.values[NODES]; host++)
        if (!reader_add_host(tree->reader, span_of(label_printf("%u", host).text), &vertex, error))
            return false;
    uint64_t pods = tree->pods;
    bool has_core = tree->cores;
    return add_switches(tree, 0, has_core ? "edge" : "leaf", pods * tree->leaves_per_pod, error) &&
           add_switches(tree, 1, has_core ? "agg" : "spine", pods * tree->middles_per_pod, error) &&
           add_switches(tree, 2, "core", tree->cores, error);
}

/* Joins a vertex to the switch with this number in the tier above it. */
static bool add_bundle(struct tree *tree, uint32_t vertex, uint32_t tier, uint32_t number,
                       struct error *error)
{
    const struct section *section = &tree->tiers[tier];
    struct link_properties properties = UNSTATED_LINK;
    properties.bits_per_s = 1e9 * section->values[SPEED];
    properties.delay_ps = section->values[LATENCY] * PICOS_PER_NS;
    tree->reader->line = section->line;
    for (uint32_t i = 0; i < section->values[BUNDLE]; i++)
        if (!topology_add_link(tree->reader->topology, vertex, tree->first_switch[tier] + number,
                               properties, error))
            return false;
    return true;
}

static bool add_links(struct tree *tree, struct error *error)
{
    uint32_t middles = tree->middles_per_pod;
    bool ok = true;
    for (uint32_t host = 0; ok && host < tree->header.values[NODES]; host++)
        ok = add_bundle(tree, host, 0, host / tree->tiers[0].values[RADIX_DOWN], error);
    for (uint32_t leaf = 0; ok && leaf < tree->pods * tree->leaves_per_pod; leaf++)
        for (uint32_t i = 0; ok && i < middles; i++)
            ok = add_bundle(tree, tree->first_switch[0] + leaf, 1,
                            leaf / tree->leaves_per_pod * middles + i, error);
    for (uint32_t middle = 0; ok && middle < tree->pods * middles; middle++)
        for (uint32_t core = middle % middles; ok && core < tree->cores; core += middles)
            ok = add_bundle(tree, tree->first_switch[1] + middle, 2, core, error);
    return ok;
}

static void note_unused_keys(const struct tree *tree)
{
    bool has_queues = false;
    for (uint32_t tier = 0; tier < tree->tier_count; tier++) {
        const struct section *section = &tree->tiers[tier];
        has_queues |= section->lines[QUEUE_UP] || section->lines[QUEUE_DOWN];
        if (tier + 1 == tree->tier_count)
            break;
        const uint32_t *values = section->values;
        uint64_t down_gbps = (uint64_t)values[RADIX_DOWN] * values[SPEED];
        uint64_t up_gbps = (uint64_t)values[RADIX_UP] * tree->tiers[tier + 1].values[SPEED];
        if (down_gbps != (uint128)up_gbps * values[OVERSUBSCRIBED])
            reader_note(tree->reader, true,
                        "The ports and speeds of tier %u oversubscribe it %g to 1, and were "
                        "followed. htsim would go by its Oversubscribed, which is %u.",
                        tier, (double)down_gbps / (double)up_gbps, values[OVERSUBSCRIBED]);
    }
    if (has_queues)
        reader_note(tree->reader, true,
                    "Queue_Up and Queue_Down are not used; --switch-buffer sizes the buffers.");
}

bool htsim_topology_read(struct topology_reader *reader, struct error *error)
{
    struct tree tree = {.reader = reader};
    struct span line;
    do {
        if (!reader_next_line(reader, &line, error) ||
            (line.start && !read_setting(&tree, line, error)))
            return false;
    } while (line.start);
    if (!check_keys(&tree, error) || !count_switches(&tree, error))
        return false;
    note_unused_keys(&tree);
    return add_vertices(&tree, error) && add_links(&tree, error);
}
