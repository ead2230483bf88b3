#include "bench/report/json_document.h"

#include "bench/options/settings.h"
#include "bench/report/decimal.h"
#include "bench/report/json_values.h"

static void new_line(const struct json_document *document)
{
    fprintf(document->out, "\n%*s", 2 * document->depth, "");
}

static int write_indented(const char *text, size_t length, void *context)
{
    const struct json_document *document = context;
    for (size_t i = 0; i < length; i++) {
        if (text[i] == '\n')
            new_line(document);
        else
            putc_unlocked(text[i], document->out);
    }
    return 0;
}

static void begin_item(struct json_document *document, const char *key)
{
    if (document->has_items)
        fputc(',', document->out);
    document->has_items = true;
    new_line(document);
    if (key)
        fprintf(document->out, "\"%s\": ", key);
}

static void put_value(struct json_document *document, const char *key, json_t *value, size_t layout)
{
    /* Fifteen digits show a load of 0.8 as that, and not as 0.80000000000000004. */
    const size_t flags = layout | JSON_ENCODE_ANY | JSON_REAL_PRECISION(15);
    begin_item(document, key);
    document->out_of_memory |= json_dump_callback(value, write_indented, document, flags) != 0;
    json_decref(value);
}

void json_document_put(struct json_document *document, const char *key, json_t *value)
{
    put_value(document, key, value, JSON_INDENT(2));
}

void json_document_put_line(struct json_document *document, const char *key, json_t *value)
{
    put_value(document, key, value, JSON_COMPACT);
}

static json_t *json_command(const struct settings *settings)
{
    json_t *words = json_append(json_array(), json_string("alphanic"));
    struct span rest = span_of(settings->command_name);
    for (struct span word; span_next(&rest, ' ', &word);)
        words = json_append(words, json_text(word));
    for (int i = 0; i < settings->argument_count; i++)
        words =
            json_append(words, json_text((struct span){.start = settings->arguments[i],
                                                       .length = strlen(settings->arguments[i])}));
    return words;
}

struct json_document json_document_start_with(FILE *out, const struct settings *settings,
                                              json_t *echo)
{
    struct json_document document = {.out = out, .depth = 1};
    fputc('{', out);
    json_document_put(&document, "alphanic", json_string(ALPHANIC_VERSION));
    json_document_put(&document, "format", json_integer(RESULT_FORMAT_VERSION));
    json_document_put(&document, "command", json_command(settings));
    json_document_put(&document, "scenario", echo);
    return document;
}

struct json_document json_document_start(FILE *out, const struct scenario *scenario)
{
    return json_document_start_with(out, scenario->settings, scenario_echo(scenario));
}

static void open_with(struct json_document *document, const char *key, char bracket)
{
    begin_item(document, key);
    fputc(bracket, document->out);
    document->depth++;
    document->has_items = false;
}

static void close_with(struct json_document *document, char bracket)
{
    document->depth--;
    if (document->has_items)
        new_line(document);
    document->has_items = true;
    fputc(bracket, document->out);
}

void json_document_open_list(struct json_document *document, const char *key)
{
    open_with(document, key, '[');
}

void json_document_append(struct json_document *document, json_t *item)
{
    json_document_put(document, NULL, item);
}

void json_document_close_list(struct json_document *document)
{
    close_with(document, ']');
}

void json_document_open_object(struct json_document *document, const char *key)
{
    open_with(document, key, '{');
}

void json_document_close_object(struct json_document *document)
{
    close_with(document, '}');
}

void json_document_put_chances(struct json_document *document, const char *key,
                               const double *chances, size_t count)
{
    begin_item(document, key);
    for (size_t i = 0; i < count; i++) {
        char text[32] = {i ? ',' : '['};
        fwrite_unlocked(text, (size_t)(put_chance(text + 1, chances[i]) - text), 1, document->out);
    }
    fputs(count ? "]" : "null", document->out);
}

bool json_document_finish(struct json_document *document, struct error *error)
{
    fputs("\n}\n", document->out);
    return !document->out_of_memory || fail_memory(error);
}
