#include "emulator/ports/dpdk_eal.h"

#include <errno.h>
#include <sched.h>
#include <stdio.h>
#include <unistd.h>

#include <rte_eal.h>
#include <rte_errno.h>
#include <rte_hypervisor.h>
#include <rte_log.h>

#define MOST_ARGUMENTS 64

/* EAL is one per process, so its state is too. It keeps pointers into its arguments. */
static bool tried;
static struct error start_error;
static char first_complaint[256];
static char argument_text[8192];

struct arguments {
    char *list[MOST_ARGUMENTS + 1];
    int count;
    size_t used; /* of argument_text */
    bool overflowed;
};

static ssize_t keep_complaint(void *unused, const char *text, size_t length)
{
    (void)unused;
    const char *end = memchr(text, '\n', length);
    if (!first_complaint[0])
        snprintf(first_complaint, sizeof first_complaint, "%.*s",
                 (int)(end ? (size_t)(end - text) : length), text);
    return (ssize_t)length;
}

void dpdk_explain(struct error *error, const char *action, int status)
{
    error_set(error, ERROR_FAILURE, "dpdk: cannot %s: %s%s%s", action, rte_strerror(-status),
              first_complaint[0] ? "; its log says " : "", first_complaint);
}

bool dpdk_is_pci_address(const char *device)
{
    return device[strspn(device, "0123456789abcdefABCDEF:")] == '.' && strchr(device, ':');
}

static void explain_missing_pci(struct error *error, const char *device)
{
    char path[128], driver[256] = "";
    int length = (int)strcspn(device, ",");
    int used = snprintf(path, sizeof path, "/sys/bus/pci/devices/%s%.*s",
                        length <= 7 ? "0000:" : "", length < 32 ? length : 32, device);
    if (access(path, F_OK) != 0) {
        error_set(
            error, ERROR_INPUT,
            "--device: this machine has no PCI device %.*s; 'dpdk-devbind.py --status' lists them",
            length, device);
        return;
    }
    snprintf(path + used, sizeof path - (size_t)used, "/driver");
    const char *name =
        readlink(path, driver, sizeof driver - 1) > 0 ? basename(driver) : "no driver";
    if (strstr(name, "vfio") || strstr(name, "uio") || strstr(name, "mlx"))
        error_set(error, ERROR_FAILURE,
                  "dpdk: %.*s is bound to %s but gave no port; check the permission on /dev/vfio, "
                  "and that DPDK "
                  "has a driver for it. Its log says %s",
                  length, device, name, first_complaint);
    else
        error_set(error, ERROR_FAILURE,
                  "dpdk: %.*s is not bound for DPDK: it has %s. Run 'dpdk-devbind.py --bind "
                  "vfio-pci %.*s'",
                  length, device, name, length, device);
}

void dpdk_explain_missing(struct error *error, const char *device)
{
    bool opens_interface =
        strstr(device, "af_packet") || strstr(device, "af_xdp") || strstr(device, "net_tap");
    if (dpdk_is_pci_address(device))
        explain_missing_pci(error, device);
    else if (opens_interface && geteuid() != 0)
        error_set(
            error, ERROR_FAILURE,
            "dpdk: no permission to open %s: run as root, or with CAP_NET_RAW and CAP_NET_ADMIN",
            device);
    else
        error_set(
            error, ERROR_INPUT,
            "--device: %s gave no port; check its driver's name and its arguments. DPDK says %s",
            device, first_complaint);
}

static bool has_free_hugepages(void)
{
    FILE *file = fopen("/proc/meminfo", "re");
    char line[128];
    bool found = false;
    while (file && !found && fgets(line, sizeof line, file))
        found = !strncmp(line, "HugePages_Free:", 15) && strpbrk(line, "123456789");
    if (file)
        fclose(file);
    return found;
}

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

static bool choose_arguments(const struct port_config *config, struct arguments *arguments,
                             struct error *error)
{
    const char *own = config->eal_arguments ? config->eal_arguments : "";
    bool pci = config->device && dpdk_is_pci_address(config->device);
    add_words(arguments, "alphanic --no-telemetry --log-level=*:error");
    if (!mentions(own, (const char *[]){"-l", "-c", "--lcores", NULL})) {
        /* EAL refuses CPU numbers past its build's limit unless they are mapped to a low lcore. */
        char lcores[32];
        snprintf(lcores, sizeof lcores, "--lcores=0@%d", sched_getcpu());
        add_words(arguments, lcores);
    }
    if (!mentions(own, (const char *[]){"--no-huge", "--in-memory", "--huge", "--socket-mem",
                                        "--file-prefix", "--legacy-mem", NULL})) {
        if (pci && !has_free_hugepages())
            return fail_run(error, "dpdk: a PCI device needs hugepages, and none is free; reserve "
                                   "some with 'dpdk-hugepages.py --setup 1G'");
        add_words(arguments, pci ? "--in-memory" : "--no-huge -m 256 --no-shconf");
    }
    add_words(arguments, pci ? "-a" : "--no-pci");
    if (pci)
        add_argument(arguments, span_of(config->device));
    /* On Hyper-V, this driver would otherwise take over unrouted interfaces unasked. */
    if (rte_hypervisor_get() == RTE_HYPERVISOR_HYPERV)
        add_words(arguments, "--vdev=net_vdev_netvsc,ignore=1");
    add_words(arguments, own);
    return !arguments->overflowed ||
           fail_input(error, "--eal: the limit is %d arguments", MOST_ARGUMENTS);
}

static bool start(const struct port_config *config, struct error *error)
{
    struct arguments arguments = {0};
    cpu_set_t allowed;
    if (!choose_arguments(config, &arguments, error))
        return false;
    FILE *log = fopencookie(NULL, "w", (cookie_io_functions_t){.write = keep_complaint});
    if (!log || sched_getaffinity(0, sizeof allowed, &allowed) != 0)
        return fail_dpdk(error, "start its environment", -errno);
    rte_openlog_stream(log);
    bool ok = rte_eal_init(arguments.count, arguments.list) >= 0 ||
              fail_dpdk(error, "start its environment", -rte_errno);
    if (!ok && config->eal_arguments)
        error_locate(error, "--eal '%s'", config->eal_arguments);
    /* EAL pins its caller, and threads made later would inherit the pin. A core that the user chose
     * stays. */
    if (!config->eal_arguments ||
        !mentions(config->eal_arguments, (const char *[]){"-l", "-c", "--lcores", NULL}))
        sched_setaffinity(0, sizeof allowed, &allowed);
    return ok;
}

bool dpdk_eal_start(const struct port_config *config, struct error *error)
{
    bool probes_now = !tried && config->device && dpdk_is_pci_address(config->device);
    if (!tried)
        start(config, &start_error);
    if (!probes_now)
        first_complaint[0] = '\0';
    tried = true;
    *error = start_error;
    return start_error.kind == ERROR_NONE;
}
