/* `alphanic collective` times a collective operation. Its work is in run_sweep.c. */
#include "bench/commands/run_sweep.h"

const struct command command_collective = {
    .name = "collective",
    .operand = "NAME[:ALGORITHM]",
    .summary = "time an all-reduce or another collective, for each size and policy",
    .description =
        "Prints the time, the algorithm's bandwidth and the bus bandwidth, as nccl-tests does. "
        "Each "
        "node is\n"
        "a rank, and links run at 100Gbps unless told otherwise. --load adds background traffic.\n"
        "\n"
        "  all-reduce                  ring, halving-doubling, tree\n"
        "  all-gather, reduce-scatter  ring, doubling\n"
        "  all-to-all                  direct, pairwise\n"
        "  broadcast                   binomial\n"
        "  barrier                     dissemination\n"
        "  ping-pong                   half the round trip between the first node and the last\n"
        "\n"
        "Examples:\n"
        "  alphanic collective all-reduce --nodes 16 --delay 1us --bytes 1KiB-16MiB --policy fifo\n"
        "  alphanic collective all-reduce:ring,all-reduce:tree --topology fat-tree:4 --bytes "
        "8,1MiB\n"
        "  alphanic collective all-reduce --nodes 8 --bytes 8KiB --load 0.5 --sizes 256KiB\n"
        "  alphanic collective ping-pong --bytes 8 --backend udp --policy fifo\n",
    .bit = COMMAND_COLLECTIVE,
    .reads = OPERAND_COLLECTIVE,
    .run = run_sweep_and_report,
};
