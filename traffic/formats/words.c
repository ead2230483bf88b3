/* Reads the words, numbers and stated units of the formats whose fields are separated by blanks. */
#include <ctype.h>
#include <math.h>

#include "nicsim/base/units.h"
#include "traffic/formats/trace_formats.h"
#include "traffic/text/fields.h"
#include "traffic/text/heading.h"
#include "traffic/text/timestamp.h"

void note_unclaimed_unit(struct trace_builder *builder, const char *unit)
{
    if (unit[0])
        builder_note(builder, true,
                     "A line above its rows names the unit %s. It is not clear of what, so that "
                     "was not used.",
                     unit);
}

void read_heading(struct trace_builder *builder)
{
    struct heading heading = {0};
    struct span rest = lines_preview(builder->lines);
    for (struct span line; (line = take_any_line(&rest)).length;)
        if (row_is_empty(line))
            heading_learn(&heading, line);
    builder->stated_unit_ps = picos_of_unit(heading.time);
    if (heading.time.text[0] && !builder->options->time_unit_ps)
        builder_note(builder, false, "Its times were read in %s, as a comment in it says.",
                     heading.time.text);
    note_unclaimed_unit(builder, heading.unclaimed.text);
    if (!heading.size.text[0])
        return;
    builder->trace->counts_packets = unit_is_packets(heading.size);
    builder->stated_unit_bytes = builder->trace->counts_packets
                                     ? (double)builder->options->packet_bytes
                                     : bytes_of_unit(heading.size);
    builder_note(builder, false, "Its sizes were read in %s, as a comment in it says.",
                 heading.size.text);
}

bool next_content_line(struct lines *lines, struct span *line, struct error *error)
{
    do {
        if (!lines_next(lines, line, error))
            return false;
    } while (line->start && row_is_empty(*line));
    return true;
}

/* Text that was pasted from a page may have no-break spaces for its blanks. */
static bool is_blank_at(struct span text, size_t at)
{
    return isspace((unsigned char)text.start[at]) ||
           (text.start[at] == '\xc2' && at + 1 < text.length && text.start[at + 1] == '\xa0');
}

struct span next_word(struct span *rest)
{
    *rest = span_trim(*rest);
    struct span word = {.start = rest->start, .length = 0};
    if (rest->length && rest->start[0] == '#')
        rest->length = 0;
    while (word.length < rest->length && !is_blank_at(*rest, word.length))
        word.length++;
    *rest = (struct span){.start = rest->start + word.length, .length = rest->length - word.length};
    return word;
}

bool read_whole(struct span word, uint64_t most, const char *what, uint64_t *value,
                struct error *error)
{
    if (field_digits(word, value) && *value <= most)
        return true;
    if (!word.length)
        return fail_input(error, "the line ends before its %s", what);
    if (!is_number(word))
        return fail_input(error, "%s: '%.*s' is not a whole number", what, SPAN_SHOWN(word));
    return parse_count(word, 0, most, value, error) || fail_at(error, "%s", what);
}

bool read_node(struct trace_builder *builder, struct span word, const char *what, uint32_t *node,
               struct error *error)
{
    uint64_t number;
    return read_whole(word, UINT32_MAX, what, &number, error) &&
           node_names_find_number(&builder->trace->names, number, node, error);
}

bool read_bytes(const struct trace_builder *builder, struct span word, uint64_t usual_unit_bytes,
                uint64_t *bytes, struct error *error)
{
    double stated = builder->stated_unit_bytes, units;
    if (stated == 0 || !word.length) {
        bool ok = read_whole(word, BYTES_LIMIT / usual_unit_bytes, "size", bytes, error);
        *bytes = ok ? *bytes * usual_unit_bytes : 0;
        return ok;
    }
    if (!parse_number(word, &units, error))
        return fail_at(error, "size");
    *bytes = (uint64_t)llround(fmin(units * stated, (double)BYTES_LIMIT));
    return units * stated <= (double)BYTES_LIMIT ||
           fail_input(error, "a message is limited to 100TB");
}

bool read_time(struct span word, picos unit_ps, int128 *time_ps, struct error *error)
{
    if (!word.length)
        return fail_input(error, "the line ends before its time");
    return timestamp_from_number(word, unit_ps, time_ps, error) &&
           (*time_ps >= 0 || fail_input(error, "the time '%.*s' is negative", SPAN_SHOWN(word)));
}
