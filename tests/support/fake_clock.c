#include "tests/support/fake_clock.h"

#include "emulator/clock.h"

#define FIRST_READING_NS (1000 * NANOS_PER_S)

static int64_t now_ns, each_ns;

void fake_clock_start(int64_t step_ns)
{
    now_ns = each_ns ? now_ns : FIRST_READING_NS;
    each_ns = step_ns;
}

void fake_clock_stop(void)
{
    each_ns = 0;
}

void fake_clock_skip(int64_t duration_ns)
{
    now_ns += duration_ns;
}

// NOLINTBEGIN(bugprone-reserved-identifier): the linker's names
int __real_clock_gettime(clockid_t clock, struct timespec *time);
int __wrap_clock_gettime(clockid_t clock, struct timespec *time);

int __wrap_clock_gettime(clockid_t clock, struct timespec *time)
{
    if (!each_ns)
        return __real_clock_gettime(clock, time);
    *time = timespec_at(now_ns += each_ns);
    return 0;
}
// NOLINTEND(bugprone-reserved-identifier)
