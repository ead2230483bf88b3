#include "emulator/programs/processes.h"

#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MOST_NAMED 4

struct process {
    char name[17], state;
    pid_t session;
};

/* The line is "ID (NAME) STATE PARENT GROUP SESSION ...", and the name may hold anything. */
static bool read_process(const char *path, struct process *process)
{
    char line[256] = "";
    FILE *file = strncmp(path, "/proc/1/", strlen("/proc/1/")) ? fopen(path, "re") : NULL;
    if (!file)
        return false;
    line[fread(line, 1, sizeof line - 1, file)] = '\0';
    fclose(file);
    char *start = strchr(line, '('), *end = strrchr(line, ')');
    if (!start || !end || strlen(end) < 4)
        return false;
    snprintf(process->name, sizeof process->name, "%.*s", (int)(end - start - 1), start + 1);
    process->state = end[2];
    end += 3;
    for (int field = 0; field < 3; field++)
        process->session = (pid_t)strtol(end, &end, 10);
    return process->state != 'Z';
}

struct process_list list_processes(bool (*is_excused)(const void *context, pid_t session),
                                   const void *context)
{
    struct process_list list = {0};
    glob_t paths = {0};
    glob("/proc/[0-9]*/stat", 0, NULL, &paths);
    for (size_t i = 0; i < paths.gl_pathc; i++) {
        struct process process;
        size_t used = strlen(list.names);
        if (!read_process(paths.gl_pathv[i], &process) ||
            (is_excused && is_excused(context, process.session)))
            continue;
        if (list.count <= MOST_NAMED)
            snprintf(list.names + used, sizeof list.names - used, "%s%s", used ? ", " : "",
                     list.count < MOST_NAMED ? process.name : "...");
        list.count++;
    }
    globfree(&paths);
    return list;
}

bool any_thread_is_busy(void)
{
    bool busy = false;
    glob_t paths = {0};
    glob("/proc/[0-9]*/task/*/stat", GLOB_NOSORT, NULL, &paths);
    for (size_t i = 0; i < paths.gl_pathc && !busy; i++) {
        struct process thread;
        busy = read_process(paths.gl_pathv[i], &thread) &&
               (thread.state == 'R' || thread.state == 'D');
    }
    globfree(&paths);
    return busy;
}
