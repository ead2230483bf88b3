#include "bench/run/interrupt.h"

#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <unistd.h>

static atomic_int caught;
static atomic_bool catching;
static const char *_Atomic unfinished_path;

static void on_signal(int number)
{
    atomic_store(&caught, number);
    if (atomic_load(&catching))
        return;
    const char *path = atomic_load(&unfinished_path);
    if (path)
        unlink(path);
    _exit(128 + number);
}

static void install(void)
{
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
}

void interrupt_removes(const char *path)
{
    atomic_store(&unfinished_path, path);
    install();
}

void interrupt_catch(void)
{
    atomic_store(&catching, true);
    install();
}

int interrupt_signal(void)
{
    return atomic_load_explicit(&caught, memory_order_relaxed);
}
