#include "bench/report/comparison.h"

#include <math.h>

#include "bench/report/sentence.h"
#include "nicsim/base/util.h"

#define NORMAL_95 1.96

struct estimate {
    double value, half_width;
};

static double number_in(json_t *object, const char *key)
{
    json_t *value = json_object_get(object, key);
    return json_is_number(value) ? json_number_value(value) : NAN;
}

static const char *text_in(json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "?";
}

/* What makes it the same run in both files. */
static struct sentence name_of(json_t *run)
{
    struct sentence name = {""};
    double load = number_in(run, "load"), speed = number_in(run, "speed");
    double buffer = number_in(json_object_get(run, "rx_buffer"), "limit");
    say(&name, "%.80s", text_in(run, "policy"));
    if (strcmp(text_in(run, "backend"), "sim") != 0)
        say(&name, " on %.8s", text_in(run, "backend"));
    if (!isnan(load) || !isnan(speed))
        say(&name, isnan(load) ? ", speed %.6g" : ", load %.6g", isnan(load) ? speed : load);
    if (!isnan(buffer))
        say(&name, ", buffer %.15g", buffer);
    return name;
}

static struct estimate stage_figure(json_t *run, const char *stage, const char *key)
{
    json_t *stats = stage ? json_object_get(json_object_get(run, "latency_ns"), stage)
                          : json_object_get(run, "slowdown");
    return (struct estimate){number_in(stats, key),
                             strcmp(key, "mean") ? NAN : number_in(stats, "ci95")};
}

/* The interval takes messages as independent, so it is too narrow where failures come in bursts. */
static struct estimate undelivered_percent(json_t *run)
{
    json_t *messages = json_object_get(run, "messages");
    double offered = number_in(messages, "offered"),
           share = 1 - number_in(messages, "delivered") / offered;
    return (struct estimate){100 * share, 100 * NORMAL_95 * sqrt(share * (1 - share) / offered)};
}

static bool add(struct comparison *comparison, struct difference difference, struct estimate before,
                struct estimate after)
{
    double change = after.value - before.value;
    difference.before = before.value;
    difference.after = after.value;
    difference.half_width = hypot(before.half_width, after.half_width);
    difference.verdict = change == 0 || (isnan(before.value) && isnan(after.value)) ? VERDICT_SAME
                         : isnan(change + difference.half_width)                    ? VERDICT_UNSURE
                         : fabs(change) <= difference.half_width                    ? VERDICT_NOISE
                         : change > 0                                               ? VERDICT_WORSE
                                      : VERDICT_BETTER;
    struct difference *place = ring_push(&comparison->differences);
    if (place)
        *place = difference;
    return place != NULL;
}

static bool compare_pair(json_t *before, json_t *after, struct comparison *comparison)
{
    static const struct {
        const char *figure, *stage, *key;
    } figures[] = {{"queue mean", "queue", "mean"},
                   {"total mean", "total", "mean"},
                   {"total p99", "total", "p99"},
                   {"slowdown", NULL, "mean"}};
    struct difference difference = {0};
    snprintf(difference.run, sizeof difference.run, "%.159s", name_of(after).text);
    comparison->paired++;
    for (size_t i = 0; i < COUNT_OF(figures); i++) {
        difference.figure = figures[i].figure;
        difference.is_time = figures[i].stage != NULL;
        /* A slowdown is against each file's own idle path, so it can grow as latency falls. */
        difference.decides = difference.is_time && !strcmp(figures[i].key, "mean");
        if (!add(comparison, difference, stage_figure(before, figures[i].stage, figures[i].key),
                 stage_figure(after, figures[i].stage, figures[i].key)))
            return false;
    }
    difference.figure = "undelivered %";
    difference.decides = true;
    return !(undelivered_percent(before).value > 0 || undelivered_percent(after).value > 0) ||
           add(comparison, difference, undelivered_percent(before), undelivered_percent(after));
}

bool compare_runs(json_t *before, json_t *after, struct comparison *comparison)
{
    *comparison = (struct comparison){.differences = RING_OF(struct difference)};
    if (json_array_size(before) == 1 && json_array_size(after) == 1)
        return compare_pair(json_array_get(before, 0), json_array_get(after, 0), comparison);
    json_t *by_name = json_object();
    bool ok = by_name != NULL;
    for (size_t i = 0; ok && i < json_array_size(after); i++)
        ok = !json_object_set_nocheck(by_name, name_of(json_array_get(after, i)).text,
                                      json_array_get(after, i));
    for (size_t i = 0; ok && i < json_array_size(before); i++) {
        json_t *match = json_object_get(by_name, name_of(json_array_get(before, i)).text);
        comparison->missing += !match;
        ok = !match || compare_pair(json_array_get(before, i), match, comparison);
    }
    comparison->added =
        json_array_size(after) - min_u64(json_array_size(after), comparison->paired);
    json_decref(by_name);
    return ok;
}

const char *verdict_word(enum verdict verdict)
{
    static const char *const words[] = {"same", "noise", "better", "worse", "no interval"};
    return words[verdict];
}

bool is_regression(const struct difference *difference, double share)
{
    return difference->decides &&
           (difference->verdict == VERDICT_WORSE || difference->verdict == VERDICT_UNSURE) &&
           !(difference->after <= (1 + share) * difference->before);
}
