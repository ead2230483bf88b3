/* This module reports a tuning: the trade-off, the live confirmation and the advice. */
#pragma once

#include "bench/report/sentence.h"
#include "bench/tune/tuner.h"

bool tune_report_tables(const struct tuner *tuner, FILE *out, struct error *error);
bool tune_report_json(const struct tuner *tuner, FILE *out, struct error *error);

/* Says which option to use or why there is none, and whether the choice makes a difference. */
struct sentence tune_verdict(const struct tuner *tuner);
