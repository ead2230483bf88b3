#include "tests/support/hosts.h"

#include <fcntl.h>
#include <sched.h>
#include <unistd.h>

static const char *name;

bool run_shell(const char *script)
{
    return system(script) == 0; // NOLINT(cert-env33-c)
}

static void remove_hosts(void)
{
    if (name)
        run_shell(text_of(SOURCE_ROOT "/tools/namespaces.sh down %s", name));
    name = NULL;
}

void hosts_start(const char *layout, const char *rate)
{
    if (geteuid())
        skip_test();
    remove_hosts();
    name = text_of("alphanic-test-%d", getpid());
    assert_true(
        !atexit(remove_hosts) &&
        run_shell(text_of(SOURCE_ROOT "/tools/namespaces.sh %s %s %s", layout, name, rate)));
}

const char *on(char host)
{
    return text_of("ip netns exec %s-%c", name, host);
}

void run_on(char host, const char *script)
{
    require(run_shell(text_of("%s sh -ec \"%s\"", on(host), script)), "this failed: %s", script);
}

void enter_host(char host)
{
    static int home = -1;
    if (home < 0)
        home = open("/proc/thread-self/ns/net", O_RDONLY | O_CLOEXEC);
    int there = host ? open(text_of("/run/netns/%s-%c", name, host), O_RDONLY) : dup(home);
    require(there >= 0 && setns(there, CLONE_NEWNET) == 0, "cannot change the namespace");
    close(there);
}

pid_t start_node_on(char host, const char *options)
{
    pid_t node = alphanic_start_under(on(host), text_of("node %s", options));
    alphanic_await(node, "listening on ");
    return node;
}

struct reply alphanic_on(char host, const char *arguments)
{
    return alphanic_wait(
        alphanic_start_under(text_of("timeout -s KILL 60 %s", on(host)), arguments));
}

json_t *bench_on(char host, const char *options)
{
    struct reply reply = alphanic_on(host, text_of("bench --format json %s", options));
    require(reply.status == 0, "%s: status %d: %s", options, reply.status, reply.err);
    return json_at(parse_json(reply.out), "runs");
}

void check_delivers(char host, const char *options)
{
    json_t *runs = bench_on(
        host, text_of("--policy fifo --packet-time 200us --load 0.5 --messages 200 %s", options));
    assert_true(json_array_size(runs) > 0);
    for (size_t i = 0; i < json_array_size(runs); i++) {
        json_t *run = json_array_get(runs, i);
        assert_near(number_at(run, "messages.delivered"), 200, 0);
        assert_near(number_at(run, "packets.lost_wire") + number_at(run, "packets.corrupt"), 0, 0);
    }
}
