#include "bench/report/caveats.h"

#include <inttypes.h>
#include <math.h>

#include "bench/report/explanations.h"
#include "bench/report/names.h"
#include "bench/run/length.h"
#include "bench/run/resolve.h"
#include "emulator/programs/programs.h"

#define MOST_NAMED_RUNS 6
/* A live run is DISTURBED if its mean lateness is over this share of its mean latency. */
#define JITTER_SHARE 0.05
/* Real programs tolerate this much lateness, because the kernel's own path takes as long. */
#define PROGRAMS_JITTER_PS (100.0 * PICOS_PER_US)
/* A live run is HELD BACK if credit held its senders for over this share of its time. */
#define HELD_SHARE 0.005

/* A severity says how badly a caveat applies to a run, and is 0 if it does not apply. The
 * worst run is the one explained. */
typedef double severity_of(const struct scenario *scenario, const struct run *run);

static double saturated(const struct scenario *scenario, const struct run *run)
{
    (void)scenario;
    return run->result.saturation != SATURATION_NONE;
}

static double cut_short(const struct scenario *scenario, const struct run *run)
{
    (void)scenario;
    return run->result.ending != ENDING_COMPLETE;
}

/* The run that needs the most messages is the worst, so that the advice suffices for all. */
static double shortfall_severity(const struct run *run, bool empty)
{
    const struct result *result = &run->result;
    const struct convergence *convergence = &result->convergence;
    bool applies =
        convergence->shortfall && !result->ending && !run->only_confirms &&
        (convergence->shortfall == SHORTFALL_EMPTY ? empty : !empty && !result->saturation);
    return applies ? convergence->enough.warmup + convergence->enough.messages : 0;
}

static double empty(const struct scenario *scenario, const struct run *run)
{
    (void)scenario;
    return shortfall_severity(run, true);
}

static double too_short(const struct scenario *scenario, const struct run *run)
{
    (void)scenario;
    return shortfall_severity(run, false);
}

static double imprecise(const struct scenario *scenario, const struct run *run)
{
    if (!(scenario->runs.precision > 0) || run_reached_precision(scenario, run))
        return 0;
    return 1 + fmax(0, run_precision(run));
}

static void explain_imprecision(struct sentence *text, const struct scenario *scenario,
                                const struct run *run)
{
    double reached = run_precision(run), excess = reached / scenario->runs.precision;
    say(text, "the means are not known to %g%%", 100 * scenario->runs.precision);
    if (run->result.convergence.shortfall || run->result.ending || !(excess > 1))
        say(text, ", as the run has not reached a steady state.");
    else
        say(text,
            ", but to %.2g%%, where the limit on work ended the search. About %.0g messages would "
            "do.",
            100 * reached, (double)run->result.messages.offered * excess * excess);
}

static double missing_share(const struct scenario *scenario, const struct run *run)
{
    (void)scenario;
    const struct message_counts *counts = &run->result.messages;
    uint64_t missing = counts_lost(counts) + counts_rejected(counts);
    return missing ? (double)missing / (double)counts->offered : 0;
}

static void explain_survivors(struct sentence *text, const struct scenario *scenario,
                              const struct run *run)
{
    const struct message_counts *counts = &run->result.messages;
    say(text,
        "up to %.3g%% of the messages were %s. The latencies are the survivors', and so may look "
        "better than they are.",
        100 * missing_share(scenario, run),
        !counts_rejected(counts) ? "lost"
        : !counts_lost(counts)   ? "rejected"
                                 : "lost or rejected");
}

static double held_back(const struct scenario *scenario, const struct run *run)
{
    (void)scenario;
    const struct result *result = &run->result;
    double period_ps = fmax(result->window_ps, result->completion_ps);
    return result->live.held_ps > HELD_SHARE * period_ps ? result->live.held_ps : 0;
}

static void explain_holding(struct sentence *text, const struct scenario *scenario,
                            const struct run *run)
{
    (void)scenario;
    say(text,
        "credit held the sender for %.3g ms, because the receiving node or the path did not take "
        "its packets. That wait is in the queue latency, and is not the model's.",
        run->result.live.held_ps / PICOS_PER_MS);
}

static double late(const struct scenario *scenario, const struct run *run)
{
    return run->result.live.measured && !run->result.live.kept_up && held_back(scenario, run) == 0;
}

static double disturbed(const struct scenario *scenario, const struct run *run)
{
    (void)scenario;
    const struct result *result = &run->result;
    double tolerable_ps =
        run->programs ? fmax(PROGRAMS_JITTER_PS, JITTER_SHARE * result->latency[STAGE_TOTAL].mean)
                      : JITTER_SHARE * result->latency[STAGE_QUEUE].mean;
    return result->live.kept_up && result->live.lateness.mean > tolerable_ps;
}

static double bad_frames(const struct scenario *scenario, const struct run *run)
{
    (void)scenario;
    const struct packet_counts *packets = &run->result.packets;
    return packets->lost_wire || packets->corrupt || packets->duplicate;
}

static double device_drops(const struct scenario *scenario, const struct run *run)
{
    (void)scenario;
    const struct device_counts *counts =
        run->programs ? &run->programs->devices : &(struct device_counts){0};
    return (double)(counts->dropped + counts->malformed + counts->unroutable);
}

static void explain_device_drops(struct sentence *text, const struct scenario *scenario,
                                 const struct run *run)
{
    (void)scenario;
    const struct device_counts *counts = &run->programs->devices;
    say(text,
        "the kernel dropped %" PRIu64
        " frames at the nodes' devices, as it does when the emulator falls behind. %" PRIu64
        " were for no node that can be reached, and %" PRIu64 " were malformed.",
        counts->dropped, counts->unroutable, counts->malformed);
}

static double timed_out(const struct scenario *scenario, const struct run *run)
{
    (void)scenario;
    return (double)run->result.messages.outcomes[OUTCOME_LOST_TIMEOUT];
}

static double never_started(const struct scenario *scenario, const struct run *run)
{
    (void)scenario;
    return run->result.never_offered && !run->result.ending && !*run->result.workload.stuck;
}

static double stuck(const struct scenario *scenario, const struct run *run)
{
    (void)scenario;
    return *run->result.workload.stuck != '\0';
}

static void explain_stuck(struct sentence *text, const struct scenario *scenario,
                          const struct run *run)
{
    say(text, "%s.", run->result.workload.stuck);
    if (counts_lost(&run->result.messages) && !scenario_is_reliable(scenario))
        say(text, " A --transport sends lost packets again.");
}

static double policies_tie(const struct scenario *scenario, const struct run *run)
{
    const struct result *result = &run->result;
    bool ties = scenario->scheduling.policies.count > 1 && result->messages.offered > 1 &&
                !result->workload.cross && !result->warmup && !result->ending &&
                !scenario_transport(scenario)->awaits_grants;
    for (size_t node = 0; ties && node < result->node_count; node++)
        ties = result->nodes[node].from.offered <= result->replications;
    return ties;
}

static const struct caveat {
    const char *heading;
    severity_of *severity;
    void (*explain)(struct sentence *text, const struct scenario *scenario, const struct run *run);
    const char *text; /* if there is no `explain` */
} caveats[] = {
    {.heading = "SATURATED", .severity = saturated, .explain = explain_saturation},
    {.heading = "CUT SHORT", .severity = cut_short, .explain = explain_ending},
    {.heading = "NO MESSAGES", .severity = empty, .explain = explain_shortfall},
    {.heading = "TOO SHORT", .severity = too_short, .explain = explain_shortfall},
    {.heading = "PRECISION NOT REACHED", .severity = imprecise, .explain = explain_imprecision},
    {.heading = "SURVIVORS ONLY", .severity = missing_share, .explain = explain_survivors},
    {.heading = "HELD BACK", .severity = held_back, .explain = explain_holding},
    {.heading = "DID NOT KEEP UP",
     .severity = late,
     .text = "packets left well after their deadlines, or the emulator had no time to spare. The "
             "figures show this machine's limits, not "
             "the link that was asked for; raise --packet-time or lower --rate."},
    {.heading = "DISTURBED",
     .severity = disturbed,
     .text = "this machine's lateness is over 5% of the mean latency. A quieter machine or a "
             "longer --packet-time comes closer to the model."},
    {.heading = "BAD FRAMES",
     .severity = bad_frames,
     .text = "the port lost, changed or repeated frames. --format json has the counts."},
    {.heading = "FRAMES OUTSIDE THE MODEL",
     .severity = device_drops,
     .explain = explain_device_drops},
    {.heading = "TIMED OUT",
     .severity = timed_out,
     .text =
         "reassembly gave up on messages that are not known to have lost a packet. They count as "
         "lost; a longer --reassembly-timeout spares those that only wait."},
    {.heading = "DID NOT FINISH", .severity = stuck, .explain = explain_stuck},
    {.heading = "NEVER STARTED",
     .severity = never_started,
     .text = "some messages wait for others that were not delivered. They are not among those "
             "offered."},
    {.heading = "POLICIES TIE",
     .severity = policies_tie,
     .text =
         "a policy orders only the messages that wait at one sender, and here no sender has "
         "more than one. Under --transport grant it also orders those that meet at a receiver."},
};

/* Names the runs that the caveat applies to, unless those are all, and says what it means. */
static struct sentence word_caveat(const struct caveat *caveat, const struct scenario *scenario,
                                   const struct run *runs, size_t count)
{
    struct sentence text = {0}, names = {0};
    const struct run *worst = NULL;
    size_t affected = 0, finished = 0;
    for (size_t i = 0; i < count; i++) {
        const struct run *run = &runs[i];
        double severity = run->done ? caveat->severity(scenario, run) : 0;
        finished += run->done;
        if (!(severity > 0))
            continue;
        if (!worst || severity > caveat->severity(scenario, worst))
            worst = run;
        if (++affected <= MOST_NAMED_RUNS)
            say(&names, "%s%.100s", affected > 1 ? ", " : "", run_name(scenario, run).text);
    }
    if (!worst)
        return text;
    say(&text, "%s", caveat->heading);
    if (affected < finished)
        say(&text, " (%s%s)", names.text, affected > MOST_NAMED_RUNS ? " and others" : "");
    say(&text, ": %s", caveat->explain ? "" : caveat->text);
    if (caveat->explain)
        caveat->explain(&text, scenario, worst);
    return text;
}

void find_caveats(const struct scenario *scenario, const struct run *runs, size_t count,
                  warning_sink *warn, void *context)
{
    for (const struct caveat *caveat = caveats; caveat < caveats + COUNT_OF(caveats); caveat++) {
        struct sentence text = word_caveat(caveat, scenario, runs, count);
        if (text.text[0])
            warn(context, text.text);
    }
}

struct prefixed_sink {
    struct sentence prefix;
    warning_sink *warn;
    void *context;
};

static void warn_with_prefix(void *context, const char *text)
{
    const struct prefixed_sink *sink = context;
    struct sentence whole = sink->prefix;
    say(&whole, ": %s", text);
    sink->warn(sink->context, whole.text);
}

static void warn_of_uncut_run(const struct sweep *sweep, warning_sink *warn, void *context)
{
    const struct scenario *scenario = sweep->experiments->scenario;
    const char *obstacle = NULL;
    for (const struct experiment *own = sweep->experiments; own < sweep->experiments + sweep->count;
         own++)
        for (size_t i = 0; !obstacle && i < own->run_count; i++)
            obstacle = own->runs[i].partitioning.obstacle;
    if (!obstacle || scenario->runs.partitions == AUTO_PARTITIONS)
        return;
    struct sentence text = {0};
    say(&text, "--partitions: a run was not cut, and ran as one, because %s.", obstacle);
    warn(context, text.text);
}

void find_sweep_caveats(const struct sweep *sweep, warning_sink *warn, void *context)
{
    warn_of_uncut_run(sweep, warn, context);
    for (const struct experiment *own = sweep->experiments; own < sweep->experiments + sweep->count;
         own++) {
        size_t per_load = experiment_runs_per_load(own);
        for (const struct run *runs = own->runs; runs < own->runs + own->run_count;
             runs += per_load) {
            struct prefixed_sink sink = {
                .prefix = point_name(own->scenario), .warn = warn, .context = context};
            say(&sink.prefix, "%s%s", *sink.prefix.text ? ", " : "",
                case_name(own->scenario, runs).text);
            find_caveats(own->scenario, runs, per_load, warn_with_prefix, &sink);
        }
    }
}

void print_warning(void *out, const char *text)
{
    fprintf(out, "alphanic: warning: %s\n", text);
}

/* The tables mark each saturated run with the star that this note then starts with. */
static void add_note(void *page, const char *text)
{
    page_note(page, "%s%s", strncmp(text, "SATURATED", strlen("SATURATED")) ? "" : "* ", text);
}

void print_caveats(struct page *page, const struct scenario *scenario, const struct run *runs,
                   size_t count)
{
    find_caveats(scenario, runs, count, add_note, page);
    page_note_rough_percentiles(page);
}
