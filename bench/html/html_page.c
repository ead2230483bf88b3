#include "bench/html/html_page.h"

/* The build makes these from the files beside this one. */
extern const char html_style[], html_script[];

void html_write_page(struct span json, FILE *out)
{
    fprintf(out,
            "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
            "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
            "<title>alphanic</title>\n<style>\n%s</style>\n"
            "<main><noscript>This page needs JavaScript to show its results.</noscript></main>\n"
            "<script type=\"application/json\" id=\"result\">\n",
            html_style);
    /* In JSON a < can only be within a string, where it must not end the element. */
    for (size_t at = 0; at < json.length; at++) {
        if (json.start[at] == '<')
            fputs("\\u003c", out);
        else
            fputc_unlocked(json.start[at], out);
    }
    fprintf(out, "</script>\n<script>\n'use strict';\n%s</script>\n</html>\n", html_script);
}
