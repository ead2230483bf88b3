#include "tests/fuzz/fuzz.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "tests/support/fake_clock.h"

static const struct fuzz_target *const targets[] = {
    &fuzz_options, &fuzz_scenario, &fuzz_results,  &fuzz_cdf,     &fuzz_csv,       &fuzz_hpcc,
    &fuzz_htsim,   &fuzz_columns,  &fuzz_coflow,   &fuzz_capture, &fuzz_packet,    &fuzz_bursts,
    &fuzz_packed,  &fuzz_wire,     &fuzz_programs, &fuzz_session, &fuzz_transport, &fuzz_topology,
    &fuzz_subnet,  &fuzz_goal,     &fuzz_chakra};

static const struct fuzz_target *target;
static bool in_target;
static int file;
static char path[64];
static char rank_folder[] = "/tmp/alphanic-fuzz-XXXXXX";
static char rank_paths[FUZZ_RANKS][64];

// NOLINTBEGIN(bugprone-reserved-identifier): the linker's names
int __real_open64(const char *name, int flags, mode_t mode);
int __wrap_open64(const char *name, int flags, mode_t mode);

/* Options and scenarios name files, and a fuzzer must not wander into this machine's. */
int __wrap_open64(const char *name, int flags, mode_t mode)
{
    bool is_allowed = !in_target || !strcmp(name, path);
    for (size_t i = 0; i < FUZZ_RANKS; i++)
        is_allowed |= !strcmp(name, rank_paths[i]);
    if (is_allowed)
        return __real_open64(name, flags, mode);
    errno = ENOENT;
    return -1;
}
// NOLINTEND(bugprone-reserved-identifier)

const char *fuzz_file(struct span bytes)
{
    expect(!ftruncate(file, 0) &&
           pwrite(file, bytes.start, bytes.length, 0) == (ssize_t)bytes.length);
    return path;
}

static void remove_rank_files(void)
{
    for (size_t i = 0; i < FUZZ_RANKS; i++)
        unlink(rank_paths[i]);
    rmdir(rank_folder);
}

const char *fuzz_rank_file(size_t rank, struct span bytes)
{
    static bool has_folder;
    expect(has_folder || (mkdtemp(rank_folder) && !atexit(remove_rank_files)));
    has_folder = true;
    snprintf(rank_paths[rank], sizeof rank_paths[rank], "%s/trace.%zu.et", rank_folder, rank);
    FILE *out = fopen(rank_paths[rank], "we");
    expect(out && fwrite(bytes.start, 1, bytes.length, out) == bytes.length && !fclose(out));
    return rank_paths[rank];
}

FILE *fuzz_sink(void)
{
    static FILE *sink;
    return sink ? sink : (sink = fopen("/dev/null", "we"));
}

struct span fuzz_take_span(struct span *input, size_t most)
{
    struct span taken = {input->start, min_u64(most, input->length)};
    *input = (struct span){input->start + taken.length, input->length - taken.length};
    return taken;
}

uint64_t fuzz_take(struct span *input, size_t bytes)
{
    struct span taken = fuzz_take_span(input, bytes);
    uint64_t value = 0;
    memcpy(&value, taken.start, taken.length);
    return value;
}

bool fuzz_accepted(bool ok, const struct error *error)
{
    if (!ok && (error->kind != ERROR_INPUT || !error->message[0])) {
        fprintf(stderr, "not refused as bad input: %s\n", error->message);
        abort();
    }
    return ok;
}

static void write_seeds(const char *folder)
{
    for (size_t i = 0; i < COUNT_OF(target->seeds) && target->seeds[i].start; i++) {
        char name[4096];
        snprintf(name, sizeof name, "%s/seed%zu", folder, i);
        FILE *out = fopen(name, "we");
        expect(out && fwrite(target->seeds[i].start, target->seeds[i].length, 1, out) &&
               !fclose(out));
    }
}

int LLVMFuzzerInitialize(int *count, char ***arguments);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Without a target it lists them. With $FUZZ_SEEDS, it writes the target's seeds to that folder. */
int LLVMFuzzerInitialize(int *count, char ***arguments)
{
    (void)count, (void)arguments;
    const char *name = getenv("FUZZ_TARGET"), *folder = getenv("FUZZ_SEEDS");
    for (size_t i = 0; i < COUNT_OF(targets); i++) {
        if (!name)
            puts(targets[i]->name);
        else if (!strcmp(name, targets[i]->name))
            target = targets[i];
    }
    if (!name)
        exit(0);
    expect(target && freopen("/dev/null", "r", stdin));
    if (folder)
        write_seeds(folder);
    file = memfd_create("input", MFD_CLOEXEC);
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    in_target = true;
    target->run((struct span){(const char *)data, size});
    fake_clock_stop();
    in_target = false;
    return 0;
}
