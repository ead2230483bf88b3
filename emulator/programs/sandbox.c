#include "emulator/programs/sandbox.h"

#include <errno.h>
#include <sched.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "emulator/programs/mail.h"
#include "emulator/programs/mounts.h"
#include "nicsim/base/units.h"

#define NAMESPACES (CLONE_NEWPID | CLONE_NEWNS)

/*
 * Root needs no user namespace, and in one would lose its access to others' files. Returns false
 * with errno.
 */
static bool enter_namespaces(void)
{
    uid_t user = geteuid();
    gid_t group = getegid();
    if (!user && unshare(NAMESPACES | CLONE_NEWNET) == 0)
        return true;
    return unshare(NAMESPACES | CLONE_NEWUSER) == 0 &&
           write_small_file("/proc/self/setgroups", "deny") &&
           write_small_file("/proc/self/uid_map", label_printf("%u %u 1", user, user).text) &&
           write_small_file("/proc/self/gid_map", label_printf("%u %u 1", group, group).text);
}

/*
 * Runs the keeper. A new process namespace holds only the children of the process that made it, so
 * the keeper makes it and forks the supervisor. Each of the two dies with its parent.
 */
static _Noreturn void keep(const struct supervisor_config *config, int socket, pid_t parent)
{
    if (!enter_namespaces()) {
        send_notice(socket, NOTICE_FAULT, 0,
                    "cannot make a user namespace: %s. As root, one of 'sysctl "
                    "kernel.unprivileged_userns_clone=1', "
                    "'sysctl user.max_user_namespaces=10000' and 'sysctl "
                    "kernel.apparmor_restrict_unprivileged_userns=0' "
                    "allows them; a container needs '--security-opt seccomp=unconfined'",
                    strerror(errno));
        _exit(1);
    }
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    pid_t supervisor = getppid() == parent ? fork() : -1;
    if (!supervisor) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        supervise(config, socket);
        _exit(0);
    }
    close(socket);
    _exit(supervisor > 0 && TEMP_FAILURE_RETRY(waitpid(supervisor, NULL, 0)) > 0 ? 0 : 1);
}

/* Takes over the signals, and raises the limit on open files, as each node takes a few. */
static void take_over_process(struct sandbox *sandbox)
{
    struct inheritance *inheritance = &sandbox->inheritance;
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    sigprocmask(SIG_BLOCK, &signals, &inheritance->blocked_signals);
    signal(SIGCHLD, SIG_DFL); /* If it were ignored, no one could learn a child's status. */
    sandbox->signals = signalfd(-1, &signals, SFD_NONBLOCK | SFD_CLOEXEC);
    sandbox->had_terminal = tcgetpgrp(STDIN_FILENO) == getpgrp();
    getrlimit(RLIMIT_NOFILE, &inheritance->open_files);
    setrlimit(RLIMIT_NOFILE, &(struct rlimit){.rlim_cur = inheritance->open_files.rlim_max,
                                              .rlim_max = inheritance->open_files.rlim_max});
}

bool sandbox_open(struct sandbox *sandbox, struct supervisor_config config, struct error *error)
{
    int ends[2];
    *sandbox = (struct sandbox){.socket = -1};
    take_over_process(sandbox);
    config.inheritance = sandbox->inheritance;
    if (sandbox->signals < 0 || socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0)
        return fail_run(error, "cannot start the nodes: %s", strerror(errno));
    fflush(NULL);
    pid_t parent = getpid(), keeper = fork();
    if (!keeper) {
        close(ends[0]);
        keep(&config, ends[1], parent);
    }
    bool ok = keeper > 0 || fail_run(error, "cannot start the nodes: %s", strerror(errno));
    close(ends[1]);
    sandbox->socket = ends[0];
    sandbox->keeper = ok ? keeper : 0;
    return ok;
}

/* A shell on node 0 takes the terminal, and cannot name our process group to give it back. */
static void take_back_terminal(void)
{
    void (*usual)(int) = signal(SIGTTOU, SIG_IGN);
    tcsetpgrp(STDIN_FILENO, getpgrp());
    signal(SIGTTOU, usual);
}

/* The supervisor ends when its socket closes. */
void sandbox_close(struct sandbox *sandbox)
{
    close_files(&sandbox->socket, 1);
    if (sandbox->keeper)
        TEMP_FAILURE_RETRY(waitpid(sandbox->keeper, NULL, 0));
    if (sandbox->had_terminal)
        take_back_terminal();
    close_files(&sandbox->signals, 1);
    sigprocmask(SIG_SETMASK, &sandbox->inheritance.blocked_signals, NULL);
}
