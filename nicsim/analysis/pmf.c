#include "nicsim/analysis/pmf.h"

#include <math.h>
#include <stdlib.h>

bool pmf_resize(struct pmf *pmf, size_t length, struct error *error)
{
    if (length > (size_t)1 << LARGEST_TRANSFORM_BITS)
        return fail_setting(
            error, "step",
            "a distribution needs over %d points; a coarser step or a lower load needs fewer",
            1 << LARGEST_TRANSFORM_BITS);
    if (length > pmf->capacity || !pmf->mass) {
        size_t capacity = length + length / 2 + 8;
        double *mass = reallocarray(pmf->mass, capacity, sizeof *mass);
        if (!mass)
            return fail_memory(error);
        pmf->mass = mass;
        pmf->capacity = capacity;
    }
    if (length > pmf->length)
        memset(pmf->mass + pmf->length, 0, (length - pmf->length) * sizeof *pmf->mass);
    pmf->length = length;
    return true;
}

bool pmf_add_at(struct pmf *pmf, size_t at, double mass, struct error *error)
{
    return pmf_add(pmf, &mass, 1, at, 1, error);
}

bool pmf_add(struct pmf *pmf, const double *masses, size_t count, size_t offset, double weight,
             struct error *error)
{
    if (!pmf_resize(pmf, max_u64(pmf->length, offset + count), error))
        return false;
    for (size_t i = 0; i < count; i++)
        pmf->mass[offset + i] += weight * masses[i];
    return true;
}

bool pmf_copy(struct pmf *pmf, const struct pmf *from, struct error *error)
{
    pmf->length = 0;
    return pmf_add(pmf, from->mass, from->length, 0, 1, error);
}

void pmf_free(struct pmf *pmf)
{
    free(pmf->mass);
    *pmf = (struct pmf){0};
}

/* pmf_total and pmf_mean start at the tail, where the masses are small, to lose fewest digits. */
double pmf_total(const struct pmf *pmf)
{
    double total = 0;
    for (size_t i = pmf->length; i-- > 0;)
        total += pmf->mass[i];
    return total;
}

double pmf_mean(const struct pmf *pmf)
{
    double sum = 0;
    for (size_t i = pmf->length; i-- > 0;)
        sum += (double)i * pmf->mass[i];
    return sum / pmf_total(pmf);
}

double pmf_beyond(const struct pmf *pmf, size_t point)
{
    if (point + 1 >= pmf->length)
        return 0;
    return fmax(0, pmf_total(&(struct pmf){.mass = pmf->mass + point + 1,
                                           .length = pmf->length - point - 1}));
}

double pmf_trim(struct pmf *pmf, double most_mass)
{
    double dropped = 0;
    while (pmf->length && fabs(dropped + pmf->mass[pmf->length - 1]) <= most_mass)
        dropped += pmf->mass[--pmf->length];
    return dropped;
}

void pmf_drop_front(struct pmf *pmf, size_t count)
{
    pmf->length -= min_u64(count, pmf->length);
    if (pmf->length)
        memmove(pmf->mass, pmf->mass + count, pmf->length * sizeof *pmf->mass);
}
