#include "nicsim/analysis/grid.h"

#include <math.h>

static bool add_dist(struct grid *grid, const struct dist *dist, double offset_ps, double weight,
                     struct pmf *pmf, struct error *error);

picos grid_common_step(const struct dist *dist, picos step_ps)
{
    bool lattice = dist->kind == DIST_BATCH || dist->scale_ps == 0;
    if (!lattice || !step_ps)
        return 0;
    step_ps = (picos)gcd_u64(gcd_u64((uint64_t)step_ps, (uint64_t)dist->base_ps),
                             (uint64_t)dist->scale_ps);
    for (size_t i = 0; i < dist->part_count; i++)
        step_ps = grid_common_step(&dist->parts[i], step_ps);
    return step_ps;
}

static double poisson_chance(double mean, double count)
{
    int sign;
    return mean > 0 ? exp(count * log(mean) - mean - lgamma_r(count + 1, &sign)) : count == 0;
}

bool grid_poisson(double mean, struct pmf *counts, struct error *error)
{
    if (!pmf_resize(counts, (size_t)fmin(mean + 10 * sqrt(mean) + 30, 1e9), error))
        return false;
    for (size_t count = 0; count < counts->length; count++)
        counts->mass[count] = poisson_chance(mean, (double)count);
    pmf_trim(counts, GRID_TAIL);
    double total = pmf_total(counts);
    for (size_t count = 0; count < counts->length; count++)
        counts->mass[count] /= total;
    return true;
}

/* The cap keeps the conversion defined. pmf_resize refuses so distant a point. */
static size_t point_below(double steps)
{
    return (size_t)fmin(steps, 1e9);
}

static bool add_time(const struct grid *grid, double time_ps, double weight, struct pmf *pmf,
                     struct error *error)
{
    double steps = time_ps / (double)grid->step_ps;
    double beyond = steps - floor(steps);
    double shares[] = {1 - beyond, beyond};
    return pmf_add(pmf, shares, beyond > 0 ? 2 : 1, point_below(steps), weight, error);
}

/* Returns E[max(X - x, 0)], where X is the continuous part of a distribution. */
static double mean_beyond(const struct dist *dist, double x)
{
    double scale = dist->scale_ps;
    if (dist->kind == DIST_UNIFORM)
        return x <= 0 ? scale / 2 - x : x >= scale ? 0 : (scale - x) * (scale - x) / (2 * scale);
    if (x <= 0)
        return scale - x;
    int stages = dist->kind == DIST_ERLANG ? (int)dist->shape : 1;
    double stages_left = 0;
    for (int done = 0; done < stages; done++)
        stages_left += (stages - done) * poisson_chance(x * stages / scale, done);
    return stages_left * scale / stages;
}

/* A point's share, as add_time would give it, is the second difference of mean_beyond. */
static bool add_continuous(const struct grid *grid, const struct dist *dist, double start_ps,
                           double weight, struct pmf *pmf, struct error *error)
{
    double step = (double)grid->step_ps;
    size_t point = point_below(start_ps / step);
    double left = 1; /* the mass still to place, at this point and after it */
    for (double beyond = mean_beyond(dist, (double)point * step - start_ps); left > 0; point++) {
        double next = mean_beyond(dist, (double)(point + 1) * step - start_ps);
        double later = beyond - next > GRID_TAIL * step ? fmin(left, (beyond - next) / step) : 0;
        if (!pmf_add_at(pmf, point, weight * (left - later), error))
            return false;
        left = later;
        beyond = next;
    }
    return true;
}

static bool add_multiples(const struct grid *grid, double start_ps, double each_ps,
                          const struct pmf *counts, double weight, struct pmf *pmf,
                          struct error *error)
{
    for (size_t count = 0; count < counts->length; count++)
        if (!add_time(grid, start_ps + (double)count * each_ps, weight * counts->mass[count], pmf,
                      error))
            return false;
    return true;
}

static bool add_sum(struct grid *grid, const struct dist *dist, double start_ps, double weight,
                    struct pmf *pmf, struct error *error)
{
    struct pmf sum = {0}, term = {0};
    bool ok = add_dist(grid, &dist->parts[0], start_ps, 1, &sum, error);
    for (size_t i = 1; ok && i < dist->part_count; i++) {
        term.length = 0;
        ok = grid_dist(grid, &dist->parts[i], &term, error) &&
             pmf_convolve_once(&grid->convolver, &sum, &term, error);
    }
    ok = ok && pmf_add(pmf, sum.mass, sum.length, 0, weight, error);
    pmf_free(&sum);
    pmf_free(&term);
    return ok;
}

static bool add_dist(struct grid *grid, const struct dist *dist, double offset_ps, double weight,
                     struct pmf *pmf, struct error *error)
{
    double start_ps = offset_ps + (double)dist->base_ps;
    if (dist->kind == DIST_SUM)
        return add_sum(grid, dist, start_ps, weight, pmf, error);
    if (dist->kind == DIST_MIX) {
        for (size_t i = 0; i < dist->part_count; i++)
            if (!add_dist(grid, &dist->parts[i], start_ps, weight * dist_part_share(dist, i), pmf,
                          error))
                return false;
        return true;
    }
    if (dist->scale_ps == 0)
        return add_time(grid, start_ps, weight, pmf, error);
    if (dist->kind != DIST_BATCH)
        return add_continuous(grid, dist, start_ps, weight, pmf, error);
    struct pmf counts = {0};
    bool ok = grid_poisson(dist->shape, &counts, error) &&
              add_multiples(grid, start_ps, dist->scale_ps, &counts, weight, pmf, error);
    pmf_free(&counts);
    return ok;
}

bool grid_dist(struct grid *grid, const struct dist *dist, struct pmf *pmf, struct error *error)
{
    return add_dist(grid, dist, 0, 1, pmf, error);
}

/* Sums the convolution powers of `each` by Horner's rule, from the largest count down. */
static bool add_random_multiples(struct grid *grid, const struct dist *each,
                                 const struct pmf *counts, struct pmf *pmf, struct error *error)
{
    struct kernel one = {0};
    bool ok = grid_dist(grid, each, &one.pmf, error);
    for (size_t count = counts->length; ok && count-- > 0;) {
        ok = pmf_convolve(&grid->convolver, pmf, &one, error);
        pmf_trim(pmf, GRID_TAIL / (double)counts->length);
        ok = ok && pmf_add_at(pmf, 0, counts->mass[count], error);
    }
    kernel_free(&one);
    return ok;
}

bool grid_batch(struct grid *grid, const struct dist *fixed, const struct dist *each,
                const struct pmf *counts, struct pmf *pmf, struct error *error)
{
    struct pmf once = {0};
    bool ok = (each->kind == DIST_CONSTANT
                   ? add_multiples(grid, 0, (double)each->base_ps, counts, 1, pmf, error)
                   : add_random_multiples(grid, each, counts, pmf, error)) &&
              grid_dist(grid, fixed, &once, error) &&
              pmf_convolve_once(&grid->convolver, pmf, &once, error);
    pmf_free(&once);
    return ok;
}
