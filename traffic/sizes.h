/* A distribution of message sizes: bands of whole units, each uniform within itself. */
#pragma once

#include "nicsim/base/error.h"
#include "nicsim/base/span.h"
#include "nicsim/random/rng.h"
#include "nicsim/stats/size_classes.h"

#define PAPER_SIZES "1-5:0.9,20:0.1"

struct size_band {
    uint64_t low, high; /* units, both included */
    uint64_t unit_bytes;
    double share;

    /* Walker's alias method: a draw that lands here stays if it is below `keep`. */
    uint64_t keep;
    size_t alias;
};

/* Zero it, add bands, then seal it. Once sealed it never changes, so threads may share it. */
struct sizes {
    struct size_band *bands;
    size_t count, capacity;
};

/* A band without a share is left out. */
bool sizes_add(struct sizes *sizes, uint64_t low, uint64_t high, uint64_t unit_bytes, double share,
               struct error *error);

/* Scales the shares to a sum of 1. There must be a band. */
bool sizes_seal(struct sizes *sizes, struct error *error);

void sizes_free(struct sizes *sizes);

/* Reads `1-5:0.9,20:0.1`, `64B-1KiB:0.9,1MB:0.1` or `paper` into zeroed sizes, and seals them. */
bool sizes_parse(struct span text, uint64_t packet_bytes, struct sizes *sizes, struct error *error);

uint64_t sizes_draw(const struct sizes *sizes, struct rng *rng);
double sizes_mean_bytes(const struct sizes *sizes);
double sizes_mean_packets(const struct sizes *sizes, uint64_t packet_bytes);
double sizes_mean_square_packets(const struct sizes *sizes, uint64_t packet_bytes);
/* Visits up to SAMPLES_A_BAND evenly spread sizes of each band, with the share of each. */
#define SAMPLES_A_BAND 32
void sizes_sample(const struct sizes *sizes,
                  void (*visit)(void *context, uint64_t bytes, double share), void *context);

/* Returns whether any size was given in bytes, and not in packets. */
bool sizes_are_bytes(const struct sizes *sizes);

bool sizes_classify(const struct sizes *sizes, uint64_t packet_bytes, struct size_classes *classes,
                    struct error *error);
