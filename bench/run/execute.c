#include "bench/run/execute.h"

#include <assert.h>
#include <stdlib.h>

#include "bench/run/fit_boost.h"
#include "bench/run/partitions.h"
#include "bench/run/prepare.h"
#include "bench/run/scenario_queries.h"
#include "bench/run/sources.h"
#include "emulator/live.h"
#include "nicsim/engine/express.h"
#include "nicsim/engine/simulate.h"

void run_set_drop_results(struct run_set *set)
{
    for (size_t i = 0; set->results && i < set->count; i++)
        result_free(&set->results[i]);
    free(set->results);
    set->results = NULL;
}

/* A plan holds all that is needed to run a set, or one partition of it. */
struct run_set_plan {
    const struct experiment *experiment;
    struct run_set *set;
    const struct monitor *monitor;
    struct model model;
    struct link_config nominal_link; /* Loads are shares of this one. */
};

static bool simulate_set(const struct run_set_plan *plan, const struct model *model,
                         struct source *source, struct error *error)
{
    const struct run_set *set = plan->set;
    /* The first partition counts all outcomes, so the others need no monitor and no result. */
    if (model->exchange && model->exchange->number)
        return simulate(model, source, &(struct monitor){0}, &(struct result){0}, error);
    if (set->count == 1)
        return simulate(model, source, plan->monitor, set->results, error);
    struct express_run runs[LARGEST_RUN_SET];
    for (size_t i = 0; i < set->count; i++) {
        runs[i] = (struct express_run){
            .model = *model, .monitor = plan->monitor, .result = &set->results[i]};
        runs[i].model.policy = run_set_member(plan->experiment, set, i)->policy;
    }
    return express_simulate(runs, set->count, source, error);
}

static bool follow_plan(const void *context, struct exchange *exchange, struct error *error)
{
    const struct run_set_plan *plan = context;
    const struct scenario *scenario = plan->experiment->scenario;
    const struct run *run = plan->set->first;
    struct model model = plan->model;
    model.exchange = exchange;
    struct source *source = run_source(scenario, run, &plan->nominal_link, &model, error);
    if (!source)
        return false;
    struct workload workload = scenario_workload(scenario, run->load);
    struct live_traffic traffic = {.source = source,
                                   .workload = scenario->resolved.trace ? NULL : &workload};
    bool ok = run->backend->port ? live_run(&model, traffic, &plan->experiment->spec.live->testbed,
                                            plan->monitor, plan->set->results, error)
                                 : simulate_set(plan, &model, source, error);
    source->destroy(source);
    return ok;
}

bool run_set_execute(const struct experiment *experiment, struct run_set *set,
                     const struct monitor *monitor, struct error *error)
{
    assert(set->count >= 1 && set->count <= LARGEST_RUN_SET);
    const struct scenario *scenario = experiment->scenario;
    const struct run *run = set->first;
    uint64_t seed = scenario->runs.seed + set->replication;
    double boost_rate;
    if (!fit_boost(experiment, set, &boost_rate, error))
        return false;
    struct link_config link = run_link(experiment, run), nominal_link = link;
    if (!run->backend->port && experiment->spec.packet_times)
        link.packet_time = *experiment->spec.packet_times;
    struct model model = run_model_with_link(experiment, run, link);
    model.seed = seed;
    model.length = set->length;
    model.length.warmup = run_warmup(scenario, run, set->length.warmup);
    model.boost_rate = boost_rate;
    model.keeps_tallies = set->replication || !set->is_last;
    struct run_set_plan plan = {.experiment = experiment,
                                .set = set,
                                .monitor = monitor,
                                .model = model,
                                .nominal_link = nominal_link};
    set->results = calloc(set->count, sizeof *set->results);
    bool ok = set->results ? partitions_run(set->partitions, follow_plan, &plan, error)
                           : fail_memory(error);
    if (!ok)
        run_set_drop_results(set);
    return ok;
}
