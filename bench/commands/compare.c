/* `alphanic compare` prints the differences between two saved results, which
 * bench/report/comparison.c finds. */
#include <math.h>

#include "bench/commands/command.h"
#include "bench/report/caveats.h"
#include "bench/report/comparison.h"
#include "bench/report/csv_text.h"
#include "bench/report/json_document.h"
#include "bench/report/json_values.h"
#include "bench/report/page.h"
#include "bench/report/saved_result.h"

static bool write_table(const struct scenario *scenario, const struct comparison *comparison,
                        FILE *out, struct error *error)
{
    const struct difference *rows = LIST_ITEMS(struct difference, comparison->differences);
    struct page page = {.out = out, .markdown = scenario->output.format == FORMAT_MARKDOWN};
    /* The second row is the first pair's mean total latency. */
    struct display_unit unit = display_unit_for(fmin(rows[1].before, rows[1].after) * PICOS_PER_NS);
    struct table table =
        table_start(&page, 2, "From %s to %s; times in %s", scenario->settings->operand,
                    scenario->settings->second_operand, unit.name);
    table_heads(&table, "run,figure,before,after,change,+-,verdict");
    for (const struct difference *row = rows; row < rows + comparison->differences.count; row++) {
        double scale = row->is_time ? unit.ps / PICOS_PER_NS : 1,
               change = 100 * (row->after / row->before - 1);
        table_cell(&table, "%s", row->run);
        table_cell(&table, "%s", row->figure);
        table_number(&table, row->before / scale);
        table_number(&table, row->after / scale);
        table_cell(&table, isfinite(change) ? "%+.2f%%" : "-", change);
        table_percent(&table, row->half_width, row->before);
        table_cell(&table, "%s", verdict_word(row->verdict));
        table_end_row(&table);
    }
    table_finish(&table);
    page_note(&page, "+-: the 95%% interval of the change, so one figure in twenty is better or "
                     "worse by chance.");
    page_note(&page, "%zu of %zu pairs had the same traffic, and were compared batch by batch.",
              comparison->on_same_traffic, comparison->paired);
    find_comparison_caveats(comparison, page_add_note, &page);
    if (comparison->missing || comparison->added)
        page_note(&page, "%zu runs are only in the first file, and %zu only in the second.",
                  comparison->missing, comparison->added);
    return !page.out_of_memory || fail_memory(error);
}

static bool write_json(const struct scenario *scenario, const struct comparison *comparison,
                       FILE *out, struct error *error)
{
    struct json_document document = json_document_start(out, scenario);
    json_document_put(&document, "missing_runs", json_count(comparison->missing));
    json_document_put(&document, "added_runs", json_count(comparison->added));
    json_t *warnings = json_array();
    find_comparison_caveats(comparison, json_add_text, &warnings);
    json_document_put(&document, "warnings", warnings);
    json_document_open_list(&document, "differences");
    for (size_t i = 0; i < comparison->differences.count; i++) {
        const struct difference *row = ring_at(&comparison->differences, i);
        json_document_append(&document,
                             json_pack("{sosssososo sb ss}", "run", json_text(span_of(row->run)),
                                       "figure", row->figure, "before", json_measure(row->before),
                                       "after", json_measure(row->after), "ci95",
                                       json_measure(row->half_width), "paired", row->same_traffic,
                                       "verdict", verdict_word(row->verdict)));
    }
    json_document_close_list(&document);
    return json_document_finish(&document, error);
}

static void write_csv(const struct comparison *comparison, FILE *out)
{
    fputs("run,figure,before,after,ci95,verdict\n", out);
    for (size_t i = 0; i < comparison->differences.count; i++) {
        const struct difference *row = ring_at(&comparison->differences, i);
        const double numbers[] = {row->before, row->after, row->half_width};
        csv_put_text(out, row->run);
        fprintf(out, ",%s", row->figure);
        for (size_t column = 0; column < COUNT_OF(numbers); column++)
            fprintf(out, isfinite(numbers[column]) ? ",%.15g" : ",", numbers[column]);
        fprintf(out, ",%s\n", verdict_word(row->verdict));
    }
}

/* Applies --fail-above. It goes backwards, so that the first regression is the one reported. */
static void judge(const struct scenario *scenario, const struct comparison *comparison,
                  struct error *failure)
{
    if (comparison->missing)
        error_set(failure, ERROR_FAILURE, "%zu runs are missing from the second file",
                  comparison->missing);
    for (size_t i = comparison->differences.count; i-- > 0;) {
        const struct difference *row = ring_at(&comparison->differences, i);
        if (is_regression(row, scenario->output.fail_above))
            error_set(failure, ERROR_FAILURE, "%s: the %s is worse by more than %g%%", row->run,
                      row->figure, 100 * scenario->output.fail_above);
    }
}

static bool report(const struct scenario *scenario, const struct comparison *comparison,
                   struct outputs *outputs, struct error *error)
{
    FILE *out = outputs->out;
    if (!comparison->paired)
        return fail_input(error, "the files have no run in common: runs are paired by policy, "
                                 "backend, load, buffer and swept values");
    if (scenario_given(scenario, &scenario->output.fail_above))
        judge(scenario, comparison, &outputs->late_failure);
    if (!command_prints_tables(scenario, out))
        find_comparison_caveats(comparison, print_warning, stderr);
    if (scenario->output.format != FORMAT_CSV)
        return (scenario->output.format == FORMAT_JSON ? write_json : write_table)(
            scenario, comparison, out, error);
    write_csv(comparison, out);
    return true;
}

static bool run_compare(struct scenario *scenario, struct outputs *outputs, struct error *error)
{
    if (!scenario->settings->second_operand)
        return fail_input(error, "compare needs two files that --format json wrote");
    struct comparison comparison = {0};
    json_t *before = saved_result_load(scenario->settings->operand, error);
    json_t *after = before ? saved_result_load(scenario->settings->second_operand, error) : NULL;
    bool ok = after && (compare_results(before, after, &comparison) || fail_memory(error)) &&
              report(scenario, &comparison, outputs, error);
    ring_free(&comparison.differences);
    json_decref(before);
    json_decref(after);
    return ok;
}

const struct command command_compare = {
    .name = "compare",
    .operand = "BEFORE.json AFTER.json",
    .summary = "show which differences between two results are real",
    .description = "Pairs the runs of two saved results, and says for each figure whether it is "
                   "better, worse or within the noise.\n"
                   "\n"
                   "Example:\n"
                   "  alphanic compare before.json after.json --fail-above 2%\n",
    .bit = COMMAND_COMPARE,
    .reads = OPERAND_RESULTS,
    .run = run_compare,
};
