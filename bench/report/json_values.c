#include "bench/report/json_values.h"

#include <math.h>
#include <stdlib.h>

#include "nicsim/base/picos.h"
#include "nicsim/base/units.h"
#include "traffic/text/lines.h"

json_t *json_append(json_t *array, json_t *item)
{
    if (json_array_append_new(array, item) == 0)
        return array;
    json_decref(array);
    return NULL;
}

json_t *json_put(json_t *object, const char *key, json_t *value)
{
    if (json_object_set_new(object, key, value) == 0)
        return object;
    json_decref(object);
    return NULL;
}

json_t *json_text(struct span text)
{
    if (is_utf8(text))
        return json_stringn(text.start, text.length);
    char *plain = strndup(text.start, text.length);
    for (char *c = plain; c && *c; c++)
        if (*c & 0x80)
            *c = '?';
    json_t *string = json_string(plain);
    free(plain);
    return string;
}

json_t *json_text_or_null(const char *text)
{
    return text ? json_text(span_of(text)) : json_null();
}

void json_add_text(void *list, const char *text)
{
    *(json_t **)list = json_append(*(json_t **)list, json_text_or_null(text));
}

json_t *json_count(uint64_t count)
{
    return json_integer((json_int_t)count);
}

json_t *json_limit(uint64_t limit)
{
    return limit == UINT64_MAX ? json_null() : json_count(limit);
}

json_t *json_measure(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}

json_t *json_stats(const struct summary *summary, double unit)
{
    json_t *stats = json_put(json_object(), "mean", json_measure(summary->mean / unit));
    stats = json_put(stats, "ci95", json_measure(summary->ci95 / unit));
    stats = json_put(stats, "p50", json_measure(summary->p50 / unit));
    stats = json_put(stats, "p99", json_measure(summary->p99 / unit));
    stats = json_put(stats, "p999", json_measure(summary->p999 / unit));
    stats = json_put(stats, "p9999", json_measure(summary->p9999 / unit));
    stats = json_put(stats, "max", json_measure(summary->max / unit));
    stats = json_put(stats, "samples", json_count(summary->count));
    json_t *further = json_object();
    for (size_t i = 0; i < summary->further.count; i++)
        further = json_put(further, label_printf("%.10g", summary->further.ranks[i]).text,
                           json_measure(summary->further_values[i] / unit));
    return json_put(stats, "percentiles", further);
}

json_t *json_ns(double time_ps)
{
    return json_measure(time_ps / PICOS_PER_NS);
}

json_t *json_stats_ns(const struct summary *summary)
{
    return json_stats(summary, PICOS_PER_NS);
}

json_t *json_trace_notes(const struct trace *trace)
{
    json_t *array = json_array();
    for (size_t i = 0; trace && i < trace->note_count; i++)
        array = json_append(array, json_text_or_null(trace->notes[i].text));
    return array;
}
