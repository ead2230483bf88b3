/* These option types hold parts of the model: policies, loads, sizes, times, tasks and backends. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "bench/options/option_types.h"
#include "bench/report/json_values.h"
#include "bench/report/sentence.h"
#include "nicsim/base/units.h"
#include "traffic/formats/measured_times.h"
#include "traffic/text/lines.h"

#define PAPER_POLICIES                                                                             \
    "rr-front,rr,fifo,alpha:1,alpha:2,alpha:3,alpha:6,alpha:10,alpha:20,alpha:30,alpha:60,"        \
    "alpha:100,sf"
#define PAPER_LOADS "0.0001,0.01,0.2,0.5,0.7,0.8,0.9,0.95,0.97,0.98"

/* Beyond this, a load is far more likely a percentage without its sign. */
#define HIGHEST_LOAD 10

static bool add_policy(const struct option_input *input, struct span item, struct error *error)
{
    if (span_is(item, "paper"))
        return list_parse(input, span_of(PAPER_POLICIES), add_policy, error);
    struct policy policy;
    return policy_parse(item, &policy, error) &&
           list_add(input->field, &policy, sizeof policy, error);
}

static bool parse_policies(const struct option_input *input, struct error *error)
{
    return list_parse(input, input->text, add_policy, error);
}

static json_t *echo_policy(const void *item)
{
    return json_string(((const struct policy *)item)->name);
}

static json_t *echo_policies(const struct option_row *row, const void *field)
{
    (void)row;
    return list_echo(field, echo_policy);
}

const struct option_type type_policies = {
    .parse = parse_policies, .echo = echo_policies, .free = list_free};

static bool parse_node_policy(const struct option_input *input, struct error *error)
{
    struct span policy = input->text;
    struct span nodes;
    struct span bounds[2];
    size_t count = span_next(&policy, ':', &nodes) ? span_split(nodes, '-', bounds, 2) : 0;
    if (!policy.start || !count || count > 2)
        return fail_input(error, "'%.*s' is not NODES:POLICY, such as 3:fifo or 0-7:alpha:10",
                          SPAN_SHOWN(input->text));
    uint64_t first, last;
    uint64_t highest = MOST_NODES - 1;
    if (!parse_count(bounds[0], 0, highest, &first, error) ||
        !parse_count(bounds[count - 1], first, highest, &last, error))
        return fail_at(error, "node");
    struct ring *list = input->field;
    list->item_bytes = sizeof(struct node_policy);
    struct node_policy *own = ring_push(list);
    if (!own)
        return fail_memory(error);
    own->nodes =
        (struct node_range){.first = (uint32_t)first, .count = (uint32_t)(last - first + 1)};
    return policy_parse(policy, &own->policy, error);
}

const struct option_type type_node_policy = {
    .parse = parse_node_policy, .free = list_free, .repeats = true};

static bool add_load(const struct option_input *input, struct span item, struct error *error)
{
    if (span_is(item, "paper"))
        return list_parse(input, span_of(PAPER_LOADS), add_load, error);
    double load;
    if (item.length > 1 && item.start[0] == '0' && isdigit((unsigned char)item.start[1]))
        return fail_input(error,
                          "'%.*s' looks like part of a decimal comma; use a point, as in 0.05",
                          SPAN_SHOWN(item));
    if (!parse_share(item, &load, error))
        return false;
    if (load > HIGHEST_LOAD)
        return fail_input(error, "'%.*s' is above the limit of %d; write a share as 0.8 or 80%%",
                          SPAN_SHOWN(item), HIGHEST_LOAD);
    return list_add(input->field, &load, sizeof load, error);
}

static bool parse_loads(const struct option_input *input, struct error *error)
{
    struct span items[2];
    if (span_split(input->text, ',', items, 2) >= 2 && span_is(items[0], "0") &&
        items[1].start == items[0].start + 2 && is_number(items[1]) && !span_has(items[1], '.'))
        return fail_input(error,
                          "'%.*s' could be a decimal comma; write 0.8, or 0.0,1 for two loads",
                          SPAN_SHOWN(input->text));
    return list_parse(input, input->text, add_load, error);
}

const struct option_type type_loads = {
    .parse = parse_loads, .echo = echo_numbers, .free = list_free};

/*
 * Tries a value that is not valid notation as a file. Returns its path, which the scenario then
 * owns, or NULL to leave the notation's error standing. A missing file counts if the text looks
 * like a path.
 */
static const char *input_file(const struct option_input *input, struct span text,
                              struct error *error)
{
    if (error->kind != ERROR_INPUT)
        return NULL;
    char *path = option_path(input, text);
    if (!path) {
        error_set(error, ERROR_FAILURE, "out of memory");
        return NULL;
    }
    bool like_path = span_has(text, '/') || (text.length && isalpha((unsigned char)text.start[0]) &&
                                             !span_has(text, '(') && span_has(text, '.'));
    if ((like_path || access(path, F_OK) == 0) &&
        list_append(&input->scenario->input_paths, &path, sizeof path, error))
        return path;
    free(path);
    return NULL;
}

bool scenario_read_cdf(struct scenario *scenario, struct size_choice *choice, struct lines *lines,
                       struct error *error)
{
    sizes_free(&choice->sizes);
    choice->from_file = true;
    choice->reading =
        (struct cdf_reading){.unit = (enum size_unit)scenario->traffic.size_unit,
                             .interpolation = (enum interpolation)scenario->traffic.interpolation,
                             .packet_bytes = scenario->network.packet_bytes,
                             .choices = scenario->replay.columns};
    bool ok = cdf_read(lines, &choice->reading, &choice->sizes, error);
    scenario->traffic.size_unit = (int)choice->reading.unit;
    scenario->traffic.interpolation = (int)choice->reading.interpolation;
    return ok;
}

static bool parse_sizes(const struct option_input *input, struct error *error)
{
    struct scenario *scenario = input->scenario;
    struct size_choice *choice = input->field;
    if (!keep_text(input->text, &choice->text, error))
        return false;
    if (sizes_parse(input->text, scenario->network.packet_bytes, &choice->sizes, error))
        return true;
    const char *path = input_file(input, input->text, error);
    return path && scenario_read_cdf(scenario, choice, lines_open(path, error), error);
}

/* Echoes a value whose struct starts with the text that it was read from. */
static json_t *echo_own_text(const struct option_row *row, const void *field)
{
    (void)row;
    return json_text_or_null(*(char *const *)field);
}

static void free_sizes(void *field)
{
    struct size_choice *choice = field;
    free(choice->text);
    sizes_free(&choice->sizes);
}

const struct option_type type_sizes = {
    .parse = parse_sizes, .echo = echo_own_text, .free = free_sizes};

static bool read_dist_or_file(const void *input, struct span text, struct dist *dist,
                              struct error *error)
{
    if (dist_parse(text, dist, error))
        return true;
    dist_free(dist);
    const char *path = input_file(input, text, error);
    struct scenario *scenario = ((const struct option_input *)input)->scenario;
    struct times_reading reading = {.choices = scenario->replay.columns};
    struct sentence note = {0};
    if (!path || !measured_times_read(path, &reading, dist, error))
        return false;
    if (reading.columns[0])
        say(&note, "%.*s holds measured times. %s", SPAN_SHOWN(text), reading.columns);
    return list_append(&scenario->times_notes, &note, sizeof note, error);
}

static bool parse_time_dist(const struct option_input *input, struct error *error)
{
    struct time_dist *time = input->field;
    return keep_text(input->text, &time->text, error) &&
           read_dist_or_file(input, input->text, &time->dist, error) &&
           (dist_mean_ps(&time->dist) >= (double)input->row->least ||
            fail_input(error, "its mean must be above 0"));
}

static void free_time_dist(void *field)
{
    struct time_dist *time = field;
    free(time->text);
    time->text = NULL;
    dist_free(&time->dist);
}

const struct option_type type_time_dist = {
    .parse = parse_time_dist, .echo = echo_own_text, .free = free_time_dist};

static bool parse_task(const struct option_input *input, struct error *error)
{
    struct ring *tasks = input->field;
    tasks->item_bytes = sizeof(struct task);
    if (tasks->count == MOST_TASKS)
        return fail_input(error, "a host is limited to %d tasks", MOST_TASKS);
    struct task *task = ring_push(tasks);
    if (!task)
        return fail_memory(error);
    if (!task_parse(input->text, read_dist_or_file, input, task, error))
        return false;
    if (!is_utf8(span_of(task->name)))
        return fail_input(error, "the task's name is not UTF-8 text");
    if (task->slots && input->scenario->host.tick_ps == PICOS_NEVER)
        return fail_input(error, "'%s' runs on a clock, so it needs --tick", task->name);
    for (const struct task *other = ring_front(tasks); other < task; other++) {
        if (!strcmp(other->name, task->name))
            return fail_input(error, "there is already a task named '%s'", task->name);
    }
    return true;
}

static void free_tasks(void *field)
{
    struct ring *tasks = field;
    for (size_t i = 0; i < tasks->count; i++)
        task_free(ring_at(tasks, i));
    ring_free(tasks);
}

const struct option_type type_task = {.parse = parse_task, .free = free_tasks, .repeats = true};

static bool parse_arrivals(const struct option_input *input, struct error *error)
{
    struct arrival_choice *choice = input->field;
    return keep_text(input->text, &choice->text, error) &&
           arrivals_parse(input->text, &choice->process, error);
}

static void free_arrivals(void *field)
{
    struct arrival_choice *choice = field;
    free(choice->text);
    arrivals_free(&choice->process);
}

const struct option_type type_arrivals = {
    .parse = parse_arrivals, .echo = echo_own_text, .free = free_arrivals};

static bool add_speed(const struct option_input *input, struct span item, struct error *error)
{
    double speed;
    if (item.length > 1 && item.start[item.length - 1] == 'x')
        item.length--;
    return parse_share(item, &speed, error) &&
           ((speed >= 1e-9 && speed <= 1e12) ||
            fail_input(error, "'%.*s' must lie between 1e-9 and 1e12", SPAN_SHOWN(item))) &&
           list_add(input->field, &speed, sizeof speed, error);
}

static bool parse_speeds(const struct option_input *input, struct error *error)
{
    return list_parse(input, input->text, add_speed, error);
}

const struct option_type type_speeds = {
    .parse = parse_speeds, .echo = echo_numbers, .free = list_free};

static bool add_limit(const struct option_input *input, struct span item, struct error *error)
{
    static const char *const names[] = {
        [METRIC_MEAN] = "mean", [METRIC_P50] = "p50", [METRIC_P99] = "p99",
        [METRIC_P999] = "p999", [METRIC_MAX] = "max", [METRIC_SLOWDOWN] = "slowdown",
    };
    struct span fields[2] = {item, item};
    struct limit limit = {0};
    picos most_ps = 0;
    size_t count = span_split(item, ':', fields, 2);
    while (limit.metric < COUNT_OF(names) &&
           !span_is(span_is(fields[0], "p99.9") ? span_of("p999") : fields[0], names[limit.metric]))
        limit.metric++;
    if (count != 2 || limit.metric == COUNT_OF(names))
        return fail_input(
            error, "'%.*s' is not like p999:400us; it takes mean, p50, p99, p999, max or slowdown",
            SPAN_SHOWN(item));
    if (!(limit.metric == METRIC_SLOWDOWN ? parse_number(fields[1], &limit.most, error)
                                          : parse_time(fields[1], &most_ps, error)))
        return false;
    limit.most += (double)most_ps;
    return list_append(input->field, &limit, sizeof limit, error);
}

static bool parse_limits(const struct option_input *input, struct error *error)
{
    return list_parse(input, input->text, add_limit, error);
}

const struct option_type type_limit = {.parse = parse_limits, .free = list_free, .repeats = true};

static bool parse_stalls(const struct option_input *input, struct error *error)
{
    struct stalls *stalls = input->field;
    struct span fields[2];
    if (span_split(input->text, ':', fields, 2) != 2)
        return fail_input(error, "'%.*s' is not PERIOD:LENGTH, such as 1ms:20us",
                          SPAN_SHOWN(input->text));
    return parse_time(fields[0], &stalls->period_ps, error) &&
           parse_time(fields[1], &stalls->length_ps, error) &&
           (stalls->length_ps < stalls->period_ps ||
            fail_input(error, "in PERIOD:LENGTH, the stall must be shorter than its period"));
}

static json_t *echo_stalls(const struct option_row *row, const void *field)
{
    (void)row;
    const struct stalls *stalls = field;
    return stalls->period_ps ? json_sprintf("%s:%s", time_label(stalls->period_ps).text,
                                            time_label(stalls->length_ps).text)
                             : json_null();
}

const struct option_type type_stalls = {.parse = parse_stalls, .echo = echo_stalls};

static bool parse_surge(const struct option_input *input, struct error *error)
{
    if (!list_append(input->field, &(struct surge){0}, sizeof(struct surge), error))
        return false;
    const struct ring *surges = input->field;
    struct surge *surge = ring_at(surges, surges->count - 1);
    struct span work = input->text;
    struct span name = work;
    if (span_next(&work, ':', &name) && work.start)
        return keep_text(name, &surge->name, error) &&
               read_dist_or_file(input, work, &surge->work, error);
    return parse_share(name, &surge->factor, error) &&
           (surge->factor <= 1000 || fail_input(error, "a factor is limited to 1000"));
}

static void free_surges(void *field)
{
    struct ring *surges = field;
    for (size_t i = 0; i < surges->count; i++) {
        struct surge *surge = ring_at(surges, i);
        free(surge->name);
        dist_free(&surge->work);
    }
    ring_free(surges);
}

const struct option_type type_surge = {.parse = parse_surge, .free = free_surges, .repeats = true};

static bool add_backend(const struct option_input *input, struct span item, struct error *error)
{
    static const struct backend backends[] = {
        {.name = "sim"},
        {.name = "udp", .port = &port_kind_udp},
        {.name = "dpdk", .port = &port_kind_dpdk},
    };
    for (const struct backend *backend = backends; backend < backends + COUNT_OF(backends);
         backend++) {
        if (!span_is(item, backend->name))
            continue;
        if (backend->port && !backend->port->open)
            return fail_input(error, "this build has no %s; install its library and build again",
                              backend->name);
        return list_add(input->field, backend, sizeof *backend, error);
    }
    return fail_input(error, "'%.*s' is not one of %s", SPAN_SHOWN(item), input->row->value);
}

static bool parse_backends(const struct option_input *input, struct error *error)
{
    return list_parse(input, input->text, add_backend, error);
}

static json_t *echo_backend(const void *item)
{
    return json_string(((const struct backend *)item)->name);
}

static json_t *echo_backends(const struct option_row *row, const void *field)
{
    (void)row;
    return list_echo(field, echo_backend);
}

const struct option_type type_backends = {
    .parse = parse_backends, .echo = echo_backends, .free = list_free};

static bool add_percentile(const struct option_input *input, struct span item, struct error *error)
{
    struct percentiles *percentiles = input->field;
    struct span number = span_skip(item, tolower((unsigned char)item.start[0]) == 'p');
    double rank;
    number.length -= number.length && number.start[number.length - 1] == '%';
    if (!parse_number(number, &rank, error))
        return false;
    if (rank < 1 || rank >= 100)
        return fail_input(error, "'%.*s' must be from 1 to below 100, as in 95 or 99.9",
                          SPAN_SHOWN(item));
    for (size_t i = 0; i < percentiles->count; i++)
        if (percentiles->ranks[i] == rank)
            return true;
    if (percentiles->count == MOST_PERCENTILES)
        return fail_input(error, "the limit is %d of them", MOST_PERCENTILES);
    percentiles->ranks[percentiles->count++] = rank;
    return true;
}

static bool parse_percentiles(const struct option_input *input, struct error *error)
{
    return list_parse(input, input->text, add_percentile, error);
}

static json_t *echo_percentiles(const struct option_row *row, const void *field)
{
    (void)row;
    const struct percentiles *percentiles = field;
    json_t *array = json_array();
    for (size_t i = 0; i < percentiles->count; i++)
        array = json_append(array, json_real(percentiles->ranks[i]));
    return array;
}

const struct option_type type_percentiles = {.parse = parse_percentiles, .echo = echo_percentiles};
