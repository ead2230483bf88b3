#include "bench/report/facts.h"

#include <assert.h>
#include <math.h>

#include "bench/report/json_values.h"
#include "nicsim/base/units.h"

void facts_add(struct facts *facts, const char *key, const char *label, const char *text,
               long double number)
{
    assert(facts->count < MOST_FACTS);
    facts->list[facts->count++] =
        (struct fact){.key = key, .label = label, .text = text, .number = number};
}

static bool is_count(long double number)
{
    return number == floorl(number) && number < 0x1p63L;
}

static struct label value_of(const struct fact *fact, int digits)
{
    if (fact->text)
        return label_printf("%s", fact->text);
    if (!isfinite(fact->number))
        return label_printf("%s", "");
    return is_count(fact->number) ? label_printf("%.0Lf", fact->number)
                                  : label_printf("%.*Lg", digits, fact->number);
}

void facts_put_json(const struct facts *facts, struct json_document *document)
{
    for (const struct fact *fact = facts->list; fact < facts->list + facts->count; fact++)
        json_document_put(document, fact->key,
                          fact->text               ? json_string(fact->text)
                          : is_count(fact->number) ? json_count((uint64_t)fact->number)
                                                   : json_measure((double)fact->number));
}

void facts_write_csv(const struct facts *facts, FILE *out)
{
    /* The first pass writes the row of keys, and the second the row of values. */
    for (size_t i = 0; i < 2 * facts->count; i++)
        fprintf(out, "%s%c",
                i < facts->count ? facts->list[i].key
                                 : value_of(&facts->list[i - facts->count], 18).text,
                i + 1 == facts->count || i + 1 == 2 * facts->count ? '\n' : ',');
}

void facts_print_table(const struct facts *facts, struct page *page, const char *title)
{
    struct table table = table_start(page, 1, "%s", title);
    for (const struct fact *fact = facts->list; fact < facts->list + facts->count; fact++) {
        struct label value = value_of(fact, fact->number < 1000 ? 6 : 12);
        table_cell(&table, "%s", fact->label);
        table_cell(&table, "%s", value.text[0] ? value.text : "-");
        table_end_row(&table);
    }
    table_finish(&table);
}
