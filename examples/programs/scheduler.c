/* The scheduler alone: a long message is under way when short ones arrive. Try fifo, or sf. */
#include <inttypes.h>
#include <stdio.h>

#include <alphanic.h>

struct message {
    const char *name;
    uint64_t bytes;
    uint64_t arrives_at; /* in packet times */
};

int main(int argc, char **argv)
{
    static struct message messages[] = {
        {"bulk", 14000, 0}, {"request", 200, 2}, {"reply", 3000, 4}};
    const size_t count = sizeof messages / sizeof *messages;
    alphanic_scheduler *scheduler = alphanic_scheduler_new(argc > 1 ? argv[1] : "alpha:10", 1400);
    bool ok = scheduler != NULL;
    size_t arrived = 0;
    for (uint64_t now = 0; ok && (arrived < count || alphanic_scheduler_queued_packets(scheduler));
         now++) {
        for (; ok && arrived < count && messages[arrived].arrives_at <= now; arrived++)
            ok = alphanic_scheduler_push(scheduler, &messages[arrived], messages[arrived].bytes, 0);
        struct alphanic_run run;
        if (alphanic_scheduler_next(scheduler, 1, &run))
            printf("%2" PRIu64 ": %-7s %4" PRIu64 " bytes from %5" PRIu64 "%s\n", now,
                   ((struct message *)run.message)->name, run.bytes, run.offset,
                   run.ends_message ? ", its last" : "");
    }
    if (!ok)
        fprintf(stderr, "%s\n", alphanic_error());
    alphanic_scheduler_free(scheduler);
    return !ok;
}
