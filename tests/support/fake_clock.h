/* For a program linked with --wrap=clock_gettime: time that passes only as it is read. */
#pragma once

#include <stdint.h>

/* From now on, each reading is so much later than the one before. */
void fake_clock_start(int64_t step_ns);
void fake_clock_stop(void);

/* As if the machine had slept, or looked away. */
void fake_clock_skip(int64_t duration_ns);
