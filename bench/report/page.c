#include "bench/report/page.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "bench/report/wrap.h"
#include "nicsim/base/span.h"

#define COLUMN_GAP 2

static void print_escaped(FILE *out, const char *text)
{
    for (; *text; text++) {
        if (strchr("\\`*_[]<>|&~", *text))
            fputc('\\', out);
        fputc(*text, out);
    }
}

static void begin_block(struct page *page)
{
    if (page->begun)
        fputc('\n', page->out);
    page->begun = true;
}

PRINTF_LIKE(2, 0) static void print_prose(struct page *page, const char *format, va_list arguments)
{
    char text[8192];
    vsnprintf(text, sizeof text, format, arguments);
    if (page->markdown) {
        print_escaped(page->out, text);
        fputc('\n', page->out);
    } else {
        print_wrapped(page->out, text, 0);
    }
}

void page_paragraph(struct page *page, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    begin_block(page);
    print_prose(page, format, arguments);
    va_end(arguments);
}

void page_note(struct page *page, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    if (page->markdown)
        begin_block(page);
    print_prose(page, format, arguments);
    va_end(arguments);
}

void page_add_note(void *page, const char *text)
{
    page_note(page, "%s", text);
}

void page_note_rough_percentiles(struct page *page)
{
    if (page->has_rough_percentile)
        page_note(page, "~ Fewer than ten messages lie beyond this percentile, so it is rough.");
    page->has_rough_percentile = false;
}

void page_add_legend(struct page *page, enum legend legend)
{
    page->needs_legend[legend] = true;
}

void page_drop_legend(struct page *page, enum legend legend)
{
    page->needs_legend[legend] = false;
}

void page_print_legends(struct page *page)
{
    bool first = true;
    for (enum legend legend = 0; legend < LEGEND_COUNT; legend++) {
        if (!page->needs_legend[legend])
            continue;
        if (first)
            page_paragraph(page, "%s", legend_text(legend));
        else
            page_note(page, "%s", legend_text(legend));
        first = false;
    }
}

void page_check_allocation(struct page *page, const void *allocation)
{
    page->out_of_memory |= !allocation;
}

struct table table_start(struct page *page, size_t key_columns, const char *title_format, ...)
{
    struct table table = {.page = page, .cells = RING_OF(char *), .key_columns = key_columns};
    va_list arguments;
    va_start(arguments, title_format);
    vsnprintf(table.title, sizeof table.title, title_format, arguments);
    va_end(arguments);
    return table;
}

void table_cell(struct table *table, const char *format, ...)
{
    char **cell = ring_push(&table->cells);
    va_list arguments;
    va_start(arguments, format);
    if (cell && vasprintf(cell, format, arguments) < 0)
        *cell = NULL;
    va_end(arguments);
    table->page->out_of_memory |= !cell || !*cell;
}

void table_count(struct table *table, uint64_t count)
{
    table_cell(table, "%" PRIu64, count);
}

/* A value above 0 never shows as 0. */
static int decimals_for(double value)
{
    double size = fabs(value);
    if (size > 1e-9 && size < 0.0995)
        return 1 - (int)floor(log10(size));
    return size < 9999.995 ? 2 : 0;
}

void table_number(struct table *table, double value)
{
    if (isfinite(value))
        table_cell(table, "%.*f", decimals_for(value), value);
    else
        table_cell(table, "-");
}

void table_ratio(struct table *table, double value)
{
    if (isfinite(value))
        table_cell(table, "%.3f", value);
    else
        table_cell(table, "-");
}

static void put_percentile(struct table *table, const struct summary *summary, double share,
                           double value)
{
    if (!summary->count || is_well_sampled(summary, share)) {
        table_number(table, value);
        return;
    }
    table_cell(table, "~%.*f", decimals_for(value), value);
    table->page->has_rough_percentile = true;
}

void table_percentile(struct table *table, const struct summary *summary, double share, double unit)
{
    put_percentile(table, summary, share, (share > 0.99 ? summary->p999 : summary->p99) / unit);
}

/* Returns the next percentile above `rank`, of the usual ones and the
 * user's, or 100 after the last. */
static double rank_after(double rank, double highest_usual, const struct percentiles *further)
{
    double next = rank < 99 ? 99 : rank < highest_usual ? highest_usual : 100;
    for (size_t i = 0; i < further->count; i++)
        if (further->ranks[i] > rank)
            next = fmin(next, further->ranks[i]);
    return next;
}

void table_tail_heads(struct table *table, double highest_usual, const struct percentiles *further)
{
    for (double rank = 0; (rank = rank_after(rank, highest_usual, further)) < 100;)
        table_cell(table, "p%.10g", rank);
}

void table_tail(struct table *table, double highest_usual, const struct summary *summary,
                double unit)
{
    const struct percentiles *further = &summary->further;
    for (double rank = 0; (rank = rank_after(rank, highest_usual, further)) < 100;) {
        double value = rank > 99 ? summary->p999 : summary->p99;
        for (size_t i = 0; i < further->count; i++)
            value = further->ranks[i] == rank ? summary->further_values[i] : value;
        put_percentile(table, summary, rank / 100, value / unit);
    }
}

void table_percent(struct table *table, double part, double whole)
{
    double percent = 100 * part / whole;
    if (!isfinite(percent))
        table_cell(table, "-");
    else if (part > 0 && percent < 0.005)
        table_cell(table, "<0.01%%");
    else
        table_cell(table, "%.2f%%", percent);
}

void table_end_row(struct table *table)
{
    if (!table->columns)
        table->columns = table->cells.count;
}

void table_pad_row(struct table *table)
{
    while (!table->page->out_of_memory && table->cells.count % table->columns)
        table_cell(table, "%s", "");
}

void table_heads(struct table *table, const char *heads)
{
    struct span rest = span_of(heads);
    for (struct span head; span_next(&rest, ',', &head);)
        table_cell(table, "%.*s", SPAN_SHOWN(head));
    table_end_row(table);
}

static const char *cell_at(const struct table *table, size_t row, size_t column)
{
    return *(char **)ring_at(&table->cells, row * table->columns + column);
}

static size_t row_count(const struct table *table)
{
    return table->cells.count / table->columns;
}

/* Counts UTF-8 characters, by leaving out the bytes that continue one. */
static int characters_in(const char *text)
{
    int count = 0;
    for (; *text; text++)
        count += (*text & 0xc0) != 0x80;
    return count;
}

static void print_markdown(const struct table *table)
{
    FILE *out = table->page->out;
    fputs("**", out);
    print_escaped(out, table->title);
    fputs("**\n\n", out);
    for (size_t row = 0; row < row_count(table); row++) {
        for (size_t column = 0; column < table->columns; column++) {
            fputs("| ", out);
            print_escaped(out, cell_at(table, row, column));
            fputc(' ', out);
        }
        fputs("|\n", out);
        for (size_t column = 0; row == 0 && column < table->columns; column++)
            fprintf(out, "%s%s", column < table->key_columns ? "|:--" : "|--:",
                    column + 1 == table->columns ? "|\n" : "");
    }
}

/* Prints the key columns, and then the columns from `first` up to `end`. */
static void print_columns(const struct table *table, const int *widths, size_t first, size_t end)
{
    FILE *out = table->page->out;
    for (size_t row = 0; row < row_count(table); row++) {
        int owed = 0; /* blanks, printed only if something follows them */
        for (size_t column = 0; column < end; column++) {
            bool key = column < table->key_columns;
            if (!key && column < first)
                continue;
            const char *cell = cell_at(table, row, column);
            int padding = widths[column] - characters_in(cell);
            owed += key ? 0 : padding;
            if (*cell)
                fprintf(out, "%*s%s", owed, "", cell);
            owed = (*cell ? 0 : owed) + COLUMN_GAP + (key ? padding : 0);
        }
        fputc('\n', out);
    }
}

/* A table that is too wide for the page is printed in parts, each with the key columns. */
static void print_text(const struct table *table, int *widths)
{
    int key_width = -COLUMN_GAP;
    for (size_t column = 0; column < table->columns; column++) {
        for (size_t row = 0; row < row_count(table); row++)
            if (characters_in(cell_at(table, row, column)) > widths[column])
                widths[column] = characters_in(cell_at(table, row, column));
        key_width += column < table->key_columns ? widths[column] + COLUMN_GAP : 0;
    }
    print_wrapped(table->page->out, table->title, 0);
    for (size_t first = table->key_columns, end = first; first < table->columns; first = end) {
        int width = key_width + COLUMN_GAP + widths[end++];
        for (; end < table->columns && width + COLUMN_GAP + widths[end] <= PAGE_COLUMNS; end++)
            width += COLUMN_GAP + widths[end];
        if (first > table->key_columns)
            fputc('\n', table->page->out);
        print_columns(table, widths, first, end);
    }
}

void table_finish(struct table *table)
{
    struct page *page = table->page;
    int *widths = calloc(table->columns + 1, sizeof *widths);
    page->out_of_memory |= !widths;
    if (widths && table->columns && !page->out_of_memory) {
        begin_block(page);
        if (page->markdown)
            print_markdown(table);
        else
            print_text(table, widths);
    }
    free(widths);
    for (size_t i = 0; i < table->cells.count; i++)
        free(*(char **)ring_at(&table->cells, i));
    ring_free(&table->cells);
}

struct display_unit display_unit_for(double least_ps)
{
    if (least_ps > 0 && least_ps < 0.5 * PICOS_PER_US)
        return (struct display_unit){.name = "ns", .ps = PICOS_PER_NS};
    if (!isfinite(least_ps) || least_ps < 2.0 * PICOS_PER_MS)
        return (struct display_unit){.name = "us", .ps = PICOS_PER_US};
    if (least_ps < 2.0 * PICOS_PER_S)
        return (struct display_unit){.name = "ms", .ps = PICOS_PER_MS};
    return (struct display_unit){.name = "s", .ps = PICOS_PER_S};
}
