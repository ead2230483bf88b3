/*
 * Repeating Ackroyd's equation (2) until it settles takes a number of periods that grows as 1 / (1
 * - load)^2. One period is a linear map, so GMRES finds its fixed point in far fewer.
 */
#include "nicsim/analysis/backlog.h"

#include <math.h>
#include <stdlib.h>

#define KRYLOV_SIZE 48
#define MOST_RESTARTS 200

/* Rounding keeps a period's change from getting much below this. */
#define LEAST_RESIDUAL 2e-15

bool backlog_step(struct grid *grid, const struct arrivals *arrivals, size_t column,
                  struct pmf *backlog, struct error *error)
{
    if (!pmf_convolve(&grid->convolver, backlog, &arrivals->columns[column], error))
        return false;
    double idle = 0;
    for (size_t i = 0; i < min_u64(arrivals->steps, backlog->length); i++)
        idle += backlog->mass[i];
    pmf_drop_front(backlog, arrivals->steps);
    return pmf_add_at(backlog, 0, idle, error);
}

/* Returns ln E[exp(rate * (work - tick))], with the work and the tick in grid steps. */
static double log_growth(const struct pmf *work, size_t steps, double rate)
{
    /* The sum starts at the top, so nothing overflows. Noise far out is cut off first. */
    double sum = 0, shrink = exp(-rate), factor = 1;
    size_t length = work->length;
    while (length > 1 && work->mass[length - 1] < 1e-17)
        length--;
    for (size_t i = length; i-- > 0 && factor > 1e-300; factor *= shrink)
        sum += fmax(work->mass[i], 0) * factor;
    return (length ? log(sum) + rate * (double)(length - 1) : 0) - rate * (double)steps;
}

struct reach {
    size_t length;      /* the grid point past which the backlog has a negligible mass */
    double contraction; /* the factor by which an error shrinks in each period */
};

/* Applies Lundberg's and Chernoff's bounds, each at the best of many exponential rates. */
static struct reach find_reach(const struct arrivals *arrivals, double mass)
{
    double length = INFINITY, least_growth = 0;
    for (int trial = 0; trial < 100; trial++) {
        double rate = 1e-7 * pow(1.22, trial);
        double growth = 0, lowest = 0, highest = 0;
        for (size_t column = 0; column < arrivals->period; column++) {
            growth += log_growth(&arrivals->columns[column].pmf, arrivals->steps, rate);
            lowest = fmin(lowest, growth);
            highest = fmax(highest, growth);
        }
        if (growth > 0)
            break;
        least_growth = fmin(least_growth, growth);
        length = fmin(length, (highest - lowest - log(mass)) / rate);
    }
    return (struct reach){.length = (size_t)fmin(length, 1e9) + 2,
                          .contraction = exp(least_growth)};
}

struct solver {
    struct grid *grid;
    const struct arrivals *arrivals;
    size_t length;
    struct pmf basis[KRYLOV_SIZE + 1];
    double triangle[KRYLOV_SIZE][KRYLOV_SIZE + 1]; /* by column */
    double cosines[KRYLOV_SIZE], sines[KRYLOV_SIZE], target[KRYLOV_SIZE + 1];
};

/*
 * Finds what one period adds to a vector. Mass past the solver's length piles up at the last point,
 * so none is lost.
 */
static bool change_in_period(struct solver *solver, const struct pmf *vector, struct pmf *change,
                             struct error *error)
{
    if (!pmf_copy(change, vector, error))
        return false;
    for (size_t column = 0; column < solver->arrivals->period; column++) {
        if (!backlog_step(solver->grid, solver->arrivals, column, change, error))
            return false;
        for (; change->length > solver->length; change->length--)
            change->mass[change->length - 2] += change->mass[change->length - 1];
    }
    return pmf_add(change, vector->mass, solver->length, 0, -1, error);
}

static double dot(const struct pmf *a, const struct pmf *b)
{
    double sums[4] = {0};
    for (size_t i = 0; i < a->length; i++)
        sums[i % 4] += a->mass[i] * b->mass[i];
    return sums[0] + sums[1] + sums[2] + sums[3];
}

static double normalise(struct pmf *vector)
{
    double norm = sqrt(dot(vector, vector));
    for (size_t i = 0; norm > 0 && i < vector->length; i++)
        vector->mass[i] /= norm;
    return norm;
}

/* Takes one step of Arnoldi's process. Givens rotations keep the least squares triangular. */
static bool extend_basis(struct solver *solver, size_t at, struct error *error)
{
    struct pmf *next = &solver->basis[at + 1];
    double *column = solver->triangle[at];
    if (!change_in_period(solver, &solver->basis[at], next, error))
        return false;
    for (size_t i = 0; i <= at; i++) {
        column[i] = dot(next, &solver->basis[i]);
        if (!pmf_add(next, solver->basis[i].mass, solver->length, 0, -column[i], error))
            return false;
    }
    column[at + 1] = normalise(next);
    for (size_t i = 0; i < at; i++) {
        double upper = solver->cosines[i] * column[i] + solver->sines[i] * column[i + 1];
        column[i + 1] = solver->cosines[i] * column[i + 1] - solver->sines[i] * column[i];
        column[i] = upper;
    }
    double radius = fmax(hypot(column[at], column[at + 1]), 1e-300);
    solver->cosines[at] = column[at] / radius;
    solver->sines[at] = column[at + 1] / radius;
    column[at] = radius;
    solver->target[at + 1] = -solver->sines[at] * solver->target[at];
    solver->target[at] *= solver->cosines[at];
    return true;
}

/* Shrinks the backlog's change in a period, which basis[0] holds, by about the given factor. */
static bool improve(struct solver *solver, struct pmf *backlog, double factor, struct error *error)
{
    solver->target[0] = normalise(&solver->basis[0]);
    double enough = factor * solver->target[0];
    size_t size = 0;
    while (size < KRYLOV_SIZE && fabs(solver->target[size]) > enough)
        if (!extend_basis(solver, size++, error))
            return false;
    while (size-- > 0) {
        double weight = solver->target[size] / solver->triangle[size][size];
        for (size_t i = 0; i < size; i++)
            solver->target[i] -= weight * solver->triangle[size][i];
        if (!pmf_add(backlog, solver->basis[size].mass, solver->length, 0, -weight, error))
            return false;
    }
    return true;
}

static double largest_partial_sum(const struct pmf *vector)
{
    double sum = 0, largest = 0;
    for (size_t i = vector->length; i-- > 1;) {
        sum += vector->mass[i];
        largest = fmax(largest, fabs(sum));
    }
    return largest;
}

static bool solve(struct solver *solver, double wanted, struct pmf *backlog, double *residual,
                  struct error *error)
{
    if (!pmf_resize(backlog, solver->length, error))
        return false;
    backlog->mass[0] = 1;
    double previous = INFINITY;
    for (int restart = 0;; restart++) {
        if (!change_in_period(solver, backlog, &solver->basis[0], error))
            return false;
        *residual = largest_partial_sum(&solver->basis[0]);
        bool at_rounding = (*residual < 100 * LEAST_RESIDUAL) && (*residual > previous / 2);
        if (*residual <= wanted || at_rounding || restart == MOST_RESTARTS)
            return true;
        previous = *residual;
        if (!improve(solver, backlog, fmax(0.1 * wanted / *residual, 1e-13), error))
            return false;
    }
}

bool backlog_steady(struct grid *grid, const struct arrivals *arrivals, double tolerance,
                    struct pmf *backlog, double *accuracy, struct error *error)
{
    double tail = tolerance / 100;
    struct reach reach = find_reach(arrivals, tail);
    struct solver *solver = calloc(1, sizeof *solver);
    if (!solver)
        return fail_memory(error);
    solver->grid = grid;
    solver->arrivals = arrivals;
    solver->length = reach.length;

    /* The changes still to come sum as a geometric series, times a few for their slow start. */
    double amplification = 4 / (1 - reach.contraction);
    double residual = 0;
    bool ok = (reach.length <= 1 << 20 ||
               fail_setting(error, "step",
                            "the load is so near 1 that the backlog needs over a million points; "
                            "a coarser step needs fewer")) &&
              solve(solver, fmax(tolerance / 2 / amplification, LEAST_RESIDUAL), backlog, &residual,
                    error);
    *accuracy = tail + residual * amplification;
    for (size_t i = 0; i < COUNT_OF(solver->basis); i++)
        pmf_free(&solver->basis[i]);
    free(solver);
    return ok;
}
