/* Files for tests, in a folder that goes when the test program ends. Paths hold until then. */
#pragma once

#include <stddef.h>

const char *scratch_folder(void);
const char *scratch_path(const char *name);
const char *write_bytes(const char *name, const void *bytes, size_t length);
const char *write_text(const char *name, const char *text);

/* The text, recoded by iconv. */
const char *write_encoded(const char *name, const char *text, const char *encoding);

/* The whole file, which holds until the program ends. */
const char *read_text(const char *path);

/* A file of other projects' data, under $ALPHANIC_DATA. Skips the test if that is not set. */
const char *real_data_path(const char *name);

/* Like asprintf, into memory that holds until the program ends. */
__attribute__((format(printf, 1, 2))) char *text_of(const char *format, ...);
