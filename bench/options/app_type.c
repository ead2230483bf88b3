/* Parses --app NAME KEY=VALUE ..., which describes one application at each sender. */
#include <stdlib.h>

#include "bench/options/option_types.h"

#include "nicsim/base/units.h"

#define LARGEST_WINDOW 1000000

static bool parse_property(const struct option_input *input, struct span key, struct span value,
                           struct app_choice *app, struct error *error)
{
    double alpha;
    if (span_is(key, "sizes")) {
        sizes_free(&app->sizes);
        return sizes_parse(value, input->scenario->network.packet_bytes, &app->sizes, error);
    }
    if (span_is(key, "think")) {
        dist_free(&app->think);
        app->thinks = true;
        return dist_parse(value, &app->think, error);
    }
    if (span_is(key, "window"))
        return parse_count(value, 1, LARGEST_WINDOW, &app->window, error);
    if (span_is(key, "urgent"))
        return parse_share(value, &app->urgent_share, error) &&
               (app->urgent_share <= 1 || fail_input(error, "it is at most 1"));
    if (!span_is(key, "alpha"))
        return fail_input(error, "it is none of sizes, think, window, urgent and alpha");
    if (!parse_number(value, &alpha, error))
        return false;
    if (alpha > LARGEST_OWN_ALPHA)
        return fail_input(error, "it is limited to %d", LARGEST_OWN_ALPHA);
    app->alpha_thousandths = own_alpha(alpha);
    return true;
}

static bool parse_app(const struct option_input *input, struct error *error)
{
    struct ring *apps = input->field;
    struct span rest = input->text, name = rest;
    span_next(&rest, ' ', &name);
    if (apps->count == MOST_APPS)
        return fail_input(error, "the limit is %d applications", MOST_APPS);
    if (span_has(name, '='))
        return fail_input(error, "it starts with a name, as in 'bulk sizes=20 window=8'");
    if (!list_append(apps, &(struct app_choice){.urgent_share = -1}, sizeof(struct app_choice),
                     error))
        return false;
    struct app_choice *app = ring_at(apps, apps->count - 1);
    app->name = strndup(name.start, name.length);
    for (struct span value; span_next(&rest, ' ', &value);) {
        struct span key = value;
        span_next(&value, '=', &key);
        if (key.length && !(value.start ? parse_property(input, key, value, app, error)
                                        : fail_input(error, "write KEY=VALUE")))
            return fail_at(error, "%.*s", SPAN_SHOWN(key));
    }
    return app->name || fail_memory(error);
}

static void free_apps(void *field)
{
    struct ring *apps = field;
    for (size_t i = 0; i < apps->count; i++) {
        struct app_choice *app = ring_at(apps, i);
        free(app->name);
        sizes_free(&app->sizes);
        dist_free(&app->think);
    }
    ring_free(apps);
}

const struct option_type type_app = {.parse = parse_app, .free = free_apps, .repeats = true};
