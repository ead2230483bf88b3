#include "bench/report/csv_text.h"

#include <stdbool.h>
#include <string.h>

void csv_put_text(FILE *out, const char *text)
{
    bool formula = *text && strchr("=+-@\t\r", *text);
    if (!formula && !strpbrk(text, ",;\"\r\n")) {
        fputs(text, out);
        return;
    }
    fputs(formula ? "\"'" : "\"", out);
    for (; *text; text++) {
        if (*text == '"')
            fputc('"', out);
        fputc(*text, out);
    }
    fputc('"', out);
}

char *csv_put_cell(FILE *out, char *row, char *end, const char *text)
{
    /* Numbers and addresses need no quotes, so short ones go straight into the row. */
    size_t plain = strspn(text, "0123456789.:abcdef");
    if (!text[plain] && plain < 48)
        return mempcpy(end, text, plain);
    fwrite(row, (size_t)(end - row), 1, out);
    csv_put_text(out, text);
    return row;
}
