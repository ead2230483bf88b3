/*
 * A run that calls itself converged must hold FIFO's exact mean in its interval. With the argument
 * "all" this is the whole check that `./dev intervals` runs; without, a short form of it.
 */
#include "tests/support/command.h"

#define SEEDS 100
#define MOST_MISSES 10
#define LOADS "0.3,0.6,0.8"

struct trial {
    const char *cdf; /* NULL for the paper's sizes */
    const char *messages;
    bool must_converge; /* at the lowest load, so that warning always does not pass */
};

static void few_converged_runs_miss(void **state)
{
    const struct trial *trial = *state;
    const char *traffic = trial->cdf ? text_of("--sizes '%s' --rate 100Gbps",
                                               real_data_path(text_of("cdf/%s", trial->cdf)))
                                     : "";
    int converged[3] = {0}, missed[3] = {0};
    for (int seed = 1; seed <= SEEDS; seed++) {
        json_t *root =
            alphanic_json(text_of("bench --policy fifo --load " LOADS " %s --messages %s --seed %d",
                                  traffic, trial->messages, seed));
        for (size_t load = 0; load < 3; load++) {
            json_t *run = json_array_get(json_at(root, "runs"), load);
            if (!json_is_true(json_at(run, "converged")))
                continue;
            converged[load]++;
            missed[load] += fabs(number_at(run, "latency_ns.queue.mean") -
                                 number_at(run, "exact.queue_mean_ns")) >
                            number_at(run, "latency_ns.queue.ci95");
        }
    }
    print_message("At loads " LOADS
                  ": %d, %d and %d converged, and %d, %d and %d of those missed.\n",
                  converged[0], converged[1], converged[2], missed[0], missed[1], missed[2]);
    for (size_t load = 0; load < 3; load++)
        assert_in_range(missed[load], 0, MOST_MISSES);
    if (trial->must_converge)
        assert_in_range(converged[0], SEEDS - 5, SEEDS);
}

static struct CMUnitTest test_of(struct trial *trial)
{
    return (struct CMUnitTest){
        .name = text_of("%s, %s messages", trial->cdf ? trial->cdf : "paper", trial->messages),
        .test_func = few_converged_runs_miss,
        .initial_state = trial};
}

int main(int argc, char **argv)
{
    if (argc < 2 || strcmp(argv[1], "all") != 0) {
        struct trial trials[] = {{NULL, "20k", true}, {"pias_CDF_vl2.tcl", "20k", false}};
        const struct CMUnitTest tests[] = {test_of(&trials[0]), test_of(&trials[1])};
        return cmocka_run_group_tests(tests, NULL, NULL);
    }
    const char *const cdfs[] = {NULL, "hpcc_WebSearch_distribution.txt", "pias_CDF_vl2.tcl",
                                "homa_Google_AllRPC.txt", "homa_Facebook_HadoopDist_All.txt"};
    const char *const lengths[] = {"10k", "100k", "2M"};
    struct trial trials[COUNT_OF(cdfs) * COUNT_OF(lengths)];
    struct CMUnitTest tests[COUNT_OF(trials)];
    for (size_t i = 0; i < COUNT_OF(trials); i++) {
        /* Google's longest messages are so rare that even two million are too few. */
        trials[i] = (struct trial){cdfs[i / 3], lengths[i % 3], i % 3 == 2 && i / 3 != 3};
        tests[i] = test_of(&trials[i]);
    }
    return cmocka_run_group_tests(tests, NULL, NULL);
}
