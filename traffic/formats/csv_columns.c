#include "traffic/formats/csv_columns.h"

#include "nicsim/base/units.h"
#include "traffic/formats/trace_formats.h"
#include "traffic/text/fields.h"
#include "traffic/text/timestamp.h"

#define LOG_COLUMNS "policy,load,id,src,dst,bytes,packets,outcome,arrival_ns,queue_ns,"

_Static_assert(COLUMN_COUNT <= MOST_WANTED_COLUMNS, "struct columns holds them all");

static const struct wanted_column wanted[COLUMN_COUNT] = {
    [TIME] = {.keys = "time",
              .aliases =
                  "time timestamp arrival arrivaltime start starttime sendtime ts t datetime "
                  "frametimeepoch frametimerelative timeepoch epoch firstseen datefirstseen stime "
                  "wscoltime",
              .by_core = true},
    [DATE] = {.keys = "date", .aliases = "date day"},
    [GAP] = {.keys = "gap",
             .aliases = "interarrival interarrivaltime iat gap delta deltatime timedelta",
             .by_core = true},
    [SRC] =
        {.keys = "src",
         .aliases =
             "src source from sender srcnode sourcenode srcid srchost srcip sourceip ipsrc srcaddr "
             "sourceaddress saddr sa sip wscolsource",
         .by_core = true},
    [DST] =
        {.keys = "dst",
         .aliases =
             "dst destination dest to receiver dstnode destinationnode dstid dsthost dstip "
             "destinationip ipdst dstaddr destinationaddress daddr target da dip wscoldestination",
         .by_core = true},
    [SIZE] = {.keys = "size bytes",
              .aliases =
                  "bytes size msgsize messagesize flowsize length len iplen framelen payload ibyt "
                  "nbytes totbytes wscollength kb kib mb mib",
              .by_core = true},
    [PACKETS] = {.keys = "packets", .aliases = "packets", .by_core = true},
    [APP] = {.keys = "app", .aliases = "app application"},
    [URGENT] = {.keys = "urgent", .aliases = "urgent"},
    [ALPHA] = {.keys = "alpha", .aliases = "alpha"},
    [CLASS] = {.keys = "class", .aliases = "class"},
    [DEADLINE] = {.keys = "deadline", .aliases = "deadline"},
};

struct columns csv_columns_wanted(const char *choices)
{
    return (struct columns){
        .wanted = wanted, .wanted_count = COLUMN_COUNT, .least_found = 2, .choices = choices};
}

static bool has_time(const struct columns *columns)
{
    return columns_have(columns, TIME) || columns_have(columns, DATE) || columns_have(columns, GAP);
}

static bool has_size(const struct columns *columns)
{
    return columns_have(columns, SIZE) || columns_have(columns, PACKETS);
}

bool csv_trace_has_header(struct span line)
{
    struct columns columns = csv_columns_wanted(NULL);
    struct error two_alike;
    return !header_take_line(&(struct header){0}, &columns, line, &two_alike) ||
           columns_have(&columns, TIME) || (has_time(&columns) && has_size(&columns));
}

static bool names_so_many(struct span line, size_t width, struct columns *columns)
{
    struct error two_alike;
    *columns = csv_columns_wanted(NULL);
    return header_take_line(&(struct header){0}, columns, line, &two_alike) &&
           columns->width == width;
}

bool csv_trace_overrules_four_columns(struct span line)
{
    static const size_t usual[PACKETS + 1] = {
        [SRC] = 0, [DST] = 1, [SIZE] = 2, [PACKETS] = 2, [TIME] = 3, [GAP] = 3, [DATE] = 3};
    struct columns columns;
    if (!names_so_many(line, 4, &columns) || !(has_time(&columns) || has_size(&columns)))
        return false;
    for (size_t i = 0; i < COUNT_OF(usual); i++)
        if (columns_have(&columns, i) && columns.found[i].position != usual[i])
            return true;
    const struct column *time = &columns.found[columns_have(&columns, TIME) ? TIME : GAP];
    return columns.found_count == 4 && (time->unit.text[0] || columns_have(&columns, PACKETS));
}

size_t csv_trace_size_position(struct span line, size_t width)
{
    struct columns columns;
    return names_so_many(line, width, &columns) ? columns.found[SIZE].position : NO_COLUMN;
}

static void assume_our_order(struct trace_builder *builder, struct rows *rows, size_t width)
{
    static const enum csv_column order[] = {TIME,   SRC,   DST,   SIZE,    APP,
                                            URGENT, ALPHA, CLASS, DEADLINE};
    struct columns *columns = &rows->columns;
    columns->width = width;
    for (size_t i = 0; i < COLUMN_COUNT; i++)
        columns->found[i] = (struct column){.position = NO_COLUMN};
    for (size_t at = 0; at < min_u64(width, COUNT_OF(order)); at++)
        columns->found[order[at]] = (struct column){.position = at, .name = {(char)('1' + at)}};
    columns->found[DEADLINE].unit = (struct unit_name){.text = "ns"};
    if (!rows->header.heading.time.text[0])
        columns->found[TIME].unit = (struct unit_name){.text = "ns"};
    builder_note(builder, true,
                 "It has no header, so its columns were read as time, src, dst and size.");
}

/* Of two columns that would do, keeps a chosen one, or else the usual one. Returns which. */
static enum csv_column keep_one(struct columns *columns, enum csv_column usual,
                                enum csv_column other)
{
    bool keep_other = columns_have(columns, other) &&
                      (!columns_have(columns, usual) ||
                       (columns->found[other].chosen && !columns->found[usual].chosen));
    columns->found[keep_other ? usual : other].position = NO_COLUMN;
    return keep_other ? other : usual;
}

/* A date goes with a time of day, or else stands in for a missing time. */
static void settle_date(struct rows *rows, const struct row *row)
{
    struct columns *columns = &rows->columns;
    if (!columns_have(columns, TIME) && !columns_have(columns, GAP))
        columns->found[TIME] = columns->found[DATE];
    else if (timestamp_is_time_of_day(rows_field(rows, row, TIME)) &&
             timestamp_looks_like_date(rows_field(rows, row, DATE)))
        return;
    columns->found[DATE].position = NO_COLUMN;
}

static bool check_complete(const struct rows *rows, struct error *error)
{
    const struct columns *columns = &rows->columns;
    const char *missing = NULL, *key = NULL;
    if (!has_time(columns))
        missing = "time, such as time_ns", key = "time";
    else if (!has_size(columns))
        missing = "size, such as bytes", key = "size";
    else if (columns_have(columns, SRC) && !columns_have(columns, DST))
        missing = "destination, such as dst", key = "dst";
    else if (columns_have(columns, DST) && !columns_have(columns, SRC))
        missing = "source, such as src", key = "src";
    if (!missing)
        return true;
    struct column_list others = header_unused_columns(&rows->header, columns);
    if (!others.text[0])
        return fail_input(error, "the header has no column for the %s", missing);
    return fail_input(error,
                      "the header has no column for the %s; --columns %s=NAME takes one of %s",
                      missing, key, others.text);
}

/* Between blanks, a date or a unit that stands apart moves every later field out of its column. */
static bool check_width(struct trace_builder *builder, const struct rows *rows,
                        const struct row *row, struct error *error)
{
    size_t width = rows->columns.width;
    if (rows->separator != SEPARATOR_BLANKS || row->count == width)
        return true;
    for (size_t at = 1; row->count > width && at <= min_u64(width, MOST_FIELDS - 1); at++) {
        struct span field = row->fields[at], before = row->fields[at - 1];
        if ((is_number(before) && unit_name_of(field).text[0]) ||
            (timestamp_is_time_of_day(field) && timestamp_looks_like_date(before)))
            return fail_input(error,
                              "'%.*s %.*s' is two fields, as blanks separate the columns; quote "
                              "it, or put commas between the columns",
                              SPAN_SHOWN(before), SPAN_SHOWN(field));
    }
    builder_note(builder, true,
                 "Its header has %zu names and its first row %zu fields. They were paired from "
                 "the left.",
                 width, row->count);
    return true;
}

/* Wireshark and tshark name no unit, and count seconds. */
static bool is_wiresharks_time(const struct rows *rows, const struct column *time)
{
    struct span names[MOST_FIELDS];
    size_t count = header_names(&rows->header, names), known = 0;
    for (size_t i = 0; i < count; i++)
        known += span_is(names[i], "No.") ? 2 : is_among(names[i], "Protocol Info");
    return (known >= 2 && !strcasecmp(time->name, "Time")) ||
           !strncmp(time->name, "frame.time", 10) || !strncmp(time->name, "_ws.col.", 8);
}

static bool settle_time_unit(struct trace_builder *builder, struct rows *rows, struct column *time,
                             struct csv_layout *layout, struct error *error)
{
    if (!time->unit.text[0])
        time->unit = rows->header.heading.time;
    if (!time->unit.text[0] && is_wiresharks_time(rows, time))
        time->unit = (struct unit_name){.text = "s"};
    picos named_ps = picos_of_unit(time->unit);
    if (time->unit.text[0] && !named_ps)
        return fail_input(error, "the column '%s' counts %s, and so is no time", time->name,
                          time->unit.text);
    layout->time_unit_ps = builder_time_unit(builder, named_ps);
    layout->deadline_unit_ps = picos_of_unit(rows->columns.found[DEADLINE].unit);
    if (named_ps && named_ps != layout->time_unit_ps) {
        builder_note(builder, true, "--time-unit overrides the unit of the column '%s'.",
                     time->name);
        time->unit = (struct unit_name){.text = ""};
    }
    return true;
}

static bool settle_size_unit(struct trace_builder *builder, const struct rows *rows,
                             struct column *size, struct csv_layout *layout, struct error *error)
{
    if (size == &rows->columns.found[PACKETS])
        size->unit = (struct unit_name){.text = "packets"};
    if (!size->unit.text[0])
        size->unit = rows->header.heading.size;
    if (!size->unit.text[0] && !picos_of_unit(rows->header.heading.unclaimed))
        note_unclaimed_unit(builder, rows->header.heading.unclaimed.text);
    builder->trace->counts_packets = unit_is_packets(size->unit);
    layout->size_unit_bytes = builder->trace->counts_packets
                                  ? (double)builder->options->packet_bytes
                                  : bytes_of_unit(size->unit);
    return layout->size_unit_bytes > 0 ||
           fail_input(error, "the column '%s' must count bytes, bits or packets", size->name);
}

/* Our own names need no explaining. */
static void note_columns(struct trace_builder *builder, const struct rows *rows)
{
    const struct columns *columns = &rows->columns;
    struct column_list unused = header_unused_columns(&rows->header, columns);
    if (!columns_have_choices(columns) &&
        strstr(rows->header.line, LOG_COLUMNS) == rows->header.line) {
        builder_note(builder, false,
                     "It is a --log, whose outcomes are not used. If it has several runs, they are "
                     "played together.");
        return;
    }
    bool ours = !unused.text[0] && !columns_have_choices(columns);
    for (size_t i = 0; i < COLUMN_COUNT; i++)
        ours &= !columns_have(columns, i) ||
                is_among(span_of(columns->found[i].name),
                         "time_ns src dst bytes app urgent alpha class deadline_ns");
    if (!ours)
        builder_note(builder, false, "Its columns give %s.", header_used_columns(columns).text);
    if (unused.text[0])
        builder_note(builder, !columns_have_choices(columns),
                     "These columns were not used: %s. --columns chooses among them.", unused.text);
    if (!columns_have(columns, SRC))
        builder_note(
            builder, true,
            "It has no src and dst columns, so all its messages go from node 0 to node 1.");
}

bool csv_columns_settle(struct trace_builder *builder, struct rows *rows, const struct row *row,
                        struct csv_layout *layout, struct error *error)
{
    struct columns *columns = &rows->columns;
    if (!columns->width && builder->options->format == TRACE_CSV && row->count >= 4)
        assume_our_order(builder, rows, row->count);
    if (!columns->width)
        return fail_input(error, "no header such as time_ns,src,dst,bytes comes before this row; "
                                 "--trace-format csv takes its columns in that order, and "
                                 "--columns time_us=1,src=2,dst=3,size=4 in any");
    settle_date(rows, row);
    struct column *time = &columns->found[keep_one(columns, TIME, GAP)];
    struct column *size = &columns->found[keep_one(columns, SIZE, PACKETS)];
    if (!check_complete(rows, error) || !check_width(builder, rows, row, error) ||
        !settle_time_unit(builder, rows, time, layout, error) ||
        !settle_size_unit(builder, rows, size, layout, error))
        return false;
    note_columns(builder, rows);
    layout->has_gaps = columns_have(columns, GAP);
    columns->found[TIME] = *time;
    columns->found[SIZE] = *size;
    builder->trace->has_app_column = columns_have(columns, APP);
    for (size_t i = APP; i < COLUMN_COUNT; i++)
        builder->trace->has_tag_columns |= columns_have(columns, i);
    return true;
}
