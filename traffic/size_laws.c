#include "traffic/size_laws.h"

#include <math.h>

#include "nicsim/base/units.h"

/*
 * A band's width is this share of its start, which keeps the mean within a few parts in a million.
 */
#define BAND_WIDTH (1.0 / 256)
#define LEAST_TAIL 1e-13

struct law {
    double (*beyond)(const struct law *law, double size); /* the chance of a larger size */
    double scale, shape, top;
    uint64_t unit_bytes;
};

static double exponential_beyond(const struct law *law, double size)
{
    return exp(-size / law->scale);
}

static double lognormal_beyond(const struct law *law, double size)
{
    return erfc((log(size / law->scale) / law->shape + law->shape / 2) / M_SQRT2) / 2;
}

static double pareto_beyond(const struct law *law, double size)
{
    double cut = pow(law->scale / law->top, law->shape);
    return size <= law->scale ? 1
           : size >= law->top ? 0
                              : (pow(law->scale / size, law->shape) - cut) / (1 - cut);
}

/* A bare number counts packets. */
static bool read_size(struct span text, uint64_t packet_bytes, double *size, uint64_t *unit_bytes,
                      struct error *error)
{
    uint64_t bytes = 0;
    *unit_bytes = is_number(text) ? packet_bytes : 1;
    if (!(is_number(text) ? parse_number(text, size, error) : parse_bytes(text, &bytes, error)))
        return false;
    if (!is_number(text))
        *size = (double)bytes;
    return (*size > 0 && *size * (double)*unit_bytes <= (double)BYTES_LIMIT) ||
           fail_input(error, "'%.*s' must lie above 0, and within 100TB", SPAN_SHOWN(text));
}

static bool read_shape(struct span text, double *shape, struct error *error)
{
    return parse_number(text, shape, error) &&
           ((*shape >= 0.001 && *shape <= 100) ||
            fail_input(error, "'%.*s' must lie between 0.001 and 100", SPAN_SHOWN(text)));
}

static bool read_law(struct span text, uint64_t packet_bytes, struct law *law, struct error *error)
{
    struct span inside, arguments[3];
    uint64_t top_unit;
    if (span_call(text, "exp", &inside)) {
        law->beyond = exponential_beyond;
        return read_size(inside, packet_bytes, &law->scale, &law->unit_bytes, error);
    }
    if (span_call(text, "lognormal", &inside) && span_split(inside, ',', arguments, 3) == 2) {
        law->beyond = lognormal_beyond;
        return read_size(arguments[0], packet_bytes, &law->scale, &law->unit_bytes, error) &&
               read_shape(arguments[1], &law->shape, error);
    }
    if (!span_call(text, "pareto", &inside) || span_split(inside, ',', arguments, 3) != 3)
        return fail_input(
            error, "'%.*s' is none of exp(MEAN), lognormal(MEAN,SIGMA) and pareto(SHAPE,MIN,MAX)",
            SPAN_SHOWN(text));
    law->beyond = pareto_beyond;
    return read_shape(arguments[0], &law->shape, error) &&
           read_size(arguments[1], packet_bytes, &law->scale, &law->unit_bytes, error) &&
           read_size(arguments[2], packet_bytes, &law->top, &top_unit, error) &&
           ((top_unit == law->unit_bytes && law->top > law->scale) ||
            fail_input(error,
                       "in pareto(SHAPE,MIN,MAX), MAX must exceed MIN, in the same kind of unit"));
}

bool size_law_add(struct span text, double share, uint64_t packet_bytes, struct sizes *sizes,
                  struct error *error)
{
    struct law law = {.top = INFINITY};
    if (!read_law(text, packet_bytes, &law, error))
        return false;
    double left = 1;
    for (uint64_t low = law.beyond == pareto_beyond ? max_u64(1, (uint64_t)llround(law.scale)) : 1;
         left > LEAST_TAIL;) {
        uint64_t high = (uint64_t)fmin(round(law.top), floor((double)low * (1 + BAND_WIDTH)));
        high = max_u64(high, low);
        double beyond = law.beyond(&law, (double)high + 0.5);
        if (!sizes_add(sizes, low, high, law.unit_bytes, share * (left - beyond), error))
            return fail_at(error, "the tail of '%.*s' is too long", SPAN_SHOWN(text));
        left = beyond;
        low = high + 1;
    }
    return true;
}
