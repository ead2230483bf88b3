#include "emulator/ports/dpdk_log.h"

#include <rte_errno.h>
#include <rte_log.h>

#include "nicsim/base/span.h"

/* DPDK has one log in a process. Its own threads may write to it, under the stream's lock. */
static FILE *stream;
static char lines[4096];

/* DPDK logs these as errors on machines where all is well. */
static const char *const routine_lines[] = {"hugepages reported", "no mounted hugetlbfs found",
                                            "TELEMETRY", "Invalid NUMA socket", "WARNING"};

/* Keeps errors only. A line with no level, such as getopt's, has that of the line before it. */
static ssize_t keep_lines(void *unused, const char *text, size_t length)
{
    (void)unused;
    size_t used = strlen(lines);
    if (rte_log_cur_msg_loglevel() <= (int)RTE_LOG_ERR)
        snprintf(lines + used, sizeof lines - used, "%.*s", (int)length, text);
    return (ssize_t)length;
}

FILE *dpdk_log_stream(void)
{
    if (!stream && (stream = fopencookie(NULL, "w", (cookie_io_functions_t){.write = keep_lines})))
        setvbuf(stream, NULL, _IONBF, 0);
    return stream;
}

void dpdk_log_clear(void)
{
    if (!stream)
        return;
    flockfile(stream);
    lines[0] = '\0';
    funlockfile(stream);
}

bool dpdk_log_has(const char *part)
{
    return strstr(lines, part) != NULL;
}

static bool is_routine(struct span line)
{
    for (size_t i = 0; i < COUNT_OF(routine_lines); i++)
        if (memmem(line.start, line.length, routine_lines[i], strlen(routine_lines[i])))
            return true;
    return !line.length;
}

void dpdk_log_explain(struct error *error)
{
    size_t used = strlen(error->message);
    for (const char *at = lines; *at; at += *at == '\n') {
        struct span line = {.start = at, .length = strcspn(at, "\n")};
        at += line.length;
        line = span_trim(line);
        if (!is_routine(line)) {
            snprintf(error->message + used, sizeof error->message - used,
                     ". DPDK's log says \"%.*s\"", (int)line.length, line.start);
            return;
        }
    }
}

void dpdk_explain(struct error *error, const char *action, int status)
{
    error_set(error, ERROR_FAILURE, "dpdk: cannot %s: %s", action, rte_strerror(-status));
    dpdk_log_explain(error);
}
