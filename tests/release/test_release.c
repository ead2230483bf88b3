/*
 * Holds this build to release 0.1.0. The folder beside this file has what that release's command
 * took and wrote. Never edit those files: a figure that was wrong gets a row in `corrections`.
 */
#include <fnmatch.h>
#include <glob.h>

#include "tests/support/command.h"

#define RELEASE SOURCE_ROOT "/tests/release/0.1.0"
#define LAST_DIGITS 1e-12 /* A sum may be taken in another order. */

/* The figures that may differ from the release's, as patterns of "result:path.to.key". */
static struct {
    const char *pattern, *reason;
    bool used;
} corrections[] = {
    {"*:timing.*_s", "It is a reading of the clock."},
    {"live:runs.*", "It is measured by the clock."},
    {"replications:runs.*.ci95", "The interval did not narrow with the replications."},
    {"@(lossy-link|stalls|switched-host):runs.0.@(host|tasks.*).utilisation",
     "A host ran ahead of the clock, and so past the edges of the measured period."},
    {"stalls:runs.0.tasks.1.@(jobs|*.mean|*.samples)", "For that reason one job was not counted."},
    {"dropping:runs.0.rx_buffer.mean",
     "A dropped packet went on through the switch, and only then started its message's timeout."},
};

/* These keys describe the build or the machine. */
static const char *const incidental[] = {"*:alphanic", "*:scenario.jobs"};

static struct reply in_release_folder(const char *arguments)
{
    return alphanic_wait(alphanic_start_under("env -C '" RELEASE "'", arguments));
}

static const char *output_of(const char *arguments)
{
    struct reply reply = in_release_folder(arguments);
    require(reply.status == 0, "alphanic %s: status %d\n%s", arguments, reply.status, reply.err);
    return reply.out;
}

static bool may_differ(const char *path)
{
    for (size_t i = 0; i < COUNT_OF(incidental); i++)
        if (!fnmatch(incidental[i], path, 0))
            return true;
    for (size_t i = 0; i < COUNT_OF(corrections); i++)
        if (!fnmatch(corrections[i].pattern, path, FNM_EXTMATCH))
            return corrections[i].used = true;
    return false;
}

static bool is_same_value(json_t *old, json_t *new)
{
    if (!json_is_number(old) || !json_is_number(new))
        return json_equal(old, new);
    double expected = json_number_value(old);
    return fabs(json_number_value(new) - expected) <= LAST_DIGITS * fabs(expected);
}

/* Prints each value that is missing or has changed, and returns how many there are. */
static int count_changes(json_t *old, json_t *new, const char *path)
{
    const char *key, *dot = path[strlen(path) - 1] == ':' ? "" : ".";
    json_t *value;
    int changes = 0;
    if (json_is_object(old) && json_is_object(new)) {
        json_object_foreach(old, key, value) changes +=
            count_changes(value, json_object_get(new, key), text_of("%s%s%s", path, dot, key));
    } else if (json_is_array(old) && json_is_array(new)) {
        for (size_t i = 0; i < json_array_size(old); i++)
            changes += count_changes(json_array_get(old, i), json_array_get(new, i),
                                     text_of("%s.%zu", path, i));
    } else if (!new || (!is_same_value(old, new) && !may_differ(path))) {
        print_error("%s was %g, and is %s\n", path, json_number_value(old),
                    new ? text_of("%g", json_number_value(new)) : "missing");
        changes++;
    }
    return changes;
}

static glob_t saved_results(void)
{
    glob_t found;
    assert_int_equal(glob(RELEASE "/results/*.json", 0, NULL, &found), 0);
    assert_int_equal(found.gl_pathc, 24);
    return found;
}

TEST(seeded_runs_give_every_key_and_figure_that_the_release_gave)
{
    glob_t found = saved_results();
    int changes = 0;
    for (size_t i = 0; i < found.gl_pathc; i++) {
        const char *name = strrchr(found.gl_pathv[i], '/') + 1, *arguments = "";
        json_t *old = parse_json(read_text(found.gl_pathv[i]));
        for (size_t word = 1; word < json_array_size(json_at(old, "command")); word++)
            arguments = text_of("%s '%s'", arguments, text_at(old, text_of("command.%zu", word)));
        changes += count_changes(old, parse_json(output_of(arguments)),
                                 text_of("%.*s:", (int)strcspn(name, "."), name));
    }
    globfree(&found);
    assert_int_equal(changes, 0);
    for (size_t i = 0; i < COUNT_OF(corrections); i++)
        require(corrections[i].used, "nothing differs in %s", corrections[i].pattern);
}

TEST(saved_results_still_open)
{
    glob_t found = saved_results();
    for (size_t i = 0; i < found.gl_pathc; i++) {
        const char *path = found.gl_pathv[i];
        if (!strstr(path, "trace-info"))
            assert_contains(output_of(text_of("report '%s'", path)), "\"alphanic\":\"0.1.0\"");
        if (json_object_get(parse_json(read_text(path)), "runs"))
            assert_contains(output_of(text_of("compare '%s' '%s' --fail-above 0", path, path)),
                            "same");
    }
    globfree(&found);
}

static const char *cell_at(const char *line, size_t column)
{
    while (column--)
        line += strcspn(line, ",\n") + 1;
    return text_of("%.*s", (int)strcspn(line, ",\n"), line);
}

TEST(the_csv_keeps_its_columns_and_the_log_its_bytes)
{
    const char *log = scratch_path("log.csv"), *old = read_text(RELEASE "/result.csv");
    const char *new = output_of(text_of("bench --policy fifo --sizes 1,8 --load 0.5 --messages 5 "
                                        "--task net:rx:1us --format csv --log '%s'",
                                        log));
    assert_string_equal(read_text(log), read_text(RELEASE "/log.csv"));
    size_t columns = 1;
    for (const char *at = old; *at != '\n'; at++)
        columns += *at == ',';
    for (size_t column = 0; column < columns; column++) {
        assert_string_equal(cell_at(new, column), cell_at(old, column));
        assert_string_equal(cell_at(strchr(new, '\n') + 1, column),
                            cell_at(strchr(old, '\n') + 1, column));
    }
}

TEST(a_stored_trace_converts_to_itself)
{
    assert_string_equal(output_of("trace convert tagged.csv"), read_text(RELEASE "/tagged.csv"));
}

/* The item of a list, or its last one if there are fewer. */
static const char *item_at(const char *list, size_t index)
{
    for (; index && strchr(list, '|'); index--)
        list = strchr(list, '|') + 1;
    return text_of("%.*s", (int)strcspn(list, "|"), list);
}

/* Gives the command all its options at once. It reads every value before it finds the refusal. */
static void check_options(const char *command, size_t value_index)
{
    const char *flags = "", *keys = "";
    char *rest = strchr(text_of("%s", read_text(RELEASE "/options.txt")), '\n') + 1;
    while (*rest) {
        const char *name = strsep(&rest, ";"), *commands = strsep(&rest, ";");
        const char *value = item_at(strsep(&rest, "\n"), value_index);
        if (!strstr(text_of(",%s,", commands), text_of(",%s,", command)))
            continue;
        flags = text_of("%s '--%s=%s'", flags, name, value);
        keys = text_of("%s%s = %s\n", keys, name, value);
    }
    bool node = !strcmp(command, "node");
    const char *refusal = node ? "--backend sim" : "--output missing/folder";
    const char *ways[] = {flags, text_of("--scenario '%s'", write_text("all.ini", keys))};
    for (size_t i = 0; i < COUNT_OF(ways); i++)
        check_refusal(text_of("%s %s %s", command, ways[i], refusal),
                      node ? "--backend: --device is for dpdk" : "--output: cannot write");
}

TEST(every_command_takes_its_options_as_flags_and_as_keys)
{
    const char *const commands[] = {"bench",          "replay",       "tune",       "node",
                                    "analyze buffer", "analyze host", "trace info", "trace convert",
                                    "trace generate", "compare",      "report"};
    write_text("rpc-sizes.csv", read_text(RELEASE "/rpc-sizes.csv"));
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        for (size_t value_index = 0; value_index < 12; value_index++)
            check_options(commands[i], value_index);
}

TEST(exit_statuses_keep_their_meanings)
{
    assert_int_equal(in_release_folder("bench --load 2 --messages 100").status, 0);
    assert_int_equal(in_release_folder("tune --limit p99:1ns --messages 100").status, 0);
    assert_int_equal(in_release_folder("bench --messages 100 --output /dev/full").status, 1);
    assert_int_equal(
        in_release_folder("compare results/live.json results/paper.json --fail-above 0").status, 2);
    assert_int_equal(
        in_release_folder(
            "compare results/replications.json results/lossy-link.json --fail-above 1%")
            .status,
        1);
    assert_int_equal(in_release_folder("bench --laod 1").status, 2);
}

RUN_TESTS(T(seeded_runs_give_every_key_and_figure_that_the_release_gave),
          T(saved_results_still_open), T(the_csv_keeps_its_columns_and_the_log_its_bytes),
          T(a_stored_trace_converts_to_itself),
          T(every_command_takes_its_options_as_flags_and_as_keys),
          T(exit_statuses_keep_their_meanings))
