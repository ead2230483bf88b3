/* CMocka, and the assertions that it lacks. */
#pragma once

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "nicsim/base/error.h"
#include "nicsim/base/picos.h"

#define NS PICOS_PER_NS
#define US PICOS_PER_US
#define MS PICOS_PER_MS

#define TEST(name) static void name(void **state __attribute__((unused)))

#define RUN_TESTS(...)                                                                             \
    int main(void)                                                                                 \
    {                                                                                              \
        const struct CMUnitTest tests[] = {__VA_ARGS__};                                           \
        return cmocka_run_group_tests(tests, NULL, NULL);                                          \
    }

#define T(name) cmocka_unit_test(name)

/* For every call that takes one. */
extern struct error error;

/* Unlike CMocka's own, these tell static analysis that the test ends. */
_Noreturn void skip_test(void);
PRINTF_LIKE(3, 4) _Noreturn void fail_test(const char *file, int line, const char *format, ...);

#define require(condition, ...) ((condition) ? (void)0 : fail_test(__FILE__, __LINE__, __VA_ARGS__))

#define assert_ok(call) require(call, "%s failed: %s", #call, error.message)
#define assert_exists(pointer) require(pointer, "%s is NULL", #pointer)

void check_near(double value, double expected, double tolerance, const char *what, const char *file,
                int line);

#define assert_near(value, expected, tolerance)                                                    \
    check_near((double)(value), (double)(expected), (double)(tolerance), #value, __FILE__, __LINE__)

/* Within a share of the expected value. */
#define assert_close(value, expected, share)                                                       \
    assert_near(value, expected, fabs((double)(expected)) * (share))

#define assert_contains(text, part) require(strstr(text, part), "\"%s\" is not in:\n%s", part, text)
#define assert_lacks(text, part) require(!strstr(text, part), "\"%s\" is in:\n%s", part, text)

#define assert_refused(call, part)                                                                 \
    do {                                                                                           \
        require(!(call), "%s was not refused", #call);                                             \
        assert_int_equal(error.kind, ERROR_INPUT);                                                 \
        assert_contains(error.message, part);                                                      \
    } while (0)
