#include "nicsim/analysis/host_analysis.h"

#include "nicsim/analysis/clocked.h"
#include "nicsim/analysis/priority_means.h"

static enum host_method method_for(const struct task *task)
{
    if (task->slots)
        return METHOD_CLOCKED;
    bool poisson = task->release == RELEASE_RX || dist_is_exponential(&task->interval);
    return poisson ? METHOD_PRIORITY_MEANS : METHOD_NONE;
}

static void choose_method(const struct host_config *host, struct host_answer *answer)
{
    enum host_method method = method_for(&host->tasks[0]);
    size_t alike = 0; /* how many of the most urgent tasks share that method */
    /* Those tasks are shielded if no less urgent task can delay them. */
    bool shielded = !host_has_overhead(host);
    bool preemptive = shielded;
    while (method && alike < host->task_count && method_for(&host->tasks[alike]) == method)
        alike++;
    for (size_t upper = 0; upper < alike; upper++) {
        shielded &= host_interrupts(host, upper, alike);
        preemptive &= upper + 1 == host->task_count || host_interrupts(host, upper, upper + 1);
    }
    const char *obstacle = NULL;
    if (method == METHOD_CLOCKED && !preemptive)
        obstacle = "the analysis of clocked tasks needs full preemption and no overhead";
    else if (method == METHOD_PRIORITY_MEANS)
        obstacle = priority_means_obstacle(host);
    answer->solved_count = !obstacle && (alike == host->task_count || shielded) ? alike : 0;
    answer->method = answer->solved_count ? method : METHOD_NONE;
    answer->obstacle = obstacle;
    if (!obstacle && alike < host->task_count)
        answer->obstacle = method_for(&host->tasks[alike])
                               ? "no method covers clocked and Poisson tasks together"
                               : "no method covers every() unless its intervals are exp()";
}

static bool solve_clocked(const struct host_question *question, struct host_answer *answer,
                          struct error *error)
{
    if (!schedule_choose_step(question, answer->solved_count, &answer->step_ps, &answer->on_grid,
                              error))
        return false;
    struct schedule schedule;
    bool ok = schedule_init(&schedule, question, answer->solved_count, answer->step_ps, error);
    for (size_t i = 0; ok && i < answer->solved_count; i++) {
        double accuracy = 0;
        ok = schedule_add_task(&schedule, error) &&
             schedule_steady_delays(&schedule, &answer->tasks[i], &accuracy, error);
        answer->accuracy = fmax(answer->accuracy, accuracy);
    }
    answer->largest_transform = schedule.grid.convolver.largest_transform;
    schedule_free(&schedule);
    return ok;
}

bool host_analyse(const struct host_question *question, struct host_answer *answer,
                  struct error *error)
{
    const struct host_config *host = &question->host;
    *answer =
        (struct host_answer){.load = host_load(host, host->task_count, question->messages_per_ps)};
    for (size_t i = 0; i < host->task_count; i++)
        answer->tasks[i] = (struct task_answer){
            .load = host_task_load(host, i, question->messages_per_ps),
            .average = {.wait.stats = UNKNOWN_SUMMARY, .sojourn.stats = UNKNOWN_SUMMARY},
            .message_mean_ps = NAN,
        };
    if (is_full_load(answer->load))
        return fail_input(
            error, "the host is unstable: its load is %.6g, and a steady state needs less than 1",
            answer->load);
    choose_method(host, answer);
    if (answer->method == METHOD_PRIORITY_MEANS)
        priority_means_solve(question, answer);
    return answer->method != METHOD_CLOCKED || solve_clocked(question, answer, error);
}

void host_answer_free(struct host_answer *answer)
{
    for (size_t i = 0; i < MOST_TASKS; i++)
        task_answer_free(&answer->tasks[i]);
}

double host_answer_message_mean_ps(const struct host_config *host, const struct host_answer *answer)
{
    double mean_ps = 0;
    for (size_t i = 0; i < host->task_count; i++)
        if (task_receives(&host->tasks[i]))
            mean_ps += host->tasks[i].message_share * answer->tasks[i].message_mean_ps;
    return mean_ps;
}
