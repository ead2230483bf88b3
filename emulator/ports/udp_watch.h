/* Wakes a libuv loop when a socket has frames, or at a time. */
#pragma once

#include <uv.h>

#include "emulator/ports/udp_socket.h"

/* The owner sets `socket`, `woken`, `closed` and `owner`, and zeroes the rest. It must not move. */
struct udp_watch {
    struct udp_socket *socket;
    void (*woken)(void *owner);  /* may be NULL */
    void (*closed)(void *owner); /* may be NULL */
    void *owner;

    int timer;        /* a timerfd: libuv's own timers count whole, cached milliseconds */
    int64_t alarm_ns; /* 0 while it is not set */
    bool has_rung;    /* The timer has fired, and has yet to be cleared. */
    uv_poll_t polls[2];
    size_t poll_count;
};

/* Call udp_watch_close either way. */
bool udp_watch_start(struct udp_watch *watch, uv_loop_t *loop, struct error *error);

/* Sets the alarm for a time of the monotonic clock, or with 0 disarms it. */
void udp_watch_set_alarm(struct udp_watch *watch, int64_t time_ns);

/* `closed` is called once the loop has let go of it, which may be at once. */
void udp_watch_close(struct udp_watch *watch);
