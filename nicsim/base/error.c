#include "nicsim/base/error.h"

#include <stdarg.h>
#include <stdio.h>

void error_set(struct error *error, enum error_kind kind, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    error->kind = kind;
    error->setting[0] = '\0';
}

void error_blame(struct error *error, const char *setting)
{
    snprintf(error->setting, sizeof error->setting, "%s", setting);
}

void error_locate(struct error *error, const char *format, ...)
{
    char place[sizeof error->message / 2];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(place, sizeof place, format, arguments);
    va_end(arguments);
    struct error original = *error;
    error_set(error, error->kind, "%s: %s", place, original.message);
    error_blame(error, original.setting);
}
