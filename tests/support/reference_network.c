#include "tests/support/reference_network.h"

#include "nicsim/network/network.h"

#define MOST_PACKETS 1024
#define MOST_EVENTS 8192
#define MOST_TEST_PORTS 512

enum place {
    UNSENT,
    QUEUED,
    LEAVING,
    ON_LINK,
    GONE
};

struct plain_packet {
    struct packet packet;
    size_t message;
    enum place place;
    uint32_t port;               /* that it waits at, or last left */
    int held_port, held_channel; /* whose credit it holds; -1 for none */
    uint64_t order;
};

struct plain_event {
    picos time_ps;
    enum {
        LEFT,
        ARRIVED,
        CREDIT
    } kind;
    int packet, port, channel;
    bool follows_arrivals; /* It is credit that an arrival has freed, at this very instant. */
};

static struct {
    const struct rig *rig;
    const struct topology *topology;
    bool credit;
    picos now_ps;
    struct plain_packet packets[MOST_PACKETS];
    struct plain_event events[MOST_EVENTS];
    int packet_count, event_count;
    uint64_t owed[MOST_TEST_PORTS][MOST_CHANNELS]; /* packets without their credit back */
    struct {
        struct plain_packet *packet;
        picos time_ps;
        uint32_t contenders, drops;
    } latest[MOST_TEST_PORTS]; /* The packet that an output took last, and its drops since it had
                                  room. */
    bool own_turn[MOST_TEST_PORTS];
    uint64_t orders;
    struct reference_outcome *outcomes;
} net;

static void schedule(struct plain_event event)
{
    require(net.event_count < MOST_EVENTS, "too many events");
    net.events[net.event_count++] = event;
}

static struct link_properties properties_of(uint32_t port)
{
    return net.topology->links[net.topology->ports[port].link].properties;
}

static picos delay_of(uint32_t port)
{
    return properties_of(port).delay_ps >= 0 ? properties_of(port).delay_ps
                                             : net.rig->model.link.delay_ps;
}

static picos packet_time_of(uint32_t port)
{
    double rate = properties_of(port).bits_per_s;
    return rate > 0 ? llround(8e12 * RIG_PACKET_BYTES / rate)
                    : net.rig->model.link.packet_time.base_ps;
}

static bool needs_credit(uint32_t port)
{
    return net.credit && topology_forwards(net.topology, net.topology->ports[port].to);
}

static int channel_of(const struct plain_packet *own, uint32_t port)
{
    return own->packet.priority * 64 + (needs_credit(port) ? own->packet.buffer_class : 0);
}

/* A host's own packets are in no switch buffer. */
static uint64_t packets_at(uint32_t port)
{
    uint64_t count = 0;
    for (const struct plain_packet *own = net.packets; own < net.packets + net.packet_count; own++)
        count += own->port == port &&
                 (own->place == QUEUED || (own->place == LEAVING && own->packet.hops));
    return count;
}

static uint64_t load_at(const void *unused, uint32_t port)
{
    (void)unused;
    uint64_t count = packets_at(port);
    for (int channel = 0; channel < MOST_CHANNELS; channel++)
        count += net.owed[port][channel];
    return count * RIG_PACKET_BYTES;
}

static void give_back_credit(struct plain_packet *own)
{
    if (own->held_port >= 0)
        schedule((struct plain_event){net.now_ps + delay_of(own->held_port), CREDIT, -1,
                                      own->held_port, own->held_channel,
                                      own->place == ON_LINK && !delay_of(own->held_port)});
    own->held_port = -1;
}

static void drop(struct plain_packet *own)
{
    net.latest[own->port].drops++;
    net.outcomes[own->message].dropped++;
    own->place = GONE;
}

static bool displaces_latest(const struct plain_packet *own)
{
    typeof(*net.latest) *latest = &net.latest[own->port];
    const struct plain_packet *rival = latest->packet;
    return latest->drops >= LONG_OVERLOAD_DROPS && rival->place == QUEUED &&
           rival->port == own->port && rival->packet.priority == own->packet.priority &&
           net.now_ps - latest->time_ps < packet_time_of(own->port) &&
           wins_draw(net.rig->model.seed, net.now_ps, own->packet.in_port, ++latest->contenders);
}

static void arrive(struct plain_packet *own)
{
    const struct switch_config *switches = &net.rig->model.switches;
    uint32_t input = own->packet.in_port, vertex = net.topology->ports[input].to;
    if (vertex == own->packet.dst) {
        give_back_credit(own);
        own->place = GONE;
        net.outcomes[own->message].received_ps = net.now_ps;
        net.outcomes[own->message].marked += own->packet.marked;
        return;
    }
    struct port_loads loads = {load_at, NULL, RIG_PACKET_BYTES};
    own->port = net.rig->routes.routing->next_port(&net.rig->routes, &loads, vertex, &own->packet);
    if (net.credit || packets_at(own->port) < switches->port_packets) {
        net.latest[own->port].time_ps = net.now_ps;
        net.latest[own->port].contenders = 1;
        if (2 * packets_at(own->port) < switches->port_packets)
            net.latest[own->port].drops = 0;
    } else if (displaces_latest(own)) {
        drop(net.latest[own->port].packet);
    } else {
        drop(own);
        return;
    }
    net.latest[own->port].packet = own;
    own->packet.marked |= switches->marks && packets_at(own->port) > switches->ecn_packets;
    own->order = net.orders++;
    own->place = QUEUED;
}

static bool has_credit(const struct plain_packet *own, uint32_t port)
{
    return !needs_credit(port) ||
           net.owed[port][channel_of(own, port)] < net.rig->model.switches.port_packets;
}

static bool goes_before(const struct plain_packet *a, const struct plain_packet *b)
{
    return !b || a->packet.priority < b->packet.priority ||
           (a->packet.priority == b->packet.priority && a->order < b->order);
}

static void start(uint32_t port)
{
    struct plain_packet *passing = NULL, *own = NULL;
    for (struct plain_packet *other = net.packets; other < net.packets + net.packet_count;
         other++) {
        if (other->port != port || other->place > LEAVING)
            continue;
        if (other->place == LEAVING)
            return;
        if (other->place == QUEUED && has_credit(other, port) && goes_before(other, passing))
            passing = other;
        if (other->place == UNSENT && net.rig->script[other->message].time_ps <= net.now_ps &&
            goes_before(other, own))
            own = other;
    }
    own = own && has_credit(own, port) ? own : NULL;
    struct plain_packet *next = passing && !(own && net.own_turn[port]) ? passing : own;
    if (!next)
        return;
    net.own_turn[port] = next == passing;
    if (next == own)
        net.outcomes[own->message].last_start_ps = net.now_ps;
    net.owed[port][channel_of(next, port)] += needs_credit(port);
    next->place = LEAVING;
    schedule(
        (struct plain_event){net.now_ps + packet_time_of(port), LEFT, (int)(next - net.packets)});
}

static void leave(struct plain_packet *own)
{
    give_back_credit(own);
    own->place = ON_LINK;
    own->packet.hops++;
    own->packet.in_port = own->port;
    own->held_port = needs_credit(own->port) ? (int)own->port : -1;
    own->held_channel = channel_of(own, own->port);
    bool to_switch = !topology_is_host(net.topology, net.topology->ports[own->port].to);
    schedule((struct plain_event){net.now_ps + delay_of(own->port) +
                                      (to_switch ? net.rig->model.switches.delay_ps : 0),
                                  ARRIVED, (int)(own - net.packets)});
}

static uint64_t rank_of(const struct plain_event *event)
{
    if (event->follows_arrivals)
        return UINT64_MAX;
    return event->kind == ARRIVED ? arrival_rank(net.rig->model.seed, net.now_ps,
                                                 net.packets[event->packet].packet.in_port)
                                  : 0;
}

/* Arrivals follow the other events, and go among themselves by rank. */
static bool run_one_event(void)
{
    struct plain_event *best = NULL;
    for (struct plain_event *event = net.events; event < net.events + net.event_count; event++)
        if (event->time_ps == net.now_ps && (!best || rank_of(event) < rank_of(best)))
            best = event;
    if (!best)
        return false;
    struct plain_event event = *best;
    *best = net.events[--net.event_count];
    if (event.kind == CREDIT)
        net.owed[event.port][event.channel]--;
    else
        (event.kind == LEFT ? leave : arrive)(&net.packets[event.packet]);
    return true;
}

static void add_packets(size_t id)
{
    const struct arrival *arrival = &net.rig->script[id];
    uint32_t flow =
        layout_flow(&(struct layout){0}, &(struct message){.id = (int64_t)id}, net.rig->model.seed);
    for (uint64_t index = 0; index < arrival->packets; index++) {
        require(net.packet_count < MOST_PACKETS, "too many packets");
        net.packets[net.packet_count++] = (struct plain_packet){
            .packet = {.index = index,
                       .dst = arrival->dst,
                       .bytes = RIG_PACKET_BYTES,
                       .flow = flow,
                       .priority = !arrival->urgent},
            .message = id,
            .port = routes_first_port(&net.rig->routes, arrival->src, arrival->dst, flow),
            .held_port = -1,
            .order = net.orders++};
    }
}

void reference_network_run(const struct rig *rig, struct reference_outcome *outcomes)
{
    memset(&net, 0, sizeof net);
    memset(outcomes, 0, rig->script_length * sizeof *outcomes);
    net.rig = rig;
    net.topology = &rig->topology;
    net.credit = rig->model.switches.flow_control == FLOW_CREDIT;
    net.outcomes = outcomes;
    require(net.topology->port_count <= MOST_TEST_PORTS, "too many ports");
    for (size_t id = 0; id < rig->script_length; id++)
        add_packets(id);
    for (picos next_ps = 0; next_ps != PICOS_NEVER;) {
        net.now_ps = next_ps;
        while (run_one_event())
            continue;
        for (uint32_t port = 0; port < net.topology->port_count; port++)
            start(port);
        next_ps = PICOS_NEVER;
        for (int i = 0; i < net.event_count; i++)
            next_ps = picos_min(next_ps, net.events[i].time_ps);
        for (size_t id = 0; id < rig->script_length; id++)
            if (rig->script[id].time_ps > net.now_ps)
                next_ps = picos_min(next_ps, rig->script[id].time_ps);
    }
}
