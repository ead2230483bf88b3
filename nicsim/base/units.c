#include "nicsim/base/units.h"

#include <ctype.h>
#include <inttypes.h>
#include <locale.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct unit {
    const char *name;
    int64_t factor;
};

/* time_label relies on the first five rows going from seconds down to picoseconds. */
static const struct unit time_units[] = {
    {"s", PICOS_PER_S},
    {"ms", PICOS_PER_MS},
    {"us", PICOS_PER_US},
    {"ns", PICOS_PER_NS},
    {"ps", 1},
    {"\xc2\xb5s", PICOS_PER_US}, /* the micro sign */
    {"\xce\xbcs", PICOS_PER_US}, /* Greek mu */
    {"sec", PICOS_PER_S},
    {"msec", PICOS_PER_MS},
    {"usec", PICOS_PER_US},
    {"nsec", PICOS_PER_NS},
    {"secs", PICOS_PER_S},
    {"usecs", PICOS_PER_US},
    {"seconds", PICOS_PER_S},
    {"milliseconds", PICOS_PER_MS},
    {"microseconds", PICOS_PER_US},
    {"nanoseconds", PICOS_PER_NS},
    {"picoseconds", 1},
    {"min", 60 * PICOS_PER_S},
    {"h", 3600 * PICOS_PER_S},
    {0},
};

static const struct unit byte_units[] = {
    {"", 1},
    {"B", 1},
    {"bytes", 1},
    {"KB", 1000},
    {"MB", 1000000},
    {"GB", 1000000000},
    {"TB", 1000000000000},
    {"KiB", 1 << 10},
    {"MiB", 1 << 20},
    {"GiB", 1 << 30},
    {"TiB", INT64_C(1) << 40},
    {0},
};

static const struct unit decimal_prefixes[] = {
    {"", 1}, {"k", 1000}, {"M", 1000000}, {"G", 1000000000}, {"T", 1000000000000}, {0},
};

static int64_t factor_of(const struct unit *units, struct span name)
{
    for (; units->name; units++)
        if (span_is(name, units->name))
            return units->factor;
    return 0;
}

static size_t digits_at(struct span text, size_t at)
{
    size_t end = at;
    while (end < text.length && isdigit((unsigned char)text.start[end]))
        end++;
    return end - at;
}

/* Accepts decimal notation only. strtold alone would also take hexadecimal, "inf" and "nan". */
static size_t number_length(struct span text)
{
    size_t at = text.length && (text.start[0] == '+' || text.start[0] == '-');
    size_t digits = digits_at(text, at);
    at += digits;
    if (at < text.length && text.start[at] == '.') {
        size_t decimals = digits_at(text, at + 1);
        digits += decimals;
        at += 1 + decimals;
    }
    if (!digits)
        return 0;
    if (at + 1 < text.length && tolower((unsigned char)text.start[at]) == 'e') {
        size_t sign = text.start[at + 1] == '+' || text.start[at + 1] == '-';
        size_t exponent = digits_at(text, at + 1 + sign);
        if (exponent)
            at += 1 + sign + exponent;
    }
    return at;
}

/* A long double holds every 64-bit integer, so counts and picoseconds stay exact. */
struct quantity {
    long double number;
    struct span unit;
};

static bool parse_quantity(struct span text, const char *expected, struct quantity *quantity,
                           struct error *error)
{
    char digits[80];
    size_t length = number_length(text);
    if (!length || length >= sizeof digits)
        return fail_input(error, "'%.*s' is not %s", SPAN_SHOWN(text), expected);
    memcpy(digits, text.start, length);
    digits[length] = '\0';
    /* A program that uses the library may have set a locale with a decimal comma. */
    locale_t plain = newlocale(LC_NUMERIC_MASK, "C", (locale_t)0);
    quantity->number = plain ? strtold_l(digits, NULL, plain) : strtold(digits, NULL);
    if (plain)
        freelocale(plain);
    quantity->unit = span_skip(text, length);
    if (quantity->number < 0)
        return fail_input(error, "'%.*s' is negative", SPAN_SHOWN(text));
    if (quantity->number > 1e30L)
        return fail_input(error, "'%.*s' is too large", SPAN_SHOWN(text));
    quantity->number = fabsl(quantity->number); /* This turns -0 into 0. */
    return true;
}

static bool parse_scaled(struct span text, const struct unit *units, const char *expected,
                         long double *value, struct error *error)
{
    struct quantity quantity;
    if (!parse_quantity(text, expected, &quantity, error))
        return false;
    int64_t factor = factor_of(units, quantity.unit);
    if (!factor && (quantity.number > 0 || quantity.unit.length))
        return fail_input(error, "'%.*s' is not %s", SPAN_SHOWN(text), expected);
    *value = quantity.number * (long double)factor;
    return true;
}

static bool is_whole(long double value)
{
    return fabsl(value - roundl(value)) < 1e-6L;
}

bool is_number(struct span text)
{
    return text.length && number_length(text) == text.length;
}

struct span number_in(struct span text)
{
    return (struct span){.start = text.start, .length = number_length(text)};
}

bool parse_number(struct span text, double *number, struct error *error)
{
    static const struct unit none[] = {{"", 1}, {0}};
    long double value;
    if (!parse_scaled(text, none, "a number", &value, error))
        return false;
    *number = (double)value;
    return true;
}

bool parse_share(struct span text, double *share, struct error *error)
{
    static const struct unit percent[] = {{"", 100}, {"%", 1}, {0}};
    long double value;
    if (!parse_scaled(text, percent, "a share such as 0.9 or 90%", &value, error))
        return false;
    *share = (double)(value / 100);
    return true;
}

bool parse_count(struct span text, uint64_t least, uint64_t most, uint64_t *count,
                 struct error *error)
{
    long double value;
    if (!parse_scaled(text, decimal_prefixes, "a whole number", &value, error))
        return false;
    if (!is_whole(value))
        return fail_input(error, "'%.*s' is not a whole number", SPAN_SHOWN(text));
    value = roundl(value);
    if (value < (long double)least || value > (long double)most)
        return fail_input(error, "'%.*s' is outside the limits, %" PRIu64 " to %" PRIu64,
                          SPAN_SHOWN(text), least, most);
    *count = (uint64_t)value;
    return true;
}

bool parse_time(struct span text, picos *time_ps, struct error *error)
{
    long double value;
    if (!parse_scaled(text, time_units, "a time with a unit, such as 250ns, 1.5us or 10ms", &value,
                      error))
        return false;
    if (value > (long double)PICOS_LIMIT)
        return fail_input(error, "'%.*s' is past the limit of %d days", SPAN_SHOWN(text),
                          PICOS_LIMIT_DAYS);
    if (value > 0 && value < 0.5L)
        return fail_input(error, "'%.*s' is below the resolution of 1ps", SPAN_SHOWN(text));
    *time_ps = (picos)roundl(value);
    return true;
}

picos time_unit(struct span name)
{
    return factor_of(time_units, name);
}

uint64_t byte_unit(struct span name)
{
    return (uint64_t)factor_of(byte_units, name);
}

bool parse_bytes(struct span text, uint64_t *bytes, struct error *error)
{
    long double value;
    if (!parse_scaled(text, byte_units, "a size such as 1400, 64B, 4KiB or 1MB", &value, error))
        return false;
    if (value > (long double)BYTES_LIMIT)
        return fail_input(error, "'%.*s' is past the limit of 100TB", SPAN_SHOWN(text));
    if (value < 1000 && !is_whole(value))
        return fail_input(error, "'%.*s' is not a whole number of bytes", SPAN_SHOWN(text));
    *bytes = (uint64_t)roundl(value);
    return true;
}

/* Letter case matters only where it tells bytes from bits. */
static int bits_in(struct span unit)
{
    static const char *const bit_names[] = {"bps", "b/s", "bit", "bit/s", "bits/s"};
    if (unit.length == 3 && (!memcmp(unit.start, "B/s", 3) || !memcmp(unit.start, "Bps", 3)))
        return 8;
    for (size_t i = 0; i < COUNT_OF(bit_names); i++)
        if (span_is(unit, bit_names[i]))
            return 1;
    return 0;
}

bool parse_rate(struct span text, double *bits_per_s, struct error *error)
{
    const char *expected = "a rate with a unit, such as 100Gbps or 150Mbps";
    struct quantity quantity;
    if (!parse_quantity(text, expected, &quantity, error))
        return false;
    size_t prefix = quantity.unit.length && !bits_in(quantity.unit);
    int64_t factor = factor_of(decimal_prefixes, span_head(quantity.unit, prefix)) *
                     bits_in(span_skip(quantity.unit, prefix));
    if (!factor)
        return fail_input(error, "'%.*s' is not %s", SPAN_SHOWN(text), expected);
    *bits_per_s = (double)(quantity.number * (long double)factor);
    return *bits_per_s >= 1 || fail_input(error, "'%.*s' is below 1bps", SPAN_SHOWN(text));
}

struct label label_printf(const char *format, ...)
{
    struct label label;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(label.text, sizeof label.text, format, arguments);
    va_end(arguments);
    return label;
}

struct label time_label(picos time_ps)
{
    const struct unit *unit = time_units;
    int decimals = 12;
    for (; time_ps && time_ps < unit->factor; unit++)
        decimals -= 3;
    picos fraction = time_ps % unit->factor;
    if (!fraction)
        return label_printf("%" PRId64 "%s", time_ps / unit->factor, unit->name);
    for (; fraction % 10 == 0; fraction /= 10)
        decimals--;
    return label_printf("%" PRId64 ".%0*" PRId64 "%s", time_ps / unit->factor, decimals, fraction,
                        unit->name);
}

struct label rate_label(double bits_per_s)
{
    const struct unit *prefix = decimal_prefixes;
    while (prefix[1].name && bits_per_s >= (double)prefix[1].factor)
        prefix++;
    return label_printf("%.15g%sbps", bits_per_s / (double)prefix->factor, prefix->name);
}
