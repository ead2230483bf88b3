#include "emulator/programs/programs.h"

#include <errno.h>
#include <math.h>
#include <sched.h>
#include <stdlib.h>
#include <sys/signalfd.h>
#include <sys/timerfd.h>
#include <sys/uio.h>
#include <unistd.h>
#include <uv.h>

#include "emulator/clock.h"
#include "emulator/programs/mail.h"
#include "emulator/programs/sandbox.h"

/* After so many frames from one node, the other nodes have their turn. */
#define MOST_FRAMES_A_READ 16

/* Waking from a sleep takes about this long, so the loop spins when an event is so near. */
#define SPIN_PS (100 * PICOS_PER_US)

/* With this much link time under way, a nap makes frames late by little beside their queue, and
 * leaves the core to the programs. */
#define LONG_BACKLOG_PS PICOS_PER_MS
#define NAP_PS (50 * PICOS_PER_US)

/* Frames under way get this long to arrive, after the main command and again after the others. */
#define LINGER_PS PICOS_PER_S

/* The emulator is strained in a period of which it spends this much on frames. */
#define STRAIN_PERIOD_PS (100 * PICOS_PER_MS)
#define STRAINED_BUSY_SHARE 0.85
#define MOST_STRAINED_SHARE 0.25

/* It kept up if this share of the frames were written within the allowance. */
#define PUNCTUAL_SHARE 0.9
#define LATENESS_ALLOWANCE_PS (500 * PICOS_PER_US)

enum progress {
    PROGRESS_RUNNING,
    PROGRESS_FINISHED, /* The main command has ended. */
    PROGRESS_STOPPING,
    PROGRESS_STOPPED,
};

struct watched_file {
    uv_poll_t poll;
    int file;
};

struct emulation {
    const struct programs_config *config;
    struct programs_result *result;
    struct error *error;
    bool has_failed;
    struct sandbox sandbox;
    struct run_clock clock;
    struct bridge bridge;
    uv_loop_t loop;
    struct watched_file *devices, supervisor, signals, timer;
    uint32_t device_count;
    picos alarm_ps; /* PICOS_NEVER unless the timer is set */
    enum progress progress;
    picos linger_until_ps;

    picos period_start_ps, busy_ps;
    double bytes_before_period, strained_bytes;
    bool has_written; /* in the present piece of work */
};

static picos read_clock(void *context)
{
    return run_clock_now(&((struct emulation *)context)->clock);
}

static bool write_frame(void *context, uint32_t node, const struct ip_slice *slice)
{
    struct emulation *own = context;
    struct iovec parts[] = {{.iov_base = (void *)slice->headers, .iov_len = slice->header_bytes},
                            {.iov_base = (void *)slice->payload, .iov_len = slice->payload_bytes}};
    own->has_written = true;
    return writev(own->devices[node].file, parts, COUNT_OF(parts)) >= 0;
}

static void count_work(struct emulation *own, picos from_ps)
{
    picos now_ps = read_clock(own);
    own->busy_ps += now_ps - from_ps;
    if (now_ps - own->period_start_ps < STRAIN_PERIOD_PS)
        return;
    if ((double)own->busy_ps > STRAINED_BUSY_SHARE * (double)(now_ps - own->period_start_ps))
        own->strained_bytes += own->bridge.payload_bytes - own->bytes_before_period;
    own->bytes_before_period = own->bridge.payload_bytes;
    own->period_start_ps = now_ps;
    own->busy_ps = 0;
}

/* A program may delete its node's device, whose file then only fails. libuv has stopped watching it
 * by then. */
static void on_frames(uv_poll_t *poll, int status, int events)
{
    (void)events;
    struct emulation *own = poll->data;
    struct watched_file *device = OWNER_OF(poll, struct watched_file, poll);
    picos start_ps = read_clock(own);
    for (int i = 0; i < MOST_FRAMES_A_READ && status >= 0 && !own->has_failed; i++) {
        uint8_t *buffer = bridge_buffer(&own->bridge);
        ssize_t length = buffer ? read(device->file, buffer, LONGEST_IP_FRAME + 1) : 0;
        if (length < 0)
            break;
        own->has_failed = !(buffer ? bridge_take(&own->bridge, (uint32_t)(device - own->devices),
                                                 (size_t)length, read_clock(own), own->error)
                                   : fail_memory(own->error));
    }
    count_work(own, start_ps);
}

static void send_order(struct emulation *own, enum order_kind kind, int signal)
{
    mail_send(own->sandbox.socket, &(struct order){.kind = kind, .signal = signal},
              sizeof(struct order), NULL, 0);
}

static void on_signal(uv_poll_t *poll, int status, int events)
{
    (void)status, (void)events;
    struct emulation *own = poll->data;
    struct signalfd_siginfo signal;
    if (read(own->signals.file, &signal, sizeof signal) != sizeof signal)
        return;
    own->result->signal = (int)signal.ssi_signo;
    send_order(own, ORDER_INTERRUPT, signal.ssi_code == SI_KERNEL ? 0 : own->result->signal);
}

static void on_alarm(uv_poll_t *poll, int status, int events)
{
    (void)status, (void)events;
    struct emulation *own = poll->data;
    uint64_t rings;
    if (read(own->timer.file, &rings, sizeof rings) > 0)
        own->alarm_ps = PICOS_NEVER;
}

static bool receive_notice(struct emulation *own, struct notice *notice, int *device)
{
    if (!mail_receive(own->sandbox.socket, notice, sizeof *notice, device, 1))
        return fail_run(own->error,
                        "the process that keeps the nodes was killed, and the programs with it");
    if (notice->kind != NOTICE_FAULT)
        return true;
    own->result->exit_status = (int)notice->value;
    return fail_run(own->error, "%s", notice->text);
}

static void on_notice(uv_poll_t *poll, int status, int events)
{
    (void)status, (void)events;
    struct emulation *own = poll->data;
    struct notice notice;
    int no_device;
    if (own->has_failed || (own->has_failed = !receive_notice(own, &notice, &no_device)))
        return;
    if (notice.kind == NOTICE_REMARK) {
        own->config->remark(own->config->context, notice.text);
        return;
    }
    own->linger_until_ps = read_clock(own) + (own->result->signal ? 0 : LINGER_PS);
    own->progress = notice.kind == NOTICE_FINISHED ? PROGRESS_FINISHED : PROGRESS_STOPPED;
    if (notice.kind == NOTICE_FINISHED) {
        own->result->exit_status = (int)notice.value;
        return;
    }
    own->bridge.counts.dropped += notice.value;
    uv_poll_stop(poll);
}

static bool watch(struct emulation *own, struct watched_file *watched, uv_poll_cb callback)
{
    int status = uv_poll_init(&own->loop, &watched->poll, watched->file);
    watched->poll.data = own;
    return (status >= 0 && (status = uv_poll_start(&watched->poll, UV_READABLE, callback)) >= 0) ||
           fail_run(own->error, "cannot watch the nodes: %s", uv_strerror(status));
}

static bool connect_nodes(struct emulation *own)
{
    while (own->device_count < own->config->model->node_count) {
        struct notice notice;
        struct watched_file *device = &own->devices[own->device_count++];
        if (!receive_notice(own, &notice, &device->file))
            return false;
        if (device->file < 0)
            return fail_run(own->error, "so many nodes need more open files; raise 'ulimit -n'");
        if (!watch(own, device, on_frames))
            return false;
    }
    own->supervisor.file = own->sandbox.socket;
    own->signals.file = own->sandbox.signals;
    own->timer.file = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);
    return watch(own, &own->supervisor, on_notice) && watch(own, &own->signals, on_signal) &&
           watch(own, &own->timer, on_alarm);
}

/* Sleeps until a file is ready or the model needs a turn, or else only looks at the files. */
static void await_work(struct emulation *own, picos now_ps)
{
    picos wake_ps = bridge_next_wake(&own->bridge);
    bool is_backlogged = (double)own->bridge.held_packets * own->bridge.cluster.recorder.packet_ps >
                         (double)LONG_BACKLOG_PS;
    if (own->bridge.held_packets && wake_ps != PICOS_NEVER)
        wake_ps = is_backlogged ? picos_max(wake_ps, now_ps + NAP_PS) : wake_ps - SPIN_PS;
    if (own->progress == PROGRESS_FINISHED || own->progress == PROGRESS_STOPPED)
        wake_ps = picos_min(wake_ps, own->linger_until_ps);
    if (wake_ps <= now_ps) {
        sched_yield();
        uv_run(&own->loop, UV_RUN_NOWAIT);
        return;
    }
    /* Setting the timer is a system call, so one that will ring too soon is left to ring. */
    if (wake_ps < own->alarm_ps) {
        own->alarm_ps = wake_ps;
        timerfd_settime(own->timer.file, TFD_TIMER_ABSTIME,
                        &(struct itimerspec){.it_value = timespec_at(own->clock.start_ns +
                                                                     wake_ps / PICOS_PER_NS + 1)},
                        NULL);
    }
    uv_run(&own->loop, UV_RUN_ONCE);
}

static bool carry_frames(struct emulation *own)
{
    for (own->clock.start_ns = monotonic_ns(); !own->has_failed; await_work(own, read_clock(own))) {
        picos now_ps = read_clock(own);
        own->has_written = false;
        if (!bridge_advance(&own->bridge, now_ps, own->error))
            return false;
        if (own->has_written)
            count_work(own, now_ps);
        if (own->bridge.cluster.ending == ENDING_BACKLOG_LIMIT)
            return fail_input(
                own->error,
                "the hosts' tasks have more work than time; lower it, or raise --max-backlog");
        bool is_quiet = !own->bridge.held_packets || now_ps >= own->linger_until_ps;
        if (own->progress == PROGRESS_STOPPED && is_quiet)
            return true;
        if (own->progress == PROGRESS_FINISHED && is_quiet) {
            send_order(own, ORDER_STOP, 0);
            own->progress = PROGRESS_STOPPING;
        }
    }
    return false;
}

static bool conclude(struct emulation *own, struct result *result)
{
    struct bridge *bridge = &own->bridge;
    struct programs_result *extra = own->result;
    if (!bridge_finish(bridge, result, own->error))
        return false;
    extra->devices = bridge->counts;
    extra->flow_count = flows_busiest(&bridge->flows, extra->flows);
    extra->strained_share = own->strained_bytes / fmax(1, bridge->payload_bytes);
    double per_s = PICOS_PER_S / result->window_ps, packets = (double)result->packets.sent;
    double payload_bits = 8 * (result->throughput.payload_bytes);
    result->live = (struct live_result){
        .measured = true,
        .kept_up = !(histogram_percentile(&bridge->lateness, PUNCTUAL_SHARE) >
                     (double)LATENESS_ALLOWANCE_PS) &&
                   extra->strained_share <= MOST_STRAINED_SHARE,
        .packets_per_s = packets * per_s,
        .packet_time_ps = result->packet_ps,
        .payload_bits_per_s = payload_bits * per_s,
        .wire_bits_per_s = payload_bits /
                           throughput_share(&result->throughput, result->throughput.payload_bytes) *
                           per_s,
        .port_bits_per_s = NAN,
        .lateness = histogram_summary(&bridge->lateness, &bridge->model.percentiles),
    };
    return true;
}

static void close_handle(uv_handle_t *handle, void *unused)
{
    (void)unused;
    uv_close(handle, NULL);
}

static bool run_in_sandbox(struct emulation *own, struct result *result)
{
    int status = uv_loop_init(&own->loop);
    if (status < 0)
        return fail_run(own->error, "cannot watch the nodes: %s", uv_strerror(status));
    bool ok = connect_nodes(own) && carry_frames(own) && conclude(own, result);
    uv_walk(&own->loop, close_handle, NULL);
    uv_run(&own->loop, UV_RUN_DEFAULT);
    uv_loop_close(&own->loop);
    return ok;
}

bool programs_run(const struct programs_config *config, struct result *result,
                  struct programs_result *own_result, struct error *error)
{
    const struct model *model = config->model;
    struct emulation *own = calloc(1, sizeof *own);
    *result = (struct result){0};
    *own_result = (struct programs_result){0};
    if (!own || !(own->devices = calloc(model->node_count, sizeof *own->devices))) {
        free(own);
        return fail_memory(error);
    }
    own->config = config;
    own->result = own_result;
    own->error = error;
    own->alarm_ps = PICOS_NEVER;
    own->timer.file = -1;
    struct bridge_config bridge = {.model = model,
                                   .monitor = config->monitor,
                                   .tx_buffer_packets = config->tx_buffer_packets,
                                   .write = write_frame,
                                   .read_clock = read_clock,
                                   .context = own};
    struct supervisor_config nodes = {
        .node_count = model->node_count,
        .device = {.mtu = (uint32_t)model->link.packet_bytes, .uses_ecn = model->switches.marks},
        .background = config->background,
        .background_count = config->background_count,
        .arguments = config->arguments};
    bool ok = bridge_init(&own->bridge, &bridge, error);
    if (ok) {
        ok = sandbox_open(&own->sandbox, nodes, error) && run_in_sandbox(own, result);
        sandbox_close(&own->sandbox);
    }
    bridge_free(&own->bridge);
    for (uint32_t node = 0; node < own->device_count; node++)
        close_files(&own->devices[node].file, 1);
    close_files(&own->timer.file, 1);
    free(own->devices);
    free(own);
    return ok;
}
