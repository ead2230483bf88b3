#include "traffic/sizes.h"

#include <math.h>
#include <stdlib.h>

#include "nicsim/base/units.h"

bool sizes_add(struct sizes *sizes, uint64_t low, uint64_t high, uint64_t unit_bytes, double share,
               struct error *error)
{
    if (high > BYTES_LIMIT / unit_bytes)
        return fail_input(error, "a message is limited to 100TB");
    if (share <= 0)
        return true;
    if (sizes->count == sizes->capacity) {
        size_t capacity = 2 * sizes->capacity + 8;
        struct size_band *bands = reallocarray(sizes->bands, capacity, sizeof *bands);
        if (!bands)
            return fail_memory(error);
        sizes->bands = bands;
        sizes->capacity = capacity;
    }
    sizes->bands[sizes->count++] =
        (struct size_band){.low = low, .high = high, .unit_bytes = unit_bytes, .share = share};
    return true;
}

struct column {
    size_t band;
    double height; /* 1 is an even share */
};

/*
 * Builds Walker's alias table. Short columns stack up from the front and tall ones from the back,
 * and each short one is topped up from a tall one.
 */
static void build_aliases(struct sizes *sizes, struct column *columns)
{
    size_t shorts = 0;
    size_t first_tall = sizes->count;
    for (size_t i = 0; i < sizes->count; i++) {
        struct column column = {.band = i, .height = sizes->bands[i].share * (double)sizes->count};
        columns[column.height < 1 ? shorts++ : --first_tall] = column;
        sizes->bands[i].keep = UINT64_MAX;
        sizes->bands[i].alias = i;
    }
    while (shorts && first_tall < sizes->count) {
        struct column filled = columns[--shorts];
        struct column *tall = &columns[first_tall];
        sizes->bands[filled.band].keep = (uint64_t)(filled.height * 0x1p64);
        sizes->bands[filled.band].alias = tall->band;
        tall->height -= 1 - filled.height;
        if (tall->height < 1)
            columns[shorts++] = columns[first_tall++];
    }
}

bool sizes_seal(struct sizes *sizes, struct error *error)
{
    struct column *columns = calloc(sizes->count, sizeof *columns);
    if (!columns)
        return fail_memory(error);
    double sum = 0;
    for (size_t i = 0; i < sizes->count; i++)
        sum += sizes->bands[i].share;
    for (size_t i = 0; i < sizes->count; i++)
        sizes->bands[i].share /= sum;
    build_aliases(sizes, columns);
    free(columns);
    return true;
}

void sizes_free(struct sizes *sizes)
{
    free(sizes->bands);
    *sizes = (struct sizes){0};
}

uint64_t sizes_draw(const struct sizes *sizes, struct rng *rng)
{
    uint128 spot = (uint128)rng_next(rng) * sizes->count;
    size_t at = (size_t)(spot >> 64);
    /*
     * The low half of `spot` chooses between the band and its alias. A mask does so without a
     * branch, which the processor could not predict.
     */
    at ^= (at ^ sizes->bands[at].alias) & -(size_t)((uint64_t)spot >= sizes->bands[at].keep);
    const struct size_band *band = &sizes->bands[at];
    return (band->low + rng_below(rng, band->high - band->low + 1)) * band->unit_bytes;
}

double sizes_mean_bytes(const struct sizes *sizes)
{
    double mean = 0;
    for (const struct size_band *band = sizes->bands; band < sizes->bands + sizes->count; band++)
        mean += band->share * (double)((band->low + band->high) * band->unit_bytes) / 2;
    return mean;
}

/* Sums floor((step * i + start) / divisor) for i below count, as fast as Euclid's algorithm. */
static uint128 sum_of_floors(uint128 count, uint128 divisor, uint128 step, uint128 start)
{
    uint128 sum = count * (count - 1) / 2 * (step / divisor) + count * (start / divisor);
    step %= divisor;
    uint128 top = step * count + start % divisor;
    return top < divisor ? sum : sum + sum_of_floors(top / divisor, step, divisor, top % divisor);
}

static double band_mean(const struct size_band *band, uint64_t packet_bytes)
{
    uint64_t count = band->high - band->low + 1;
    return (double)sum_of_floors(count, packet_bytes, band->unit_bytes,
                                 band->low * band->unit_bytes + packet_bytes - 1) /
           (double)count;
}

double sizes_mean_packets(const struct sizes *sizes, uint64_t packet_bytes)
{
    double mean = 0;
    for (const struct size_band *band = sizes->bands; band < sizes->bands + sizes->count; band++)
        mean += band->share * band_mean(band, packet_bytes);
    return mean;
}

/* Past this many lengths in a band, rounding to packets is below a double's last digit. */
#define MOST_SUMMED_LENGTHS 3000000

static double band_mean_square(const struct size_band *band, uint64_t packet_bytes)
{
    uint64_t first = (band->low * band->unit_bytes - 1) / packet_bytes + 1;
    uint64_t last = (band->high * band->unit_bytes - 1) / packet_bytes + 1;
    double units = (double)(band->high - band->low + 1);
    if (last - first > MOST_SUMMED_LENGTHS) {
        double width = units * (double)band->unit_bytes / (double)packet_bytes;
        double mean = band_mean(band, packet_bytes);
        return mean * mean + width * width / 12;
    }
    double sum = 0;
    for (uint64_t packets = first, below = band->low - 1; packets <= last; packets++) {
        uint64_t top = min_u64(band->high, packets * packet_bytes / band->unit_bytes);
        sum += (double)(top - below) * (double)packets * (double)packets;
        below = top;
    }
    return sum / units;
}

double sizes_mean_square_packets(const struct sizes *sizes, uint64_t packet_bytes)
{
    double square = 0;
    for (const struct size_band *band = sizes->bands; band < sizes->bands + sizes->count; band++)
        square += band->share * band_mean_square(band, packet_bytes);
    return square;
}

void sizes_sample(const struct sizes *sizes,
                  void (*visit)(void *context, uint64_t bytes, double share), void *context)
{
    for (const struct size_band *band = sizes->bands; band < sizes->bands + sizes->count; band++) {
        double width = (double)(band->high - band->low + 1), points = fmin(width, SAMPLES_A_BAND);
        for (int point = 0; point < points; point++) {
            uint64_t units = band->low + (uint64_t)((point + 0.5) * width / points);
            visit(context, units * band->unit_bytes, band->share / points);
        }
    }
}

bool sizes_are_bytes(const struct sizes *sizes)
{
    bool bytes = false;
    for (size_t i = 0; i < sizes->count; i++)
        bytes |= sizes->bands[i].unit_bytes == 1;
    return bytes;
}

bool sizes_classify(const struct sizes *sizes, uint64_t packet_bytes, struct size_classes *classes,
                    struct error *error)
{
    struct size_range *ranges = calloc(sizes->count, sizeof *ranges);
    if (!ranges)
        return fail_memory(error);
    for (size_t i = 0; i < sizes->count; i++) {
        const struct size_band *band = &sizes->bands[i];
        ranges[i] = size_range_of(band->low * band->unit_bytes, band->high * band->unit_bytes,
                                  packet_bytes);
    }
    size_classes_init(classes, ranges, sizes->count);
    size_classes_bound_bytes(classes, ranges, sizes->count, packet_bytes);
    free(ranges);
    return true;
}
