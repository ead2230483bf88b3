/* This module says why a run has no steady state to show, and what would give it one. */
#pragma once

#include "bench/report/sentence.h"
#include "bench/run/experiment.h"

/* In order, these explain a run that is saturated, one that was cut short, and
 * one that is empty or too short. */
void explain_saturation(struct sentence *text, const struct scenario *scenario,
                        const struct run *run);
void explain_ending(struct sentence *text, const struct scenario *scenario, const struct run *run);
void explain_shortfall(struct sentence *text, const struct scenario *scenario,
                       const struct run *run);

/* These return the word that JSON and CSV use, or NULL for none. */
const char *saturation_word(enum saturation saturation);
const char *ending_word(enum ending ending);
