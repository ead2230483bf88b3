/* `alphanic replay` runs the traffic of a trace. Its work is in run_sweep.c. */
#include "bench/commands/run_sweep.h"

const struct command command_replay = {
    .name = "replay",
    .operand = "TRACE",
    .summary = "the same, with the traffic from a trace or a packet capture",
    .description =
        "Replays a trace under every policy, and prints latency and slowdown by size. The format "
        "is recognised by\n"
        "content, gzip, zstd and xz are unpacked, and - is standard input. Links run at 100Gbps "
        "unless told "
        "otherwise.\n"
        "\n"
        "Examples:\n"
        "  alphanic replay examples/requests.csv\n"
        "  alphanic replay flows.txt.gz --load 0.5,0.8 --policy fifo,alpha:30 --log messages.csv\n"
        "  alphanic replay capture.pcapng --pcap-messages burst --max-gap 1ms --rate 1Gbps\n"
        "  alphanic trace generate --load 0.8 --packet-time 20us --messages 5000 | alphanic replay "
        "- --backend udp\n",
    .bit = COMMAND_REPLAY,
    .reads = OPERAND_TRACE,
    .run = run_sweep_and_report,
};
