#include "emulator/programs/supervisor.h"

#include <errno.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "emulator/clock.h"
#include "emulator/programs/exec_request.h"
#include "emulator/programs/mail.h"
#include "emulator/programs/mounts.h"
#include "emulator/programs/processes.h"
#include "nicsim/base/ring.h"

#define LOOK_MS 5

/* Background commands get so long to listen, or longer while any is still at work, and then a
 * moment more. */
#define START_PATIENCE_MS 1000
#define BUSY_START_PATIENCE_MS 5000
#define SETTLE_MS 50

#define INTERRUPT_PATIENCE_MS 2000
#define DRAIN_PATIENCE_MS 10000
#define STOP_PATIENCE_MS 1000

enum phase {
    PHASE_STARTING, /* The background commands are starting. */
    PHASE_SETTLING,
    PHASE_RUNNING,
    PHASE_INTERRUPTED,
    PHASE_DRAINING, /* The main command has ended, but its kernel may have more to send. */
    PHASE_FINISHED,
    PHASE_STOPPING,
    PHASE_OVER,
};

/* A background command, or one that `alphanic exec` waits for. */
struct child {
    pid_t id;
    uint32_t node;
    const char *command; /* NULL if `alphanic exec` asked for it */
    int client;          /* -1 if there is none, or no longer */
    bool has_ended;
};

struct supervisor {
    const struct supervisor_config *config;
    int emulator, events, deaths;
    struct node_namespace *nodes;
    bool has_own_proc;
    struct ring children;
    pid_t main_command; /* 0 unless it runs */
    int status;
    enum phase phase;
    int64_t phase_start_ns;
    struct error fault;
    int fault_status;
};

void send_notice(int emulator, enum notice_kind kind, uint64_t value, const char *format, ...)
{
    struct notice notice;
    memset(&notice, 0, sizeof notice);
    notice.kind = kind;
    notice.value = value;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(notice.text, sizeof notice.text, format, arguments);
    va_end(arguments);
    mail_send(emulator, &notice, sizeof notice, NULL, 0);
}

#define remark(own, ...) send_notice((own)->emulator, NOTICE_REMARK, 0, __VA_ARGS__)

static void enter_phase(struct supervisor *own, enum phase phase)
{
    own->phase = phase;
    own->phase_start_ns = monotonic_ns();
}

static bool watch(struct supervisor *own, int file, bool is_listener)
{
    struct epoll_event event = {.events = EPOLLIN,
                                .data.u64 = (uint64_t)is_listener << 32 | (uint32_t)file};
    return epoll_ctl(own->events, EPOLL_CTL_ADD, file, &event) == 0 ||
           fail_run(&own->fault, "cannot watch the nodes: %s", strerror(errno));
}

static bool make_nodes(struct supervisor *own)
{
    for (uint32_t node = 0; node < own->config->node_count; node++) {
        int device;
        bool ok = node_namespace_create(&own->nodes[node], node, &own->config->device, &device,
                                        &own->fault) &&
                  watch(own, own->nodes[node].listener, true) &&
                  mail_send(own->emulator, &(struct notice){.kind = NOTICE_DEVICE},
                            sizeof(struct notice), &device, 1);
        close_files(&device, 1);
        if (!ok)
            return false;
    }
    return true;
}

static bool set_up(struct supervisor *own)
{
    char path[PATH_MAX] = "";
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGCHLD);
    sigprocmask(SIG_BLOCK, &signals, NULL);
    own->deaths = signalfd(-1, &signals, SFD_NONBLOCK | SFD_CLOEXEC);
    own->events = epoll_create1(EPOLL_CLOEXEC);
    if (readlink("/proc/self/exe", path, sizeof path - 1) <= 0)
        return fail_run(&own->fault, "cannot read /proc/self/exe: %s", strerror(errno));
    if (!(own->nodes = calloc(own->config->node_count, sizeof *own->nodes)) ||
        !launch_prepare_environment(own->config->node_count, path))
        return fail_memory(&own->fault);
    return watch(own, own->emulator, false) && watch(own, own->deaths, false) &&
           mount_for_run(own->config->node_count, &own->has_own_proc, &own->fault) &&
           make_nodes(own);
}

static struct child *child_at(const struct supervisor *own, size_t index)
{
    return ring_at(&own->children, index);
}

/* False with errno. */
static bool start_child(struct supervisor *own, struct child child, const char *command,
                        struct launch how)
{
    how.node = child.node;
    how.namespaces = &own->nodes[child.node];
    how.inheritance = &own->config->inheritance;
    char *arguments[] = {"/bin/sh", "-c", (char *)command, NULL};
    how.arguments = *command ? arguments : NULL;
    how.is_background = true;
    if (!ring_reserve(&own->children, 1) || (child.id = launch(&how)) < 0)
        return false;
    *(struct child *)ring_push(&own->children) = child;
    return true;
}

static bool start_background(struct supervisor *own)
{
    for (size_t i = 0; i < own->config->background_count; i++) {
        const struct background_command *command = &own->config->background[i];
        for (uint32_t node = command->nodes.first;
             node < command->nodes.first + command->nodes.count; node++)
            if (!start_child(own,
                             (struct child){.node = node, .command = command->text, .client = -1},
                             command->text, (struct launch){0}))
                return fail_run(&own->fault, "cannot start a shell on node %u: %s", node,
                                strerror(errno));
    }
    return true;
}

static void start_main_command(struct supervisor *own)
{
    char *const *arguments = own->config->arguments;
    if (!arguments)
        remark(own, "this is a shell on node0, of node0 to node%u; 'exit' ends the run",
               own->config->node_count - 1);
    own->main_command = launch(&(struct launch){.namespaces = own->nodes,
                                                .inheritance = &own->config->inheritance,
                                                .arguments = arguments});
    enter_phase(own, PHASE_RUNNING);
    if (own->main_command > 0)
        return;
    own->fault_status = errno == ENOENT ? STATUS_NOT_FOUND : STATUS_NOT_RUNNABLE;
    error_set(&own->fault, ERROR_FAILURE, "cannot run '%.200s': %s",
              arguments ? *arguments : "the shell", strerror(errno));
}

/* A client whose command cannot start gets no answer but the closing of its socket. */
static void hear_client(struct supervisor *own, int client)
{
    for (size_t i = 0; i < own->children.count; i++) {
        struct child *child = child_at(own, i);
        if (child->client != client)
            continue;
        kill(-child->id, SIGHUP); /* Its client has gone, as if a connection had been cut. */
        child->client = -1;
        close(client);
        return;
    }
    struct exec_request request;
    bool ok = exec_request_receive(client, &request) && own->phase < PHASE_STOPPING;
    if (ok && request.node >= own->config->node_count) {
        mail_send(client, &(int){EXEC_NO_NODE}, sizeof(int), NULL, 0);
        ok = false;
    }
    if (!ok ||
        !start_child(own, (struct child){.node = request.node, .client = client}, request.command,
                     (struct launch){.streams = request.streams,
                                     .folder = request.folder,
                                     .environment = request.environment}))
        close(client);
    exec_request_free(&request);
}

static void note_end(struct supervisor *own, const char *who, int wait_status)
{
    if (WIFSIGNALED(wait_status))
        remark(own, "%s was ended by signal %d (%s)", who, WTERMSIG(wait_status),
               strsignal(WTERMSIG(wait_status)));
    else
        remark(own, "%s ended with status %d", who, WEXITSTATUS(wait_status));
}

static void end_child(struct supervisor *own, struct child *child, int wait_status)
{
    int status = exit_status_of(wait_status);
    char who[300];
    child->has_ended = true;
    if (child->client >= 0) {
        mail_send(child->client, &status, sizeof status, NULL, 0);
        close(child->client);
        child->client = -1;
    }
    if (!child->command) {
        *child = *child_at(own, --own->children.count);
        return;
    }
    snprintf(who, sizeof who, "'%.200s' on node %u", child->command, child->node);
    if (own->phase < PHASE_RUNNING &&
        (status == STATUS_NOT_FOUND || status == STATUS_NOT_RUNNABLE)) {
        own->fault_status = status;
        error_set(&own->fault, ERROR_FAILURE, "--on: cannot run %s", who);
    } else if (status && own->phase < PHASE_STOPPING) {
        note_end(own, who, wait_status);
    }
}

/* Returns whether any process is left. */
static bool reap(struct supervisor *own)
{
    struct signalfd_siginfo ignored;
    int wait_status;
    pid_t id;
    while (read(own->deaths, &ignored, sizeof ignored) > 0)
        continue;
    while ((id = waitpid(-1, &wait_status, WNOHANG)) > 0) {
        for (size_t i = 0; i < own->children.count; i++)
            if (child_at(own, i)->id == id && !child_at(own, i)->has_ended)
                end_child(own, child_at(own, i), wait_status);
        if (id != own->main_command)
            continue;
        own->main_command = 0;
        own->status = exit_status_of(wait_status);
        if (WIFSIGNALED(wait_status) && own->phase == PHASE_RUNNING &&
            WTERMSIG(wait_status) != SIGINT)
            note_end(own, "the command", wait_status);
        enter_phase(own, PHASE_DRAINING);
    }
    return id == 0;
}

static bool is_background_session(const void *context, pid_t session)
{
    const struct supervisor *own = context;
    for (size_t i = 0; i < own->children.count; i++)
        if (child_at(own, i)->id == session)
            return true;
    return false;
}

static void finish(struct supervisor *own)
{
    send_notice(own->emulator, NOTICE_FINISHED, (uint64_t)own->status, "%s", "");
    enter_phase(own, PHASE_FINISHED);
}

static void interrupt(struct supervisor *own, int signal)
{
    if (own->phase == PHASE_RUNNING) {
        if (signal)
            kill(own->main_command, signal);
        enter_phase(own, PHASE_INTERRUPTED);
    } else if (own->phase == PHASE_INTERRUPTED) {
        kill(own->main_command, SIGKILL);
    } else if (own->phase < PHASE_FINISHED) {
        finish(own);
    }
}

/* From the first process of a namespace, a signal to -1 reaches that namespace alone. */
static void stop_all(struct supervisor *own)
{
    struct process_list left =
        own->has_own_proc ? list_processes(is_background_session, own) : (struct process_list){0};
    if (left.count)
        remark(own, "stopping %u process%s left behind: %s", left.count, left.count > 1 ? "es" : "",
               left.names);
    kill(-1, SIGTERM);
    kill(-1, SIGCONT);
    enter_phase(own, PHASE_STOPPING);
}

static void hear_emulator(struct supervisor *own)
{
    struct order order;
    if (!mail_receive(own->emulator, &order, sizeof order, NULL, 0))
        enter_phase(own, PHASE_OVER);
    else if (order.kind == ORDER_INTERRUPT)
        interrupt(own, order.signal);
    else
        stop_all(own);
}

static struct socket_census census_at(const struct supervisor *own, uint32_t node)
{
    return node_namespace_enter(&own->nodes[node]) ? count_sockets() : (struct socket_census){0};
}

static bool all_listen(const struct supervisor *own)
{
    for (uint32_t node = 0; node < own->config->node_count; node++) {
        unsigned commands = 0;
        for (size_t i = 0; i < own->children.count; i++)
            commands += child_at(own, i)->node == node && child_at(own, i)->command &&
                        !child_at(own, i)->has_ended;
        if (commands && census_at(own, node).waiting < commands)
            return false;
    }
    return true;
}

static void end_run(struct supervisor *own, bool any_left)
{
    uint64_t drops = 0;
    if (any_left)
        remark(own, "killing what ignored SIGTERM: %s",
               own->has_own_proc ? list_processes(NULL, NULL).names : "some processes");
    for (uint32_t node = 0; node < own->config->node_count; node++)
        drops += node_namespace_enter(&own->nodes[node]) ? count_device_drops() : 0;
    send_notice(own->emulator, NOTICE_STOPPED, drops, "%s", "");
    enter_phase(own, PHASE_OVER);
}

/* Goes on to the next phase, if what this one waits for has come, or has taken too long. */
static void move_on(struct supervisor *own, bool any_left)
{
    int64_t waited_ms = (monotonic_ns() - own->phase_start_ns) / 1000000;
    if (own->phase == PHASE_STARTING &&
        (all_listen(own) || waited_ms > BUSY_START_PATIENCE_MS ||
         (waited_ms > START_PATIENCE_MS && !(own->has_own_proc && any_thread_is_busy())))) {
        enter_phase(own, PHASE_SETTLING);
    } else if (own->phase == PHASE_SETTLING && (!any_left || waited_ms >= SETTLE_MS)) {
        start_main_command(own);
    } else if (own->phase == PHASE_INTERRUPTED && waited_ms > INTERRUPT_PATIENCE_MS) {
        remark(own, "the command ignored the signal, so it is killed");
        kill(own->main_command, SIGKILL);
        enter_phase(own, PHASE_INTERRUPTED);
    } else if (own->phase == PHASE_DRAINING &&
               (!any_left || waited_ms > DRAIN_PATIENCE_MS ||
                (waited_ms >= SETTLE_MS && !census_at(own, 0).draining))) {
        finish(own);
    } else if (own->phase == PHASE_STOPPING && (!any_left || waited_ms > STOP_PATIENCE_MS)) {
        end_run(own, any_left);
    }
}

static void take_event(struct supervisor *own)
{
    struct epoll_event event;
    bool is_at_rest = own->phase == PHASE_RUNNING || own->phase == PHASE_FINISHED;
    if (epoll_wait(own->events, &event, 1, is_at_rest ? -1 : LOOK_MS) <= 0)
        return;
    int file = (int)(uint32_t)event.data.u64;
    if (event.data.u64 >> 32) {
        int client = accept4(file, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
        if (client >= 0)
            watch(own, client, false);
    } else if (file == own->emulator) {
        hear_emulator(own);
    } else if (file != own->deaths) {
        hear_client(own, file);
    }
}

/* The process ends next, so nothing is freed. */
void supervise(const struct supervisor_config *config, int emulator)
{
    struct supervisor own = {
        .config = config, .emulator = emulator, .children = RING_OF(struct child)};
    bool ok = (getpid() == 1 || fail_run(&own.fault, "the nodes have no process namespace")) &&
              set_up(&own) && start_background(&own);
    for (enter_phase(&own, PHASE_STARTING); ok && own.phase != PHASE_OVER; ok = !own.fault.kind) {
        take_event(&own);
        bool any_left = reap(&own);
        if (!own.fault.kind)
            move_on(&own, any_left);
    }
    if (own.fault.kind)
        send_notice(emulator, NOTICE_FAULT, (uint64_t)own.fault_status, "%s", own.fault.message);
}
