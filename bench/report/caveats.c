#include "bench/report/caveats.h"

#include <inttypes.h>

#define MOST_NAMED_RUNS 6
#define JITTER_SHARE 0.05

struct wording {
    const char *word;
    const char *reason;
};

static const struct wording saturations[] = {
    [SATURATION_LINK] = {"link", "a sender is offered as much as its link can carry, or more"},
    [SATURATION_PORT] = {"switch_port",
                         "a switch port is offered as much as it can carry, or more"},
    [SATURATION_HOST] = {"host", "a host is offered as much work as it can do, or more"},
    [SATURATION_BACKLOG] =
        {"backlog", "the backlog grew throughout the run (overloaded, or too short to settle)"},
    [SATURATION_MACHINE] = {"machine", "this machine fell ever further behind the pace"},
};

static const struct wording endings[] = {
    [ENDING_INTERRUPTED] = {"interrupted", "interrupted"},
    [ENDING_BACKLOG_LIMIT] = {"backlog_limit", "the backlog passed --max-backlog"},
    [ENDING_PEER_LOST] = {"peer_lost", "a node stopped answering"},
    [ENDING_STARVED_HOST] = {"starved_host", "more urgent tasks leave the rx task no time"},
};

const char *saturation_word(enum saturation saturation)
{
    return saturations[saturation].word;
}

const char *ending_word(enum ending ending)
{
    return endings[ending].word;
}

/* Why the caveat applies to a run, or NULL. */
static const char *reason_for(enum caveat caveat, const struct result *result)
{
    const struct packet_counts *packets = &result->packets;
    switch (caveat) {
    case CAVEAT_SATURATED:
        return saturations[result->saturation].reason;
    case CAVEAT_CUT_SHORT:
        return endings[result->ending].reason;
    case CAVEAT_LATE:
        return result->live.measured && !result->live.kept_up
                   ? "packets left well after their deadlines"
                   : NULL;
    case CAVEAT_JITTER:
        return result->live.kept_up &&
                       result->live.lateness.mean > JITTER_SHARE * result->latency[STAGE_QUEUE].mean
                   ? "this machine's lateness is over 5% of the mean queue latency"
                   : NULL;
    case CAVEAT_UNTRIGGERED:
        return result->never_offered && !result->ending
                   ? "some messages wait for others that were not delivered"
                   : NULL;
    case CAVEAT_BAD_FRAMES:
        return packets->lost_wire || packets->corrupt || packets->duplicate
                   ? "the port lost, changed or repeated frames"
                   : NULL;
    default:
        return result->messages.outcomes[OUTCOME_LOST_TIMEOUT]
                   ? "reassembly gave up on messages that are not known to have lost a packet"
                   : NULL;
    }
}

static const struct {
    const char *heading;
    const char *meaning;
} caveats[CAVEAT_COUNT] = {
    [CAVEAT_SATURATED] =
        {"SATURATED",
         "These figures are not a steady state: they grow with the length of the run."},
    [CAVEAT_CUT_SHORT] = {"CUT SHORT", "The figures leave out the unfinished messages."},
    [CAVEAT_LATE] = {"DID NOT KEEP UP", "The figures show this machine's limits, not the link that "
                                        "was asked for; raise --packet-time or lower --rate."},
    [CAVEAT_JITTER] = {"DISTURBED",
                       "A quieter machine or a longer --packet-time comes closer to the model."},
    [CAVEAT_UNTRIGGERED] = {"NEVER STARTED", "They are not among those offered."},
    [CAVEAT_BAD_FRAMES] = {"BAD FRAMES", "--format json has the counts."},
    [CAVEAT_TIMEOUTS] =
        {"TIMED OUT",
         "They count as lost; a longer --reassembly-timeout spares those that only wait."},
};

static void name_runs(struct sentence *sentence, enum caveat caveat, const struct run *runs,
                      size_t count)
{
    size_t named = 0;
    for (const struct run *run = runs; run < runs + count; run++) {
        if (!run->done || !reason_for(caveat, &run->result))
            continue;
        if (++named <= MOST_NAMED_RUNS)
            say(sentence, "%s%s%s%s", named > 1 ? ", " : " (", run->policy->name,
                run->backend->port ? " on " : "", run->backend->port ? run->backend->name : "");
    }
    say(sentence, named > MOST_NAMED_RUNS ? " and others)" : ")");
}

/* Names the runs of a group that the caveat applies to, and says what it means; else empty. */
static struct sentence caveat_for(enum caveat caveat, const struct run *runs, size_t count)
{
    struct sentence sentence = {""};
    const char *reason = NULL;
    bool all = true;
    for (const struct run *run = runs; run < runs + count; run++) {
        const char *own = run->done ? reason_for(caveat, &run->result) : NULL;
        reason = reason ? reason : own;
        all &= own != NULL;
    }
    if (!reason)
        return sentence;
    say(&sentence, "%s", caveats[caveat].heading);
    if (!all)
        name_runs(&sentence, caveat, runs, count);
    say(&sentence, ": %s. %s", reason, caveats[caveat].meaning);
    return sentence;
}

struct sentence cdf_assumptions(const struct scenario *scenario)
{
    struct sentence sentence = {""};
    const struct cdf_reading *reading = &scenario->sizes.reading;
    if (!scenario->sizes.from_file)
        return sentence;
    bool step = reading->interpolation == INTERPOLATION_STEP;
    bool bytes = reading->unit == SIZE_UNIT_BYTES;
    say(&sentence, "The CDF (%s layout, %zu rows) was read as ", reading->dialect, reading->rows);
    if (bytes)
        say(&sentence, "bytes");
    else
        say(&sentence, "packets of %" PRIu64 " bytes", reading->packet_bytes);
    say(&sentence,
        ", %s, for a mean of %.2f %s. --interpolate %s gives %.2f; --size-unit %s changes the "
        "unit.",
        step ? "in steps" : "linear between rows", reading->mean, bytes ? "bytes" : "packets",
        step ? "linear" : "step", reading->other_mean, bytes ? "packets" : "bytes");
    if (reading->stated_mean > 0)
        say(&sentence, " Its first line states a mean of %.15g, which its rows do not give.",
            reading->stated_mean);
    return sentence;
}

struct sentence case_name(const struct scenario *scenario, const struct run *run)
{
    struct sentence sentence = {""};
    if (scenario->closed_loop)
        say(&sentence, "closed loop");
    else if (scenario->loads.count)
        say(&sentence, "load %.6g", run->load);
    else
        say(&sentence, run->speed == 1 ? "as recorded" : "speed %.6g", run->speed);
    return sentence;
}

struct sentence group_name(const struct scenario *scenario, const struct run *run)
{
    struct sentence sentence = case_name(scenario, run);
    if (scenario->rx_buffers.count > 1 && run->rx_buffer == UNLIMITED)
        say(&sentence, ", rx buffer unlimited");
    else if (scenario->rx_buffers.count > 1)
        say(&sentence, ", rx buffer %" PRIu64, run->rx_buffer);
    return sentence;
}

void warn_of_caveats(const struct sweep *sweep, FILE *out)
{
    for (size_t first = 0; first < sweep->run_count; first += sweep->group_size) {
        const struct run *runs = &sweep->runs[first];
        for (int caveat = 0; caveat < CAVEAT_COUNT; caveat++) {
            struct sentence sentence = caveat_for((enum caveat)caveat, runs, sweep->group_size);
            if (sentence.text[0])
                fprintf(out, "alphanic: warning: %s: %s\n", group_name(sweep->scenario, runs).text,
                        sentence.text);
        }
    }
}

void print_caveats(struct page *page, const struct run *runs, size_t count, const char *prefix)
{
    for (enum caveat caveat = 0; caveat < CAVEAT_COUNT; caveat++) {
        struct sentence sentence = caveat_for(caveat, runs, count);
        if (sentence.text[0])
            page_note(page, "%s%s%s%s", caveat == CAVEAT_SATURATED ? "* " : "", prefix,
                      *prefix ? ": " : "", sentence.text);
    }
    if (page->has_rough_percentile)
        page_note(page, "~ Fewer than ten messages lie beyond this percentile, so it is rough.");
    page->has_rough_percentile = false;
}
