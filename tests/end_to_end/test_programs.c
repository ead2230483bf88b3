/* `alphanic run` and `alphanic exec`, as a user who is not root. */
#include <glob.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tests/support/command.h"

#define AS_NOBODY "setpriv --reuid 65534 --regid 65534 --clear-groups"

/* That user may be unable to reach the build folder, so the programs are copied to where it can. */
static pid_t start(const char *arguments)
{
    if (access(scratch_path("as.sh"), R_OK) != 0) {
        assert_int_equal(chmod(scratch_folder(), 0777), 0);
        assert_int_equal(system(text_of("cp '" ALPHANIC_COMMAND "' '" TALKER_COMMAND "' '%s'",
                                        scratch_folder())),
                         0);
        write_text(
            "as.sh",
            text_of(
                "shift; export HOME=$PWD PATH=/usr/bin:/bin:/usr/sbin; exec %s ./alphanic \"$@\"\n",
                geteuid() ? "" : AS_NOBODY));
    }
    return alphanic_start_under("sh as.sh", arguments);
}

static struct reply run(const char *arguments)
{
    struct reply reply = alphanic_wait(start(text_of("run %s", arguments)));
    if (strstr(reply.err, "cannot make a user namespace") ||
        strstr(reply.err, "cannot open /dev/net/tun"))
        skip_test();
    return reply;
}

static json_t *result;

/* It must succeed. Sets `result`, whose accounts must balance, and returns what the programs
 * printed. */
static const char *run_well(const char *arguments)
{
    struct reply reply = run(text_of("--format json --output result.json %s", arguments));
    require(reply.status == 0, "%s: status %d\n%s%s", arguments, reply.status, reply.out,
            reply.err);
    result = parse_json(read_text(scratch_path("result.json")));
    check_outcomes_add_up(json_at(result, "runs.0"));
    return reply.out;
}

static double count_of(const char *path)
{
    return number_at(result, text_of("runs.0.%s", path));
}

TEST(each_node_has_its_name_and_addresses_and_the_users_own_id)
{
    const char *out =
        run_well("--nodes 3 -- sh -c 'id -u; for n in 0 node2; do alphanic exec $n \"hostname; "
                 "echo \\$ALPHANIC_NODE\"; done; "
                 "getent ahosts node2 | grep STREAM | cut -d\" \" -f1; ls /sys/class/net'");
    assert_string_equal(out, text_of("%u\nnode0\n0\nnode2\n2\n198.18.0.3\nfd00:a1fa::3\neth0\nlo\n",
                                     geteuid() ? geteuid() : 65534));
    assert_near(count_of("messages.offered"), 0, 0);
    assert_lacks(read_text("/etc/hosts"), "node2");
}

TEST(nothing_leads_out_of_the_nodes)
{
    assert_string_equal(run_well("-- sh -c 'ip -o route show; ip -o link | wc -l'"),
                        "198.18.0.0/15 dev eth0 proto kernel scope link src 198.18.0.1 \n2\n");
    run_well("-- sh -c '! ping -c 1 -W 0.1 198.18.0.9'");
    assert_near(number_at(result, "devices.unroutable"), 1, 0);
}

/* Six links each way take 1 ms and 122 bytes at 1 Gb/s, or 142 under IPv6. */
TEST(a_ping_takes_at_least_the_models_round_trip)
{
    for (int version = 4; version <= 6; version += 2) {
        const char *out = run_well(text_of(
            "--topology fat-tree:4 --delay 1ms -- ping -%d -q -c 3 -i 0.05 node9", version));
        assert_true(strtod(strstr(out, "mdev = ") + strlen("mdev = "), NULL) >= 12.011);
        assert_near(count_of("messages.delivered"), 6, 0);
        assert_near(count_of("network.hops_mean"), 6, 0);
        assert_string_equal(text_at(result, "flows.0.protocol"), version == 4 ? "icmp" : "icmp6");
    }
}

TEST(a_file_of_100_mb_crosses_a_lossy_network_intact)
{
    const char *const hosts[] = {"node3", "fd00:a1fa::4"};
    for (size_t i = 0; i < COUNT_OF(hosts); i++) {
        assert_int_equal(system(text_of("cd '%s' && head -c %s /dev/urandom >sent",
                                        scratch_folder(), i ? "10000000" : "100000000")),
                         0);
        run_well(
            text_of("--topology leaf-spine:2:2:2 --routing %s --rate 10Gbps --link '0 leaf0 "
                    "loss=1%%' --policy auto-alpha "
                    "--on '3:./talker tcp-receive >received' -- sh -c './talker tcp-send %s <sent'",
                    i ? "spray" : "ecmp", hosts[i]));
        assert_int_equal(system(text_of("cd '%s' && cmp sent received", scratch_folder())), 0);
        assert_close(count_of("packets.lost_link") / count_of("packets.sent"), 0.01, i ? 0.5 : 0.2);
        assert_near(count_of("packets.sent"),
                    count_of("packets.received") + count_of("packets.lost_link") +
                        count_of("packets.lost_switch"),
                    0);
    }
}

static json_t *send_datagrams(const char *options, const char *host, int count, int bytes,
                              int batch)
{
    return parse_json(
        run_well(text_of("%s --on '1:exec ./talker udp-receive' -- ./talker udp-send %s %d %d %d",
                         options, host, count, bytes, batch)));
}

/* Offloaded datagrams may fill the model's packets, or be shorter. */
TEST(udp_loses_just_the_datagrams_of_the_lost_packets)
{
    const struct {
        const char *host;
        int bytes, batch;
    } cases[] = {
        {"node1", 1472, 1}, {"node1", 1472, 40}, {"node1", 600, 20}, {"fd00:a1fa::2", 1452, 40}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        json_t *got = send_datagrams("--loss 1% --tx-buffer 100MB", cases[i].host, 8000,
                                     cases[i].bytes, cases[i].batch);
        assert_near(count_of("packets.sent"), 8000, 0);
        assert_near(count_of("packets.lost_link"), 80, 30);
        assert_near(number_at(got, "count"), 8000 - count_of("packets.lost_link"), 0);
        assert_near(number_at(got, "late"), 0, 0);
    }
}

TEST(a_mark_reaches_the_program_and_a_full_nic_drops)
{
    json_t *got = send_datagrams(
        "--topology star --link '1 switch0 rate=100Mbps' --ecn-threshold 5", "node1", 40, 1472, 40);
    assert_true(count_of("packets.marked") > 20);
    assert_near(number_at(got, "marked"), count_of("packets.marked"), 0);

    got = send_datagrams("--rate 1Mbps --tx-buffer 15000", "node1", 100, 1472, 1);
    assert_true(count_of("lost_by_cause.tx_buffer") > 0);
    assert_near(number_at(got, "count"), 100 - count_of("lost_by_cause.tx_buffer"), 0);
}

/* The emulator is stopped while the datagrams are sent, so the device's queue of 8,192 overflows.
 */
TEST(what_the_kernel_drops_at_a_device_is_counted)
{
    run("-- true");
    pid_t child = start("run --format json --output result.json --rate 100Gbps --tx-buffer 100MB "
                        "--on '1:exec ./talker udp-receive' -- sh -c "
                        "'echo ready; while [ ! -e go ]; do sleep 0.01; done; ./talker udp-send "
                        "node1 9000 100 1; echo sent'");
    alphanic_await(child, "ready");
    kill(child, SIGSTOP);
    write_text("go", "");
    alphanic_await(child, "sent");
    assert_contains(alphanic_end(child, SIGCONT).err, "FRAMES OUTSIDE THE MODEL");
    result = parse_json(read_text(scratch_path("result.json")));
    assert_true(number_at(result, "devices.dropped") > 0);
    assert_near(number_at(result, "devices.dropped") + count_of("messages.offered"), 9000, 0);
}

TEST(mpirun_needs_no_set_up)
{
    const char *out = run_well("--topology fat-tree:4 -- sh -c 'mpirun -n 4 --host "
                               "node0,node5,node10,node15 hostname | sort'");
    assert_string_equal(out, "node0\nnode10\nnode15\nnode5\n");
    assert_true(count_of("by_node.15.from.delivered") > 0);
}

static void check_ending(const char *arguments, int status, const char *part)
{
    struct reply reply = run(arguments);
    require(reply.status == status && strstr(reply.err, part), "%s: status %d\n%s", arguments,
            reply.status, reply.err);
}

TEST(the_commands_status_is_ours_and_each_trouble_is_named)
{
    check_ending("-- sh -c 'exit 7'", 7, "");
    check_ending("-- alphanic exec -x -o A=b user@node1 exit 9", 9, "");
    check_ending("-- no-such-program", 127, "cannot run 'no-such-program'");
    check_ending("-- /etc/hosts", 126, "Permission denied");
    check_ending("--on 1:no-such-server -- true", 127, "'no-such-server' on node 1");
    check_ending("--on '1:exit 3' -- true", 0, "'exit 3' on node 1 ended with status 3");
    check_ending("-- sh -c 'kill -SEGV $$'", 139, "signal 11");
    check_ending("-- alphanic exec node2 true", 2, "no node 2");
    check_refusal("exec node1 true", "only inside");
    check_refusal("run ping node1", "put -- before");
    check_refusal("run --on 2:true -- true", "--on: there is no node 2");
    check_refusal("run --on true", "NODES:COMMAND");
    check_refusal("run --policy fifo,sf", "give one");
    check_refusal("run --packet-size 1000", "MTU");
}

/* A process of a run has this in its command line, alphanic's own included. */
static const char *mark(void)
{
    return text_of("600.%d", getpid());
}

static size_t count_marked_processes(void)
{
    glob_t paths = {0};
    size_t count = 0;
    glob("/proc/[0-9]*/cmdline", 0, NULL, &paths);
    for (size_t i = 0; i < paths.gl_pathc; i++) {
        char line[1024];
        FILE *file = fopen(paths.gl_pathv[i], "r");
        size_t length = file ? fread(line, 1, sizeof line, file) : 0;
        count += memmem(line, length, mark(), strlen(mark())) != NULL;
        if (file)
            fclose(file);
    }
    globfree(&paths);
    return count;
}

/* A namespace lasts only while a process or its file does. */
TEST(no_process_outlives_a_run)
{
    const int signals[] = {0, SIGINT, SIGTERM, SIGKILL};
    run("-- true");
    for (size_t i = 0; i < COUNT_OF(signals); i++) {
        pid_t child = start(text_of("run -- sh -c 'trap \"\" INT TERM; setsid sleep %s & alphanic "
                                    "exec 1 \"sleep %s >/dev/null &\"; echo ready; sleep %s'",
                                    mark(), mark(), signals[i] ? mark() : "0.1"));
        alphanic_await(child, "ready");
        assert_true(!signals[i] || count_marked_processes() > 3);
        struct reply reply = signals[i] ? alphanic_end(child, signals[i]) : alphanic_wait(child);
        for (int tries = 0; signals[i] == SIGKILL && tries < 500 && count_marked_processes();
             tries++)
            usleep(20000);
        assert_int_equal(count_marked_processes(), 0);
        assert_int_equal(reply.status, signals[i] == SIGKILL ? -SIGKILL
                                       : signals[i]          ? 128 + signals[i]
                                                             : 0);
        if (signals[i] != SIGKILL)
            assert_contains(reply.err,
                            signals[i] ? "the command ignored the signal" : "left behind: sleep");
    }
}

TEST(the_log_is_a_trace_and_every_format_is_written)
{
    send_datagrams("--log log.csv", "node1", 400, 1472, 40);
    json_t *replayed = alphanic_json("replay log.csv --packet-size 1500 --in-order --policy fifo");
    assert_near(number_at(replayed, "runs.0.packets.sent"), 400, 0);
    struct reply tuned = alphanic("tune --trace log.csv --rate 1Gbps");
    assert_contains(tuned.out, "alpha:");
    assert_contains(tuned.out, "It is a --log");
    assert_lacks(tuned.err, "columns");
    assert_contains(run("--tables all -- ping -c 1 node1").out, "node0  node1  icmp");
    assert_contains(run("--format csv -- ping -c 1 node1").out, "fifo,,tun,");
    assert_contains(run("--format html -- ping -c 1 node1").out, "\"exit_status\"");
}

RUN_TESTS(T(each_node_has_its_name_and_addresses_and_the_users_own_id),
          T(nothing_leads_out_of_the_nodes), T(a_ping_takes_at_least_the_models_round_trip),
          T(a_file_of_100_mb_crosses_a_lossy_network_intact),
          T(udp_loses_just_the_datagrams_of_the_lost_packets),
          T(a_mark_reaches_the_program_and_a_full_nic_drops),
          T(what_the_kernel_drops_at_a_device_is_counted), T(mpirun_needs_no_set_up),
          T(the_commands_status_is_ours_and_each_trouble_is_named), T(no_process_outlives_a_run),
          T(the_log_is_a_trace_and_every_format_is_written))
