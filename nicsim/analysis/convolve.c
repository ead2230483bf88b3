/* Convolves the distributions of pmf.h: by a plain sum if the kernel is sparse, else by FFTW. */
#include <fftw3.h>
#include <stdlib.h>

#include "nicsim/analysis/pmf.h"

/* With so few terms a plain sum is quicker than a transform, and leaves zeros exact. */
#define MOST_DIRECT_TERMS 12

struct transform {
    size_t size;
    double *points;
    fftw_complex *spectrum;
    fftw_plan forward, backward;
};

static void transform_free(struct transform *transform)
{
    if (!transform)
        return;
    if (transform->forward)
        fftw_destroy_plan(transform->forward);
    if (transform->backward)
        fftw_destroy_plan(transform->backward);
    fftw_free(transform->points);
    fftw_free(transform->spectrum);
    free(transform);
}

/* The sizes are 2, 3, 4, 6, 8, 12 and on. FFTW is quick at these, and they waste little. */
static size_t size_at(size_t index)
{
    return (2 + index % 2) << index / 2;
}

static struct transform *transform_at(struct convolver *convolver, size_t index)
{
    if (convolver->transforms[index])
        return convolver->transforms[index];
    struct transform *transform = calloc(1, sizeof *transform);
    if (!transform)
        return NULL;
    size_t size = transform->size = size_at(index);
    transform->points = fftw_alloc_real(size);
    transform->spectrum = fftw_alloc_complex(size / 2 + 1);
    if (transform->points && transform->spectrum) {
        transform->forward =
            fftw_plan_dft_r2c_1d((int)size, transform->points, transform->spectrum, FFTW_ESTIMATE);
        transform->backward =
            fftw_plan_dft_c2r_1d((int)size, transform->spectrum, transform->points, FFTW_ESTIMATE);
    }
    if (transform->forward && transform->backward)
        return convolver->transforms[index] = transform;
    transform_free(transform);
    return NULL;
}

void convolver_free(struct convolver *convolver)
{
    for (size_t i = 0; i < COUNT_OF(convolver->transforms); i++) {
        transform_free(convolver->transforms[i]);
        convolver->transforms[i] = NULL;
    }
}

static void forget_spectra(struct kernel *kernel)
{
    for (size_t i = 0; i < COUNT_OF(kernel->spectra); i++)
        free(kernel->spectra[i]);
}

void kernel_free(struct kernel *kernel)
{
    forget_spectra(kernel);
    pmf_free(&kernel->pmf);
    *kernel = (struct kernel){0};
}

static void transform_forward(struct transform *transform, const double *masses, size_t count)
{
    memcpy(transform->points, masses, count * sizeof *masses);
    memset(transform->points + count, 0, (transform->size - count) * sizeof *masses);
    fftw_execute(transform->forward);
}

/* The spectrum is divided by the size, because FFTW's round trip multiplies by it. */
static const double *spectrum_of(struct kernel *kernel, struct transform *transform, size_t index)
{
    size_t count = 2 * (transform->size / 2 + 1);
    double *spectrum = kernel->spectra[index];
    if (spectrum || !(spectrum = kernel->spectra[index] = calloc(count, sizeof *spectrum)))
        return spectrum;
    transform_forward(transform, kernel->pmf.mass, kernel->pmf.length);
    for (size_t i = 0; i < count; i++)
        spectrum[i] = transform->spectrum[i / 2][i % 2] / (double)transform->size;
    return spectrum;
}

/* Blocks a few kernels long, overlapped and added, keep the transforms small and in the cache. */
static size_t choose_transform(size_t length, size_t kernel_length)
{
    size_t wanted = min_u64(length + kernel_length - 1, max_u64(4 * kernel_length, 1024));
    size_t index = 0;
    while (size_at(index) < wanted)
        index++;
    return index;
}

static void convolve_block(struct transform *transform, const double *restrict factors,
                           double *block, size_t count, size_t spread)
{
    transform_forward(transform, block, count);
    double *restrict spectrum = transform->spectrum[0];
    for (size_t i = 0; i <= transform->size / 2; i++) {
        double real = spectrum[2 * i], imaginary = spectrum[2 * i + 1];
        spectrum[2 * i] = real * factors[2 * i] - imaginary * factors[2 * i + 1];
        spectrum[2 * i + 1] = real * factors[2 * i + 1] + imaginary * factors[2 * i];
    }
    fftw_execute(transform->backward);
    memcpy(block, transform->points, count * sizeof *block);
    for (size_t i = count; i < count + spread; i++)
        block[i] += transform->points[i];
}

static bool convolve_by_transform(struct convolver *convolver, struct pmf *pmf, size_t length,
                                  struct kernel *kernel)
{
    size_t index = choose_transform(length, kernel->pmf.length);
    struct transform *transform = transform_at(convolver, index);
    const double *factors = transform ? spectrum_of(kernel, transform, index) : NULL;
    if (!factors)
        return false;
    convolver->largest_transform = max_u64(convolver->largest_transform, transform->size);
    size_t spread = kernel->pmf.length - 1;
    /* The blocks go from the end, so that each spills only over what is already done. */
    for (size_t end = length, count; end; end -= count) {
        count = min_u64(end, transform->size - spread);
        convolve_block(transform, factors, pmf->mass + end - count, count, spread);
    }
    return true;
}

static void convolve_directly(struct pmf *pmf, size_t length, const struct pmf *kernel)
{
    size_t offsets[MOST_DIRECT_TERMS];
    size_t count = 0;
    for (size_t at = 0; at < kernel->length; at++)
        if (kernel->mass[at] != 0)
            offsets[count++] = at;
    for (size_t from = length; from-- > 0;) {
        double mass = pmf->mass[from];
        pmf->mass[from] = 0;
        for (size_t i = 0; i < count; i++)
            pmf->mass[from + offsets[i]] += mass * kernel->mass[offsets[i]];
    }
}

bool pmf_convolve(struct convolver *convolver, struct pmf *pmf, struct kernel *kernel,
                  struct error *error)
{
    size_t length = pmf->length;
    convolver->budget -= (double)(length + kernel->pmf.length) + 64;
    if (convolver->budget < 0)
        return fail_setting(error, "step",
                            "the analysis is too large; a coarser step or a lower load is smaller");
    if (!length || !kernel->pmf.length)
        return true;
    if (!pmf_resize(pmf, length + kernel->pmf.length - 1, error))
        return false;
    if (!kernel->nonzero_count)
        for (size_t at = 0; at < kernel->pmf.length; at++)
            kernel->nonzero_count += kernel->pmf.mass[at] != 0;
    if (kernel->nonzero_count > MOST_DIRECT_TERMS)
        return convolve_by_transform(convolver, pmf, length, kernel) || fail_memory(error);
    convolve_directly(pmf, length, &kernel->pmf);
    return true;
}

bool pmf_convolve_once(struct convolver *convolver, struct pmf *pmf, const struct pmf *other,
                       struct error *error)
{
    struct kernel kernel = {.pmf = *other};
    bool ok = pmf_convolve(convolver, pmf, &kernel, error);
    forget_spectra(&kernel);
    return ok;
}
