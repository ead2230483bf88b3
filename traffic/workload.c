#include "traffic/workload.h"

#include <math.h>

double workload_mean_gap_ps(const struct workload *workload, const struct link_config *link)
{
    double packets =
        link_packet_equivalents(link, sizes_mean_bytes(workload->sizes),
                                sizes_mean_packets(workload->sizes, link->packet_bytes));
    return workload->load > 0 ? packets * dist_mean_ps(&link->packet_time) / workload->load
                              : INFINITY;
}

struct moments {
    const struct link_config *link;
    double *sums;
};

static void add_moments(void *context, uint64_t bytes, double share)
{
    struct moments *moments = context;
    double packets = link_packet_equivalents(moments->link, (double)bytes,
                                             (double)link_packets_for(moments->link, bytes));
    for (size_t power = 0; power < 4; power++)
        moments->sums[power] += share *= packets;
}

struct demand workload_demand(const struct workload *workload, const struct link_config *link)
{
    const struct arrival_process *arrivals = &workload->arrivals;
    struct demand demand = {.fan_in = pattern_fan_in(&workload->pattern),
                            .sender_count = pattern_sender_count(&workload->pattern)};
    sizes_sample(workload->sizes, add_moments,
                 &(struct moments){.link = link, .sums = demand.size_moments});
    if (workload->closed_loop) {
        for (size_t i = 0; i < workload->app_count; i++)
            demand.loop_messages += demand.sender_count * (double)workload->apps[i].window;
        return demand;
    }
    demand.load = workload->load;
    demand.messages_per_ps = 1 / workload_mean_gap_ps(workload, link);
    demand.even_arrivals = arrivals->kind == ARRIVALS_CONSTANT;
    if (arrivals->kind == ARRIVALS_ON_OFF)
        demand.cycle_messages = demand.sender_count * demand.messages_per_ps *
                                (dist_mean_ps(&arrivals->on) + dist_mean_ps(&arrivals->off));
    return demand;
}

bool arrivals_parse(struct span text, struct arrival_process *process, struct error *error)
{
    struct span inside, periods[2];
    *process = (struct arrival_process){.kind = span_is(text, "constant") ? ARRIVALS_CONSTANT
                                                                          : ARRIVALS_POISSON};
    if (span_is(text, "poisson") || span_is(text, "constant"))
        return true;
    if (!span_call(text, "onoff", &inside) || span_split(inside, ',', periods, 2) != 2)
        return fail_input(error, "'%.*s' is none of poisson, constant and onoff(ON,OFF)",
                          SPAN_SHOWN(text));
    process->kind = ARRIVALS_ON_OFF;
    return dist_parse(periods[0], &process->on, error) &&
           dist_parse(periods[1], &process->off, error) &&
           (dist_mean_ps(&process->on) >= PICOS_PER_NS ||
            fail_input(error, "in onoff(ON,OFF), ON must average 1ns or more"));
}

void arrivals_free(struct arrival_process *process)
{
    dist_free(&process->on);
    dist_free(&process->off);
}

static uint8_t draw_class(const struct workload *workload, struct rng *rng)
{
    uint8_t rx_class = 0;
    for (double left = rng_unit(rng);
         rx_class + 1U < workload->class_count && left >= workload->class_shares[rx_class];)
        left -= workload->class_shares[rx_class++];
    return rx_class;
}

struct message_streams message_streams_at(uint64_t seed, uint64_t owner)
{
    return (struct message_streams){.sizes = rng_stream(seed, STREAM_SIZES, owner),
                                    .destinations = rng_stream(seed, STREAM_DESTINATIONS, owner),
                                    .classes = rng_stream(seed, STREAM_CLASSES, owner)};
}

void workload_draw(const struct workload *workload, const uint32_t *partners,
                   struct message_streams *streams, struct message *message)
{
    const struct sizes *sizes = workload->sizes;
    if (workload->app_count) {
        const struct app *app = &workload->apps[message->app];
        sizes = app->sizes;
        message->urgent = rng_unit(&streams->classes) < app->urgent_share;
        message->alpha_thousandths = app->alpha_thousandths;
    }
    if (workload->class_count > 1)
        message->rx_class = draw_class(workload, &streams->classes);
    message->bytes = sizes_draw(sizes, &streams->sizes);
    message->dst =
        pattern_destination(&workload->pattern, message->src, partners, &streams->destinations);
}
