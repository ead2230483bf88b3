/* Reads a task from its NAME:WHEN:DIST notation. */
#include "nicsim/host/task.h"

#include <stdlib.h>
#include <string.h>

struct reader {
    dist_reader *read;
    const void *context;
};

static bool read_dist(struct reader reader, struct span text, struct dist *dist,
                      struct error *error)
{
    return reader.read ? reader.read(reader.context, text, dist, error)
                       : dist_parse(text, dist, error);
}

static bool parse_slots(struct span table, struct task *task, struct error *error)
{
    if (table.length > MOST_SLOTS)
        return fail_input(error, "a schedule is limited to %d slots", MOST_SLOTS);
    task->slots = strndup(table.start, table.length);
    if (!task->slots)
        return fail_memory(error);
    task->slot_count = table.length;
    if (strspn(task->slots, "01") != table.length || !span_has(table, '1'))
        return fail_input(error, "the slots '%.*s' must be 0s and 1s, with at least one 1",
                          SPAN_SHOWN(table));
    return true;
}

static bool parse_release(struct span text, struct reader reader, struct task *task,
                          struct error *error)
{
    struct span inside;
    if (span_is(text, "rx")) {
        task->release = RELEASE_RX;
        return true;
    }
    if (span_call(text, "rx", &inside)) {
        task->release = RELEASE_RX_POLLED;
        return parse_slots(inside, task, error);
    }
    if (span_call(text, "slots", &inside)) {
        task->release = RELEASE_SLOTS;
        return parse_slots(inside, task, error);
    }
    if (!span_call(text, "every", &inside))
        return fail_input(error, "'%.*s' is none of rx, rx(1010), slots(1010) and every(DIST)",
                          SPAN_SHOWN(text));
    task->release = RELEASE_EVERY;
    return read_dist(reader, inside, &task->interval, error) &&
           (dist_mean_ps(&task->interval) >= 1 ||
            fail_input(error, "every() needs an interval above 0"));
}

static bool parse_work(struct span text, struct reader reader, struct task *task,
                       struct error *error)
{
    if (!task_receives(task))
        return read_dist(reader, text, &task->per_job, error);
    task->message_share = 1;
    struct span inside;
    struct span costs[2];
    size_t count = span_call(text, "batch", &inside) ? span_split(inside, ',', costs, 2) : 0;
    if (count == 2)
        return read_dist(reader, costs[0], &task->per_job, error) &&
               read_dist(reader, costs[1], &task->per_message, error);
    if (count && task->release == RELEASE_RX_POLLED)
        return fail_input(error, "a poll counts its own messages: write batch(FIXED,EACH)");
    return read_dist(reader, text, &task->per_message, error);
}

static bool parse_name(struct span name, struct task *task, struct error *error)
{
    if (!name.length || name.length >= sizeof task->name)
        return fail_input(error, "a task's name takes 1 to %d bytes", TASK_NAME_BYTES - 1);
    for (size_t i = 0; i < name.length; i++)
        if ((unsigned char)name.start[i] < ' ')
            return fail_input(error, "a task's name cannot hold control characters");
    memcpy(task->name, name.start, name.length);
    return true;
}

bool task_parse(struct span text, dist_reader *read, const void *context, struct task *task,
                struct error *error)
{
    *task = (struct task){0};
    struct reader reader = {.read = read, .context = context};
    const char *colon = memchr(text.start, ':', text.length);
    size_t name_length = colon ? (size_t)(colon - text.start) : 0;
    struct span work = colon ? span_skip(text, name_length + 1) : (struct span){0};
    struct span when;
    if (!span_next(&work, ':', &when) || !work.start)
        return fail_input(error, "'%.*s' is not NAME:WHEN:DIST, such as net:rx:exp(1us)",
                          SPAN_SHOWN(text));
    return parse_name(span_head(text, name_length), task, error) &&
           parse_release(when, reader, task, error) && parse_work(work, reader, task, error);
}

void task_free(struct task *task)
{
    free(task->slots);
    task->slots = NULL;
    dist_free(&task->interval);
    dist_free(&task->per_job);
    dist_free(&task->per_message);
}
