#include "bench/report/comparison.h"

#include <math.h>

#include "bench/report/sentence.h"
#include "nicsim/base/util.h"
#include "nicsim/stats/batches.h"

#define NORMAL_95 1.96

/* Figures within this share of each other are the same, because JSON keeps only 15 digits. */
#define LAST_DIGITS 1e-13

struct pair {
    json_t *before, *after;
    bool same_seed;
};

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

/* Runs of the two files are paired by this name. */
static struct sentence name_of(json_t *run)
{
    struct sentence name = {0};
    double load = number_in(run, "load"), speed = number_in(run, "speed");
    double buffer = number_in(json_object_get(run, "rx_buffer"), "limit");
    say(&name, "%.80s", text_in(run, "policy"));
    if (strcmp(text_in(run, "backend"), "sim") != 0)
        say(&name, " on %.8s", text_in(run, "backend"));
    if (!isnan(load) || !isnan(speed))
        say(&name, isnan(load) ? ", speed %.6g" : ", load %.6g", isnan(load) ? speed : load);
    if (!isnan(buffer))
        say(&name, ", buffer %.15g", buffer);
    const char *key;
    json_t *swept = json_object_get(run, "swept"), *value;
    json_object_foreach(swept, key, value) say(&name, ", %.40s=%.100s", key, text_in(swept, key));
    return name;
}

/* Reads a figure of a stage's latency, or of the slowdown if `stage` is NULL. */
static struct estimate stage_figure(json_t *run, const char *stage, const char *key)
{
    json_t *stats = stage ? json_object_get(json_object_get(run, "latency_ns"), stage)
                          : json_object_get(run, "slowdown");
    return (struct estimate){.value = number_in(stats, key),
                             .half_width = strcmp(key, "mean") ? NAN : number_in(stats, "ci95")};
}

/* The interval takes messages as independent, so it is too narrow where failures come in bursts. */
static struct estimate undelivered_percent(json_t *run)
{
    json_t *messages = json_object_get(run, "messages");
    double offered = number_in(messages, "offered"),
           share = 1 - number_in(messages, "delivered") / offered;
    return (struct estimate){.value = 100 * share,
                             .half_width = 100 * NORMAL_95 * sqrt(share * (1 - share) / offered)};
}

/* Returns false if the run has no batches, as in the results of release 0.1. */
static bool read_batches(json_t *run, const char *key, struct batch_series *series)
{
    json_t *batches = json_object_get(run, "batches");
    json_t *counts = json_object_get(batches, "delivered"), *sums = json_object_get(batches, key);
    *series = (struct batch_series){.count = json_array_size(counts),
                                    .replicated = number_in(run, "replications") > 1};
    if (!series->count || series->count > MOST_BATCHES || json_array_size(sums) != series->count)
        return false;
    for (size_t i = 0; i < series->count; i++)
        series->batches[i] = (struct batch){.count = json_number_value(json_array_get(counts, i)),
                                            .sum = json_number_value(json_array_get(sums, i))};
    return true;
}

static bool agree_in(json_t *before, json_t *after, const char *key)
{
    return json_equal(json_object_get(before, key), json_object_get(after, key));
}

/* With one seed and length, batch i of each run holds the same draws. */
static bool have_same_traffic(const struct pair *pair)
{
    return pair->same_seed && agree_in(pair->before, pair->after, "warmup_messages") &&
           agree_in(pair->before, pair->after, "replications") &&
           agree_in(json_object_get(pair->before, "messages"),
                    json_object_get(pair->after, "messages"), "offered");
}

static double paired_half_width(const struct pair *pair, const char *key)
{
    struct batch_series before, after;
    return key && have_same_traffic(pair) && read_batches(pair->before, key, &before) &&
                   read_batches(pair->after, key, &after)
               ? batches_paired_half_width(&before, &after)
               : NAN;
}

/* `paired_half_width` is NaN where the runs must be taken as independent. */
static void judge(struct difference *difference, struct estimate before, struct estimate after,
                  double paired_half_width)
{
    double change = after.value - before.value;
    double independent = hypot(before.half_width, after.half_width);
    difference->before = before.value;
    difference->after = after.value;
    /* A sum is NaN if either term is, so this needs both intervals to be known. */
    difference->same_traffic = !isnan(independent + paired_half_width);
    difference->half_width = difference->same_traffic ? paired_half_width : independent;
    if (fabs(change) <= LAST_DIGITS * fabs(before.value) ||
        (isnan(before.value) && isnan(after.value)))
        difference->verdict = VERDICT_SAME;
    else if (isnan(change + difference->half_width))
        difference->verdict = VERDICT_UNSURE;
    else if (fabs(change) <= difference->half_width)
        difference->verdict = VERDICT_NOISE;
    else
        difference->verdict = change > 0 ? VERDICT_WORSE : VERDICT_BETTER;
}

static bool add(struct comparison *comparison, const struct difference *difference)
{
    struct difference *place = ring_push(&comparison->differences);
    if (place)
        *place = *difference;
    return place != NULL;
}

static bool either_has(const struct pair *pair, const char *key, json_t *value)
{
    return json_equal(json_object_get(pair->before, key), value) ||
           json_equal(json_object_get(pair->after, key), value);
}

static struct estimate collective_time(json_t *run)
{
    json_t *collective = json_object_get(run, "collective");
    return (struct estimate){.value = number_in(collective, "time_ns"),
                             .half_width = number_in(collective, "time_ci95_ns")};
}

static bool compare_collective(const struct pair *pair, struct difference difference,
                               struct comparison *comparison)
{
    if (!json_is_object(json_object_get(pair->after, "collective")))
        return true;
    difference.figure = "collective time";
    difference.is_time = true;
    judge(&difference, collective_time(pair->before), collective_time(pair->after), NAN);
    return add(comparison, &difference);
}

static bool compare_pair(const struct pair *pair, struct comparison *comparison)
{
    static const struct {
        const char *figure, *stage, *key, *batches;
    } figures[] = {{"queue mean", "queue", "mean", "queue_ns"},
                   {"total mean", "total", "mean", "total_ns"},
                   {"total p99", "total", "p99", NULL},
                   {"slowdown", NULL, "mean", "slowdown"}};
    struct difference missing = {.figure = "undelivered %", .decides = true};
    snprintf(missing.run, sizeof missing.run, "%.159s", name_of(pair->after).text);
    judge(&missing, undelivered_percent(pair->before), undelivered_percent(pair->after), NAN);
    bool any_missing = missing.before > 0 || missing.after > 0;
    bool other_survivors = (missing.before > 0) != (missing.after > 0) ||
                           missing.verdict == VERDICT_WORSE || missing.verdict == VERDICT_BETTER;

    bool same_traffic = false;
    for (size_t i = 0; i < COUNT_OF(figures); i++) {
        struct difference difference = missing;
        difference.figure = figures[i].figure;
        difference.is_time = figures[i].stage != NULL;
        /* A slowdown is against each file's own idle path, so it can grow as latency falls. */
        difference.decides = difference.is_time && !strcmp(figures[i].key, "mean");
        judge(&difference, stage_figure(pair->before, figures[i].stage, figures[i].key),
              stage_figure(pair->after, figures[i].stage, figures[i].key),
              paired_half_width(pair, figures[i].batches));
        if (other_survivors)
            difference.verdict = VERDICT_INCOMPARABLE;
        same_traffic |= difference.same_traffic;
        if (!add(comparison, &difference))
            return false;
    }
    if (!compare_collective(pair, missing, comparison))
        return false;
    bool saturated = either_has(pair, "saturated", json_true());
    comparison->paired++;
    comparison->on_same_traffic += same_traffic;
    comparison->with_missing_messages += any_missing;
    comparison->saturated += saturated;
    comparison->too_short += !saturated && either_has(pair, "converged", json_false());
    return !any_missing || add(comparison, &missing);
}

bool compare_results(json_t *first, json_t *second, struct comparison *comparison)
{
    json_t *before = json_object_get(first, "runs"), *after = json_object_get(second, "runs");
    bool same_seed =
        agree_in(json_object_get(first, "scenario"), json_object_get(second, "scenario"), "seed");
    *comparison = (struct comparison){.differences = RING_OF(struct difference)};
    if (json_array_size(before) == 1 && json_array_size(after) == 1)
        return compare_pair(&(struct pair){.before = json_array_get(before, 0),
                                           .after = json_array_get(after, 0),
                                           .same_seed = same_seed},
                            comparison);
    json_t *by_name = json_object();
    bool ok = by_name != NULL;
    for (size_t i = 0; ok && i < json_array_size(after); i++)
        ok = !json_object_set_nocheck(by_name, name_of(json_array_get(after, i)).text,
                                      json_array_get(after, i));
    for (size_t i = 0; ok && i < json_array_size(before); i++) {
        json_t *match = json_object_get(by_name, name_of(json_array_get(before, i)).text);
        comparison->missing += !match;
        ok = !match || compare_pair(&(struct pair){.before = json_array_get(before, i),
                                                   .after = match,
                                                   .same_seed = same_seed},
                                    comparison);
    }
    comparison->added =
        json_array_size(after) - min_u64(json_array_size(after), comparison->paired);
    json_decref(by_name);
    return ok;
}

const char *verdict_word(enum verdict verdict)
{
    static const char *const words[] = {
        [VERDICT_SAME] = "same",          [VERDICT_NOISE] = "noise",
        [VERDICT_BETTER] = "better",      [VERDICT_WORSE] = "worse",
        [VERDICT_UNSURE] = "no interval", [VERDICT_INCOMPARABLE] = "not comparable",
    };
    return words[verdict];
}

bool is_regression(const struct difference *difference, double share)
{
    bool within_noise = fabs(difference->after - difference->before) <= difference->half_width;
    return difference->decides && difference->verdict != VERDICT_SAME && !within_noise &&
           !(difference->after <= (1 + share) * difference->before);
}

void find_comparison_caveats(const struct comparison *comparison,
                             void (*warn)(void *context, const char *text), void *context)
{
    const struct {
        size_t count;
        const char *heading, *meaning;
    } caveats[] = {
        {comparison->with_missing_messages, "SURVIVORS ONLY",
         "Latencies leave out the messages that were not delivered, so where those differ they are "
         "not comparable."},
        {comparison->saturated, "SATURATED", "Such figures grow with the length of the run."},
        {comparison->too_short, "TOO SHORT",
         "A run has not converged, so its verdicts hold only for the messages that it had."},
    };
    for (size_t i = 0; i < COUNT_OF(caveats); i++) {
        struct sentence text = {0};
        say(&text, "%s, in %zu of %zu pairs. %s", caveats[i].heading, caveats[i].count,
            comparison->paired, caveats[i].meaning);
        if (caveats[i].count)
            warn(context, text.text);
    }
}
