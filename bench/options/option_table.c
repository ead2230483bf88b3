/*
 * This table lists every option. A row starts with its name, its value as the help shows it, its
 * group, its commands, its type, its field in the scenario and, if it has one, its default.
 */
#include "bench/options/choice_words.h"
#include "bench/options/option_types.h"
#include "emulator/wire.h"
#include "nicsim/base/units.h"

#define AT(field) offsetof(struct scenario, field)

#define BENCH COMMAND_BENCH
#define BUFFER COMMAND_BUFFER
#define HOST COMMAND_HOST
#define TUNE COMMAND_TUNE
#define NODE COMMAND_NODE
#define INFO COMMAND_INFO
#define GENERATE COMMAND_GENERATE
#define TOPOLOGY COMMAND_TOPOLOGY
#define COLLECTIVE COMMAND_COLLECTIVE
#define SWEEPS (BENCH | COMMAND_REPLAY | COLLECTIVE)
#define RUNS (SWEEPS | TUNE)
#define LOADS (BENCH | COMMAND_REPLAY | TUNE) /* whose measured messages are a load or a trace */
#define SYNTHETIC (BENCH | TUNE | GENERATE)
#define TRACES (COMMAND_REPLAY | TUNE | INFO | COMMAND_CONVERT)
#define REPORTS (RUNS | BUFFER | HOST | INFO | TOPOLOGY)
#define PROGRAMS COMMAND_RUN
#define ALL (~(unsigned)COMMAND_EXEC)

#define MOST_MESSAGES UINT64_C(10000000000000) /* Message ids have 47 bits on the wire. */

_Static_assert(WIRE_HEADER_BYTES + ETHERNET_FRAMING_BYTES == 90, "--packet-overhead's default");

/* Rows are parsed from the top, so a row comes after those that its type reads. */
/* clang-format off */
const struct option_row option_rows[] = {
    {"columns", "KEY=NAME,...", "Input tables", TRACES | BENCH | HOST | GENERATE | PROGRAMS, &type_columns, AT(replay.columns),
     .help = "which column of a table is which, by name or number, as in time_us=ts,src=2"},
    {"topology", "SPEC|FILE", "Fabric", RUNS | GENERATE | TOPOLOGY | PROGRAMS, &type_topology, AT(network.topology), "crossbar",
     .help = "crossbar, star, leaf-spine:LEAVES:SPINES:HOSTS, fat-tree:K, mesh:XxY, torus:XxY, "
             "dragonfly:P:A:H, or a file"},
    {"nodes", "N", "Fabric", RUNS | HOST | GENERATE | TOPOLOGY | PROGRAMS, &type_count, AT(network.nodes), "2",
     .help = "on a crossbar, two have a direct link and more share one switch; on any other "
             "topology, its first hosts, and all of them unless this is given", .least = 2, .most = MOST_NODES},
    {"routing", "auto|ecmp|spray|adaptive|minimal|valiant|ugal", "Fabric", RUNS | PROGRAMS, &type_choice, AT(network.routing), "auto",
     .help = "auto is minimal on a mesh, a torus or a dragonfly, and otherwise ecmp"},
    {"packet-size", "BYTES", "Fabric", BENCH | HOST | GENERATE | TRACES | PROGRAMS | COLLECTIVE, &type_bytes, AT(network.packet_bytes), "1400",
     .help = "message bytes in each packet", .least = 1, .most = 1 << 30},
    {"last-packet", JOINED(LAST_PACKET_WORDS), "Fabric", RUNS | HOST | GENERATE | INFO | PROGRAMS, &type_choice, AT(network.last_packet), "padded",
     .help = "whether a message's last packet is filled up"},
    {"packet-time", "DIST", "Fabric", RUNS | HOST | GENERATE | INFO | PROGRAMS, &type_time_dist, AT(network.packet_time),
     .help = "how long a packet holds a link (default 0.5us+exp(0.5us); live, what the port "
             "sustains; under run, by --rate)", .least = 1},
    {"rate", "RATE", "Fabric", RUNS | HOST | GENERATE | INFO | PROGRAMS, &type_rate, AT(network.bits_per_s),
     .help = "instead, a constant time for a packet's size and overhead"},
    {"packet-overhead", "BYTES", "Fabric", RUNS | HOST | GENERATE | INFO | PROGRAMS, &type_bytes, AT(network.overhead_bytes), "90",
     .help = "our header and Ethernet's framing", .most = 1 << 30},
    {"delay", "TIME", "Fabric", RUNS | PROGRAMS, &type_time, AT(network.delay_ps), "0",
     .help = "of each link", .most = PICOS_PER_DAY},
    {"fabric-rate", "RATE", "Fabric", RUNS | PROGRAMS, &type_rate, AT(network.fabric_bits_per_s),
     .help = "of the links between switches (default as the hosts' links)"},
    {"fabric-delay", "TIME", "Fabric", RUNS | PROGRAMS, &type_time, AT(network.fabric_delay_ps), "auto",
     .help = "of those links; auto is --delay", .most = PICOS_PER_DAY, .absent = "auto"},
    {"switch-delay", "TIME", "Fabric", RUNS | PROGRAMS, &type_time, AT(network.switch_delay_ps), "0",
     .help = "in each switch", .most = PICOS_PER_DAY},
    {"jitter", "DIST", "Fabric", RUNS | PROGRAMS, &type_time_dist, AT(network.jitter),
     .help = "added to each link's delay; packets keep their order"},
    {"loss", "SHARE", "Fabric", RUNS | PROGRAMS, &type_share, AT(network.loss), "0",
     .help = "of the packets on each link"},
    {"loss-burst", "N", "Fabric", RUNS | PROGRAMS, &type_number, AT(network.loss_burst),
     .help = "the mean length of a run of losses (default: each loss is independent)"},
    {"link", "'A B KEY=VALUE...'", "Fabric", RUNS | TOPOLOGY | PROGRAMS, &type_link, AT(network.links),
     .help = "one link's own rate, delay or loss, or down; repeatable"},
    {"stall", "PERIOD:LENGTH", "Fabric", RUNS | PROGRAMS, &type_stalls, AT(network.stalls),
     .help = "every link stands still for the last LENGTH of each PERIOD"},
    {"switch-buffer", "PACKETS", "Fabric", RUNS | PROGRAMS, &type_count, AT(network.switch_buffer),
     .help = "at each port (default: enough for a link's full rate, and some to spare)", .least = 1,
     .absent = "unlimited"},
    {"flow-control", JOINED(FLOW_CONTROL_WORDS), "Fabric", RUNS | PROGRAMS, &type_choice, AT(network.flow_control), "credit",
     .help = "a full port makes the one before it wait, or drops"},
    {"ecn-threshold", "PACKETS", "Fabric", RUNS | PROGRAMS, &type_count, AT(network.ecn_packets), "none",
     .help = "a switch marks a packet that finds more than this queued; dctcp takes it from the "
             "round trip unless it is given", .absent = "none"},

    {"transport", JOINED(TRANSPORT_WORDS), "Transport", RUNS, &type_transport, AT(transport.kind), "none",
     .help = "all but none send lost packets again; a list runs them side by side"},
    {"window", "BYTES", "Transport", RUNS, &type_bytes, AT(transport.window_bytes),
     .help = "the most that may be unacknowledged to one peer (default: two round trips' worth, and "
             "eight packets)", .least = 1, .most = BYTES_LIMIT},
    {"unscheduled", "BYTES", "Transport", RUNS, &type_bytes, AT(transport.unscheduled_bytes),
     .help = "of a message, sent without a grant (default: a round trip's worth)", .least = 1, .most = BYTES_LIMIT},
    {"overcommit", "N", "Transport", RUNS, &type_count, AT(transport.overcommit),
     .help = "messages that a receiver grants at a time (default: one for each priority that granted "
             "packets have)", .least = 1, .most = MOST_OVERCOMMIT},
    {"priorities", "N", "Transport", RUNS, &type_count, AT(transport.priorities), "8",
     .help = "that switches keep for data under grant", .least = 1, .most = MOST_PRIORITIES},
    {"give-up", "TIME", "Transport", RUNS, &type_time, AT(transport.give_up_ps), "auto",
     .help = "a message is lost after so long without progress; auto is 1s, live 10s, or a thousand "
             "round trips if that is more", .least = PICOS_PER_US, .most = PICOS_PER_DAY, .absent = "auto"},
    {"dscp", "", "Transport", RUNS, &type_switch, AT(transport.sets_dscp), "no",
     .help = "on udp, or dpdk with an --address, put each packet's priority into its DSCP field"},

    {"policy", "LIST", "Scheduling", SWEEPS | PROGRAMS, &type_policies, AT(scheduling.policies),
     "fifo,rr,alpha:10,tracking,sf", .help = "a run for each; paper is the alpha paper's 13"},
    {"node-policy", "NODES:POLICY", "Scheduling", SWEEPS | PROGRAMS, &type_node_policy, AT(scheduling.node_policies),
     .help = "some nodes' own policy, such as 0-3:fifo; repeatable"},

    {"load", "LIST", "Traffic", RUNS | HOST | GENERATE, &type_loads, AT(traffic.loads),
     .help = "a run for each: the share of its link that each sender asks for; paper is the "
             "paper's ten; 0 with --duration runs the host alone (default 0.5,0.8,0.9; live, 0.8; "
             "a collective has no background without it)"},
    {"size-unit", JOINED(SIZE_UNIT_WORDS), "Traffic", SYNTHETIC | HOST | INFO | COLLECTIVE, &type_choice, AT(traffic.size_unit), "auto",
     .help = "of a CDF file's sizes"},
    {"interpolate", JOINED(INTERPOLATE_WORDS), "Traffic", SYNTHETIC | HOST | INFO | COLLECTIVE, &type_choice, AT(traffic.interpolation),
     "auto", .help = "between a CDF file's rows"},
    {"sizes", "SPEC", "Traffic", SYNTHETIC | HOST | COLLECTIVE, &type_sizes, AT(traffic.sizes), "paper",
     .help = "packets as in 1-5:0.9,20:0.1, bytes as in 64B-1KiB:0.9,1MB:0.1, exp(MEAN), "
             "lognormal(MEAN,SIGMA), pareto(SHAPE,MIN,MAX), or a CDF file"},
    {"pattern", JOINED(PATTERN_WORDS), "Traffic", SYNTHETIC | HOST | COLLECTIVE, &type_choice,
     AT(traffic.pattern), .help = "who sends to whom (default pair for 2 nodes, else uniform)"},
    {"hotspot-share", "SHARE", "Traffic", SYNTHETIC | HOST | COLLECTIVE, &type_share, AT(traffic.hotspot_share), "0.2",
     .help = "of the messages that hotspot aims at node 0"},
    {"arrivals", "poisson|constant|onoff(DIST,DIST)", "Traffic", SYNTHETIC | COLLECTIVE, &type_arrivals,
     AT(traffic.arrivals), "poisson", .help = "at each sender; onoff is Poisson in its on periods"},

    {"collective", "NAME[:ALGORITHM]", "Workloads", COLLECTIVE, &type_collective, AT(workload.collective),
     .help = "the same as the operand; a list runs them side by side"},
    {"bytes", "LIST", "Workloads", COLLECTIVE, &type_buffer_sizes, AT(workload.bytes), "1MiB",
     .help = "a run for each size of the buffer, as nccl-tests gives it; 8-1MiB doubles from one to "
             "the other", .most = BYTES_LIMIT},
    {"repeat", "N", "Workloads", COMMAND_REPLAY | TUNE | COLLECTIVE, &type_count, AT(workload.repeat), "1",
     .help = "play a trace or a collective so many times in a row; 20 for a collective that is live "
             "or has a --load", .least = 1, .most = 1000000},
    {"response", "SPEC", "Workloads", LOADS, &type_sizes, AT(workload.response),
     .help = "each delivered message is answered with one of these sizes, written as for --sizes"},
    {"incast", "N:BYTES:PERIOD", "Workloads", LOADS, &type_incast, AT(workload.incast),
     .help = "on top of the load, N senders start a message to one node together in each period"},

    {"apps", "N", "Applications", SYNTHETIC, &type_count, AT(traffic.app_count),
     .help = "at each sender, sharing its arrivals equally (default 1)", .least = 1, .most = MOST_APPS},
    {"app", "'NAME KEY=VALUE...'", "Applications", SYNTHETIC, &type_app, AT(traffic.app_choices),
     .help = "one with its own sizes, think, window, urgent or alpha; repeatable"},
    {"think", "DIST", "Applications", BENCH | TUNE, &type_time_dist, AT(traffic.think),
     .help = "closes the loop: an application sends again so long after a message ends"},
    {"urgent", "SHARE", "Applications", SYNTHETIC, &type_share, AT(traffic.urgent_share), "0",
     .help = "of the messages, which go before all others"},
    {"in-order", "", "Applications", RUNS, &type_switch, AT(scheduling.in_order), "no",
     .help = "each application's messages leave in their order"},
    {"max-outstanding", "N", "Applications", RUNS, &type_count, AT(scheduling.max_outstanding), "unlimited",
     .help = "of an application's messages in the queue; the others wait outside it", .least = 1,
     .absent = "unlimited"},
    {"split", "BYTES", "Applications", RUNS, &type_bytes, AT(scheduling.split_bytes), "none",
     .help = "a longer message queues a piece of this size at a time", .least = 1,
     .most = BYTES_LIMIT, .absent = "none"},

    {"on", "NODES:COMMAND", "Programs", PROGRAMS, &type_background_command, AT(programs.background),
     .help = "a shell command that starts first, on nodes such as 3, 1-7 or all; repeatable"},
    {"tx-buffer", "BYTES", "Programs", PROGRAMS, &type_bytes, AT(programs.tx_buffer_bytes), "4MB",
     .help = "that a NIC holds; past it, the flow with the most loses a frame", .least = 1, .most = 1 << 30},

    {"trace", "FILE", "Traces", TRACES, &type_input_path, AT(replay.trace_path),
     .help = "the traffic; - is standard input"},
    {"trace-format", JOINED(TRACE_FORMAT_WORDS), "Traces", TRACES,
     &type_choice, AT(replay.trace_format), "auto", .help = "auto goes by the content"},
    {"time-unit", JOINED(TIME_UNIT_WORDS), "Traces", TRACES, &type_choice, AT(replay.time_unit), "auto",
     .help = "of its times, where the file does not say"},
    {"speed", "LIST", "Traces", TRACES & ~INFO, &type_speeds, AT(replay.speeds), "1",
     .help = "a run for each: so many times as fast; or else --load scales it to a mean load"},
    {"from", "TIME", "Traces", TRACES, &type_time, AT(replay.from_ps), "0",
     .help = "leave out what comes before this, counted from the first message"},
    {"to", "TIME", "Traces", TRACES, &type_time, AT(replay.to_ps), "end",
     .help = "and what comes from this on", .absent = "end"},
    {"max-gap", "TIME", "Traces", TRACES, &type_time, AT(replay.max_gap_ps), "none",
     .help = "shorten longer silences to this", .absent = "none"},
    {"reorder", "N", "Traces", TRACES, &type_count, AT(replay.reorder), "100000",
     .help = "how many messages a time may be out of order by"},
    {"pcap-messages", JOINED(PCAP_MESSAGES_WORDS), "Traces", TRACES, &type_choice, AT(replay.pcap_messages), "packet",
     .help = "each IP packet; or each UDP datagram and each run of TCP payload in one direction"},
    {"pcap-tunnels", JOINED(PCAP_TUNNELS_WORDS), "Traces", TRACES, &type_choice, AT(replay.pcap_tunnels), "inner",
     .help = "the packets inside VXLAN, Geneve, GRE, ERSPAN and GTP-U, or those that carry them"},
    {"pcap-copies", JOINED(PCAP_COPIES_WORDS), "Traces", TRACES, &type_choice, AT(replay.pcap_copies), "auto",
     .help = "packets captured twice; auto drops the sure ones from bursts and from tcpdump -i any"},
    {"burst-gap", "TIME", "Traces", TRACES, &type_time, AT(replay.burst_gap_ps), "none",
     .help = "a longer silence also ends a run of TCP", .absent = "none"},
    {"cut-off", JOINED(CUT_OFF_WORDS), "Traces", TRACES, &type_choice, AT(replay.cut_off), "refuse",
     .help = "a capture that ends within a packet"},
    {"trace-rows", JOINED(TRACE_ROWS_WORDS), "Traces", TRACES, &type_choice, AT(replay.trace_rows), "counted",
     .help = "of an HPCC file: as many as its first line says, or all"},
    {"endless-size", "BYTES", "Traces", TRACES, &type_bytes, AT(replay.endless_bytes), "none",
     .help = "for htsim's flows of size 0", .least = 1, .most = BYTES_LIMIT, .absent = "none"},

    {"rx-buffer", "LIST", "Receiver and host", RUNS | BUFFER | PROGRAMS, &type_count_list, AT(receiver.rx_buffers),
     "unlimited", .help = "the messages that a receiver holds, the one in service included; a "
                          "list such as 4-8,16 tries each", .least = 1, .absent = "unlimited"},
    {"rx-buffer-bytes", "BYTES", "Receiver and host", RUNS | PROGRAMS, &type_bytes, AT(receiver.rx_buffer_bytes),
     "unlimited", .help = "a limit in bytes as well", .least = 1, .most = BYTES_LIMIT,
     .absent = "unlimited"},
    {"reassembly-timeout", "TIME", "Receiver and host", RUNS, &type_time,
     AT(receiver.reassembly_timeout_ps), "auto",
     .help = "give up any message that is silent so long; auto gives up only those that lost a "
             "packet, after 100 packet times", .least = 1, .most = PICOS_PER_DAY, .absent = "auto"},
    {"tick", "TIME", "Receiver and host", RUNS | HOST | PROGRAMS, &type_time, AT(host.tick_ps), "none",
     .help = "of the host's clock", .least = 1, .most = PICOS_PER_DAY, .absent = "none"},
    {"task", "NAME:WHEN:DIST", "Receiver and host", RUNS | HOST | PROGRAMS, &type_task, AT(host.tasks),
     .help = "repeatable, most urgent first; WHEN is rx, rx(1010), slots(1010) or every(DIST)"},
    {"classes", "SHARES", "Receiver and host", SYNTHETIC | HOST, &type_number_tuple, AT(traffic.class_shares),
     .help = "of the messages, for each rx task in turn (default equal)"},
    {"distance", "LIST", "Receiver and host", RUNS | HOST | PROGRAMS, &type_count_tuple, AT(host.distances), "1",
     .help = "a task interrupts those at least this far after it; one for all, or one for each",
     .least = 1},
    {"levels", "LIST", "Receiver and host", RUNS | HOST | PROGRAMS, &type_count_tuple, AT(host.levels),
     .help = "instead, how many tasks each interrupt level has", .least = 1, .most = MOST_TASKS},
    {"loading", JOINED(LOADING_WORDS), "Receiver and host", RUNS | HOST | PROGRAMS, &type_choice, AT(host.loading), "strict",
     .help = "after a job, the most urgent one runs, or the interrupted one first"},
    {"overhead", "DIST", "Receiver and host", RUNS | HOST | PROGRAMS, &type_time_dist, AT(host.overhead),
     .help = "of the interrupt request that each release makes"},
    {"slack", "DIST", "Receiver and host", RUNS | PROGRAMS, &type_time_dist, AT(receiver.slack),
     .help = "a message's deadline at the host is its service time and this"},
    {"weights", "K1,K2,K3,K4", "Receiver and host", RUNS | BUFFER, &type_number_tuple, AT(receiver.weights),
     "1,1,1,0.1", .help = "in a buffer's gain: of a message served, rejected and late, and of the "
                          "mean excess", .least = 4},

    {"lambda", "RATE", "Analysis", BUFFER, &type_number, AT(analysis.lambda),
     .help = "of arrivals: a plain number, in any one unit with the next two"},
    {"mu", "RATE", "Analysis", BUFFER, &type_number, AT(analysis.mu), .help = "of service"},
    {"gamma", "RATE", "Analysis", BUFFER, &type_number, AT(analysis.gamma),
     .help = "one over the mean slack; a deadline is a service time and a slack"},
    {"deadline", JOINED(DEADLINE_WORDS), "Analysis", BUFFER, &type_choice, AT(analysis.deadline), "independent",
     .help = "whose service time that is; tables show both unless this is given"},
    {"message-interval", "TIME", "Analysis", HOST, &type_time, AT(analysis.message_interval_ps), "auto",
     .help = "the mean time between messages; auto takes it from --load", .least = 1,
     .absent = "auto"},
    {"step", "TIME", "Analysis", HOST, &type_time, AT(analysis.step_ps), "auto",
     .help = "of the grid, which must divide the tick; auto fits every time exactly if it can",
     .least = 1, .absent = "auto"},
    {"tolerance", "SHARE", "Analysis", HOST, &type_share, AT(analysis.tolerance), "1e-9",
     .help = "for the error of a probability"},
    {"surge", "FACTOR|NAME:DIST", "Analysis", HOST, &type_surge, AT(analysis.surges),
     .help = "follow a step in load: messages and batch() counts times a factor, or a task's new "
             "work; repeatable"},
    {"periods", "N", "Analysis", HOST, &type_count, AT(analysis.periods), "20",
     .help = "of the schedule, to follow a surge for", .least = 1, .most = 100000},
    {"optimize", "NAME[:p99]", "Analysis", HOST, &type_text, AT(analysis.optimize),
     .help = "search the slot offsets for this task's least mean sojourn, or p99"},

    {"objective", JOINED(OBJECTIVE_WORDS), "Tuning", TUNE, &type_choice,
     AT(tuning.objective), "near-optimal",
     .help = "near-optimal is the least alpha whose mean is near shortest-first's"},
    {"within", "SHARE", "Tuning", TUNE, &type_share, AT(tuning.within), "5%", .help = "how near"},
    {"stage", JOINED(STAGE_WORDS), "Tuning", TUNE, &type_choice, AT(tuning.stage),
     .help = "the latency that the objective looks at (default queue on a crossbar without a transport, else total)"},
    {"limit", "METRIC:VALUE", "Tuning", TUNE, &type_limit, AT(tuning.limits),
     .help = "on the total latency's mean, p50, p99, p999 or max, or on slowdown; repeatable"},
    {"family", JOINED(FAMILY_WORDS), "Tuning", TUNE, &type_choice, AT(tuning.family), "alpha",
     .help = "the policy whose parameters are tuned"},

    {"peer", "LIST", "Live", RUNS, &type_text_list, AT(live.peers),
     .help = "the other nodes: ADDRESS:PORT, or on dpdk without an --address a MAC address or auto; "
             "repeatable"},
    {"listen", "ADDRESS:PORT", "Live", NODE, &type_text, AT(live.listen), "127.0.0.1:7463",
     .help = "its own address on udp, and its port with an --address; port 0 takes any"},
    {"interface", "NAME", "Live", RUNS, &type_text, AT(live.interface),
     .help = "under MPI, the interface on which each rank listens"},
    {"allow", "LIST", "Live", NODE, &type_text_list, AT(live.allowed),
     .help = "the only hosts that may drive it, or be sent to; repeatable"},
    {"device", "DEVICE", "Live", RUNS | NODE, &type_text, AT(live.device),
     .help = "for dpdk: a PCI address, or a virtual device such as net_af_packet0,iface=eth1"},
    {"address", "IP/PREFIX", "Live", RUNS | NODE, &type_text, AT(live.address),
     .help = "the device's own IPv4 address; dpdk then speaks UDP, and not raw Ethernet"},
    {"gateway", "IP", "Live", RUNS | NODE, &type_text, AT(live.gateway),
     .help = "the router to hosts beyond that address's subnet"},
    {"eal", "ARGUMENTS", "Live", RUNS | NODE, &type_text, AT(live.eal),
     .help = "more for DPDK's EAL, as in --eal='-l 3 --file-prefix a'"},

    {"backend", "sim|udp|dpdk", "Runs", RUNS | NODE, &type_backends, AT(runs.backends), "sim",
     .help = "virtual time, or live; a list runs them side by side. --peer implies udp, and "
             "--device dpdk"},
    {"messages", "N", "Runs", LOADS | GENERATE, &type_count, AT(runs.messages),
     .help = "measured, over all nodes (default: what the work needs, within some seconds)", .least = 1,
     .most = MOST_MESSAGES},
    {"duration", "TIME", "Runs", LOADS | GENERATE, &type_time, AT(runs.duration_ps), "none",
     .help = "of the measured arrivals; with --messages, whichever ends first", .least = 1,
     .most = 40 * PICOS_PER_DAY, .absent = "none"},
    {"stop", "TIME", "Runs", SWEEPS, &type_time, AT(runs.stop_ps), "drain",
     .help = "end so long after the first measured arrival; what is under way is unfinished",
     .least = 1, .most = 40 * PICOS_PER_DAY, .absent = "drain"},
    {"warmup", "N", "Runs", RUNS | GENERATE, &type_count, AT(runs.warmup),
     .help = "messages before the measured ones (default: chosen with the length; "
             "or a tenth of a given one, at most 50000 a sender)",
     .most = MOST_MESSAGES},
    {"seed", "N", "Runs", RUNS | GENERATE | PROGRAMS, &type_count, AT(runs.seed), "1",
     .help = "one seed gives every policy and backend the same traffic"},
    {"replications", "N", "Runs", RUNS, &type_count, AT(runs.replications), "1",
     .help = "of each simulation, with consecutive seeds, merged into one result", .least = 1,
     .most = MOST_REPLICATIONS},
    {"precision", "SHARE", "Runs", BENCH | COMMAND_REPLAY, &type_share, AT(runs.precision), "0",
     .help = "replicate and lengthen runs until each mean's 95% interval is within this share "
             "of it"},
    {"sweep", "KEY=LIST", "Runs", SWEEPS, &type_sweep, AT(runs.sweeps),
     .help = "runs for each value of an option, side by side, as in routing=ecmp,spray; repeatable"},
    {"max-backlog", "N", "Runs", RUNS | NODE | PROGRAMS, &type_count, AT(runs.max_backlog), "2000000",
     .help = "cut a run short with more messages, or host jobs, waiting", .least = 1,
     .absent = "unlimited"},
    {"jobs", "N", "Runs", RUNS, &type_count, AT(runs.jobs),
     .help = "threads for the simulations (default all cores)", .least = 1, .most = 4096},
    {"partitions", "N", "Runs", RUNS, &type_count, AT(runs.partitions), "auto",
     .help = "cut each simulation of a topology into so many parts, on threads or MPI ranks",
     .least = 1, .most = MOST_PARTITIONS, .absent = "auto"},

    {"fail-above", "SHARE", "Comparing", COMMAND_COMPARE, &type_share, AT(output.fail_above),
     .help = "end with status 1 if a figure is really worse by more than this, or a run is missing"},

    {"format", JOINED(FORMAT_WORDS), "Output", REPORTS | COMMAND_COMPARE | PROGRAMS, &type_choice, AT(output.format), "table",
     .help = "of the results"},
    {"tables", JOINED(TABLES_WORDS), "Output", SWEEPS | HOST | PROGRAMS,
     &type_choice_set, AT(output.tables), "auto", .help = "a list of the tables to print"},
    {"percentiles", "LIST", "Output", RUNS | PROGRAMS, &type_percentiles, AT(output.percentiles),
     .help = "further ones to report, as in 90,95"},
    {"sample", "TIME", "Output", SWEEPS | PROGRAMS, &type_time, AT(output.sample_ps), "none",
     .help = "keep the throughput and the queues at this interval", .least = 1, .most = PICOS_PER_DAY,
     .absent = "none"},
    {"output", "FILE", "Output", ALL & ~(unsigned)NODE, &type_path, AT(output.output_path),
     .help = "for the results (default standard output)"},
    {"log", "FILE", "Output", SWEEPS | PROGRAMS, &type_path, AT(output.log_path),
     .help = "gets a CSV row for each measured message"},

    {"scenario", "FILE", "Other", ALL, &type_path, AT(scenario_path),
     .help = "an INI file whose keys are these options; flags override it"},

    {"scenario-version", "N", NULL, ALL, &type_count, AT(version), "1",
     .least = 1, .most = SCENARIO_VERSION},
};
/* clang-format on */

const size_t option_row_count = COUNT_OF(option_rows);
