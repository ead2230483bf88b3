#include "bench/report/names.h"
#include "bench/options/settings.h"

#include <inttypes.h>
#include <math.h>

struct sentence cdf_assumptions(const struct scenario *scenario)
{
    struct sentence sentence = {0};
    const struct cdf_reading *reading = &scenario->traffic.sizes.reading;
    if (!scenario->traffic.sizes.from_file)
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
    if (reading->columns[0])
        say(&sentence, " %s", reading->columns);
    return sentence;
}

struct sentence point_name(const struct scenario *scenario)
{
    struct sentence text = {0};
    for (size_t i = 0; i < scenario->settings->swept_count; i++) {
        const struct setting *swept = settings_swept(scenario->settings, i);
        say(&text, "%s%s=%.100s", i ? ", " : "", swept->row->name, swept->text);
    }
    return text;
}

struct sentence case_name(const struct scenario *scenario, const struct run *run)
{
    struct sentence sentence = {0};
    if (scenario->resolved.has_programs)
        say(&sentence, "real traffic");
    else if (scenario->resolved.closed_loop)
        say(&sentence, "closed loop");
    else if (scenario_is_collective(scenario) && run->load == 0)
        say(&sentence, "alone");
    else if (scenario->traffic.loads.count)
        say(&sentence, "load %.6g", run->load);
    else
        say(&sentence, run->speed == 1 ? "as recorded" : "speed %.6g", run->speed);
    return sentence;
}

static void say_buffer(struct sentence *text, const char *before, const struct scenario *scenario,
                       const struct run *run)
{
    if (scenario->receiver.rx_buffers.count > 1 && run->rx_buffer == UNLIMITED)
        say(text, "%srx buffer unlimited", before);
    else if (scenario->receiver.rx_buffers.count > 1)
        say(text, "%srx buffer %" PRIu64, before, run->rx_buffer);
}

struct sentence group_name(const struct scenario *scenario, const struct run *run)
{
    struct sentence text = point_name(scenario);
    say(&text, "%s%s", *text.text ? ", " : "", case_name(scenario, run).text);
    say_buffer(&text, ", ", scenario, run);
    return text;
}

struct sentence run_name(const struct scenario *scenario, const struct run *run)
{
    struct sentence text = {0};
    say(&text, "%s", run->policy->name);
    if (run->backend->port)
        say(&text, " on %s", run->backend->name);
    say_buffer(&text, " with ", scenario, run);
    return text;
}

struct sentence length_name(const struct run_length *length, uint64_t replications)
{
    struct sentence text = {0};
    bool counted = length->messages != UNLIMITED;
    if (counted)
        say(&text, "%" PRIu64 " messages", length->messages);
    if (length->duration_ps != PICOS_NEVER)
        say(&text, "%s%s", counted ? " or " : "", time_label(length->duration_ps).text);
    if (length->warmup)
        say(&text, "%safter %" PRIu64 " messages of warm-up", *text.text ? " " : "",
            length->warmup);
    if (length->stop_ps)
        say(&text, "%sstopped at %s", *text.text ? ", " : "", time_label(length->stop_ps).text);
    if (replications > 1)
        say(&text, "%s%" PRIu64 " times", *text.text ? ", " : "", replications);
    return text;
}

struct label size_label(const struct scenario *scenario, struct size_range range)
{
    return scenario_counts_bytes(scenario) ? size_range_bytes_label(range)
                                           : size_range_label(range);
}

struct label rate_text(double bits_per_s)
{
    static const char *const units[] = {"b/s", "kb/s", "Mb/s", "Gb/s", "Tb/s"};
    size_t unit = 0;
    for (; bits_per_s >= 999.95 && unit + 1 < COUNT_OF(units); unit++)
        bits_per_s /= 1000;
    return isfinite(bits_per_s) ? label_printf("%.4g %s", bits_per_s, units[unit])
                                : label_printf("-");
}
