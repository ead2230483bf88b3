#include "bench/run/progress.h"

#include <stdio.h>
#include <unistd.h>

#include "emulator/clock.h"

#define BAR_WIDTH 30

void progress_start(struct progress *progress)
{
    int64_t now_ns = monotonic_ns();
    *progress = (struct progress){.on_terminal = isatty(STDERR_FILENO),
                                  .start_ns = now_ns,
                                  .next_draw_ns = now_ns + NANOS_PER_S};
}

void progress_show(struct progress *progress, double share)
{
    int64_t now_ns = progress->on_terminal ? monotonic_ns() : 0;
    if (now_ns < progress->next_draw_ns)
        return;
    progress->next_draw_ns = now_ns + NANOS_PER_S / 5;
    progress->drawn = true;

    char bar[BAR_WIDTH + 1] = "";
    for (int i = 0; i < BAR_WIDTH; i++)
        bar[i] = i + 1 <= share * BAR_WIDTH ? '#' : '-';
    char left[32] = "";
    if (share > 0.001) {
        long seconds =
            (long)((double)(now_ns - progress->start_ns) / NANOS_PER_S * (1 - share) / share + 0.5);
        snprintf(left, sizeof left, ", %ld:%02ld left", seconds / 60, seconds % 60);
    }
    fprintf(stderr, "\r[%s] %d%%%s\033[K", bar, (int)(100 * share), left);
}

void progress_clear(struct progress *progress)
{
    if (progress->drawn)
        fputs("\r\033[K", stderr);
    progress->drawn = false;
}
