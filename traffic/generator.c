#include "traffic/generator.h"

#include <stdlib.h>

#include "nicsim/base/timers.h"
#include "nicsim/random/sampler.h"

#define UNDRAWN (-1)

struct node_streams {
    struct message_streams messages;
    struct rng periods;
    picos on_until_ps;
    struct sampler gaps;
};

struct generator {
    struct source source;
    struct workload workload;
    struct dist gap;
    struct node_streams *streams; /* by sender */
    struct timers next_arrivals;  /* by sender */
    picos *next_gaps_ps;          /* by sender; UNDRAWN until it is drawn */
    uint32_t *partners;           /* by node */
};

/* A gap counts only the time for which the sender is on. */
SELDOM static picos skip_off_periods(const struct arrival_process *process,
                                     struct node_streams *streams, picos due_ps)
{
    while (due_ps > streams->on_until_ps && due_ps < PICOS_LIMIT) {
        picos off_ps = dist_draw(&process->off, &streams->periods);
        due_ps = picos_min(due_ps + off_ps, PICOS_LIMIT);
        streams->on_until_ps = picos_min(streams->on_until_ps + off_ps, PICOS_LIMIT) +
                               dist_draw(&process->on, &streams->periods);
    }
    return due_ps;
}

/* A gap is mostly drawn before it is needed, so that no arrival waits for a sender's streams. */
static void draw_gap(struct generator *generator, size_t sender)
{
    if (generator->next_gaps_ps[sender] == UNDRAWN)
        generator->next_gaps_ps[sender] = sampler_next(&generator->streams[sender].gaps);
}

static void plan_arrival(struct generator *generator, size_t sender, picos after_ps)
{
    struct node_streams *streams = &generator->streams[sender];
    draw_gap(generator, sender);
    picos due_ps = picos_min(after_ps + generator->next_gaps_ps[sender], PICOS_LIMIT);
    generator->next_gaps_ps[sender] = UNDRAWN;
    if (generator->workload.arrivals.kind == ARRIVALS_ON_OFF && due_ps > streams->on_until_ps)
        due_ps = skip_off_periods(&generator->workload.arrivals, streams, due_ps);
    timers_set(&generator->next_arrivals, sender, due_ps);
}

static struct dist gap_for(const struct arrival_process *process, double mean_ps)
{
    if (process->kind == ARRIVALS_CONSTANT)
        return dist_constant(picos_max(1, picos_round(mean_ps)));
    if (process->kind == ARRIVALS_ON_OFF)
        mean_ps *=
            dist_mean_ps(&process->on) / (dist_mean_ps(&process->on) + dist_mean_ps(&process->off));
    return (struct dist){.kind = DIST_EXPONENTIAL, .scale_ps = mean_ps};
}

/* Each sender starts at a random phase, so that fixed periods do not bring them all in step. */
static void plan_first_arrival(struct generator *generator, size_t sender)
{
    const struct arrival_process *process = &generator->workload.arrivals;
    struct node_streams *streams = &generator->streams[sender];
    double phase = rng_unit(&streams->periods);
    picos start_ps = 0;
    streams->on_until_ps = PICOS_NEVER;
    if (process->kind == ARRIVALS_CONSTANT)
        start_ps = -picos_round(phase * (double)(generator->gap.base_ps - 1));
    if (process->kind == ARRIVALS_ON_OFF) {
        start_ps = picos_min(PICOS_LIMIT, picos_round(phase * (dist_mean_ps(&process->on) +
                                                               dist_mean_ps(&process->off))));
        streams->on_until_ps = start_ps + dist_draw(&process->on, &streams->periods);
    }
    generator->next_gaps_ps[sender] = UNDRAWN;
    plan_arrival(generator, sender, start_ps);
}

static void prefetch_streams(const struct node_streams *streams)
{
    __builtin_prefetch(&streams->messages.sizes);
    __builtin_prefetch(&streams->messages.classes);
    __builtin_prefetch(&streams->gaps.next);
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
        *message = (struct message){.arrival_ps = next.due_ps, .src = (uint32_t)next.id};

        plan_arrival(generator, next.id, next.due_ps);
    }
    /* These draws have loops of their own, so that their cache misses overlap. */
    for (struct message *message = messages; message < messages + *count; message++)
        prefetch_streams(&generator->streams[message->src]);
    for (struct message *message = messages; message < messages + *count; message++)
        draw_gap(generator, message->src);
    for (struct message *message = messages; message < messages + *count; message++) {
        struct node_streams *streams = &generator->streams[message->src];
        message->src += source->senders.first;
        if (workload->app_count > 1)
            message->app = (uint16_t)rng_below(&streams->messages.classes, workload->app_count);
        workload_draw(workload, generator->partners, &streams->messages, message);
    }
    return true;
}

static void destroy(struct source *source)
{
    struct generator *generator = (struct generator *)source;
    timers_free(&generator->next_arrivals);
    free(generator->streams);
    free(generator->next_gaps_ps);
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
                   .demand = workload_demand(workload, link)},
        .workload = *workload,
        .gap = gap_for(&workload->arrivals, mean_gap_ps),
        .streams = calloc(senders.count, sizeof *generator->streams),
        .next_gaps_ps = calloc(senders.count, sizeof *generator->next_gaps_ps),
        .partners = calloc(pattern->node_count, sizeof *generator->partners),
    };
    if (!generator->streams || !generator->next_gaps_ps || !generator->partners ||
        !timers_init(&generator->next_arrivals, senders.count)) {
        destroy(&generator->source);
        return NULL;
    }
    pattern_choose_partners(pattern, seed, generator->partners);
    for (uint32_t sender = 0; sender < senders.count; sender++) {
        uint32_t node = senders.first + sender;
        struct node_streams *streams = &generator->streams[sender];
        streams->messages = message_streams_at(seed, node);
        sampler_init(&streams->gaps, &generator->gap, rng_stream(seed, STREAM_ARRIVALS, node));
        streams->periods = rng_stream(seed, STREAM_PERIODS, node);
        if (pattern_sends(pattern, node))
            plan_first_arrival(generator, sender);
    }
    return &generator->source;
}
