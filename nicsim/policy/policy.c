#include "nicsim/policy/policy.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "nicsim/base/units.h"

#define LARGEST_PARAMETER 1e12

extern const struct policy_kind policy_fifo, policy_rr, policy_rr_front, policy_sf, policy_alpha,
    policy_tracking, policy_auto_alpha, policy_sf_cap, policy_srpt_fifo, policy_boost;

const struct policy_kind *const policy_kinds[] = {
    &policy_fifo,       &policy_rr,     &policy_rr_front,
    &policy_sf,         &policy_alpha,  &policy_tracking,
    &policy_auto_alpha, &policy_sf_cap, &policy_srpt_fifo,
    &policy_boost,      NULL,
};

static bool fail_unknown(struct span name, struct error *error)
{
    char known[256];
    size_t used = 0;
    for (const struct policy_kind *const *kind = policy_kinds; *kind; kind++)
        used += (size_t)snprintf(known + used, sizeof known - used, "%s%s", used ? ", " : "",
                                 (*kind)->usage);
    return fail_input(error, "'%.*s' is not a policy; there are %s", SPAN_SHOWN(name), known);
}

static bool parse_parameters(struct span text, struct policy *policy, struct error *error)
{
    struct span fields[POLICY_MOST_PARAMETERS];
    size_t count = span_split(text, ':', fields, COUNT_OF(fields));
    if (count != policy->kind->parameter_count)
        return fail_input(error, "write this policy as %s", policy->kind->usage);
    for (size_t i = 0; i < count; i++) {
        double value;
        bool in_per_cent = policy->kind->takes_shares && fields[i].length &&
                           fields[i].start[fields[i].length - 1] == '%';
        if (!parse_number(span_head(fields[i], fields[i].length - in_per_cent), &value, error))
            return fail_at(error, "%s", policy->kind->usage);
        value /= in_per_cent ? 100 : 1;
        if (value > LARGEST_PARAMETER)
            return fail_input(error, "%s: %g is past the limit of %g", policy->kind->usage, value,
                              LARGEST_PARAMETER);
        policy->parameters[i] = (uint64_t)llroundl((long double)value * POLICY_SCALE);
    }
    return !policy->kind->check || policy->kind->check(policy, error);
}

static void append_parameter(struct policy *policy, uint64_t value)
{
    size_t end = strlen(policy->name);
    end += (size_t)snprintf(policy->name + end, sizeof policy->name - end,
                            ":%" PRIu64 ".%06" PRIu64, value / POLICY_SCALE, value % POLICY_SCALE);
    while (policy->name[end - 1] == '0')
        end--;
    policy->name[end - (policy->name[end - 1] == '.')] = '\0';
}

bool policy_parse(struct span text, struct policy *policy, struct error *error)
{
    struct span name = text;
    span_next(&text, ':', &name);
    const struct policy_kind *const *kind = policy_kinds;
    while (*kind && !span_is(name, (*kind)->name))
        kind++;
    if (!*kind)
        return fail_unknown(name, error);

    *policy = (struct policy){.kind = *kind};
    snprintf(policy->name, sizeof policy->name, "%s", (*kind)->name);
    bool given = text.start != NULL;
    if (!given && (*kind)->default_parameters)
        text = span_of((*kind)->default_parameters);
    if (!parse_parameters(text, policy, error))
        return false;
    for (size_t i = 0; given && i < (*kind)->parameter_count; i++)
        append_parameter(policy, policy->parameters[i]);
    return true;
}
