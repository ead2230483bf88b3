#include "tests/support/files.h"

#include <ftw.h>
#include <iconv.h>

#include "nicsim/base/ring.h"
#include "tests/support/check.h"

static struct ring kept = {.item_bytes = sizeof(char *)};
static const char *folder;

static char *keep(char *text)
{
    char **place = ring_push(&kept);
    require(place && text, "out of memory");
    return *place = text;
}

char *text_of(const char *format, ...)
{
    char *text;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    return keep(length < 0 ? NULL : text);
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    (void)status, (void)type, (void)walk;
    return remove(path);
}

static void remove_folder(void)
{
    nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

const char *scratch_folder(void)
{
    if (!folder) {
        const char *parent = getenv("TMPDIR");
        folder = mkdtemp(text_of("%s/alphanic-test-XXXXXX", parent ? parent : "/tmp"));
        assert_exists(folder);
        atexit(remove_folder);
    }
    return folder;
}

const char *scratch_path(const char *name)
{
    return text_of("%s/%s", scratch_folder(), name);
}

const char *write_bytes(const char *name, const void *bytes, size_t length)
{
    const char *path = scratch_path(name);
    FILE *file = fopen(path, "wb");
    assert_exists(file);
    assert_int_equal(fwrite(bytes, 1, length, file), length);
    assert_int_equal(fclose(file), 0);
    return path;
}

const char *write_text(const char *name, const char *text)
{
    return write_bytes(name, text, strlen(text));
}

const char *write_encoded(const char *name, const char *text, const char *encoding)
{
    size_t in_left = strlen(text);
    size_t out_left = 4 * in_left + 8;
    char *in = (char *)text;
    char *bytes = keep(malloc(out_left));
    char *out = bytes;
    iconv_t converter = iconv_open(encoding, "UTF-8");
    assert_int_equal(iconv(converter, &in, &in_left, &out, &out_left), 0);
    iconv_close(converter);
    return write_bytes(name, bytes, out - bytes);
}

const char *read_text(const char *path)
{
    FILE *file = fopen(path, "rb");
    require(file, "cannot read %s", path);
    char *text = NULL;
    size_t size = 0;
    ssize_t length = getdelim(&text, &size, '\0', file);
    fclose(file);
    keep(text);
    return length < 0 ? "" : text;
}

const char *real_data_path(const char *name)
{
    const char *data = getenv("ALPHANIC_DATA");
    if (!data || !*data)
        skip_test();
    return text_of("%s/%s", data, name);
}
