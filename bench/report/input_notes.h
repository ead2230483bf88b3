/* This module gathers the notes that are known before any run: how the input files were read,
 * and which options have no effect. */
#pragma once

#include "bench/report/caveats.h"

enum note_kind {
    NOTES_PLAIN = 1 << 0,   /* how a file was read */
    NOTES_WARNING = 1 << 1, /* how a file was read, where that could mislead */
    NOTES_IDLE = 1 << 2,    /* an option that has no effect */
};

/* Gives each note of these kinds. A note that holds for only some points of a sweep
 * starts with the name of its point. */
void find_input_notes(const struct sweep *sweep, unsigned kinds, warning_sink *tell, void *context);
