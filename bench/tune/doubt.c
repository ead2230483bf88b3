#include "bench/tune/doubt.h"

#include <math.h>

#include "bench/report/caveats.h"
#include "bench/report/explanations.h"
#include "bench/tune/objective.h"

/* A model that misses a measured mean by more than this does not describe the link. */
#define WORST_PREDICTION 0.25

static struct objection doubt_run(const struct scenario *scenario, const struct run *run)
{
    const struct result *result = &run->result;
    struct objection objection = {.doubt = DOUBT_NONE};
    if (result->convergence.shortfall == SHORTFALL_EMPTY && !result->ending) {
        objection.doubt = DOUBT_EMPTY;
        explain_shortfall(&objection.reason, scenario, run);
    } else if (result->saturation) {
        objection.doubt = DOUBT_SATURATED;
        say(&objection.reason, "the runs are saturated: ");
        explain_saturation(&objection.reason, scenario, run);
    } else if (result->ending) {
        objection.doubt = DOUBT_CUT_SHORT;
        say(&objection.reason,
            "the runs were cut short. Let them finish, or give fewer --messages.");
    } else if (!result->latency[STAGE_TOTAL].count) {
        objection.doubt = DOUBT_EMPTY;
        say(&objection.reason, "no message was delivered. Lower --loss, or enlarge the buffers.");
    } else if (result->convergence.shortfall) {
        objection.doubt = DOUBT_TOO_SHORT;
        say(&objection.reason, "the runs are too short: ");
        explain_shortfall(&objection.reason, scenario, run);
    }
    return objection;
}

/* Returns the share of messages that lie beyond the furthest
 * percentile that the choice rests on. */
static double thinnest_tail(const struct scenario *scenario)
{
    double share = scenario->tuning.objective == OBJECTIVE_P999  ? 0.001
                   : scenario->tuning.objective == OBJECTIVE_P99 ? 0.01
                                                                 : 1;
    for (size_t i = 0; i < scenario->tuning.limits.count; i++) {
        enum metric metric = LIST_ITEMS(struct limit, scenario->tuning.limits)[i].metric;
        share = fmin(share, metric == METRIC_P999 ? 0.001 : metric == METRIC_P99 ? 0.01 : 1);
    }
    return share;
}

struct objection doubt_search(const struct experiment *tried, const struct run *best)
{
    const struct scenario *scenario = tried->scenario;
    const struct run *shortest_first = find_run(tried, "sf", false);
    if (!shortest_first)
        return (struct objection){.doubt = DOUBT_CUT_SHORT,
                                  .reason = {.text = "the search was interrupted."}};
    struct objection objection = doubt_run(scenario, shortest_first);
    if (!objection.doubt && best)
        objection = doubt_run(scenario, best);
    double tail = thinnest_tail(scenario);
    if (!objection.doubt && !scenario->resolved.trace && tail < 1 &&
        !is_well_sampled(&shortest_first->result.latency[STAGE_TOTAL], 1 - tail)) {
        objection.doubt = DOUBT_TOO_SHORT;
        say(&objection.reason,
            "the runs are too short: fewer than ten messages lie beyond the percentile that the "
            "choice rests on. --messages %.0f would do.",
            100 / tail);
    }
    return objection;
}

struct objection doubt_confirmation(const struct experiment *tried,
                                    const struct experiment *predicted)
{
    enum stage stage = scenario_stage(tried->scenario);
    struct objection objection = {.doubt = DOUBT_NONE};
    const struct run *worst = NULL;
    double worst_error = 0;
    for (const struct run *run = predicted->runs; run < predicted->runs + predicted->run_count;
         run++) {
        const struct run *live = find_run(tried, run->policy->name, true);
        if (!live || live->result.ending)
            return (struct objection){
                .doubt = DOUBT_CUT_SHORT,
                .reason = {.text = "the runs that were to confirm it on the link did not finish."}};
        double measured = live->result.latency[stage].mean,
               expected = run->result.latency[stage].mean;
        double error = fabs(measured - expected) / fmax(expected, run->result.packet_ps);
        if (!(error <= worst_error)) {
            worst = live;
            worst_error = isnan(error) ? INFINITY : error;
        }
    }
    if (worst && worst_error > WORST_PREDICTION) {
        objection.doubt = DOUBT_BADLY_PREDICTED;
        say(&objection.reason,
            "the simulator does not describe this link, as the measured mean of %s is off its "
            "prediction by %.0f%%. Tune again when both machines are quiet, or at a lower --load "
            "or --rate.",
            worst->policy->name, 100 * worst_error);
    }
    return objection;
}

const char *doubt_word(enum doubt doubt)
{
    static const char *const words[] = {
        [DOUBT_EMPTY] = "empty",
        [DOUBT_SATURATED] = "saturated",
        [DOUBT_TOO_SHORT] = "too_short",
        [DOUBT_CUT_SHORT] = "cut_short",
        [DOUBT_BADLY_PREDICTED] = "badly_predicted",
    };
    return words[doubt];
}
