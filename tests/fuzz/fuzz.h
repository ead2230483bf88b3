/* libFuzzer targets. One program holds them all, and $FUZZ_TARGET chooses. */
#pragma once

#include <stdio.h>
#include <stdlib.h>

#include "nicsim/base/error.h"
#include "nicsim/base/span.h"

struct fuzz_target {
    const char *name;
    void (*run)(struct span input);
    struct span seeds[8];
};

#define SEED(literal)                                                                              \
    {                                                                                              \
        literal, sizeof(literal) - 1                                                               \
    }

extern const struct fuzz_target fuzz_bursts, fuzz_packed;
extern const struct fuzz_target fuzz_options, fuzz_scenario, fuzz_results, fuzz_cdf, fuzz_csv,
    fuzz_hpcc, fuzz_htsim, fuzz_columns, fuzz_coflow, fuzz_capture, fuzz_packet, fuzz_wire,
    fuzz_session, fuzz_transport, fuzz_topology, fuzz_subnet, fuzz_goal, fuzz_chakra;

extern const struct fuzz_target fuzz_programs;

/* The path of a file with these bytes. A target can open no file that it did not get here. */
const char *fuzz_file(struct span bytes);

/* The same for one of the files of a Chakra trace. */
#define FUZZ_RANKS 3
const char *fuzz_rank_file(size_t rank, struct span bytes);

/* Takes text and keeps none. */
FILE *fuzz_sink(void);

/* Cuts up to 8 bytes off the front as a number. Missing bytes are zeros. */
uint64_t fuzz_take(struct span *input, size_t bytes);
struct span fuzz_take_span(struct span *input, size_t most);

#define expect(condition)                                                                          \
    ((condition) ? (void)0                                                                         \
                 : (fprintf(stderr, "%s:%d: not %s\n", __FILE__, __LINE__, #condition), abort()))

/* Returns `ok`. A failure must be the input's, and say why. */
bool fuzz_accepted(bool ok, const struct error *error);
