#include "bench/run/length.h"

#include <math.h>

#include "bench/run/prepare.h"
#include "bench/run/scenario_queries.h"

/* Setting up one replication costs about so many seconds. */
#define REPLICATION_S 3e-3
/* A request with its response costs as much as so many plain messages. */
#define ROUND_TRIP_MESSAGES 10

/* These bound the seconds that a group may cost when no length is given. */
#define EXPERIMENT_BUDGET_S 20.0
#define LEAST_RUN_BUDGET_S 0.5
#define MOST_RUN_BUDGET_S 6.0

/*
 * For --precision a group may cost so much for each of a few runs, or else a multiple of the cost
 * of the length that was asked for.
 */
#define PRECISION_RUN_BUDGET_S 15.0
#define PRECISION_BUDGETED_RUNS 3
#define PRECISION_BUDGET_GROWTH 16

/* Nothing is gained by spending the budget on a run that would still be this much too short. */
#define HOPELESS 16

/*
 * An interval is itself uncertain, so a round aims a little past the precision. It also limits how
 * fast the replications grow.
 */
#define PRECISION_MARGIN 1.15
#define MOST_GROWTH 16

/* Beyond many replications, a few longer ones cost less. */
#define MANY_REPLICATIONS 1000
#define FEW_REPLICATIONS 32

/* Returns the cost of one message in each of a group's runs, summed over the policies. */
static double message_cost_s(const struct experiment *experiment)
{
    const struct scenario *scenario = experiment->scenario;
    const struct size_choice *response = &scenario->workload.response;
    double cost_s = 0, packets = scenario_mean_packets(scenario);
    if (response->text)
        packets += sizes_mean_packets(&response->sizes, scenario->network.packet_bytes);
    for (size_t i = 0; i < experiment->spec.policy_count; i++)
        cost_s += estimated_cost_s(scenario, &experiment->spec.policies[i],
                                   response->text ? ROUND_TRIP_MESSAGES : 1, packets);
    return cost_s;
}

static double default_budget_s(const struct experiment *experiment)
{
    double runs = (double)experiment->group_size, share = runs / (double)experiment->run_count;
    return fmax(LEAST_RUN_BUDGET_S * runs,
                fmin(MOST_RUN_BUDGET_S * runs, EXPERIMENT_BUDGET_S * share));
}

static double precision_budget_s(const struct experiment *experiment)
{
    const struct run_length *asked = &experiment->spec.length;
    double messages = asked->messages == UNLIMITED ? 0 : (double)(asked->warmup + asked->messages);
    return fmax(PRECISION_RUN_BUDGET_S *
                    fmin(PRECISION_BUDGETED_RUNS, (double)experiment->group_size),
                PRECISION_BUDGET_GROWTH * (double)experiment->scenario->runs.replications *
                    messages * message_cost_s(experiment));
}

/* Rounds down to one significant digit. */
static double round_down(double count)
{
    double step = pow(10, floor(log10(fmax(1, count))));
    return floor(count / step) * step;
}

/* A run must also end well within the limit of simulated time. */
static double most_messages(const struct experiment *experiment, const struct run *group,
                            double budget_s)
{
    double gap_ps = scenario_mean_gap_ps(experiment->scenario, group->load);
    if (group->done && group->result.messages.offered)
        gap_ps = group->result.window_ps / (double)group->result.messages.offered;
    return fmin(budget_s / message_cost_s(experiment),
                isfinite(gap_ps) ? (double)PICOS_LIMIT / 2 / gap_ps : INFINITY);
}

/* Returns as much of the wanted length as `most` messages allow. A given warm-up is kept. */
static struct run_length fit(const struct experiment *experiment, struct message_length wanted,
                             double most)
{
    const struct scenario *scenario = experiment->scenario;
    struct run_length length = experiment->spec.length;
    if (wanted.warmup + wanted.messages > most) {
        wanted.warmup = round_down(fmin(wanted.warmup, most / 3));
        wanted.messages = round_down(most - wanted.warmup);
    }
    if (!scenario_given(scenario, &scenario->runs.warmup))
        length.warmup = max_u64(length.warmup, (uint64_t)wanted.warmup);
    length.messages =
        max_u64(length.messages == UNLIMITED ? 1 : length.messages, (uint64_t)wanted.messages);
    length.duration_ps = PICOS_NEVER;
    return length;
}

static struct run_length first_length(const struct experiment *experiment, const struct run *group)
{
    if (!experiment->spec.chooses_length)
        return experiment->spec.length;
    struct forecast forecast = run_forecast(experiment, group);
    struct message_length wanted = forecast_length(&forecast);
    double most = most_messages(experiment, group, default_budget_s(experiment));
    return wanted.warmup + wanted.messages > HOPELESS * most ? experiment->spec.length
                                                             : fit(experiment, wanted, most);
}

double run_precision(const struct run *run)
{
    const struct summary *queue = &run->result.latency[STAGE_QUEUE];
    const struct summary *total = &run->result.latency[STAGE_TOTAL];
    return fmax(queue->ci95 / queue->mean, total->ci95 / total->mean);
}

bool run_reached_precision(const struct scenario *scenario, const struct run *run)
{
    return run_precision(run) <= scenario->runs.precision && !run->result.ending &&
           !run->result.convergence.shortfall;
}

/* A need is what the worst of a group's runs still lacks. */
struct need {
    bool hopeless;    /* A run was cut short or saturated, and no length would mend that. */
    bool too_short;   /* A run was too short, for any reason. */
    bool biased;      /* It was so for a reason that more replications cannot mend. */
    double precision; /* the widest interval, as a share of its mean */
    struct message_length length;
};

static struct need need_of(const struct experiment *experiment, const struct run *group)
{
    struct need need = {0};
    for (const struct run *run = group; run < group + experiment->group_size; run++) {
        const struct convergence *convergence = &run->result.convergence;
        need.hopeless |= !run->done || run->result.ending || run->result.saturation;
        need.too_short |= convergence->shortfall != SHORTFALL_NONE;
        need.biased |= shortfall_needs_longer_runs(convergence->shortfall);
        need.precision = fmax(need.precision, run_precision(run));
        need.length.warmup = fmax(need.length.warmup, convergence->enough.warmup);
        need.length.messages = fmax(need.length.messages, convergence->enough.messages);
    }
    return need;
}

static double messages_each(const struct run *run)
{
    return (double)run->result.messages.offered / (double)run->result.replications;
}

/* Starts the group anew, if the budget allows a length that is worth it. */
static bool lengthen(const struct experiment *experiment, const struct run *group,
                     struct message_length wanted, double budget_s, struct round *round)
{
    uint64_t replications = experiment->scenario->runs.replications;
    struct run_length length = fit(experiment, wanted, most_messages(experiment, group, budget_s));
    if ((double)length.messages < 1.5 * fmax(1, messages_each(group)) || group->length.stop_ps)
        return false;
    *round = (struct round){.length = length, .to = replications};
    return true;
}

static struct round seek_precision(const struct experiment *experiment, const struct run *group,
                                   struct need need)
{
    double budget_s = precision_budget_s(experiment), had = (double)group->result.replications;
    double each = messages_each(group),
           excess = need.precision / experiment->scenario->runs.precision;
    double wanted = had * PRECISION_MARGIN * excess * excess;
    struct round round = {.length = group->length, .from = group->result.replications};

    bool can_lengthen = group->result.seeks_steady_state;
    if (can_lengthen && wanted > MANY_REPLICATIONS && !need.too_short)
        need.length.messages = round_down(each * wanted / FEW_REPLICATIONS);
    if (can_lengthen && (need.too_short || wanted > MANY_REPLICATIONS) &&
        lengthen(experiment, group, need.length, budget_s / (need.too_short ? 2 : FEW_REPLICATIONS),
                 &round))
        return round;
    if (need.biased || (excess <= 1 && !need.too_short))
        return round;

    double replication_s = ((double)group->length.warmup + each) * message_cost_s(experiment) +
                           REPLICATION_S * (double)experiment->group_size;
    wanted = fmin(ceil(need.too_short ? fmax(wanted, 2 * had) : wanted), MOST_GROWTH * had);
    round.to = (uint64_t)fmin(wanted, fmin(MOST_REPLICATIONS, budget_s / replication_s));
    return round;
}

struct round length_next_round(const struct experiment *experiment, const struct run *group)
{
    const struct scenario *scenario = experiment->scenario;
    struct round round = {0};
    if (!group->done)
        return (struct round){.length = first_length(experiment, group),
                              .to = scenario->runs.replications};
    struct need need = need_of(experiment, group);
    if (need.hopeless)
        return round;
    if (scenario->runs.precision > 0)
        return seek_precision(experiment, group, need);

    double budget_s = default_budget_s(experiment);
    if (experiment->spec.chooses_length && need.too_short &&
        need.length.warmup + need.length.messages <=
            HOPELESS * most_messages(experiment, group, budget_s))
        lengthen(experiment, group, need.length, budget_s, &round);
    return round;
}
