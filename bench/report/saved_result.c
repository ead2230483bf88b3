#include "bench/report/saved_result.h"

#include <sys/stat.h>

#include "bench/report/json_document.h"
#include "traffic/text/lines.h"

/* A result may have a whole distribution on one line. */
#define LONGEST_RESULT_LINE_MIB 256

struct reading {
    struct lines *lines;
    struct span rest; /* of the present line */
    bool owes_newline, failed;
    struct error *error;
};

/* This feeds the parser from the line reader, so that a file that a shell or an editor has
 * recoded still opens. It puts back the newline after each line. */
static size_t read_some(void *buffer, size_t most, void *context)
{
    struct reading *reading = context;
    if (!reading->rest.length && !reading->owes_newline) {
        reading->failed = !lines_next(reading->lines, &reading->rest, reading->error);
        if (reading->failed || !reading->rest.start)
            return 0;
        reading->owes_newline = true;
    }
    size_t length = min_u64(most, reading->rest.length);
    memcpy(buffer, length ? reading->rest.start : "\n", length ? length : 1);
    reading->rest = (struct span){.start = reading->rest.start + length,
                                  .length = reading->rest.length - length};
    reading->owes_newline = length > 0;
    return length ? length : 1;
}

static bool check_result(json_t *root, const char *path, struct error *error)
{
    json_t *format = json_object_get(root, "format");
    if (!json_is_string(json_object_get(root, "alphanic")) || !json_is_number(format))
        return fail_input(error, "%s: this is not a result of alphanic's --format json", path);
    return json_number_value(format) <= RESULT_FORMAT_VERSION ||
           fail_input(error, "%s: it is in format %g, from a later alphanic than this one", path,
                      json_number_value(format));
}

/* This check is far quicker than the parser, which would hold an overlong line in memory. */
static bool has_lines_within_limit(FILE *file)
{
    char block[65536];
    size_t length = 0;
    for (size_t count; (count = fread(block, 1, sizeof block, file));) {
        length = memchr(block, '\n', count) ? 0 : length + count;
        if (length > (size_t)LONGEST_RESULT_LINE_MIB << 20)
            return false;
    }
    return true;
}

/* Leaves *root NULL if this is no plain file of JSON in UTF-8. */
static bool load_plain_file(const char *path, json_t **root, struct error *error)
{
    struct stat status;
    FILE *file = !stat(path, &status) && S_ISREG(status.st_mode) ? fopen(path, "re") : NULL;
    if (!file)
        return true;
    bool ok =
        has_lines_within_limit(file) ||
        fail_input(error, "%s: a line is past the limit of %d MiB", path, LONGEST_RESULT_LINE_MIB);
    rewind(file);
    *root = ok ? json_loadf(file, 0, NULL) : NULL;
    fclose(file);
    return ok;
}

json_t *saved_result_load(const char *path, struct error *error)
{
    struct reading reading = {.lines = lines_open(path, error), .error = error};
    if (!reading.lines)
        return NULL;
    json_error_t fault;
    json_t *root = NULL;
    reading.failed = !load_plain_file(path, &root, error);
    if (!root && !reading.failed)
        root = json_load_callback(read_some, &reading, 0, &fault);
    lines_close(reading.lines);
    if (!root && !reading.failed)
        error_set(error, ERROR_INPUT, "%s:%d: this is not whole JSON: %s", path,
                  fault.line > 0 ? fault.line : 1, fault.text);
    if (root && !reading.failed && check_result(root, path, error))
        return root;
    json_decref(root);
    return NULL;
}
