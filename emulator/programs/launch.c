#include "emulator/programs/launch.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/capability.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "emulator/programs/mounts.h"
#include "nicsim/base/units.h"

/* All nodes share this machine's cores. Ranks must not all be bound to the first, nor spin while
 * the emulator waits for one. */
static const char *const mpi_settings[][2] = {
    {"OMPI_MCA_pml", "ob1"},
    {"OMPI_MCA_btl", "self,vader,tcp"},
    {"OMPI_MCA_btl_vader_single_copy_mechanism", "none"},
    {"OMPI_MCA_hwloc_base_binding_policy", "none"},
    {"OMPI_MCA_mpi_yield_when_idle", "1"},
};

PRINTF_LIKE(3, 4) static bool set_variable(const char *name, bool replaces, const char *format, ...)
{
    char *value;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&value, format, arguments);
    va_end(arguments);
    if (length < 0)
        return false;
    bool ok = setenv(name, value, replaces) == 0;
    free(value);
    return ok;
}

bool launch_prepare_environment(uint32_t node_count, const char *own_path)
{
    const char *path = getenv("PATH"), *name = strrchr(own_path, '/') + 1;
    bool ok = set_variable("ALPHANIC_NODES", true, "%u", node_count) &&
              set_variable("PATH", true, "%s:%.*s", path ? path : "/usr/bin:/bin",
                           (int)(name - 1 - own_path), own_path) &&
              set_variable("OMPI_MCA_plm_rsh_agent", false, "%s exec",
                           strpbrk(own_path, " :") ? name : own_path);
    for (size_t i = 0; ok && i < COUNT_OF(mpi_settings); i++)
        ok = setenv(mpi_settings[i][0], mpi_settings[i][1], false) == 0;
    return ok;
}

/* These let ping, tcpdump, tc and low ports work, within the run's own namespaces only. */
static void keep_network_capabilities(void)
{
    static const unsigned kept[] = {CAP_NET_RAW, CAP_NET_ADMIN, CAP_NET_BIND_SERVICE};
    struct __user_cap_header_struct header = {.version = _LINUX_CAPABILITY_VERSION_3};
    struct __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3] = {0};
    if (!geteuid() || syscall(SYS_capget, &header, sets) != 0)
        return;
    for (size_t i = 0; i < COUNT_OF(kept); i++) {
        sets->inheritable |= 1U << kept[i];
        syscall(SYS_capset, &header, sets);
        prctl(PR_CAP_AMBIENT, PR_CAP_AMBIENT_RAISE, kept[i], 0, 0);
    }
}

static bool take_streams(const struct launch *launch)
{
    if (!launch->streams)
        return !launch->is_background ||
               dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO) >= 0;
    for (int stream = 0; stream <= STDERR_FILENO; stream++)
        if (dup2(launch->streams[stream], stream) < 0)
            return false;
    return true;
}

/* Returns only on failure, with errno. */
static void become_program(const struct launch *launch)
{
    if (!node_namespace_enter(launch->namespaces) || (launch->is_background && setsid() < 0) ||
        !take_streams(launch))
        return;
    mount_for_node();
    keep_network_capabilities();
    if (launch->folder && chdir(launch->folder) != 0)
        return;
    environ = launch->environment ? launch->environment : environ;
    setenv("ALPHANIC_NODE", label_printf("%u", launch->node).text, true);
    setrlimit(RLIMIT_NOFILE, &launch->inheritance->open_files);
    signal(SIGXFSZ, SIG_DFL);
    signal(SIGINT, SIG_DFL);
    signal(SIGTERM, SIG_DFL);
    sigprocmask(SIG_SETMASK, &launch->inheritance->blocked_signals, NULL);
    char *shell[] = {getenv("SHELL"), NULL};
    shell[0] = shell[0] && *shell[0] ? shell[0] : "/bin/sh";
    char *const *arguments = launch->arguments ? launch->arguments : shell;
    execvp(*arguments, arguments);
}

/* The pipe closes by itself if the program starts, and otherwise brings the reason. */
pid_t launch(const struct launch *launch)
{
    int ends[2], failure = 0;
    if (pipe2(ends, O_CLOEXEC) != 0)
        return -1;
    pid_t child = fork();
    if (!child) {
        become_program(launch);
        _exit(write(ends[1], &errno, sizeof errno) > 0 ? STATUS_NOT_FOUND : STATUS_NOT_RUNNABLE);
    }
    failure = child < 0 ? errno : 0;
    close(ends[1]);
    if (child > 0 && read(ends[0], &failure, sizeof failure) > 0)
        waitpid(child, NULL, 0);
    close(ends[0]);
    errno = failure;
    return failure ? -1 : child;
}

int exit_status_of(int wait_status)
{
    return WIFSIGNALED(wait_status) ? STATUS_SIGNALLED + WTERMSIG(wait_status)
                                    : WEXITSTATUS(wait_status);
}
