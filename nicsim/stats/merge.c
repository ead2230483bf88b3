#include "nicsim/stats/merge.h"

#include <assert.h>
#include <stdlib.h>

void packet_counts_merge(struct packet_counts *into, const struct packet_counts *from)
{
    into->sent += from->sent;
    into->received += from->received;
    into->discarded += from->discarded;
    into->lost_link += from->lost_link;
    into->lost_switch += from->lost_switch;
    into->marked += from->marked;
    into->resent += from->resent;
    into->needless += from->needless;
    into->control += from->control;
}

void task_tally_merge(struct task_tally *into, const struct task_tally *from)
{
    histogram_merge(&into->wait, &from->wait);
    histogram_merge(&into->sojourn, &from->sojourn);
    into->preemptions += from->preemptions;
    into->busy_ps += from->busy_ps;
}

/* Moves batch i to (first + i) / 2^shift, where it may join others. */
static void move_batches(struct recorder *recorder, uint64_t first, unsigned shift)
{
    for (size_t size = 0; size < recorder->classes->count; size++) {
        struct batch_sums *batches = recorder->sizes[size].batches, moved[MOST_BATCHES] = {{0}};
        for (size_t i = 0; i < MOST_BATCHES; i++)
            batch_sums_add(&moved[(first + i) >> shift], batches[i]);
        memcpy(batches, moved, sizeof moved);
    }
    uint64_t used = recorder_used_batches(recorder);
    for (recorder->used_batches = 0; used; used &= used - 1)
        recorder->used_batches |= UINT64_C(1)
                                  << ((first + (uint64_t)__builtin_ctzll(used)) >> shift);
}

/* How often neighbouring batches must be joined for those of so many replications to fit. */
static unsigned halvings_for(uint64_t replications)
{
    return replications > 1 ? 64 - (unsigned)__builtin_clzll(replications - 1) : 0;
}

/* The new replication's batches follow those of the `earlier` ones, so the interval narrows. */
static void merge_tallies(struct recorder *into, struct recorder *from, uint64_t earlier)
{
    move_batches(into, 0, halvings_for(earlier + 1) - halvings_for(earlier));
    move_batches(from, earlier * MOST_BATCHES, halvings_for(earlier + 1));
    into->used_batches |= from->used_batches;
    for (size_t i = 0; i < into->classes->count; i++)
        size_tally_merge(&into->sizes[i], &from->sizes[i]);
    for (size_t i = 0; i < into->node_count; i++) {
        counts_merge(&into->nodes[i].from, &from->nodes[i].from);
        counts_merge(&into->nodes[i].to, &from->nodes[i].to);
        into->nodes[i].queue_sum_ps += from->nodes[i].queue_sum_ps;
        into->nodes[i].total_sum_ps += from->nodes[i].total_sum_ps;
        into->nodes[i].to_total_sum_ps += from->nodes[i].to_total_sum_ps;
    }
    for (size_t i = 0; i < into->task_count; i++)
        task_tally_merge(&into->tasks[i], &from->tasks[i]);
    for (size_t i = 0; i < into->app_count; i++) {
        counts_merge(&into->apps[i].messages, &from->apps[i].messages);
        into->apps[i].bytes += from->apps[i].bytes;
        into->apps[i].queue_sum_ps += from->apps[i].queue_sum_ps;
        into->apps[i].total_sum_ps += from->apps[i].total_sum_ps;
    }
    histogram_merge(into->fabric, from->fabric);
    histogram_merge(into->host, from->host);
    packet_counts_merge(&into->packets, &from->packets);
    into->rx_buffer_peak = max_u64(into->rx_buffer_peak, from->rx_buffer_peak);
    into->overhead_ps += from->overhead_ps;
    into->deadlines += from->deadlines;
    into->misses += from->misses;
    into->excess_ps += from->excess_ps;
}

static double weighted(double a, double a_weight, double b, double b_weight)
{
    return (a * a_weight + b * b_weight) / (a_weight + b_weight);
}

static struct throughput add_throughputs(struct throughput a, struct throughput b)
{
    return (struct throughput){.payload_bytes = a.payload_bytes + b.payload_bytes,
                               .padding_bytes = a.padding_bytes + b.padding_bytes,
                               .overhead_bytes = a.overhead_bytes + b.overhead_bytes,
                               .period_ps = a.period_ps + b.period_ps};
}

/* The sum takes over the links of `into`, and names the worst bottleneck of the two. */
static struct network_result merge_networks(struct result *into, const struct result *from)
{
    struct network_result sum = into->network;
    const struct network_result *other = &from->network;
    for (size_t i = 0; i < sum.link_count; i++)
        port_counts_add(&sum.links[i].counts, &other->links[i].counts);
    sum.period_ps += other->period_ps;
    if (from->packets.received)
        sum.hops_mean =
            weighted(into->packets.received ? sum.hops_mean : 0, (double)into->packets.received,
                     other->hops_mean, (double)from->packets.received);
    if (other->bottleneck_load > sum.bottleneck_load) {
        sum.bottleneck = other->bottleneck;
        sum.bottleneck_load = other->bottleneck_load;
    }
    into->network.links = NULL;
    return sum;
}

/* A growing backlog is judged anew, as one replication in a hundred may have one by chance. */
static enum saturation certain_saturation(const struct result *result)
{
    bool by_trend = result->saturation == SATURATION_BACKLOG && !result->ending;
    return by_trend ? SATURATION_NONE : result->saturation;
}

bool result_merge(struct result *into, struct result *from)
{
    assert(into->tallies && from->tallies);
    struct size_classes classes = {.count = into->size_count};
    for (size_t i = 0; i < classes.count; i++)
        classes.ranges[i] = into->sizes[i].range;
    /* The classes that the tallies pointed to belonged to a model, which may be gone. */
    into->tallies->classes = from->tallies->classes = &classes;
    merge_tallies(into->tallies, from->tallies, into->replications);
    workload_result_merge(&into->workload, into->replications, &from->workload);

    double a_ps = into->window_ps, b_ps = from->window_ps;
    struct result sum = {
        .alphas = into->alphas,
        .replications = into->replications + from->replications,
        .packets_with_warmup = into->packets_with_warmup + from->packets_with_warmup,
        .never_offered = into->never_offered + from->never_offered,
        .window_ps = a_ps + b_ps,
        .completion_ps = weighted(into->completion_ps, (double)into->replications,
                                  from->completion_ps, (double)from->replications),
        .completion_square = weighted(into->completion_square, (double)into->replications,
                                      from->completion_square, (double)from->replications),
        .workload = into->workload,
        .queue_packets_mean =
            weighted(into->queue_packets_mean, a_ps, from->queue_packets_mean, b_ps),
        .rx_buffer_mean = weighted(into->rx_buffer_mean, a_ps, from->rx_buffer_mean, b_ps),
        .throughput = add_throughputs(into->throughput, from->throughput),
        .network = merge_networks(into, from),
        .samples = into->samples,
        .sample_count = into->sample_count,
        .warmup = into->warmup,
        .seeks_steady_state = into->seeks_steady_state,
        .forecast = into->forecast,
        .growing_replications = into->growing_replications + from->growing_replications,
        .saturation = certain_saturation(into) ? into->saturation : certain_saturation(from),
        .ending = into->ending ? into->ending : from->ending,
        .tallies = into->tallies,
    };
    alpha_tally_merge(&sum.alphas, &from->alphas);
    bool ok = recorder_summarise(sum.tallies, into->host_count, &sum);
    for (size_t i = 0; i < COURSE_PARTS; i++)
        sum.course[i] = (struct batch){.count = into->course[i].count + from->course[i].count,
                                       .sum = into->course[i].sum + from->course[i].sum};
    if (ok)
        result_judge(&sum);
    sum.tallies->classes = NULL;
    into->tallies = NULL;
    into->samples = NULL;
    into->workload = (struct workload_result){0};
    result_free(into);
    result_free(from);
    *into = sum;
    return ok;
}

/* Returns the items' address at this end, or NULL without memory. */
static void *carry_items(const struct carrier *carrier, void *items, size_t count,
                         size_t item_bytes)
{
    items = carrier->receives ? calloc(count, item_bytes) : items;
    if (items)
        carrier->carry(carrier->context, items, count * item_bytes);
    return items;
}

#define CARRY(pointer, count)                                                                      \
    ((count) == 0 || ((pointer) = carry_items(carrier, pointer, count, sizeof *(pointer))))

/* Pointers that arrive are the sender's. They are cleared, so that a failure frees none. */
static bool carry_tallies(struct result *result, const struct carrier *carrier)
{
    if (!CARRY(result->tallies, 1))
        return false;
    struct recorder *tallies = result->tallies;
    if (carrier->receives) {
        tallies->fabric = tallies->host = NULL;
        tallies->sizes = NULL;
        tallies->nodes = NULL;
        tallies->tasks = NULL;
        tallies->apps = NULL;
    }
    return CARRY(tallies->fabric, 1) && CARRY(tallies->host, 1) &&
           CARRY(tallies->sizes, result->size_count) && CARRY(tallies->nodes, result->node_count) &&
           CARRY(tallies->tasks, result->task_count) && CARRY(tallies->apps, tallies->app_count);
}

bool result_carry(struct result *result, const struct carrier *carrier)
{
    carrier->carry(carrier->context, result, sizeof *result);
    bool has_tallies = result->tallies != NULL;
    struct workload_result *workload = &result->workload;
    size_t round_trips = workload->round_trip != NULL, crosses = workload->cross != NULL;
    if (carrier->receives) {
        result->sizes = NULL;
        result->nodes = NULL;
        result->tasks = NULL;
        result->apps = NULL;
        result->network.links = NULL;
        result->samples = NULL;
        result->tallies = NULL;
        workload->ranks = NULL;
        workload->round_trip = NULL;
        workload->cross = NULL;
    }
    return CARRY(result->sizes, result->size_count) && CARRY(result->nodes, result->node_count) &&
           CARRY(result->tasks, result->task_count) && CARRY(result->apps, result->app_count) &&
           CARRY(result->network.links, result->network.link_count) &&
           CARRY(result->samples, result->sample_count) &&
           CARRY(workload->ranks, workload->rank_count) &&
           CARRY(workload->round_trip, round_trips) && CARRY(workload->cross, crosses) &&
           (!has_tallies || carry_tallies(result, carrier));
}
