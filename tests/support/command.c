#include "tests/support/command.h"

#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "bench/ranks/ranks.h"

pid_t alphanic_start_under(const char *wrapper, const char *arguments)
{
    const char *script = text_of("cd '%s' && exec %s '%s' >out.$$ 2>err.$$ %s", scratch_folder(),
                                 wrapper, ALPHANIC_COMMAND, arguments);
    pid_t child = fork();
    require(child >= 0, "cannot fork");
    if (!child) {
        prctl(PR_SET_PDEATHSIG, SIGKILL); /* a failed test leaves no node behind */
        execl("/bin/sh", "sh", "-c", script, NULL);
        _exit(127);
    }
    return child;
}

pid_t alphanic_start(const char *arguments)
{
    return alphanic_start_under("", arguments);
}

static const char *output_of(pid_t child, const char *stream)
{
    const char *path = scratch_path(text_of("%s.%d", stream, child));
    return access(path, R_OK) ? "" : read_text(path);
}

const char *alphanic_await(pid_t child, const char *part)
{
    for (int tries = 0; tries < 3000; tries++) {
        for (int i = 0; i < 2; i++) {
            const char *found = strstr(output_of(child, i ? "err" : "out"), part);
            if (found && strchr(found, '\n'))
                return text_of("%.*s", (int)strcspn(found + strlen(part), "\n"),
                               found + strlen(part));
        }
        usleep(20000);
    }
    fail_test(__FILE__, __LINE__, "no \"%s\" came, but:\n%s", part, output_of(child, "err"));
}

struct reply alphanic_end(pid_t child, int signal)
{
    assert_int_equal(kill(child, signal), 0);
    return alphanic_wait(child);
}

struct reply alphanic_wait(pid_t child)
{
    int status;
    struct rusage usage;
    assert_int_equal(wait4(child, &status, 0, &usage), child);
    return (struct reply){WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status),
                          output_of(child, "out"), output_of(child, "err"), usage.ru_maxrss};
}

struct reply alphanic(const char *arguments)
{
    return alphanic_wait(alphanic_start(arguments));
}

const char *alphanic_text(const char *arguments)
{
    struct reply reply = alphanic(arguments);
    require(reply.status == 0, "alphanic %s: status %d\n%s", arguments, reply.status, reply.err);
    return reply.out;
}

json_t *parse_json(const char *text)
{
    static json_t *kept;
    json_error_t fault;
    json_t *root = json_loads(text, JSON_REJECT_DUPLICATES, &fault);
    require(root, "bad JSON in line %d: %s", fault.line, fault.text);
    kept = kept ? kept : json_array();
    json_array_append_new(kept, root);
    return root;
}

json_t *alphanic_json(const char *arguments)
{
    return parse_json(alphanic_text(text_of("%s --format json", arguments)));
}

json_t *json_at(json_t *root, const char *path)
{
    for (const char *key = path; *key; key += *key == '.') {
        size_t length = strcspn(key, ".");
        root = json_is_array(root) ? json_array_get(root, strtoul(key, NULL, 10))
                                   : json_object_getn(root, key, length);
        require(root, "the JSON has no %s", path);
        key += length;
    }
    return root;
}

double number_at(json_t *root, const char *path)
{
    require(json_is_number(json_at(root, path)), "%s is not a number", path);
    return json_number_value(json_at(root, path));
}

const char *text_at(json_t *root, const char *path)
{
    require(json_is_string(json_at(root, path)), "%s is not a string", path);
    return json_string_value(json_at(root, path));
}

void check_refusal(const char *arguments, const char *part)
{
    struct reply reply = alphanic(arguments);
    require(reply.status == 2 && !*reply.out && strstr(reply.err, part),
            "alphanic %s: status %d, and not \"%s\" but:\n%s", arguments, reply.status, part,
            reply.err);
}

double check_outcomes_add_up(json_t *run)
{
    json_t *counts = json_at(run, "messages");
    assert_near(number_at(counts, "delivered") + number_at(counts, "rejected") +
                    number_at(counts, "lost") + number_at(counts, "unfinished"),
                number_at(counts, "offered"), 0);
    return number_at(counts, "offered");
}

/*
 * Open MPI leaks at exit, and its survey of PCI devices takes many seconds under the sanitizers.
 * It is kept to shared memory and loopback.
 */
const char *mpi_launcher(int ranks)
{
    if (!ranks_built_in)
        skip_test();
    return text_of("env ASAN_OPTIONS=detect_leaks=0 HWLOC_COMPONENTS=-pci mpirun "
                   "--allow-run-as-root --oversubscribe --bind-to none "
                   "--mca btl self,vader --mca pml ob1 --mca mpi_yield_when_idle 1 --mca "
                   "oob_tcp_if_include lo -n %d",
                   ranks);
}

json_t *alphanic_json_on_ranks(int ranks, const char *arguments)
{
    struct reply reply = alphanic_wait(
        alphanic_start_under(mpi_launcher(ranks), text_of("%s --format json", arguments)));
    require(reply.status == 0, "status %d: %s", reply.status, reply.err);
    return parse_json(reply.out);
}
