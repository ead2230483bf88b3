#include "emulator/ports/dpdk_host.h"

#include <ctype.h>
#include <glob.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#include <rte_config.h>

#include "emulator/ports/dpdk_log.h"

/* A release of November starts the next year's ABI, whose number ends each package's name. */
#define DPDK_ABI (RTE_VER_YEAR + (RTE_VER_MONTH == 11))

#define INTEL 0x8086
#define ALL_DEVICES 0, 0xffff

/* The first row that fits counts. */
static const struct {
    uint16_t vendor, first_device, last_device;
    const char *plugin;
} pci_plugins[] = {
    // clang-format off
    {INTEL, 0x1889, 0x1889, "net_iavf"}, {INTEL, 0x154c, 0x154c, "net_iavf"},
    {INTEL, 0x1571, 0x1571, "net_iavf"}, {INTEL, 0x37cd, 0x37cd, "net_iavf"},
    {INTEL, 0x124c, 0x124f, "net_ice"}, {INTEL, 0x1591, 0x159b, "net_ice"},
    {INTEL, 0x1888, 0x189a, "net_ice"}, {INTEL, 0x579c, 0x579f, "net_ice"},
    {INTEL, 0x1572, 0x1574, "net_i40e"}, {INTEL, 0x1580, 0x158b, "net_i40e"},
    {INTEL, 0x15ff, 0x15ff, "net_i40e"}, {INTEL, 0x37ce, 0x37d3, "net_i40e"},
    {INTEL, 0x125b, 0x125f, "net_igc"}, {INTEL, 0x15f2, 0x15f8, "net_igc"},
    {INTEL, 0x10ed, 0x10ed, "net_ixgbe"}, {INTEL, 0x10f7, 0x10fc, "net_ixgbe"},
    {INTEL, 0x1514, 0x1515, "net_ixgbe"}, {INTEL, 0x1528, 0x152a, "net_ixgbe"},
    {INTEL, 0x154d, 0x1558, "net_ixgbe"}, {INTEL, 0x1560, 0x1565, "net_ixgbe"},
    {INTEL, 0x15a8, 0x15b4, "net_ixgbe"}, {INTEL, 0x15c2, 0x15d1, "net_ixgbe"},
    {INTEL, 0x100e, 0x1012, "net_e1000"}, {INTEL, 0x10c9, 0x10da, "net_e1000"},
    {INTEL, 0x1520, 0x1527, "net_e1000"}, {INTEL, 0x1533, 0x153b, "net_e1000"},
    {0x15b3, 0x1003, 0x1007, "net_mlx4"}, {0x15b3, ALL_DEVICES, "net_mlx5"},
    {0x14e4, 0x163d, 0x16af, "net_bnx2x"}, {0x14e4, ALL_DEVICES, "net_bnxt"},
    {0x1077, ALL_DEVICES, "net_qede"}, {0x1137, ALL_DEVICES, "net_enic"},
    {0x1425, ALL_DEVICES, "net_cxgbe"}, {0x15ad, ALL_DEVICES, "net_vmxnet3"},
    {0x1924, ALL_DEVICES, "net_sfc"}, {0x19ee, ALL_DEVICES, "net_nfp"},
    {0x1ae0, ALL_DEVICES, "net_gve"}, {0x1af4, ALL_DEVICES, "net_virtio"},
    {0x1d0f, ALL_DEVICES, "net_ena"}, {0x1d6a, ALL_DEVICES, "net_atlantic"},
    {0x1dd8, ALL_DEVICES, "net_ionic"},
    // clang-format on
};

/* A virtual device's name starts with its plugin's. */
static const char *const virtual_plugins[] = {"net_af_packet", "net_af_xdp", "net_tap",
                                              "net_memif"};

bool dpdk_is_pci_address(const char *device)
{
    return device[strspn(device, "0123456789abcdefABCDEF:")] == '.' && strchr(device, ':');
}

/* 0 if it cannot be read. */
static unsigned long read_number(const char *path)
{
    char text[32] = "";
    FILE *file = fopen(path, "re");
    bool has_text = file && fgets(text, sizeof text, file);
    if (file)
        fclose(file);
    return has_text ? strtoul(text, NULL, 0) : 0;
}

/* /proc/meminfo would count only pages of the default size. */
bool dpdk_has_free_hugepages(void)
{
    glob_t sizes = {0};
    bool found = false;
    if (glob("/sys/kernel/mm/hugepages/*/free_hugepages", 0, NULL, &sizes) == 0)
        for (size_t i = 0; i < sizes.gl_pathc; i++)
            found |= read_number(sizes.gl_pathv[i]) > 0;
    globfree(&sizes);
    return found;
}

bool dpdk_has_plugin(const char *plugin)
{
    char pattern[sizeof RTE_EAL_PMD_PATH + 64];
    glob_t files = {0};
    snprintf(pattern, sizeof pattern, "%s/librte_%s.so*", RTE_EAL_PMD_PATH, plugin);
    bool found = glob(pattern, 0, NULL, &files) == 0;
    globfree(&files);
    return found;
}

const char *dpdk_plugin_for(unsigned vendor, unsigned device)
{
    for (size_t i = 0; i < COUNT_OF(pci_plugins); i++)
        if (pci_plugins[i].vendor == vendor && pci_plugins[i].first_device <= device &&
            device <= pci_plugins[i].last_device)
            return pci_plugins[i].plugin;
    return NULL;
}

bool dpdk_check_plugin(const char *plugin, const char *user, struct error *error)
{
    char name[32];
    size_t length = (size_t)snprintf(name, sizeof name, "%s", plugin);
    for (char *at = name; (at = strchr(at, '_'));)
        *at = '-';
    return dpdk_has_plugin(plugin) ||
           fail_run(error, "dpdk: %s needs DPDK's %s driver; on Debian, install librte-%s%s%d",
                    user, plugin, name, isdigit(name[length - 1]) ? "-" : "", DPDK_ABI);
}

bool dpdk_check_dma_mapping(struct error *error)
{
    struct rlimit limit = {0};
    if (!dpdk_log_has("DMA remapping"))
        return true;
    getrlimit(RLIMIT_MEMLOCK, &limit);
    if (limit.rlim_cur == RLIM_INFINITY || geteuid() == 0)
        error_set(error, ERROR_FAILURE, "dpdk: the IOMMU did not map the NIC's buffers");
    else
        error_set(
            error, ERROR_FAILURE,
            "dpdk: the NIC's buffers must be locked in memory, and 'ulimit -l' allows only %llu "
            "KiB. Raise it to 262144, as memlock in /etc/security/limits.conf, or run as root",
            (unsigned long long)limit.rlim_cur / 1024);
    dpdk_log_explain(error);
    return false;
}

struct pci_path {
    char text[96];
};

static struct pci_path pci_path(const char *address, const char *file)
{
    struct pci_path path;
    snprintf(path.text, sizeof path.text, "/sys/bus/pci/devices/%s%s/%s",
             strchr(address, ':') == strrchr(address, ':') ? "0000:" : "", address, file);
    return path;
}

/* The last part of where a device's link leads, or "" if it has none. */
static struct pci_path pci_link(const char *address, const char *link)
{
    char target[256] = "";
    struct pci_path name = {.text = ""};
    if (readlink(pci_path(address, link).text, target, sizeof target - 1) > 0)
        snprintf(name.text, sizeof name.text, "%s", basename(target));
    return name;
}

static bool check_binding(const char *address, struct error *error)
{
    struct pci_path driver = pci_link(address, "driver");
    char group[sizeof driver.text + 16];
    snprintf(group, sizeof group, "/dev/vfio/%s", pci_link(address, "iommu_group").text);
    if (!strstr(driver.text, "vfio") && !strstr(driver.text, "uio") && !strstr(driver.text, "mlx"))
        return fail_run(error,
                        "dpdk: %s is not bound for DPDK: it has %s. Run 'dpdk-devbind.py --bind "
                        "vfio-pci %s'",
                        address, driver.text[0] ? driver.text : "no driver", address);
    return !strstr(driver.text, "vfio") || access(group, R_OK | W_OK) == 0 || geteuid() == 0 ||
           fail_run(error, "dpdk: no permission to open %s, for %s; chown it, or run as root",
                    group, address);
}

static void explain_missing_pci(struct error *error, const char *device)
{
    char address[32] = "";
    for (size_t i = 0; i < sizeof address - 1 && device[i] && device[i] != ','; i++)
        address[i] = (char)tolower(device[i]);
    unsigned vendor = (unsigned)read_number(pci_path(address, "vendor").text);
    unsigned id = (unsigned)read_number(pci_path(address, "device").text);
    const char *plugin = dpdk_plugin_for(vendor, id);
    if (!vendor) {
        error_set(
            error, ERROR_INPUT,
            "--device: this machine has no PCI device %s; 'dpdk-devbind.py --status' lists them",
            address);
        return;
    }
    if (!check_binding(address, error) || (plugin && !dpdk_check_plugin(plugin, address, error)) ||
        !dpdk_check_dma_mapping(error))
        return;
    const char *cure =
        dpdk_log_has("busy") ? "another program has it"
        : !plugin            ? "install DPDK's driver for it; Debian's librte-meta-net has them all"
        : !strcmp(plugin, "net_ice") ? "the ice driver needs the firmware intel/ice/ddp/ice.pkg, "
                                       "or ',safe-mode-support=1' after the address"
                                     : "check the arguments after its address";
    error_set(error, ERROR_FAILURE, "dpdk: %s, a device %04x:%04x, gave no port; %s", address,
              vendor, id, cure);
    dpdk_log_explain(error);
}

void dpdk_explain_missing(struct error *error, const char *device)
{
    const char *plugin = NULL;
    for (size_t i = 0; i < COUNT_OF(virtual_plugins); i++)
        if (!strncmp(device, virtual_plugins[i], strlen(virtual_plugins[i])))
            plugin = virtual_plugins[i];
    if (dpdk_is_pci_address(device)) {
        explain_missing_pci(error, device);
        return;
    }
    if (plugin && !dpdk_check_plugin(plugin, device, error))
        return;
    if (plugin && strcmp(plugin, "net_memif") != 0 && geteuid() != 0)
        error_set(
            error, ERROR_FAILURE,
            "dpdk: no permission to open %s: run as root, or with CAP_NET_RAW and CAP_NET_ADMIN",
            device);
    else
        error_set(error, ERROR_INPUT,
                  "--device: %s gave no port; check its driver's name and its arguments", device);
    dpdk_log_explain(error);
}
