/* This module writes the findings of `analyze host` as JSON and CSV. */
#include "bench/report/csv_text.h"
#include "bench/report/host_report.h"
#include "bench/report/json_document.h"
#include "bench/report/json_values.h"

static void put_delays(struct json_document *document, const struct delays *delays)
{
    json_document_put(document, "wait_ns", json_stats_ns(&delays->wait.stats));
    json_document_put(document, "sojourn_ns", json_stats_ns(&delays->sojourn.stats));
    json_document_put_chances(document, "wait_pmf", delays->wait.pmf.mass, delays->wait.pmf.length);
    json_document_put_chances(document, "sojourn_pmf", delays->sojourn.pmf.mass,
                              delays->sojourn.pmf.length);
}

static json_t *json_transient(const struct transient *transient, size_t task)
{
    if (!transient->points)
        return json_null();
    json_t *array = json_array();
    for (size_t period = 0; period < transient->period_count; period++) {
        const struct transient_point *point =
            &transient->points[task * transient->period_count + period];
        json_t *object = json_put(json_object(), "start_ns",
                                  json_ns((double)period * (double)transient->period_ps));
        object = json_put(object, "wait_ns", json_stats_ns(&point->wait));
        array = json_append(array, json_put(object, "sojourn_ns", json_stats_ns(&point->sojourn)));
    }
    return array;
}

static void put_task(struct json_document *document, const struct host_findings *findings,
                     size_t index)
{
    const struct task_answer *task = &findings->answer.tasks[index];
    json_document_open_object(document, NULL);
    json_document_put(document, "name", json_string(findings->question.host.tasks[index].name));
    json_document_put(document, "load", json_real(task->load));
    json_document_put(document, "message_mean_ns", json_ns(task->message_mean_ps));
    put_delays(document, &task->average);
    json_document_open_list(document, "slots");
    for (const struct delays *slot = task->slots; slot && slot < task->slots + task->slot_count;
         slot++) {
        json_document_open_object(document, NULL);
        json_document_put(document, "slot", json_count(slot->column));
        put_delays(document, slot);
        json_document_close_object(document);
    }
    json_document_close_list(document);
    json_document_put(document, "transient", json_transient(&findings->transient, index));
    json_document_close_object(document);
}

static json_t *json_search(const struct offset_search *search, const struct task *tasks)
{
    if (!search->evaluations)
        return json_null();
    json_t *rows = json_array();
    for (size_t i = 0; i <= search->task; i++) {
        char slots[MOST_SLOTS + 1];
        offsets_rotate(&tasks[i], search->offsets[i], slots);
        rows = json_append(rows, json_pack("{sssIss}", "name", tasks[i].name, "offset",
                                           (json_int_t)search->offsets[i], "slots", slots));
    }
    json_t *object = json_put(json_object(), "task", json_string(tasks[search->task].name));
    object = json_put(object, "before_ns", json_stats_ns(&search->before));
    object = json_put(object, "after_ns", json_stats_ns(&search->after));
    object = json_put(object, "schedules_tried", json_count(search->evaluations));
    return json_put(json_put(object, "exhaustive", json_boolean(search->exhaustive)), "rows", rows);
}

bool host_report_json(const struct host_findings *findings, FILE *out, struct error *error)
{
    static const char *const methods[] = {
        [METHOD_PRIORITY_MEANS] = "priority_means", [METHOD_CLOCKED] = "clocked"};
    const struct host_answer *answer = &findings->answer;
    bool clocked = answer->method == METHOD_CLOCKED;
    struct json_document document = json_document_start(out, findings->scenario);
    json_document_put(&document, "load", json_real(answer->load));
    json_document_put(&document, "method", json_text_or_null(methods[answer->method]));
    json_document_put(&document, "unsolved_because", json_text_or_null(answer->obstacle));
    json_document_put(&document, "step_ns", json_ns(clocked ? (double)answer->step_ps : NAN));
    json_document_put(&document, "accuracy", json_measure(clocked ? answer->accuracy : NAN));
    json_document_put(&document, "transform_size",
                      clocked ? json_count(answer->largest_transform) : json_null());
    json_document_put(&document, "grid_shift", json_measure(findings->grid_shift));
    json_document_put(&document, "offsets",
                      json_search(&findings->search, findings->question.host.tasks));
    json_document_open_list(&document, "tasks");
    for (size_t i = 0; i < findings->question.host.task_count; i++)
        put_task(&document, findings, i);
    json_document_close_list(&document);
    return json_document_finish(&document, error);
}

static double mass_at(const struct pmf *pmf, size_t at)
{
    return at < pmf->length ? fmax(0, pmf->mass[at]) : 0;
}

void host_report_csv(const struct host_findings *findings, FILE *out)
{
    const struct host_answer *answer = &findings->answer;
    bool clocked = answer->method == METHOD_CLOCKED;
    fputs(clocked ? "task,time_ns,wait_probability,sojourn_probability\n"
                  : "task,wait_mean_ns,sojourn_mean_ns\n",
          out);
    for (size_t i = 0; i < answer->solved_count; i++) {
        const struct delays *delays = &answer->tasks[i].average;
        for (size_t at = 0;
             at < max_u64(1, max_u64(delays->wait.pmf.length, delays->sojourn.pmf.length)); at++) {
            csv_put_text(out, findings->question.host.tasks[i].name);
            if (clocked)
                fprintf(out, ",%.15g,%.14f,%.14f\n",
                        (double)at * (double)answer->step_ps / PICOS_PER_NS,
                        mass_at(&delays->wait.pmf, at), mass_at(&delays->sojourn.pmf, at));
            else
                fprintf(out, ",%.15g,%.15g\n", delays->wait.stats.mean / PICOS_PER_NS,
                        delays->sojourn.stats.mean / PICOS_PER_NS);
        }
    }
}
