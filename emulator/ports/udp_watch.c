#include "emulator/ports/udp_watch.h"

#include <sys/timerfd.h>
#include <unistd.h>

#include "emulator/clock.h"

enum {
    SOCKET_POLL,
    TIMER_POLL
};

/* Setting the timer also clears it, and 0 disarms it. */
void udp_watch_set_alarm(struct udp_watch *watch, int64_t time_ns)
{
    if (time_ns != watch->alarm_ns || watch->has_rung)
        timerfd_settime(watch->timer, TFD_TIMER_ABSTIME,
                        &(struct itimerspec){.it_value = timespec_at(time_ns)}, NULL);
    watch->alarm_ns = time_ns;
    watch->has_rung = false;
}

static void on_ready(uv_poll_t *poll, int status, int events)
{
    (void)events;
    struct udp_watch *watch = poll->data;
    if (poll == &watch->polls[TIMER_POLL]) {
        watch->alarm_ns = 0;
        watch->has_rung = true;
    } else {
        watch->socket->readable = true;
    }
    /* An error on the socket stops the handle. The next read clears it. */
    if (status < 0)
        uv_poll_start(poll, UV_READABLE, on_ready);
    if (watch->woken)
        watch->woken(watch->owner);
    if (watch->has_rung) /* An owner that has set it anew has spared this system call. */
        udp_watch_set_alarm(watch, 0);
}

bool udp_watch_start(struct udp_watch *watch, uv_loop_t *loop, struct error *error)
{
    watch->timer = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);
    if (watch->timer < 0)
        return fail_udp(error, "create a timer");
    const int descriptors[] = {[SOCKET_POLL] = watch->socket->in, [TIMER_POLL] = watch->timer};
    for (size_t i = 0; i < COUNT_OF(descriptors); i++) {
        int status = uv_poll_init(loop, &watch->polls[i], descriptors[i]);
        watch->polls[i].data = watch;
        watch->poll_count += status >= 0;
        if (status < 0 || (status = uv_poll_start(&watch->polls[i], UV_READABLE, on_ready)) < 0)
            return fail_run(error, "udp: %s", uv_strerror(status));
    }
    return true;
}

static void finish_closing(struct udp_watch *watch)
{
    if (watch->timer >= 0)
        close(watch->timer);
    if (watch->closed)
        watch->closed(watch->owner);
}

static void on_closed(uv_handle_t *handle)
{
    struct udp_watch *watch = handle->data;
    if (!--watch->poll_count)
        finish_closing(watch);
}

void udp_watch_close(struct udp_watch *watch)
{
    for (size_t i = 0; i < watch->poll_count; i++)
        uv_close((uv_handle_t *)&watch->polls[i], on_closed);
    if (!watch->poll_count)
        finish_closing(watch);
}
