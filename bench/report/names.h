/* These functions name a run, a group of runs, a size and a rate, so that all reports agree. */
#pragma once

#include "bench/report/sentence.h"
#include "bench/run/experiment.h"

/* Says how a CDF file was read, and which options change that. */
struct sentence cdf_assumptions(const struct scenario *scenario);

/* Names a point of a sweep, as in "routing=ecmp, delay=1us". It is empty without --sweep. */
struct sentence point_name(const struct scenario *scenario);

/* Names the offered traffic, as in "load 0.8", "speed 2" or "as recorded". */
struct sentence case_name(const struct scenario *scenario, const struct run *run);

/* Joins point_name and case_name, and adds the buffer's size if there are several. */
struct sentence group_name(const struct scenario *scenario, const struct run *run);

/* Tells a run from the others of its load, as in "fifo on udp". */
struct sentence run_name(const struct scenario *scenario, const struct run *run);

/* Names a run's length, as in "20000 messages after 2000 messages of warm-up, 4 times".
 * It is empty for a whole trace. */
struct sentence length_name(const struct run_length *length, uint64_t replications);

/* Names a range of sizes, in the unit in which the user gave them. */
struct label size_label(const struct scenario *scenario, struct size_range range);

/* Writes a rate to four digits, as in "12.5 Gb/s". */
struct label rate_text(double bits_per_s);
