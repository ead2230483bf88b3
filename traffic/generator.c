#include "traffic/generator.h"

#include <math.h>
#include <stdlib.h>

#include "nicsim/base/timers.h"
#include "nicsim/random/sampler.h"

struct node_streams {
    struct rng sizes, destinations, classes;
    struct sampler gaps;
};

struct generator {
    struct source source;
    struct workload workload;
    struct dist gap;
    struct node_streams *streams; /* for each sender */
    struct timers next_arrivals;  /* likewise */
    uint32_t *partners;           /* for each node */
};

double workload_mean_gap_ps(const struct workload *workload, const struct link_config *link)
{
    double packets =
        link_packet_equivalents(link, sizes_mean_bytes(workload->sizes),
                                sizes_mean_packets(workload->sizes, link->packet_bytes));
    return workload->load > 0 ? packets * dist_mean_ps(&link->packet_time) / workload->load
                              : INFINITY;
}

static void plan_arrival(struct generator *generator, size_t sender, picos after_ps)
{
    picos gap_ps = sampler_next(&generator->streams[sender].gaps);
    timers_set(&generator->next_arrivals, sender, picos_min(after_ps + gap_ps, PICOS_LIMIT));
}

static uint8_t draw_class(const struct workload *workload, struct rng *rng)
{
    uint8_t rx_class = 0;
    for (double left = rng_unit(rng);
         rx_class + 1U < workload->class_count && left >= workload->class_shares[rx_class];)
        left -= workload->class_shares[rx_class++];
    return rx_class;
}

HOT_LOOP static bool pull(struct source *source, struct message *messages, size_t most,
                          size_t *count, struct error *error)
{
    (void)error;
    struct generator *generator = (struct generator *)source;
    const struct workload *workload = &generator->workload;
    *count = workload->load > 0 ? most : 0;
    for (struct message *message = messages; message < messages + *count; message++) {
        struct timer next = timers_first(&generator->next_arrivals);
        struct node_streams *streams = &generator->streams[next.id];
        *message = (struct message){.arrival_ps = next.due_ps};
        if (workload->class_count > 1)
            message->rx_class = draw_class(workload, &streams->classes);
        message->bytes = sizes_draw(workload->sizes, &streams->sizes);
        message->src = source->senders.first + (uint32_t)next.id;
        message->dst = pattern_destination(&workload->pattern, message->src, generator->partners,
                                           &streams->destinations);
        plan_arrival(generator, next.id, next.due_ps);
    }
    return true;
}

static void destroy(struct source *source)
{
    struct generator *generator = (struct generator *)source;
    timers_free(&generator->next_arrivals);
    free(generator->streams);
    free(generator->partners);
    free(generator);
}

struct source *generator_create(const struct workload *workload, const struct link_config *link,
                                uint64_t seed)
{
    struct generator *generator = malloc(sizeof *generator);
    if (!generator)
        return NULL;
    const struct pattern *pattern = &workload->pattern;
    struct node_range senders = pattern_senders(pattern);
    double mean_gap_ps = workload_mean_gap_ps(workload, link);
    *generator = (struct generator){
        .source = {.pull = pull,
                   .destroy = destroy,
                   .senders = senders,
                   .receivers = pattern_receivers(pattern),
                   .demand = {workload->load, 1 / mean_gap_ps, pattern_fan_in(pattern)}},
        .workload = *workload,
        .gap = {.kind = DIST_EXPONENTIAL, .scale_ps = mean_gap_ps},
        .streams = calloc(senders.count, sizeof *generator->streams),
        .partners = calloc(pattern->node_count, sizeof *generator->partners),
    };
    if (!generator->streams || !generator->partners ||
        !timers_init(&generator->next_arrivals, senders.count)) {
        destroy(&generator->source);
        return NULL;
    }
    pattern_choose_partners(pattern, seed, generator->partners);
    for (uint32_t sender = 0; sender < senders.count; sender++) {
        uint32_t node = senders.first + sender;
        struct node_streams *streams = &generator->streams[sender];
        streams->sizes = rng_stream(seed, STREAM_SIZES, node);
        streams->destinations = rng_stream(seed, STREAM_DESTINATIONS, node);
        streams->classes = rng_stream(seed, STREAM_CLASSES, node);
        sampler_init(&streams->gaps, &generator->gap, rng_stream(seed, STREAM_ARRIVALS, node));
        plan_arrival(generator, sender, 0);
    }
    return &generator->source;
}
