#include "emulator/calibrate.h"

#include <math.h>

#include "emulator/live.h"
#include "traffic/generator.h"

#define FIRST_TRIAL_MESSAGES 2000
#define TRIAL_SECONDS 0.03
#define TRIALS 5

/* Flat out, bursts are full. Paced, they are short and cost more, and time is needed to catch up.
 */
#define HEADROOM 1.5

static bool time_trial(struct port_pair *pair, struct model *model, const struct sizes *sizes,
                       double *packets_per_s, struct error *error)
{
    struct workload workload = {sizes, {.kind = PATTERN_PAIR, .node_count = 2}, .load = 0.5};
    struct source *source = generator_create(&workload, &model->link, model->seed);
    if (!source)
        return fail_memory(error);
    struct result result;
    bool ok = live_run(model, source, pair, &(struct monitor){0}, &result, error);
    *packets_per_s =
        result.live.packets_per_s * (double)result.packets.received / (double)result.packets.sent;
    result_free(&result);
    source->destroy(source);
    return ok && (*packets_per_s > 0 || fail_run(error, "no frame crossed the port"));
}

static bool time_trials(struct port_pair *pair, struct model *model, const struct sizes *sizes,
                        double *best_per_s, struct error *error)
{
    /* The best trial is the one that other processes disturbed least. */
    *best_per_s = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
        double packets_per_s;
        if (!time_trial(pair, model, sizes, &packets_per_s, error))
            return false;
        *best_per_s = fmax(*best_per_s, packets_per_s);
        model->length.messages = (uint64_t)fmax(*best_per_s * TRIAL_SECONDS, FIRST_TRIAL_MESSAGES);
    }
    return true;
}

bool calibrate_packet_time(struct port_pair *pair, const struct link_config *link, picos *packet_ps,
                           struct error *error)
{
    struct policy fifo;
    struct model model = {
        .node_count = 2,
        .policy = &fifo,
        .link = {.packet_bytes = link->packet_bytes, .packet_time = dist_constant(1)},
        .receiver = {UNLIMITED, UNLIMITED, PICOS_PER_S, PICOS_PER_S, .unreliable_path = true},
        .length = {.messages = FIRST_TRIAL_MESSAGES, .duration_ps = PICOS_NEVER},
        .backlog_limit = UNLIMITED,
    };
    struct sizes sizes = {0};
    double packets_per_s;
    bool ok = policy_parse(span_of("fifo"), &fifo, error) &&
              sizes_parse(span_of("1"), link->packet_bytes, &sizes, error) &&
              sizes_classify(&sizes, link->packet_bytes, &model.size_classes, error) &&
              time_trials(pair, &model, &sizes, &packets_per_s, error);
    if (ok)
        *packet_ps = (picos)ceil(HEADROOM * 1e9 / packets_per_s) * PICOS_PER_NS;
    sizes_free(&sizes);
    return ok;
}
