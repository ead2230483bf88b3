#include "traffic/text/timestamp.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "nicsim/base/units.h"

#define MOST_DIGITS 24

/* A time may lie some thousands of years from 0, either way. */
#define FURTHEST_PS ((int128)1 << 78)

bool timestamp_from_number(struct span number, picos unit_ps, int128 *time_ps, struct error *error)
{
    if (!is_number(number))
        return fail_input(error, "'%.*s' is not a time", SPAN_SHOWN(number));
    int128 digits = 0;
    long exponent = 0;
    size_t at = number.start[0] == '-' || number.start[0] == '+';
    bool fraction = false;
    for (int significant = 0; at < number.length && tolower((unsigned char)number.start[at]) != 'e';
         at++) {
        if (number.start[at] == '.') {
            fraction = true;
        } else if (significant < MOST_DIGITS) {
            digits = 10 * digits + (number.start[at] - '0');
            significant += digits > 0;
            exponent -= fraction;
        } else {
            exponent += !fraction;
        }
    }
    if (at < number.length)
        exponent += picos_max(
            -99,
            picos_min(99, strtol(label_printf("%.*s", SPAN_SHOWN(span_skip(number, at + 1))).text,
                                 NULL, 10)));
    for (; unit_ps % 10 == 0; unit_ps /= 10)
        exponent++;
    digits *= unit_ps;
    for (; exponent > 0 && digits <= FURTHEST_PS; exponent--)
        digits *= 10;
    for (; exponent < 0 && digits; exponent++)
        digits = (digits + (exponent == -1 ? 5 : 0)) / 10;
    *time_ps = number.start[0] == '-' ? -digits : digits;
    return digits <= FURTHEST_PS ||
           fail_input(error, "'%.*s' is too large for a time", SPAN_SHOWN(number));
}

bool timestamp_looks_like_date(struct span field)
{
    size_t dashes = 0, dots = 0;
    for (size_t i = 1; i < field.length; i++) {
        dashes += field.start[i] == '-';
        dots += field.start[i] == '.';
    }
    return span_has(field, ':') || span_has(field, '/') || dashes >= 2 ||
           (dots == 2 && field.length == 10 && field.start[2] == '.');
}

bool timestamp_is_time_of_day(struct span field)
{
    return field.length > 3 && isdigit((unsigned char)field.start[0]) &&
           (field.start[1] == ':' || field.start[2] == ':');
}

static bool day_by_format(const char *date, const char *format, int64_t *day)
{
    struct tm parts = {0};
    const char *end = strptime(date, format, &parts);
    int day_of_month = parts.tm_mday;
    *day = timegm(&parts) / 86400;
    return end && !*end && parts.tm_mday == day_of_month;
}

/* Whether the day or the month comes first matters only once the date changes. */
static bool day_from_slashes(struct date_style *style, const char *date, int64_t *day,
                             struct error *error)
{
    int64_t month_first;
    bool by_day = style->order != 'm' && day_by_format(date, "%d/%m/%Y", day);
    bool by_month = style->order != 'd' && day_by_format(date, "%m/%d/%Y", &month_first);
    if (!by_day && !by_month)
        return fail_input(error, "'%s' is not a date", date);
    bool doubtful = by_day && by_month && month_first != *day;
    if (style->last_date[0] && (doubtful || style->order == '?'))
        return fail_input(
            error, "'%s' and '%s' could have the day or the month first; write dates as 2024-01-31",
            style->last_date, date);
    if (by_day != by_month || doubtful)
        style->order = doubtful ? '?' : by_day ? 'd' : 'm';
    *day = by_day ? *day : month_first;
    return true;
}

static bool parse_day(struct date_style *style, const char *date, struct error *error)
{
    static const char *const formats[] = {"%Y-%m-%d", "%d.%m.%Y", "%b %d, %Y",
                                          "%b %d %Y", "%d %b %Y", "%d-%b-%Y"};
    if (!strcmp(date, style->last_date))
        return true;
    size_t year_digits = strspn(date, "0123456789");
    int64_t day = 0;
    bool known = year_digits == 4 && day_by_format(date, "%Y/%m/%d", &day);
    /* The first format needs a year of four digits, so other dates start at the second. */
    for (size_t i = year_digits != 4; !known && i < COUNT_OF(formats); i++)
        known = day_by_format(date, formats[i], &day);
    if (!known && !day_from_slashes(style, date, &day, error))
        return false;
    style->last_day = day;
    snprintf(style->last_date, sizeof style->last_date, "%s", date);
    return true;
}

static bool take_digits(const char **at, size_t most, long *value)
{
    size_t count = 0;
    for (*value = 0; count < most && isdigit((unsigned char)**at); count++)
        *value = 10 * *value + (*(*at)++ - '0');
    return count > 0;
}

/* Applies an ending such as Z, UTC, +01:00, AM or PM to the minutes of the day. */
static bool apply_suffix(const char *at, long hours, long *minutes)
{
    struct span rest = span_of(at);
    if (rest.length >= 2 &&
        (span_is(span_head(rest, 2), "AM") || span_is(span_head(rest, 2), "PM"))) {
        *minutes += 60 * (hours % 12 - hours + (span_is(span_head(rest, 2), "PM") ? 12 : 0));
        rest = span_skip(rest, 2);
    }
    if (!rest.length || span_is(rest, "Z") || span_is(rest, "UTC") || span_is(rest, "GMT"))
        return true;
    long zone_hours, zone_minutes;
    at = rest.start + 1;
    if (!strchr("+-", rest.start[0]) || !take_digits(&at, 2, &zone_hours))
        return false;
    at += *at == ':';
    take_digits(&at, 2, &zone_minutes);
    *minutes -= (rest.start[0] == '-' ? -1 : 1) * (60 * zone_hours + zone_minutes);
    return !*at;
}

static bool parse_clock(const char *at, int128 *time_ps)
{
    long hours, minutes, seconds = 0, fraction = 0;
    if (!take_digits(&at, 2, &hours) || *at++ != ':' || !take_digits(&at, 2, &minutes) ||
        minutes > 59)
        return false;
    /* Spreadsheets show a time with a fraction as 59:01.5, which has no hours. */
    if (*at == '.' || *at == ',') {
        seconds = minutes;
        minutes = hours;
        hours = 0;
    }
    if (hours > 24)
        return false;
    if (*at == ':' && (at++, !take_digits(&at, 2, &seconds) || seconds > 60))
        return false;
    if (*at == '.' || *at == ',') {
        const char *first = ++at;
        take_digits(&at, 12, &fraction);
        for (ptrdiff_t digits = at - first; digits < 12; digits++)
            fraction *= 10;
        at += strspn(at, "0123456789");
    }
    minutes += 60 * hours;
    if (!apply_suffix(at, hours, &minutes))
        return false;
    *time_ps = (int128)(60 * minutes + seconds) * PICOS_PER_S + fraction;
    return true;
}

/* A clock that falls by half a day has passed midnight. Rows around it may be a little mixed up. */
static int64_t day_of_time(struct date_style *style, int128 time_of_day_ps)
{
    int128 step_ps = time_of_day_ps - style->last_time_of_day_ps;
    if (style->midnights && step_ps > PICOS_PER_DAY / 24 * 23)
        return style->midnights - 1;
    style->midnights += step_ps < -PICOS_PER_DAY / 2;
    style->last_time_of_day_ps = time_of_day_ps;
    return style->midnights;
}

bool timestamp_from_date(struct date_style *style, struct span field, int128 *time_ps,
                         struct error *error)
{
    char text[80], date[sizeof style->last_date];
    snprintf(text, sizeof text, "%.*s", SPAN_SHOWN(field));
    size_t clock_at = strcspn(text, ":");
    bool has_clock = text[clock_at];
    for (int digits = 0;
         has_clock && digits < 2 && clock_at && isdigit((unsigned char)text[clock_at - 1]);
         digits++)
        clock_at--;
    size_t date_length = clock_at;
    while (date_length && strchr(" T_,", text[date_length - 1]))
        date_length--;
    *time_ps = 0;
    if (date_length >= sizeof date || (has_clock && !parse_clock(text + clock_at, time_ps)))
        return fail_input(error, "'%.*s' is not a date and time, such as 2024-01-31 10:00:00.5",
                          SPAN_SHOWN(field));
    snprintf(date, sizeof date, "%.*s", (int)date_length, text);
    if (date_length && !parse_day(style, date, error))
        return false;
    *time_ps +=
        (int128)(date_length ? style->last_day : day_of_time(style, *time_ps)) * PICOS_PER_DAY;
    return true;
}
