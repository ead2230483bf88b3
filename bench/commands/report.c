/* `alphanic report` turns a saved JSON result into an HTML page. */
#include <stdlib.h>

#include "bench/commands/command.h"
#include "bench/html/html_page.h"
#include "bench/report/saved_result.h"

static bool write_page(json_t *root, const char *path, FILE *out, struct error *error)
{
    if (!json_is_array(json_object_get(root, "command")) ||
        !(json_object_get(root, "runs") || json_object_get(root, "rows") ||
          json_object_get(root, "tasks")))
        return fail_input(error, "%s: a page needs a result of bench, replay, tune or analyze",
                          path);
    char *text = json_dumps(root, JSON_COMPACT | JSON_REAL_PRECISION(15));
    if (!text)
        return fail_memory(error);
    html_write_page(span_of(text), out);
    free(text);
    return true;
}

static bool run_report(struct scenario *scenario, struct outputs *outputs, struct error *error)
{
    const char *path = scenario->settings->operand;
    if (!path)
        return fail_input(error, "report needs a file that --format json wrote");
    json_t *root = saved_result_load(path, error);
    bool ok = root && write_page(root, path, outputs->out, error);
    json_decref(root);
    return ok;
}

const struct command command_report = {
    .name = "report",
    .operand = "RESULT.json",
    .summary = "make the HTML page of a saved result",
    .description =
        "Writes the page that --format html would have, from a result that --format json wrote.\n"
        "\n"
        "Example:\n"
        "  alphanic report result.json --output result.html\n",
    .bit = COMMAND_REPORT,
    .reads = OPERAND_RESULTS,
    .run = run_report,
};
