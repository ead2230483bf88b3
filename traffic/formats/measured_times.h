/* Reads a file of measured times as a distribution: a time on each row, with an optional count. */
#pragma once

#include "nicsim/random/dist.h"

/* Call dist_free whether or not it succeeds. */
bool measured_times_read(const char *path, struct dist *dist, struct error *error);
