#include "bench/report/output_file.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool is_standard_output(const char *name)
{
    return !name || !strcmp(name, "-") || !strcmp(name, "/dev/stdout");
}

/* The shell has opened such a file, and would be left writing to one that had been replaced. */
static bool is_open_already(const char *name)
{
    return !strcmp(name, "/dev/stderr") || !strncmp(name, "/dev/fd/", strlen("/dev/fd/"));
}

/* Follows links, also for a file that does not exist yet. On
 * failure it returns NULL, with errno. */
static char *real_path(const char *name)
{
    char *path = realpath(name, NULL);
    if (path || errno != ENOENT)
        return path;
    const char *slash = strrchr(name, '/');
    char *folder = slash ? strndup(name, (size_t)(slash - name) + 1) : strdup(".");
    char *real_folder = folder ? realpath(folder, NULL) : NULL;
    if (real_folder && asprintf(&path, "%s/%s", real_folder, slash ? slash + 1 : name) < 0)
        path = NULL;
    free(folder);
    free(real_folder);
    return path;
}

static FILE *open_draft(struct output_file *file, const struct stat *existing)
{
    file->path = real_path(file->name);
    if (!file->path || (existing && access(file->path, W_OK) != 0))
        return NULL;
    char *draft_path;
    if (asprintf(&draft_path, "%s.%ld.part", file->path, (long)getpid()) < 0)
        return NULL;
    FILE *stream = fopen(draft_path, "wxe");
    if (!stream) {
        free(draft_path);
        return NULL;
    }
    file->draft_path = draft_path;
    if (existing)
        fchmod(fileno(stream), existing->st_mode & 0777);
    return stream;
}

bool output_open(struct output_file *file, const char *name, struct error *error)
{
    if (is_standard_output(name)) {
        *file = (struct output_file){.stream = stdout, .name = "standard output"};
        return true;
    }
    *file = (struct output_file){.name = name};
    struct stat existing;
    if (is_open_already(name))
        file->stream = fopen(name, "ae");
    else if (stat(name, &existing) != 0)
        file->stream = open_draft(file, NULL);
    else if (S_ISREG(existing.st_mode))
        file->stream = open_draft(file, &existing);
    else
        file->stream = fopen(name, "we");
    return file->stream || fail_input(error, "cannot write %s: %s", name, strerror(errno));
}

static bool fail_writing(const struct output_file *file, struct error *error)
{
    return fail_run(error, "cannot write %s: %s", file->name, strerror(errno));
}

bool output_flush(struct output_file *file, struct error *error)
{
    return (fflush(file->stream) == 0 && !ferror(file->stream) &&
            (!file->draft_path || fsync(fileno(file->stream)) == 0)) ||
           fail_writing(file, error);
}

bool output_commit(struct output_file *file, struct error *error)
{
    if (file->draft_path && rename(file->draft_path, file->path) != 0)
        return fail_writing(file, error);
    free(file->draft_path);
    file->draft_path = NULL;
    return true;
}

void output_close(struct output_file *file)
{
    if (file->stream && file->stream != stdout)
        fclose(file->stream);
    if (file->draft_path)
        unlink(file->draft_path);
    free(file->draft_path);
    free(file->path);
    *file = (struct output_file){0};
}

bool is_standard_input(const char *name)
{
    struct stat named, input;
    return !is_standard_output(name) && stat(name, &named) == 0 &&
           fstat(STDIN_FILENO, &input) == 0 && S_ISREG(input.st_mode) &&
           named.st_dev == input.st_dev && named.st_ino == input.st_ino;
}

bool is_same_file(const char *a, const char *b)
{
    struct stat status;
    if (is_standard_output(a) || is_standard_output(b) ||
        (stat(a, &status) == 0 && !S_ISREG(status.st_mode)))
        return false;
    char *real_a = real_path(a);
    char *real_b = real_path(b);
    bool same = real_a && real_b && !strcmp(real_a, real_b);
    free(real_a);
    free(real_b);
    return same;
}
