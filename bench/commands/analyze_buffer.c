/* `alphanic analyze buffer` solves a receive buffer exactly, and
 * prints its figures for each size. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "bench/commands/command.h"
#include "bench/options/option_types.h"
#include "bench/report/json_document.h"
#include "bench/report/json_values.h"
#include "bench/report/page.h"
#include "bench/run/resolve_host.h"

#define SIZES_SHOWN_FIRST 10
#define SIZES_SHOWN_AROUND_BEST 2

static const char *const model_names[DEADLINE_MODEL_COUNT] = {"independent", "own"};

struct buffer_row {
    uint64_t size;
    struct buffer_figures figures[DEADLINE_MODEL_COUNT];
    double gains[DEADLINE_MODEL_COUNT];
};

struct buffer_answer {
    const struct scenario *scenario;
    struct best_buffer best[DEADLINE_MODEL_COUNT];
    struct buffer_row rows[MOST_LIST_ITEMS];
    size_t row_count;
};

static bool check_rates(const struct scenario *scenario, struct error *error)
{
    const double *rates[] = {&scenario->analysis.lambda, &scenario->analysis.mu,
                             &scenario->analysis.gamma};
    for (size_t i = 0; i < COUNT_OF(rates); i++)
        if (!(*rates[i] >= 1e-30))
            return fail_option(scenario, rates[i], error,
                               "it needs a rate above 0, as in --lambda 0.9 --mu 1 --gamma 0.1");
    return true;
}

static int ascending(const void *a, const void *b)
{
    return (*(const uint64_t *)a > *(const uint64_t *)b) -
           (*(const uint64_t *)a < *(const uint64_t *)b);
}

/* Unless --rx-buffer lists the sizes, this picks the smallest ones and those around the best. */
static bool choose_sizes(struct scenario *scenario, const struct buffer_answer *answer,
                         struct error *error)
{
    struct ring *sizes = &scenario->receiver.rx_buffers;
    if (scenario_given(scenario, sizes)) {
        for (size_t i = 0; i < sizes->count; i++)
            if (LIST_ITEMS(uint64_t, *sizes)[i] > LARGEST_ANALYSED_BUFFER)
                return fail_option(scenario, sizes, error, "the analysis is limited to %d messages",
                                   LARGEST_ANALYSED_BUFFER);
        return true;
    }
    sizes->count = 0;
    uint64_t best = answer->best[scenario->analysis.deadline].size;
    for (uint64_t size = 1; size <= max_u64(SIZES_SHOWN_FIRST, best + SIZES_SHOWN_AROUND_BEST);
         size++)
        if ((size <= SIZES_SHOWN_FIRST || size + SIZES_SHOWN_AROUND_BEST >= best) &&
            !list_add(sizes, &size, sizeof size, error))
            return false;
    return true;
}

/* One walk serves all the sizes, in whatever order they were asked for. */
static void fill_rows(struct buffer_answer *answer, struct buffer_rates rates,
                      enum deadline_model model)
{
    const struct ring *sizes = &answer->scenario->receiver.rx_buffers;
    uint64_t sorted[MOST_LIST_ITEMS];
    answer->row_count = sizes->count;
    memcpy(sorted, sizes->items, sizes->count * sizeof *sorted);
    qsort(sorted, sizes->count, sizeof *sorted, ascending);
    struct buffer_walk walk = buffer_walk_start(rates, model);
    for (size_t next = 0; next < sizes->count;) {
        struct buffer_figures figures = buffer_walk_next(&walk);
        if (walk.size < sorted[next])
            continue;
        size_t at = 0;
        while (LIST_ITEMS(uint64_t, *sizes)[at] != walk.size)
            at++;
        answer->rows[at].size = sorted[next++];
        answer->rows[at].figures[model] = figures;
        answer->rows[at].gains[model] =
            buffer_gain(figures, rates.arrival, scenario_weights(answer->scenario));
    }
}

static json_t *json_figures(json_t *object, const struct buffer_row *row, int model)
{
    object = json_put(object, "reject_ratio", json_measure(row->figures[model].reject_ratio));
    object = json_put(object, "miss_ratio", json_measure(row->figures[model].miss_ratio));
    object = json_put(object, "mean_excess", json_measure(row->figures[model].mean_excess));
    return json_put(object, "gain", json_measure(row->gains[model]));
}

static bool write_json(const struct buffer_answer *answer, FILE *out, struct error *error)
{
    int chosen = answer->scenario->analysis.deadline;
    struct json_document document = json_document_start(out, answer->scenario);
    json_document_open_list(&document, "rows");
    for (const struct buffer_row *row = answer->rows; row < answer->rows + answer->row_count;
         row++) {
        json_t *object =
            json_figures(json_put(json_object(), "buffer", json_count(row->size)), row, chosen);
        for (int model = 0; model < DEADLINE_MODEL_COUNT; model++)
            object = json_put(object, model_names[model], json_figures(json_object(), row, model));
        json_document_append(&document, object);
    }
    json_document_close_list(&document);
    json_document_put(&document, "best_buffer", json_count(answer->best[chosen].size));
    json_document_put(&document, "best_gain", json_measure(answer->best[chosen].gain));
    json_document_put(&document, "gain_levels_off", json_boolean(answer->best[chosen].levels_off));
    return json_document_finish(&document, error);
}

static void write_csv(const struct buffer_answer *answer, FILE *out)
{
    int model = answer->scenario->analysis.deadline;
    fputs("buffer,reject_ratio,miss_ratio,mean_excess,gain\n", out);
    for (const struct buffer_row *row = answer->rows; row < answer->rows + answer->row_count; row++)
        fprintf(out, "%" PRIu64 ",%.15g,%.15g,%.15g,%.15g\n", row->size,
                row->figures[model].reject_ratio, row->figures[model].miss_ratio,
                row->figures[model].mean_excess, row->gains[model]);
}

static void put_figure(struct table *table, double value)
{
    if (value != 0 && fabs(value) < 1e-4)
        table_cell(table, "%.3e", value);
    else
        table_cell(table, "%.6f", value);
}

static void print_model(struct page *page, const struct buffer_answer *answer, int model)
{
    struct table table = table_start(
        page, 1, "%s (--deadline %s)",
        model == DEADLINE_OWN ? "Deadlines that hold the job's own service time, as in bench"
                              : "Deadlines independent of the job, as in the paper",
        model_names[model]);
    table_heads(&table, "buffer,rejected,missed,mean excess,gain");
    for (const struct buffer_row *row = answer->rows; row < answer->rows + answer->row_count;
         row++) {
        table_count(&table, row->size);
        put_figure(&table, row->figures[model].reject_ratio);
        put_figure(&table, row->figures[model].miss_ratio);
        put_figure(&table, row->figures[model].mean_excess);
        put_figure(&table, row->gains[model]);
        table_end_row(&table);
    }
    table_finish(&table);
    const struct best_buffer *best = &answer->best[model];
    page_note(page, "The best buffer holds %" PRIu64 ", for a gain of %.6f.%s", best->size,
              best->gain,
              best->levels_off ? " The gain only levels off: no larger buffer does worse." : "");
}

static bool write_tables(const struct buffer_answer *answer, FILE *out, struct error *error)
{
    const struct scenario *scenario = answer->scenario;
    struct gain_weights weights = scenario_weights(scenario);
    struct page page = {.out = out, .markdown = scenario->output.format == FORMAT_MARKDOWN};
    page_paragraph(&page,
                   "M/M/1/H at load %.6g (lambda %g, mu %g, gamma %g). Missed and mean excess are "
                   "over admitted jobs, "
                   "and the excess is in the rates' unit of time. Gain = %g x served - %g x "
                   "rejected - %g x missed, "
                   "each per unit of time, - %g x mean excess.",
                   scenario->analysis.lambda / scenario->analysis.mu, scenario->analysis.lambda,
                   scenario->analysis.mu, scenario->analysis.gamma, weights.served,
                   weights.rejected, weights.missed, weights.excess);
    for (int model = 0; model < DEADLINE_MODEL_COUNT; model++)
        if (model == scenario->analysis.deadline ||
            !scenario_given(scenario, &scenario->analysis.deadline))
            print_model(&page, answer, model);
    return !page.out_of_memory || fail_memory(error);
}

static bool analyze_buffer(struct scenario *scenario, struct outputs *outputs, struct error *error)
{
    FILE *out = outputs->out;
    if (!check_rates(scenario, error))
        return false;
    struct buffer_rates rates = {.arrival = scenario->analysis.lambda,
                                 .service = scenario->analysis.mu,
                                 .slack = scenario->analysis.gamma};
    struct buffer_answer answer = {.scenario = scenario};
    for (enum deadline_model model = 0; model < DEADLINE_MODEL_COUNT; model++)
        answer.best[model] = buffer_find_best(rates, model, scenario_weights(scenario));
    if (!choose_sizes(scenario, &answer, error))
        return false;
    for (enum deadline_model model = 0; model < DEADLINE_MODEL_COUNT; model++)
        fill_rows(&answer, rates, model);
    if (scenario->output.format == FORMAT_JSON)
        return write_json(&answer, out, error);
    if (scenario->output.format != FORMAT_CSV)
        return write_tables(&answer, out, error);
    write_csv(&answer, out);
    return true;
}

const struct command command_analyze_buffer = {
    .name = "analyze buffer",
    .operand = "[SCENARIO]",
    .summary = "exact rejections and deadline misses of a receive buffer, and its best size",
    .description =
        "Solves a receiver as an M/M/1/H queue whose jobs have deadlines, and finds the buffer "
        "size with the\n"
        "greatest gain. For other traffic, give bench a list of --rx-buffer sizes and a --slack.\n"
        "\n"
        "Examples:\n"
        "  alphanic analyze buffer --lambda 0.9 --mu 1 --gamma 0.1\n"
        "  alphanic analyze buffer --lambda 8e5 --mu 1e6 --gamma 2.5e5 --rx-buffer 4-8,64 "
        "--deadline own\n",
    .bit = COMMAND_BUFFER,
    .reads = OPERAND_SCENARIO,
    .run = analyze_buffer,
};
