#include "tests/support/check.h"

struct error error;

void skip_test(void)
{
    skip();
    abort();
}

void fail_test(const char *file, int line, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
    _fail(file, line);
    abort();
}

void check_near(double value, double expected, double tolerance, const char *what, const char *file,
                int line)
{
    if (!(fabs(value - expected) <= tolerance))
        fail_test(file, line, "%s is %.12g, not %.12g within %g", what, value, expected, tolerance);
}
