/* Decides which exact results apply to an experiment's runs, and works them out. */
#include <string.h>

#include "bench/run/experiment.h"
#include "bench/run/resolve_host.h"
#include "bench/run/scenario_queries.h"
#include "nicsim/analysis/host_analysis.h"

/* Below these loads a link hardly disturbs its Poisson arrivals, or holds places in the buffer. */
#define LIGHT_LOAD_ONE_PACKET 0.05
#define LIGHT_LOAD 0.01

/* Exact results are an extra, so their analysis gets only a second or two of work. */
#define ANALYSIS_BUDGET 2e8

/* The analysis needs a finite buffer, so this size stands in for an unlimited one. */
#define NEARLY_UNLIMITED 1000000

/* True if arrivals are Poisson, and no loss, stall, transport or feedback disturbs the links. */
static bool links_run_freely(const struct scenario *scenario)
{
    return !scenario->resolved.trace && !scenario->resolved.closed_loop &&
           !scenario->resolved.network && !scenario->network.jitter.text &&
           !scenario_is_reliable(scenario) && !scenario_adds_messages(scenario) &&
           scenario->traffic.arrivals.process.kind == ARRIVALS_POISSON &&
           scenario->network.loss == 0 && !scenario->network.stalls.length_ps &&
           scenario->receiver.reassembly_timeout_ps == PICOS_NEVER &&
           scenario->receiver.rx_buffer_bytes == UNLIMITED;
}

static bool is_fifo(const struct policy *policy)
{
    return !strcmp(policy->name, "fifo") || !strcmp(policy->name, "alpha:0");
}

/* Applies the Pollaczek-Khinchine formula. It covers all messages, so none may be turned away. */
static void add_fifo(const struct experiment *experiment, struct run *run)
{
    const struct scenario *scenario = experiment->scenario;
    bool never_held = scenario->network.nodes == 2 || scenario->network.switch_buffer == UNLIMITED;
    bool plain_queue = !scenario->resolved.apps.count &&
                       scenario->scheduling.max_outstanding == UNLIMITED &&
                       scenario->scheduling.split_bytes == UNLIMITED;
    if (!is_fifo(run->policy) || !plain_queue || experiment->node_policies ||
        !links_run_freely(scenario) || !never_held ||
        scenario->network.last_packet == LAST_PACKET_SHORT || run->rx_buffer != UNLIMITED ||
        is_full_load(run->load) || run->load == 0)
        return;
    double packets = scenario_mean_packets(scenario);
    double pairs =
        sizes_mean_square_packets(scenario_sizes(scenario), scenario->network.packet_bytes) -
        packets;
    double packet_ps = dist_mean_ps(&scenario->network.packet_time.dist);
    double square = packets * dist_mean_square(&scenario->network.packet_time.dist) +
                    pairs * packet_ps * packet_ps;
    double wait_ps = run->load * square / (packets * packet_ps) / (2 * (1 - run->load));
    run->exact.fifo_wait_ps = wait_ps;
    run->exact.queue_mean_ps = wait_ps + (packets - 1) * packet_ps;
    run->exact.queue_packets_mean = run->load * (wait_ps / packet_ps + pairs / packets / 2);
}

/*
 * Arrivals at a host are Poisson after exponential links of single packets (Burke's theorem), and
 * very nearly so after lightly loaded links.
 */
static bool hosts_see_poisson(const struct experiment *experiment, double load)
{
    const struct scenario *scenario = experiment->scenario;
    struct pattern pattern = scenario_pattern(scenario);
    bool single =
        experiment->size_classes.ranges[experiment->size_classes.count - 1].max_packets == 1;
    bool burke = single && dist_is_exponential(&scenario->network.packet_time.dist) &&
                 scenario->network.last_packet == LAST_PACKET_PADDED &&
                 (scenario->network.nodes == 2 || scenario->network.switch_buffer == UNLIMITED);
    double port_load = load * pattern_fan_in(&pattern);
    return links_run_freely(scenario) && pattern.kind != PATTERN_HOTSPOT &&
           !is_full_load(port_load) &&
           (burke || port_load <= (single ? LIGHT_LOAD_ONE_PACKET : LIGHT_LOAD));
}

static void add_buffer(const struct scenario *scenario, uint64_t buffer, double messages_per_ps,
                       struct exact *exact)
{
    struct host_config host = scenario_host(scenario);
    if (host.task_count != 1 || host.tasks->release != RELEASE_RX ||
        !dist_is_zero(&host.tasks->per_job) || !dist_is_exponential(&host.tasks->per_message) ||
        host_has_overhead(&host))
        return;
    double service_ps = dist_mean_ps(&host.tasks->per_message);
    struct buffer_rates rates = {
        .arrival = messages_per_ps * service_ps, .service = 1, .slack = 1e30};
    if (!(rates.arrival > 0) ||
        (buffer == UNLIMITED ? rates.arrival > 0.999 : buffer > LARGEST_ANALYSED_BUFFER))
        return;
    buffer = buffer == UNLIMITED ? NEARLY_UNLIMITED : buffer;
    /* A slack rate this high leaves no slack, so the excess over the deadline is the wait. */
    struct buffer_figures without_slack = buffer_analyse(rates, DEADLINE_OWN, buffer);
    exact->reject_ratio = without_slack.reject_ratio;
    exact->tasks[0].wait_ps = without_slack.mean_excess * service_ps;
    exact->host_mean_ps = exact->tasks[0].sojourn_ps = exact->tasks[0].wait_ps + service_ps;
    if (!dist_is_exponential(&scenario->receiver.slack.dist))
        return;
    rates.slack = fmin(rates.slack, service_ps / dist_mean_ps(&scenario->receiver.slack.dist));
    struct buffer_figures figures = buffer_analyse(rates, DEADLINE_OWN, buffer);
    exact->miss_ratio = figures.miss_ratio;
    exact->mean_excess_ps = figures.mean_excess * service_ps;
}

/*
 * Counts the tasks that messages cannot affect: all if there is no rx task, or else those that
 * preempt it.
 */
static size_t count_unaffected(const struct host_config *host)
{
    size_t count = host_rx_task(host, 0);
    for (size_t i = 0; count < host->task_count && i < count; i++)
        if (host_has_overhead(host) || !host_interrupts(host, i, count))
            return 0;
    return count;
}

static void add_tasks(const struct scenario *scenario, bool messages_known, double messages_per_ps,
                      struct exact *exact)
{
    struct host_question question = {.host = scenario_host(scenario),
                                     .messages_per_ps = messages_per_ps,
                                     .tolerance = 1e-7,
                                     .budget = ANALYSIS_BUDGET};
    if (!messages_known)
        question.host.task_count = count_unaffected(&question.host);
    if (!question.host.task_count)
        return;
    struct host_answer answer;
    struct error no_exact_answer;
    if (host_analyse(&question, &answer, &no_exact_answer)) {
        for (size_t i = 0; i < answer.solved_count; i++)
            exact->tasks[i] =
                (struct exact_task){.wait_ps = answer.tasks[i].average.wait.stats.mean,
                                    .sojourn_ps = answer.tasks[i].average.sojourn.stats.mean};
        if (messages_known && host_rx_task(&question.host, 0) < question.host.task_count)
            exact->host_mean_ps = host_answer_message_mean_ps(&question.host, &answer);
        exact->approximate_step_ps = answer.on_grid ? 0 : answer.step_ps;
    }
    host_answer_free(&answer);
}

static struct exact exact_for_group(const struct experiment *experiment, const struct run *run)
{
    const struct scenario *scenario = experiment->scenario;
    struct exact exact = run->exact;
    double messages_per_ps =
        scenario->resolved.trace ? 0 : scenario_host_messages_per_ps(scenario, run->load);
    bool poisson = hosts_see_poisson(experiment, run->load);
    add_tasks(scenario, poisson && run->rx_buffer == UNLIMITED, messages_per_ps, &exact);
    if (poisson)
        add_buffer(scenario, run->rx_buffer, messages_per_ps, &exact);
    return exact;
}

void experiment_add_exact(struct experiment *experiment)
{
    bool ports_set_the_pace = scenario_measures_ports(experiment->scenario);
    for (struct run *group = experiment->runs; group < experiment->runs + experiment->run_count;
         group += experiment->group_size) {
        struct exact shared = group->done ? exact_for_group(experiment, group) : group->exact;
        for (struct run *run = group; run < group + experiment->group_size; run++) {
            if (!run->done || (run->backend->port && ports_set_the_pace))
                continue;
            run->exact = shared;
            add_fifo(experiment, run);
        }
    }
}
