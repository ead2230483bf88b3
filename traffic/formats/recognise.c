/* Tells the text formats apart by their first lines. */
#include <stdlib.h>

#include "nicsim/base/units.h"
#include "traffic/formats/trace_formats.h"
#include "traffic/text/columns.h"
#include "traffic/text/fields.h"

#define MOST_WORDS 7

struct sample {
    size_t count; /* of its words; 0 if not all of the first ones are numbers */
    double values[MOST_WORDS];
    bool whole[MOST_WORDS];
};

struct span take_any_line(struct span *rest)
{
    while (rest->length) {
        struct span line = {.start = rest->start, .length = 0};
        while (line.length < rest->length && !strchr("\r\n", line.start[line.length]))
            line.length++;
        *rest = span_skip(*rest, line.length + !line.length);
        if (line.length)
            return line;
    }
    return (struct span){.start = "", .length = 0};
}

struct span take_line(struct span *rest)
{
    struct span line;
    do
        line = take_any_line(rest);
    while (line.length && row_is_empty(line));
    return line;
}

static struct sample sample_of(struct span line)
{
    struct sample sample = {0};
    uint64_t digits;
    for (struct span word; sample.count < MOST_WORDS && (word = next_word(&line)).length;
         sample.count++) {
        if (!is_number(word))
            return (struct sample){0};
        sample.values[sample.count] = strtod(label_printf("%.*s", SPAN_SHOWN(word)).text, NULL);
        sample.whole[sample.count] = field_digits(word, &digits);
    }
    return sample;
}

static bool recognise_six_columns(struct span rest, enum trace_format *format, struct error *error)
{
    bool hpcc = true, older = true;
    for (struct sample row; (row = sample_of(take_line(&rest))).count == 6;) {
        hpcc &= row.whole[4] && row.values[3] <= UINT16_MAX;
        older &= row.values[5] > row.values[4];
    }
    *format = older && !hpcc ? TRACE_NS3_RDMA : TRACE_HPCC;
    return !(hpcc && older) || fail_input(error, "its six columns could end in 'port size start' "
                                                 "(HPCC) or 'packets start end' (ns-3 RDMA); "
                                                 "give --trace-format hpcc or ns3-rdma");
}

static bool recognise_four_columns(struct span rest, enum trace_format *format, struct error *error)
{
    size_t rows = 0, rises = 0, falls = 0;
    bool whole = true, zero = true, nodes = true;
    double before = 0;
    /* The last line of the sample may be cut short, and one row decides nothing. */
    for (struct sample row; (row = sample_of(take_line(&rest))).count == 4;
         before = row.values[3], rows++) {
        whole &= row.whole[3];
        zero &= row.values[3] == 0;
        nodes &= row.whole[0] && row.whole[1] && row.values[0] < MOST_NODES &&
                 row.values[1] < MOST_NODES;
        rises += rows && row.values[3] > before;
        falls += rows && row.values[3] < before;
    }
    bool opera = whole && (zero || (rises > 0 && 4 * falls <= rises));
    bool homa = !whole && (zero || (rows > 1 && rises + 1 < rows));
    *format = opera ? TRACE_OPERA : TRACE_HOMA;
    return (nodes && (opera || homa)) ||
           fail_input(error, "its four columns could be 'src dst size start_ns' (Opera), 'src dst "
                             "size seconds_since_the_last' (Homa) or "
                             "'time_ns src dst size'; give --trace-format opera, homa or csv");
}

bool has_trace_header(struct span text)
{
    for (struct span line; span_next(&text, span_has(text, '\n') ? '\n' : '\r', &line);)
        if (csv_trace_has_header(line))
            return true;
    return false;
}

/* Returns whether a comment above the first row names its four columns. */
static bool has_header_in_comment(struct span rest)
{
    for (struct span line; (line = take_any_line(&rest)).length && row_is_empty(line);)
        if (csv_trace_overrules_four_columns(line))
            return true;
    return false;
}

/*
 * After a count, the layouts of five and six columns have the size last but one, or in the fourth
 * column. This refuses a file whose comments put it elsewhere.
 */
static bool check_comments(struct span rest, size_t width, struct error *error)
{
    for (struct span line; (line = take_any_line(&rest)).length;) {
        size_t at = row_is_empty(line) ? csv_trace_size_position(line, width) : NO_COLUMN;
        if (at != NO_COLUMN && at != 3 && at != width - 2)
            return fail_input(error,
                              "a comment has the size in column %zu, where HPCC and ConWeave do "
                              "not; without the count in its first line, it is read by those names",
                              at + 1);
    }
    return true;
}

enum trace_format format_of_choices(const char *choices)
{
    if (columns_are_chosen(choices, "time date gap src dst"))
        return TRACE_CSV;
    return columns_are_chosen(choices, "cdf") && columns_are_chosen(choices, "size bytes")
               ? TRACE_CDF
               : TRACE_AUTO;
}

/* A CDF's rows are two or three numbers, whatever stands above them. */
static bool looks_like_cdf(struct span rest)
{
    size_t numeric = 0;
    for (struct span line; (line = take_line(&rest)).length;) {
        struct span fields[MOST_WORDS];
        char separator = row_separator(line);
        size_t count = row_split(line, (char)(separator == '\t' ? SEPARATOR_BLANKS : separator),
                                 fields, MOST_WORDS);
        if (count < 2 || !field_looks_numeric(fields[0]) || !field_looks_numeric(fields[1]))
            continue;
        if (count > 3)
            return false;
        numeric++;
    }
    return numeric > 0;
}

static bool recognise(struct span text, enum trace_format *format, struct error *error)
{
    struct span rest = text;
    struct span first = take_line(&rest);
    struct span after = rest;
    struct span second = take_line(&after);
    struct sample head = sample_of(first);
    size_t width = sample_of(second).count;
    if (head.count == 1 && (width == 5 || width == 6) && !check_comments(text, width, error))
        return false;
    bool coflow = coflow_is_row(first);
    struct span word = next_word(&first);
    if (goal_is_recognised(text))
        *format = TRACE_GOAL;
    else if (span_is(word, "Nodes") || span_is(word, "Connections") ||
             memmem(word.start, word.length, "->", 2))
        *format = TRACE_HTSIM;
    else if (head.count == 1 && width == 6)
        return recognise_six_columns(rest, format, error);
    else if (head.count == 1 && head.whole[0] && (!field_looks_numeric(second) || width == 5))
        *format = TRACE_HPCC;
    else if (coflow || (head.count == 2 && span_has(second, ':')))
        *format = TRACE_COFLOW;
    else if (head.count == 4 && !has_header_in_comment(text))
        return recognise_four_columns(text, format, error);
    else
        *format = !has_trace_header(text) && looks_like_cdf(text) ? TRACE_CDF : TRACE_CSV;
    return true;
}

bool recognise_text_trace(struct lines *lines, enum trace_format *format, struct error *error)
{
    struct span text = lines_preview(lines);
    if (span_has(text, '\0'))
        return fail_input(error, "%s: this is a binary file, and neither pcap nor pcapng",
                          lines_name(lines));
    return recognise(text, format, error) || fail_at(error, "%s", lines_name(lines));
}
