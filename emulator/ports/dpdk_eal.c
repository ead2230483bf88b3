#include "emulator/ports/dpdk_eal.h"

#include <errno.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>

#include <rte_eal.h>
#include <rte_errno.h>
#include <rte_hypervisor.h>
#include <rte_log.h>

/* EAL is one per process, so its state is too. */
static bool tried;
static int start_status;
static char last_log_line[256];

static ssize_t keep_log_line(void *unused, const char *text, size_t length)
{
    (void)unused;
    const char *end = memchr(text, '\n', length);
    snprintf(last_log_line, sizeof last_log_line, "%.*s",
             (int)(end ? (size_t)(end - text) : length), text);
    return (ssize_t)length;
}

void dpdk_explain(struct error *error, const char *action, int status)
{
    error_set(error, ERROR_FAILURE, "dpdk: cannot %s: %s%s%s", action, rte_strerror(-status),
              last_log_line[0] ? "; its log says " : "", last_log_line);
}

static int start(void)
{
    /* EAL pins its caller, and threads made later would inherit the pin. */
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) != 0)
        return -errno;
    FILE *log = fopencookie(NULL, "w", (cookie_io_functions_t){.write = keep_log_line});
    if (!log)
        return -ENOMEM;
    rte_openlog_stream(log);

    /* EAL refuses CPU numbers past its build's limit unless they are mapped to a low lcore. */
    char lcores[32];
    snprintf(lcores, sizeof lcores, "--lcores=0@%d", sched_getcpu());
    char *arguments[] = {
        "alphanic",
        lcores,
        "--no-huge",
        "-m",
        "128",
        "--no-pci",
        "--no-shconf",
        "--no-telemetry",
        "--log-level=*:error",
        /* On Hyper-V, this driver would otherwise take over unrouted interfaces unasked. */
        "--vdev=net_vdev_netvsc,ignore=1",
    };
    int count = (int)COUNT_OF(arguments) - (rte_hypervisor_get() != RTE_HYPERVISOR_HYPERV);
    int status = rte_eal_init(count, arguments) < 0 ? -rte_errno : 0;
    sched_setaffinity(0, sizeof allowed, &allowed);
    return status;
}

bool dpdk_eal_start(struct error *error)
{
    if (!tried)
        start_status = start();
    tried = true;
    if (start_status < 0)
        return fail_dpdk(error, "start its environment", start_status);
    last_log_line[0] = '\0';
    return true;
}
