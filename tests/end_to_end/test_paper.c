/*
 * The built command against the alpha paper. As a test it checks two loads, briefly. With the
 * argument `all` it checks all ten, with 400 million packets a run.
 */
#include "tests/end_to_end/paper_tables.h"
#include "tests/support/command.h"

#define MEAN_TOLERANCE 0.02
#define CELL_TOLERANCE 0.04
#define CELL_ROUNDING 0.02
#define FIFO_ROW 2

struct trial {
    const struct paper_table *table;
    const char *messages;
    bool allows_noise; /* near a full load, a mean's own interval is wider than the tolerance */
};

static double exact_fifo_mean(double load)
{
    return load / 4.7 * 51.075 / (2 * (1 - load)) + 3.7;
}

/* A figure outside its tolerance is printed, even where noise explains it. The paper's own noise is
 * taken to equal ours. */
static bool agrees(const struct trial *trial, json_t *run, const char *path, double expected,
                   double tolerance)
{
    double value = number_at(run, text_of("%s.mean", path)) / 1000;
    double noise = M_SQRT2 * number_at(run, text_of("%s.ci95", path)) / 1000;
    if (fabs(value - expected) <= tolerance)
        return true;
    print_message("%s, %s: %.3f, not %.3f within %.3f; the noise is %.3f\n", text_at(run, "policy"),
                  path, value, expected, tolerance, noise);
    return trial->allows_noise && fabs(value - expected) <= noise;
}

static void agrees_with_the_paper(void **state)
{
    const struct trial *trial = *state;
    const struct paper_table *table = trial->table;
    json_t *runs = json_at(alphanic_json(text_of("bench --policy paper --load %g --messages %s",
                                                 table->load, trial->messages)),
                           "runs");
    assert_int_equal(json_array_size(runs), PAPER_POLICY_COUNT);
    bool all_agree = true;
    for (size_t row = 0; row < PAPER_POLICY_COUNT; row++) {
        json_t *run = json_array_get(runs, row);
        const double *figures = table->rows[row];
        double mean = figures[PAPER_SIZE_COUNT];
        assert_true(json_is_false(json_at(run, "saturated")));
        all_agree &= agrees(trial, run, "latency_ns.queue", mean, MEAN_TOLERANCE * mean);
        for (int size = 0; size < PAPER_SIZE_COUNT; size++)
            all_agree &= agrees(trial, run, text_of("by_size.%d.latency_ns.queue", size),
                                figures[size], CELL_TOLERANCE * figures[size] + CELL_ROUNDING);
    }
    json_t *fifo = json_array_get(runs, FIFO_ROW);
    double exact = exact_fifo_mean(table->load);
    assert_true(agrees(trial, fifo, "latency_ns.queue", exact, MEAN_TOLERANCE * exact) &&
                all_agree);
    assert_near(number_at(fifo, "queue_packets_mean"), table->queue_length,
                CELL_TOLERANCE * table->queue_length + CELL_ROUNDING);
}

static struct CMUnitTest test_of(struct trial *trial)
{
    return (struct CMUnitTest){
        .name = text_of("load %g, %s messages", trial->table->load, trial->messages),
        .test_func = agrees_with_the_paper,
        .initial_state = trial};
}

int main(int argc, char **argv)
{
    if (argc < 2 || strcmp(argv[1], "all") != 0) {
        struct trial trials[] = {{&paper_tables[3], "1M"}, {&paper_tables[5], "3M"}};
        const struct CMUnitTest tests[] = {test_of(&trials[0]), test_of(&trials[1])};
        return cmocka_run_group_tests(tests, NULL, NULL);
    }
    struct trial trials[COUNT_OF(paper_tables)];
    struct CMUnitTest tests[COUNT_OF(paper_tables)];
    for (size_t i = 0; i < COUNT_OF(paper_tables); i++) {
        trials[i] = (struct trial){&paper_tables[i], "85106383", paper_tables[i].load > 0.9};
        tests[i] = test_of(&trials[i]);
    }
    return cmocka_run_group_tests(tests, NULL, NULL);
}
