/* Runs headless Chromium on a page, with no network. */
#include "tests/support/browser.h"

#include <unistd.h>

/* The shell starts in half the time. */
#define HEADLESS_SHELL "/usr/bin/chromium-headless-shell"
#define WHOLE_BROWSER "/usr/bin/chromium"

const char *browse(const char *name)
{
    const char *browser = access(HEADLESS_SHELL, X_OK) ? WHOLE_BROWSER : HEADLESS_SHELL;
    if (access(browser, X_OK))
        skip_test();
    const char *script = text_of(
        "cd '%s' && %s --headless %s --disable-gpu --disable-quic --no-first-run "
        "--disable-background-networking --disable-component-update --disable-sync "
        "--host-resolver-rules='MAP * ~NOTFOUND' --user-data-dir=profile --window-size=1280,900 "
        "--allow-file-access-from-files --enable-logging=stderr --dump-dom \"file://$PWD/%s\" "
        ">dom 2>console; rm -r profile",
        scratch_folder(), browser, geteuid() ? "" : "--no-sandbox", name);
    assert_int_equal(system(script), 0); // NOLINT(cert-env33-c)
    assert_lacks(read_text(scratch_path("console")), ":CONSOLE");
    const char *page = between(read_text(scratch_path("dom")), "<body", "</main>");
    const char *const slips[] = {"NaN", "undefined", "Infinity", "[object", "<noscript"};
    for (size_t i = 0; i < sizeof slips / sizeof *slips; i++)
        assert_lacks(page, slips[i]);
    return page;
}

const char *page_after(const char *arguments, const char *script)
{
    write_text("page.html", text_of("%s<script>%s</script>", alphanic_text(arguments), script));
    return browse("page.html");
}

const char *page_of(const char *arguments)
{
    return page_after(arguments, "");
}

const char *between(const char *text, const char *start, const char *end)
{
    assert_contains(text, start);
    const char *first = strstr(text, start) + strlen(start);
    assert_contains(first, end);
    return text_of("%.*s", (int)(strstr(first, end) - first), first);
}

const char *figure_in(const char *page, const char *title)
{
    return between(page, text_of("aria-label=\"%s", title), "</figure>");
}

const char *table_in(const char *page, const char *caption)
{
    return between(page, text_of("<caption>%s", caption), "</table>");
}

size_t occurrences(const char *text, const char *part)
{
    size_t count = 0;
    for (; (text = strstr(text, part)); text += strlen(part))
        count++;
    return count;
}
