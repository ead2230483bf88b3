/*
 * Holds what the readers of all topology formats share: the lines, the names in use and the notes.
 * A reader fails with the cause alone, and topology_file_read puts the file and the line before it.
 */
#pragma once

#include "nicsim/base/units.h"
#include "nicsim/message.h"
#include "traffic/formats/trace_formats.h"
#include "traffic/topologies/index_table.h"
#include "traffic/topologies/topology_file.h"

struct topology_reader {
    struct lines *lines;
    struct topology *topology;
    struct topology_reading *reading;
    struct index_table vertices; /* by name */
    uint64_t line;        /* An error is put here: the last line read, unless a reader moves it. */
    bool error_has_place; /* The error names its file already. */
    bool may_be_cut_off;  /* The last line had no end. A reader that knows better clears this. */
};

/* Gives the next line that is not empty or a comment, trimmed. Its start is NULL after the last. */
bool reader_next_line(struct topology_reader *reader, struct span *line, struct error *error);

PRINTF_LIKE(3, 4)
void reader_note(struct topology_reader *reader, bool warning, const char *format, ...);

/* Returns whether an option can hold a name: it is UTF-8, with no blank or control character. */
bool is_plain_name(struct span name);

/* Each refuses a name that is taken or is not plain. */
bool reader_add_host(struct topology_reader *reader, struct span name, uint32_t *vertex,
                     struct error *error);
bool reader_add_switch(struct topology_reader *reader, struct span name, picos switch_delay_ps,
                       uint32_t *vertex, struct error *error);

/* Cuts a whole number off the line. `what` names it in an error. */
bool take_whole(struct span *line, uint32_t most, const char *what, uint32_t *value,
                struct error *error);

/* Refuses a line that has a word left. `last` names what should have ended it. */
bool expect_line_end(struct span line, const char *last, struct error *error);
