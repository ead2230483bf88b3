/* `alphanic bench` runs generated traffic. Its work is in run_sweep.c. */
#include "bench/commands/run_sweep.h"

const struct command command_bench = {
    .name = "bench",
    .operand = "[SCENARIO]",
    .summary = "run every policy at every load, and print latency tables",
    .description =
        "Runs every policy at every load, on the same traffic, and prints latency tables. Bare, it "
        "runs\n"
        "the alpha paper's experiment, briefly. A SCENARIO is an INI file whose keys are these "
        "options;\n"
        "flags override it.\n"
        "\n"
        "Examples:\n"
        "  alphanic bench --policy paper --load 0.5,0.8 --messages 10M\n"
        "  alphanic bench --sizes 64B-1KiB:0.9,1MB:0.1 --nodes 16 --rate 100Gbps --delay 1us "
        "--load 0.6\n"
        "  alphanic bench --topology fat-tree:4 --rate 100Gbps --load 0.6 --sweep "
        "routing=ecmp,spray\n"
        "  alphanic bench --load 0.7 --rx-buffer 8 --tick 2us --task "
        "'net:rx(10):batch(500ns,1us)'\n"
        "  alphanic bench --backend sim,udp,dpdk --packet-time 20us --policy fifo,alpha:10\n",
    .bit = COMMAND_BENCH,
    .reads = OPERAND_SCENARIO,
    .run = run_sweep_and_report,
};
