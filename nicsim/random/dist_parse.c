/* Reads a distribution of times from the DIST notation, such as 0.5us+exp(0.5us). */
#include "nicsim/random/dist.h"

#include <math.h>
#include <stdlib.h>

#include "nicsim/base/units.h"

#define DEEPEST_NESTING 16

static bool parse_sum(struct span text, int depth, struct dist *dist, struct error *error);

static bool parse_scale(struct span text, struct dist *dist, struct error *error)
{
    picos scale_ps;
    if (!parse_time(text, &scale_ps, error))
        return false;
    dist->scale_ps = (double)scale_ps;
    return true;
}

static bool parse_exponential(const struct span *arguments, struct dist *dist, struct error *error)
{
    return parse_scale(arguments[0], dist, error);
}

static bool parse_uniform(const struct span *arguments, struct dist *dist, struct error *error)
{
    if (!parse_time(arguments[0], &dist->base_ps, error) || !parse_scale(arguments[1], dist, error))
        return false;
    dist->scale_ps -= (double)dist->base_ps;
    return dist->scale_ps >= 0 || fail_input(error, "in uniform(LOW,HIGH), HIGH is below LOW");
}

static bool parse_erlang(const struct span *arguments, struct dist *dist, struct error *error)
{
    uint64_t stages;
    if (!parse_count(arguments[0], 1, MOST_ERLANG_STAGES, &stages, error))
        return fail_at(error, "erlang's stages");
    dist->shape = (double)stages;
    return parse_scale(arguments[1], dist, error);
}

static bool parse_batch(const struct span *arguments, struct dist *dist, struct error *error)
{
    if (!parse_time(arguments[0], &dist->base_ps, error) ||
        !parse_scale(arguments[1], dist, error) || !parse_number(arguments[2], &dist->shape, error))
        return false;
    return dist->shape <= LARGEST_BATCH_MEAN ||
           fail_input(error, "a batch's mean count is limited to %d", LARGEST_BATCH_MEAN);
}

static const struct form {
    const char *name;
    const char *usage;
    enum dist_kind kind;
    size_t argument_count;
    bool (*parse)(const struct span *arguments, struct dist *dist, struct error *error);
} forms[] = {
    {"exp", "exp(MEAN)", DIST_EXPONENTIAL, 1, parse_exponential},
    {"uniform", "uniform(LOW,HIGH)", DIST_UNIFORM, 2, parse_uniform},
    {"erlang", "erlang(STAGES,MEAN)", DIST_ERLANG, 2, parse_erlang},
    {"batch", "batch(FIXED,EACH,MEAN_COUNT)", DIST_BATCH, 3, parse_batch},
};

static bool allocate_parts(struct dist *dist, enum dist_kind kind, size_t count,
                           struct error *error)
{
    dist->kind = kind;
    dist->parts = calloc(count, sizeof *dist->parts);
    return dist->parts || fail_memory(error);
}

bool check_weight_sum(double sum, struct error *error)
{
    return fabs(sum - 1) <= 0.0011 || fail_input(error, "the weights add up to %g, not 1", sum);
}

static bool parse_mix(struct span list, int depth, struct dist *dist, struct error *error)
{
    if (!allocate_parts(dist, DIST_MIX, span_split(list, ',', NULL, 0), error))
        return false;
    double sum = 0;
    for (struct span item; span_next(&list, ',', &item);) {
        struct span fields[2];
        double weight;
        if (span_split(item, ':', fields, 2) != 2)
            return fail_input(error, "'%.*s' in mix() is not DIST:WEIGHT", SPAN_SHOWN(item));
        struct dist *part = &dist->parts[dist->part_count++];
        if (!parse_sum(fields[0], depth + 1, part, error) ||
            !parse_share(fields[1], &weight, error))
            return false;
        sum += weight;
        part->cumulative_share = sum;
    }
    if (!check_weight_sum(sum, error))
        return false;
    for (size_t i = 0; i < dist->part_count; i++)
        dist->parts[i].cumulative_share /= sum;
    return true;
}

static bool parse_term(struct span text, int depth, struct dist *dist, struct error *error)
{
    struct span inside;
    if (span_call(text, "mix", &inside))
        return parse_mix(inside, depth, dist, error);
    for (const struct form *form = forms; form < forms + COUNT_OF(forms); form++) {
        struct span arguments[3];
        if (!span_call(text, form->name, &inside))
            continue;
        if (span_split(inside, ',', arguments, COUNT_OF(arguments)) != form->argument_count)
            return fail_input(error, "'%.*s' is not %s", SPAN_SHOWN(text), form->usage);
        dist->kind = form->kind;
        return form->parse(arguments, dist, error);
    }
    if (span_has(text, '(') || span_has(text, ')'))
        return fail_input(error, "'%.*s' is none of exp(), uniform(), erlang(), batch() and mix()",
                          SPAN_SHOWN(text));
    return parse_time(text, &dist->base_ps, error);
}

/* Constants go into the base, so that 0.5us+exp(0.5us) is one term and quick to draw. */
static bool parse_sum(struct span text, int depth, struct dist *dist, struct error *error)
{
    if (depth > DEEPEST_NESTING)
        return fail_input(error, "mix() is nested past the limit of %d", DEEPEST_NESTING);
    if (!allocate_parts(dist, DIST_SUM, span_split(text, '+', NULL, 0), error))
        return false;
    for (struct span term; span_next(&text, '+', &term);) {
        struct dist *part = &dist->parts[dist->part_count++];
        if (!parse_term(term, depth, part, error))
            return false;
        dist->base_ps += part->base_ps;
        part->base_ps = 0;
        if (dist->base_ps > PICOS_LIMIT)
            return fail_input(error, "the sum is past the limit of %d days", PICOS_LIMIT_DAYS);
        if (part->kind == DIST_CONSTANT)
            dist->part_count--;
    }
    if (dist->part_count <= 1) {
        struct dist only = dist->parts[0];
        only.base_ps = dist->base_ps;
        free(dist->parts);
        *dist = only;
    }
    return true;
}

bool dist_parse(struct span text, struct dist *dist, struct error *error)
{
    *dist = (struct dist){0};
    return parse_sum(text, 0, dist, error);
}
