#include "emulator/programs/mounts.h"

#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <stdio.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <unistd.h>

#include "emulator/programs/addresses.h"
#include "nicsim/base/units.h"

/* A file system in memory covers this folder for a moment, in our namespace alone, to hold the
 * private files. */
#define STAGING_FOLDER "/tmp"

#define PLAIN_MOUNT (MS_NOSUID | MS_NODEV | MS_NOEXEC)

bool write_small_file(const char *path, const char *text)
{
    int file = open(path, O_WRONLY | O_CLOEXEC);
    if (file < 0)
        return false;
    bool ok = write(file, text, strlen(text)) == (ssize_t)strlen(text);
    return close(file) == 0 && ok;
}

static void print_hosts(FILE *out, uint32_t node_count)
{
    fputs("127.0.0.1 localhost\n::1 localhost ip6-localhost ip6-loopback\n", out);
    for (uint8_t version = 4; version <= 6; version += 2) {
        for (uint32_t node = 0; node < node_count; node++) {
            char text[INET6_ADDRSTRLEN];
            struct ip_address address = address_of_node(version, node);
            fprintf(out, "%s node%u\n",
                    inet_ntop(version == 4 ? AF_INET : AF_INET6, address.bytes, text, sizeof text),
                    node);
        }
    }
}

/* A resolver that runs outside would know nothing of the nodes. */
static void print_name_services(FILE *out, uint32_t node_count)
{
    (void)node_count;
    FILE *usual = fopen("/etc/nsswitch.conf", "re");
    for (char line[1024]; usual && fgets(line, sizeof line, usual);)
        if (strncmp(line, "hosts", strlen("hosts")) != 0)
            fputs(line, out);
    fputs("\nhosts: files\n", out);
    if (usual)
        fclose(usual);
}

/* Many servers listen on IPv4 alone, so a name's IPv4 address comes first. */
static void print_preferences(FILE *out, uint32_t node_count)
{
    (void)node_count;
    fputs("precedence ::ffff:0:0/96 100\n", out);
}

/* False with errno. */
static bool replace_file(const char *name, void (*print)(FILE *out, uint32_t node_count),
                         uint32_t node_count)
{
    struct label own = label_printf(STAGING_FOLDER "/%s", name);
    FILE *out = fopen(own.text, "wxe");
    if (!out)
        return false;
    print(out, node_count);
    return fclose(out) == 0 && chmod(own.text, 0644) == 0 &&
           mount(own.text, label_printf("/etc/%s", name).text, NULL, MS_BIND, NULL) == 0;
}

bool mount_for_run(uint32_t node_count, bool *has_own_proc, struct error *error)
{
    if (mount(NULL, "/", NULL, MS_REC | MS_SLAVE, NULL) != 0 ||
        mount("tmpfs", STAGING_FOLDER, "tmpfs", PLAIN_MOUNT, NULL) != 0 ||
        !replace_file("hosts", print_hosts, node_count))
        return fail_run(error, "cannot give the nodes their own /etc/hosts: %s", strerror(errno));
    replace_file("nsswitch.conf", print_name_services, node_count);
    replace_file("gai.conf", print_preferences, node_count);
    if (umount2(STAGING_FOLDER, MNT_DETACH) != 0)
        return fail_run(error, "cannot uncover " STAGING_FOLDER ": %s", strerror(errno));
    /* The name cache daemon runs outside too, so its socket is hidden. */
    mount("tmpfs", "/run/nscd", "tmpfs", PLAIN_MOUNT, NULL);
    *has_own_proc = mount("proc", "/proc", "proc", PLAIN_MOUNT, NULL) == 0;
    return true;
}

/* The new /sys would hide the control groups, from which programs learn their limits. */
void mount_for_node(void)
{
    if (unshare(CLONE_NEWNS) != 0)
        return;
    int groups = open("/sys/fs/cgroup", O_PATH | O_CLOEXEC);
    if (mount("sysfs", "/sys", "sysfs", PLAIN_MOUNT, NULL) == 0 && groups >= 0)
        mount(label_printf("/proc/self/fd/%d", groups).text, "/sys/fs/cgroup", NULL,
              MS_BIND | MS_REC, NULL);
    if (groups >= 0)
        close(groups);
}
