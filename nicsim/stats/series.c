#include "nicsim/stats/series.h"

struct series series_at(picos interval_ps)
{
    return (struct series){
        .interval_ps = interval_ps, .next_ps = PICOS_NEVER, .samples = RING_OF(struct sample)};
}

void series_start(struct series *series, picos start_ps)
{
    series->start_ps = start_ps;
    series->next_ps = series->interval_ps ? start_ps + series->interval_ps : PICOS_NEVER;
}

/* Keeps every second sample, with the bytes of both, and doubles the interval. */
static void thin_out(struct series *series)
{
    struct sample *samples = ring_front(&series->samples);
    series->samples.count /= 2;
    series->interval_ps *= 2;
    for (size_t i = 0; i < series->samples.count; i++) {
        double bytes = samples[2 * i].received_bytes + samples[2 * i + 1].received_bytes;
        samples[i] = samples[2 * i + 1];
        samples[i].received_bytes = bytes;
    }
}

bool series_add(struct series *series, struct sample sample)
{
    struct sample *place = ring_push(&series->samples);
    if (!place)
        return false;
    *place = sample;
    place->time_ps -= series->start_ps;
    place->received_bytes -= series->received_bytes;
    series->received_bytes = sample.received_bytes;
    if (series->samples.count == MOST_SAMPLES)
        thin_out(series);
    series->next_ps = sample.time_ps + series->interval_ps;
    return true;
}

void series_hand_over(struct series *series, struct result *result)
{
    result->samples = (struct sample *)(void *)series->samples.items;
    result->sample_count = series->samples.count;
    series->samples = RING_OF(struct sample);
}

void series_free(struct series *series)
{
    ring_free(&series->samples);
}
