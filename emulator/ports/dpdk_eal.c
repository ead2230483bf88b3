#include "emulator/ports/dpdk_eal.h"

#include <errno.h>
#include <sched.h>
#include <stdio.h>
#include <sys/resource.h>

#include <rte_eal.h>
#include <rte_errno.h>
#include <rte_hypervisor.h>
#include <rte_log.h>

#include "emulator/ports/dpdk_host.h"
#include "emulator/ports/dpdk_log.h"

#define MOST_ARGUMENTS 64

/* EAL is one per process, so its state is too. It keeps pointers into its arguments. */
static bool tried;
static struct error start_error;
static char argument_text[8192];

struct arguments {
    char *list[MOST_ARGUMENTS + 1];
    int count;
    size_t used; /* of argument_text */
    bool overflowed;
};

static void add_argument(struct arguments *arguments, struct span text)
{
    arguments->overflowed |=
        arguments->count == MOST_ARGUMENTS || arguments->used + text.length >= sizeof argument_text;
    if (arguments->overflowed || !text.length)
        return;
    arguments->list[arguments->count++] =
        memcpy(argument_text + arguments->used, text.start, text.length);
    arguments->used += text.length + 1;
}

static void add_words(struct arguments *arguments, const char *text)
{
    struct span rest = span_of(text);
    for (struct span word; span_next(&rest, ' ', &word);)
        add_argument(arguments, word);
}

static bool mentions(const char *arguments, const char *const *options)
{
    struct span rest = span_of(arguments);
    for (struct span word; span_next(&rest, ' ', &word);)
        for (const char *const *option = options; *option; option++)
            if (word.length >= strlen(*option) && !strncmp(word.start, *option, strlen(*option)))
                return true;
    return false;
}

static bool chooses_cores(const char *arguments)
{
    return mentions(arguments, (const char *[]){"-l", "-c", "--lcores", NULL});
}

static bool choose_arguments(const struct port_config *config, struct arguments *arguments,
                             struct error *error)
{
    const char *own = config->eal_arguments ? config->eal_arguments : "";
    bool pci = config->device && dpdk_is_pci_address(config->device);
    add_words(arguments, "alphanic --no-telemetry --log-level=*:error");
    if (!chooses_cores(own)) {
        /* EAL refuses CPU numbers past its build's limit unless they are mapped to a low lcore. */
        char lcores[32];
        snprintf(lcores, sizeof lcores, "--lcores=0@%d", sched_getcpu());
        add_words(arguments, lcores);
    }
    if (!mentions(own, (const char *[]){"--no-huge", "--in-memory", "--huge", "--socket-mem",
                                        "--file-prefix", "--legacy-mem", NULL})) {
        if (pci && !dpdk_has_free_hugepages())
            return fail_run(error, "dpdk: a PCI device needs hugepages, and none is free; reserve "
                                   "some with 'dpdk-hugepages.py --setup 1G'");
        add_words(arguments, pci ? "--in-memory" : "--no-huge -m 256 --no-shconf");
    }
    add_words(arguments, pci ? "-a" : "--no-pci");
    if (pci)
        add_argument(arguments, span_of(config->device));
    /* On Hyper-V, this driver would otherwise take over unrouted interfaces unasked. */
    if (rte_hypervisor_get() == RTE_HYPERVISOR_HYPERV && dpdk_has_plugin("net_vdev_netvsc"))
        add_words(arguments, "--vdev=net_vdev_netvsc,ignore=1");
    add_words(arguments, own);
    return !arguments->overflowed ||
           fail_input(error, "--eal: the limit is %d arguments", MOST_ARGUMENTS);
}

/*
 * EAL answers a wrong argument with pages of usage on standard output, and getopt complains on
 * standard error. Both streams are redirected meanwhile.
 */
static int init_quietly(struct arguments *arguments, FILE *log, bool wants_help)
{
    FILE *out = stdout, *err = stderr, *sink = wants_help ? NULL : fopen("/dev/null", "we");
    stdout = sink ? sink : out;
    stderr = log;
    int status = rte_eal_init(arguments->count, arguments->list) < 0 ? -rte_errno : 0;
    stdout = out;
    stderr = err;
    if (sink)
        fclose(sink);
    return status;
}

static void explain_start(const cpu_set_t *allowed, int status, struct error *error)
{
    int first = 0, last = CPU_SETSIZE - 1;
    while (!CPU_ISSET((size_t)first, allowed))
        first++;
    while (!CPU_ISSET((size_t)last, allowed))
        last--;
    if (!dpdk_check_dma_mapping(error))
        return;
    if (dpdk_log_has("lcore") || dpdk_log_has("core list") || dpdk_log_has("coremask"))
        error_set(error, ERROR_INPUT,
                  "dpdk: cannot use those cores; this process has %d, from %d to %d",
                  CPU_COUNT(allowed), first, last);
    else if (dpdk_log_has("hugepage information"))
        error_set(error, ERROR_FAILURE,
                  "dpdk: there is no hugepage that it may use; reserve some with "
                  "'dpdk-hugepages.py --setup 1G'");
    else
        error_set(error, status == -EINVAL ? ERROR_INPUT : ERROR_FAILURE,
                  "dpdk: cannot start its environment: %s", rte_strerror(-status));
    dpdk_log_explain(error);
}

/* A NIC's buffers count as locked memory. A process may raise its limit to the hard one. */
static void allow_locked_memory(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_MEMLOCK, &limit) == 0)
        setrlimit(RLIMIT_MEMLOCK,
                  &(struct rlimit){.rlim_cur = limit.rlim_max, .rlim_max = limit.rlim_max});
}

static bool start(const struct port_config *config, struct error *error)
{
    const char *own = config->eal_arguments ? config->eal_arguments : "";
    struct arguments arguments = {0};
    cpu_set_t allowed;
    if (!choose_arguments(config, &arguments, error))
        return false;
    FILE *log = dpdk_log_stream();
    if (!log || sched_getaffinity(0, sizeof allowed, &allowed) != 0)
        return fail_dpdk(error, "start its environment", -errno);
    rte_openlog_stream(log);
    allow_locked_memory();
    int status =
        init_quietly(&arguments, log, mentions(own, (const char *[]){"-h", "--help", NULL}));
    if (status < 0)
        explain_start(&allowed, status, error);
    if (status < 0 && own[0])
        error_locate(error, "--eal '%s'", own);
    /* EAL pins its caller, and later threads would inherit that. Only the user's pin stays. */
    if (!chooses_cores(own))
        sched_setaffinity(0, sizeof allowed, &allowed);
    return status >= 0;
}

bool dpdk_eal_start(const struct port_config *config, struct error *error)
{
    if (!tried)
        start(config, &start_error);
    tried = true;
    *error = start_error;
    return start_error.kind == ERROR_NONE;
}
