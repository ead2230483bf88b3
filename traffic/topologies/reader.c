/* Gives the readers of topology files their lines and numbers, and keeps their names unique. */
#include "traffic/topologies/reader.h"

#include <stdarg.h>
#include <stdio.h>

#include "traffic/text/decimal.h"
#include "traffic/text/fields.h"

bool reader_next_line(struct topology_reader *reader, struct span *line, struct error *error)
{
    if (!next_content_line(reader->lines, line, error)) {
        reader->error_has_place = true;
        return false;
    }
    reader->line = lines_number(reader->lines);
    if (line->start) {
        *line = span_trim(*line);
        reader->may_be_cut_off = !lines_had_end(reader->lines);
    }
    return true;
}

void reader_note(struct topology_reader *reader, bool warning, const char *format, ...)
{
    struct topology_note note = {.warning = warning};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(note.text, sizeof note.text, format, arguments);
    va_end(arguments);

    /* When the list is full, a warning takes the place of a plain note. */
    struct topology_reading *reading = reader->reading;
    size_t at = reading->note_count;
    for (size_t i = 0; warning && at == MOST_TOPOLOGY_NOTES && i < MOST_TOPOLOGY_NOTES; i++)
        at = reading->notes[i].warning ? at : i;
    if (at == MOST_TOPOLOGY_NOTES)
        return;
    reading->notes[at] = note;
    reading->note_count += at == reading->note_count;
}

bool is_plain_name(struct span name)
{
    for (size_t i = 0; i < name.length; i++)
        if ((unsigned char)name.start[i] <= ' ' || name.start[i] == '\x7f')
            return false;
    return is_utf8(name) && !memmem(name.start, name.length, "\xc2\xa0", 2);
}

static bool check_name(const struct topology_reader *reader, struct span name, struct error *error)
{
    if (!is_utf8(name))
        return fail_input(error, "a name here is not UTF-8; save the file as UTF-8");
    if (!is_plain_name(name))
        return fail_input(error, "the name '%.*s' holds a blank or a control character",
                          SPAN_SHOWN(name));
    uint32_t vertex = index_table_find(&reader->vertices, name);
    if (vertex == NO_INDEX)
        return true;
    const struct vertex *owner = ring_at(&reader->topology->vertex_list, vertex);
    return fail_input(error, "'%.*s' is already the name of a %s", SPAN_SHOWN(name),
                      owner->is_switch ? "switch" : "host");
}

bool reader_add_host(struct topology_reader *reader, struct span name, uint32_t *vertex,
                     struct error *error)
{
    return check_name(reader, name, error) &&
           topology_add_host(reader->topology, name, vertex, error) &&
           index_table_add(&reader->vertices, name, *vertex, error);
}

bool reader_add_switch(struct topology_reader *reader, struct span name, picos switch_delay_ps,
                       uint32_t *vertex, struct error *error)
{
    return check_name(reader, name, error) &&
           topology_add_switch(reader->topology, name, switch_delay_ps, vertex, error) &&
           index_table_add(&reader->vertices, name, *vertex, error);
}

bool take_whole(struct span *line, uint32_t most, const char *what, uint32_t *value,
                struct error *error)
{
    struct span word = next_word(line);
    struct decimal plain;
    uint64_t number;
    /* Without this, a thousand that was written as 1.000 would pass for 1. */
    if (field_looks_numeric(word) && !field_digits(word, &number)) {
        if (!decimal_read(&(struct decimal_style){0}, SEPARATOR_BLANKS, word, NUMBER_WHOLE, &plain,
                          error))
            return fail_at(error, "%s", what);
        word = span_of(plain.text);
    }
    if (!read_whole(word, most, what, &number, error))
        return false;
    *value = (uint32_t)number;
    return true;
}

bool expect_line_end(struct span line, const char *last, struct error *error)
{
    struct span word = next_word(&line);
    return !word.length || fail_input(error, "the line should end after its %s, but '%.*s' follows",
                                      last, SPAN_SHOWN(word));
}
