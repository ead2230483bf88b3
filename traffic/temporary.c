#include "traffic/temporary.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

const char *temporary_folder(void)
{
    const char *folder = secure_getenv("TMPDIR");
    return folder && *folder ? folder : "/tmp";
}

int temporary_file(struct error *error)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/alphanic-XXXXXX", temporary_folder());
    int file = mkostemp(path, O_CLOEXEC);
    if (file < 0)
        error_set(error, ERROR_FAILURE,
                  "cannot create a file in %s: %s; TMPDIR names another folder", temporary_folder(),
                  strerror(errno));
    else
        unlink(path);
    return file;
}
