/* Options with every notation for values, scenario files, and saved results. */
#include "bench/commands/command.h"
#include "bench/report/report.h"
#include "bench/run/resolve.h"
#include "tests/fuzz/fuzz.h"

#define MOST_ARGUMENTS 40

static bool is_quick(const struct experiment *experiment)
{
    const struct scenario *scenario = experiment->scenario;
    const struct size_classes *sizes = &experiment->size_classes;
    bool periodic = false;
    for (size_t i = 0; i < scenario->host.tasks.count; i++)
        periodic |= ((struct task *)ring_at(&scenario->host.tasks, i))->release != RELEASE_RX;
    return !scenario_has_live_backend(scenario) && experiment->run_count <= 5 &&
           scenario->network.nodes <= 16 && !periodic &&
           sizes->ranges[sizes->count - 1].max_packets <= 256;
}

/* Values that are accepted must also be ones that the model can run and report. */
static void run_briefly(struct scenario *scenario, struct error *error)
{
    struct sweep sweep;
    bool runs = fuzz_accepted(sweep_plan(&sweep, scenario, error), error) && sweep.count <= 4;
    for (size_t i = 0; runs && i < sweep.count; i++) {
        struct experiment *experiment = &sweep.experiments[i];
        struct run_options *options = &sweep_scenario(&sweep, i)->runs;
        experiment->spec.length.messages = min_u64(experiment->spec.length.messages, 30);
        experiment->spec.length.warmup = min_u64(experiment->spec.length.warmup, 5);
        experiment->spec.chooses_length = false;
        options->replications = min_u64(options->replications, 2);
        options->max_backlog = min_u64(options->max_backlog, 1000);
        options->precision = 0;
        options->jobs = 1;
        runs = is_quick(experiment);
    }
    if (runs && fuzz_accepted(sweep_run(&sweep, fuzz_sink(), error), error)) {
        expect(report_json(&sweep, fuzz_sink(), error));
        expect(report_tables(&sweep, fuzz_sink(), error));
        report_csv(&sweep, fuzz_sink());
    }
    sweep_free(&sweep);
}

static void read_and_run(struct settings *settings, struct error *error)
{
    struct scenario scenario;
    settings->command_name = "fuzz";
    bool read = fuzz_accepted(scenario_read(&scenario, settings, error), error);
    if (read && settings->command == COMMAND_BENCH)
        run_briefly(&scenario, error);
    else if (read && settings->command == COMMAND_TUNE)
        fuzz_accepted(scenario_resolve(&scenario, error), error);
    scenario_free(&scenario);
}

/* The first byte chooses the command, and then each line is an argument. */
static void run_options(struct span input)
{
    uint64_t choice = fuzz_take(&input, 1) % 16;
    char *text = strndup(input.start, input.length), *rest = text, *arguments[MOST_ARGUMENTS];
    int count = 0;
    while (rest && count < MOST_ARGUMENTS)
        arguments[count++] = strsep(&rest, "\n");
    struct settings settings;
    struct error error = {0};
    if (fuzz_accepted(settings_from_flags(&settings, choice <= 11 ? 1U << choice : COMMAND_BENCH,
                                          count, arguments, &error),
                      &error))
        read_and_run(&settings, &error);
    settings_free(&settings);
    free(text);
}

const struct fuzz_target fuzz_options = {
    "options",
    run_options,
    {SEED("0--policy=alpha:2.5,tracking:1:2:9,boost\n--load=80%\n--sizes\n64B-1KiB:0.9,9kB:0.1\n"
          "--packet-time=0.5us+mix(exp(1us):0.5,uniform(1us,3us):0.5)\n--last-packet=short"),
     SEED(
         "0--load=.7\n--policy=auto-alpha:5%,sf-cap:6:1\n--nodes=4\n--rate=100Gbps\n--delay=1us\n--"
         "loss=1%\n"
         "--stall=1ms:5us\n--flow-control=drop\n--switch-buffer=2\n--pattern=hotspot\n--node-"
         "policy=0-1:rr"),
     SEED("0--load=0.5\n--policy=sf\n--task=net:rx:erlang(3,5us)\n--rx-buffer=4-5\n--slack=exp(1us)"
          "\n"
          "--arrivals=onoff(1ms,exp(2ms))\n--sizes=pareto(1.2,1kB,90kB)\n--tables=all\n--"
          "replications=2"),
     SEED("0--policy=rr-front\n--app=a sizes=lognormal(2kB,0.1) think=1us window=2 urgent=10% "
          "alpha=3\n"
          "--app=b\n--in-order\n--split=3000\n--max-outstanding=2\n--duration=1ms"),
     SEED("0--topology=leaf-spine:2:2:2\n--policy=sf\n--load=.5\n--sweep=routing=ecmp,adaptive\n--"
          "link=leaf0 spine1 rate=1Gbps loss=1%\n"
          "--fabric-delay=1us\n--switch-delay=5ns\n--jitter=exp(1us)\n--loss-burst=2\n--ecn-"
          "threshold=1\n--sample=9us\n--pattern=next-group"),
     SEED("2--tick=1ms\n--task=a:slots(10):batch(1us,2us,1.5)\n--task=b:every(2ms):1us\n--task=c:"
          "rx(01):2us\n"
          "--surge=a:5us\n--levels=1,2\n--step=1us\n--optimize=a:p99"),
     SEED("0--transport=window,dctcp,grant\n--nodes=3\n--loss=5%\n--window=9kB\n--unscheduled="
          "2000\n--overcommit=2\n--priorities=3\n--give-up=1ms"),
     SEED("4--limit=p999:400us\n--objective=p99\n--peer=[::1]:7\n--sizes=exp(3)\n--weights=1,1,1,"
          "1")},
};

static void run_scenario(struct span input)
{
    struct settings settings;
    struct error error = {0};
    expect(settings_from_flags(&settings, COMMAND_BENCH, 0, (char *[]){NULL}, &error));
    if (fuzz_accepted(settings_from_file(&settings, fuzz_file(input), &error), &error))
        read_and_run(&settings, &error);
    settings_free(&settings);
}

const struct fuzz_target fuzz_scenario = {
    "scenario",
    run_scenario,
    {SEED("# note\n[traffic]\nload = 0.8 ; note\nPolicy = \"fifo, alpha:10\"\nsizes: "
          "1-5:0.9,20:0.1\n"),
     SEED("\xef\xbb\xbfscenario-version = 1\r\ntick=2us\r\ntask = net:rx(10):batch(500ns,1us)\r\n"
          "task = log:every(exp(1ms)):3us\r\n--rx_buffer = 8\r\ndistance = 1,2\r\nclasses = 1\r\n"),
     SEED("\xff\xfel\0o\0a\0d\0=\0001\0\n\0")},
};

static void run_results(struct span input)
{
    static const char *const formats[] = {"--format=table", "--format=markdown", "--format=csv",
                                          "--format=json"};
    uint64_t choice = fuzz_take(&input, 1) % 5;
    const struct command *command = choice < 4 ? &command_compare : &command_report;
    char *path = (char *)fuzz_file(input);
    char *arguments[] = {path, path, (char *)formats[choice % 4], "--fail-above=1%"};
    struct settings settings;
    struct scenario scenario;
    struct error error = {0};
    expect(settings_from_flags(&settings, command->bit, choice < 4 ? 4 : 1, arguments, &error));
    settings.command_name = command->name;
    expect(scenario_read(&scenario, &settings, &error));
    fuzz_accepted(command->run(&scenario, &(struct outputs){.out = fuzz_sink()}, &error), &error);
    scenario_free(&scenario);
    settings_free(&settings);
}

const struct fuzz_target fuzz_results = {
    "results",
    run_results,
    {SEED("2{\"alphanic\":\"0\",\"format\":1,\"command\":[\"</"
          "script>\"],\"runs\":[{\"policy\":\"=fifo\","
          "\"load\":0.5,\"speed\":null,\"rx_buffer\":4,\"backend\":\"sim\",\"saturated\":false,"
          "\"messages\":{\"offered\":9,\"delivered\":8,\"rejected\":1,\"lost\":0},\"latency_ns\":{"
          "\"queue\":{\"mean\":5,\"ci95\":1,\"p99\":9},\"total\":{\"mean\":6,\"ci95\":null,"
          "\"p999\":1e9}},"
          "\"slowdown\":{\"mean\":1.5}}]}")},
};
