/*
 * A pmf (probability mass function) is a distribution on a grid of whole steps. This module adds,
 * trims and convolves them. It is not thread-safe, because FFTW's planner is not.
 */
#pragma once

#include <stddef.h>

#include "nicsim/base/error.h"

#define LARGEST_TRANSFORM_BITS 23

/* A zeroed pmf is empty, and has no mass. */
struct pmf {
    double *mass; /* at 0, 1, 2 and on */
    size_t length, capacity;
};

/* Cuts the pmf to a length, or extends it with zeros. */
bool pmf_resize(struct pmf *pmf, size_t length, struct error *error);
bool pmf_add_at(struct pmf *pmf, size_t at, double mass, struct error *error);

/* Adds `weight` times the first `count` masses, moved right by `offset`. */
bool pmf_add(struct pmf *pmf, const double *masses, size_t count, size_t offset, double weight,
             struct error *error);
bool pmf_copy(struct pmf *pmf, const struct pmf *from, struct error *error);
void pmf_free(struct pmf *pmf);

double pmf_total(const struct pmf *pmf);
double pmf_mean(const struct pmf *pmf);

/* The mass past a point. */
double pmf_beyond(const struct pmf *pmf, size_t point);

/* Drops the longest tail that holds no more than `most_mass`, and returns the mass dropped. */
double pmf_trim(struct pmf *pmf, double most_mass);

/* Removes the first `count` points, so that the rest moves left. */
void pmf_drop_front(struct pmf *pmf, size_t count);

/* A pmf that is convolved with many others, and so keeps its transforms. */
struct kernel {
    struct pmf pmf;
    size_t nonzero_count; /* 0 until it has been counted */
    void *spectra[2 * LARGEST_TRANSFORM_BITS + 2];
};

void kernel_free(struct kernel *kernel);

/* FFTW's plans and buffers. Zero it, then set the budget. */
struct convolver {
    double budget; /* points that may still be transformed; running out is an input error */
    size_t largest_transform;
    struct transform *transforms[2 * LARGEST_TRANSFORM_BITS + 2];
};

void convolver_free(struct convolver *convolver);

/* Replaces the pmf by that of its sum with the kernel. An empty kernel adds nothing. */
bool pmf_convolve(struct convolver *convolver, struct pmf *pmf, struct kernel *kernel,
                  struct error *error);

/* Convolves with a plain pmf, and keeps none of its transforms. */
bool pmf_convolve_once(struct convolver *convolver, struct pmf *pmf, const struct pmf *other,
                       struct error *error);
